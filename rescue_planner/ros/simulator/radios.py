"""The radios of a simulation. Each station has topics of its own, and only this joins them."""

import time
from collections.abc import Mapping
from functools import partial

from rclpy.publisher import Publisher

import rescue_planner.msg as msg
from rescue_planner.model.radio import BASE, LINK_LOST, Radio
from rescue_planner.ros.node import LATCHED, LOSSY, BaseNode
from rescue_planner.ros.parameters import SIMULATED_RADIO
from rescue_planner.simulation.ether import Ether
from rescue_planner.simulation.world import World

MOST_LAG = LINK_LOST / 2
"""Simulated seconds for which the clock runs on without a packet from some station."""
PATIENCE = 5.0
"""Seconds of real time for which it then waits, as the station may have been stopped."""
SETTLING = 10.0
"""Simulated seconds in which a robot that seems idle may yet take command, or pass on news."""


class SimulatedRadios:
    """Passes each packet to the stations that the model links with its sender."""

    def __init__(
        self, node: BaseNode, world: World, radio: Radio, namespaces: Mapping[str, str]
    ) -> None:
        self.ether = Ether(world, radio)
        self._world = world
        self._receivers: dict[str, Publisher] = {}
        self._losses: dict[str, Publisher] = {}
        self._heard: dict[str, tuple[float, float]] = {}
        """When each station last sent, in simulated and in real time."""
        self._plans: dict[str, msg.Plan] = {}
        self._busy_at = 0.0
        for name, prefix in {BASE: "", **{n: f"{ns}/" for n, ns in namespaces.items()}}.items():
            incoming = prefix + SIMULATED_RADIO.receive_topic
            self._receivers[name] = node.create_publisher(msg.RadioPacket, incoming, LOSSY)
            outgoing = prefix + SIMULATED_RADIO.transmit_topic
            node.listen(msg.RadioPacket, outgoing, partial(self._carry, name), LOSSY)
        for name, namespace in namespaces.items():
            self._losses[name] = node.create_publisher(
                msg.LinkLoss, f"{namespace}/link_loss", LOSSY
            )
            topic = f"{namespace}/station/plan"
            node.listen(msg.Plan, topic, partial(self._plans.__setitem__, name), LATCHED)

    @property
    def are_on(self) -> bool:
        """Whether every station has started."""
        return all(receiver.get_subscription_count() for receiver in self._receivers.values())

    @property
    def is_lagging(self) -> bool:
        """Whether a station is held up. To the others, a clock that raced on would cut its link."""
        now, real = self._world.now, time.monotonic()
        heard = self._heard.values()
        return any(now - at > MOST_LAG and real - really < PATIENCE for at, really in heard)

    @property
    def is_planning(self) -> bool:
        """Whether a robot waits for a plan that is made on board."""
        return any(plan.planning for plan in self._plans_of_the_working())

    @property
    def is_busy(self) -> bool:
        """Whether some robot's own mission has had anything to do lately."""
        return self._world.now - self._busy_at < SETTLING

    def step(self) -> None:
        """Call it whenever the robots have moved."""
        if self._world.now >= self.ether.next_due:
            self.ether.measure()
            for name, publisher in self._losses.items():
                for radio, loss in self.ether.readings_of(name).items():
                    publisher.publish(msg.LinkLoss(radio=radio, loss=loss))
        if not all(plan.idle for plan in self._plans_of_the_working()):
            self._busy_at = self._world.now

    def _plans_of_the_working(self) -> list[msg.Plan]:
        working = (name for name, body in self._world.robots.items() if not body.broken)
        return [self._plans.get(name) or msg.Plan() for name in working]

    def _carry(self, sender: str, packet: msg.RadioPacket) -> None:
        self._heard[sender] = self._world.now, time.monotonic()
        for name in self.ether.listeners_of(sender):
            self._receivers[name].publish(packet)
