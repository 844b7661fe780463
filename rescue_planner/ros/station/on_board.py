"""A mission that runs on a robot, joined to its agent, its map and its radio."""

from dataclasses import replace

import rescue_planner.msg as msg
from rescue_planner.mission.lifecycle import State
from rescue_planner.model.events import Outcome
from rescue_planner.model.link import Receipt, Status
from rescue_planner.radio.robot_station import RobotStation
from rescue_planner.radio.transceiver import Transceiver
from rescue_planner.ros.mission.keep_out_mask import KeepOutMask
from rescue_planner.ros.mission.links import AgentLinks
from rescue_planner.ros.mission.maps import LiveMaps
from rescue_planner.ros.mission.notices import log_notices
from rescue_planner.ros.mission.radio_port import RadioPort, new_run
from rescue_planner.ros.node import LATCHED, LOSSY, BaseNode
from rescue_planner.ros.parameters import StationParameters
from rescue_planner.ros.tf.frames import Transforms
from rescue_planner.runtime.runner import Runner


class OnBoard:
    """To the agent in the node's namespace, it is a coordinator that is always in touch."""

    def __init__(
        self, node: BaseNode, options: StationParameters, port: RadioPort, runner: Runner, name: str
    ) -> None:
        self.runner = runner
        self._node = node
        links = AgentLinks(node, Transforms(node), runner, self._take_status)
        self.take_status = links.open(namespace := node.get_namespace().rstrip("/"))
        self.transceiver = Transceiver(runner.state.header, name, runner.clock, port.transmit)
        self._station = RobotStation(runner, self.transceiver.send, new_run(), name, links.send)
        self.transceiver.connect(self._station)
        LiveMaps(node, options.map_topic, options.allow_rotated_map, runner)
        if not runner.mission.situation.scenario.building.levels:  # With them, its link has one.
            KeepOutMask(node, runner, namespace, name)
        node.listen(msg.LinkLoss, "link_loss", self._take_loss, LOSSY)
        self._plans = node.create_publisher(msg.Plan, "~/plan", LATCHED)
        self._shown: dict[str, object] = {}
        log_notices(node, runner)
        self._station.start()
        runner.watch(lambda *_: self._show())

    def _take_status(self, status: Status) -> Receipt:
        exchange = self.runner.mission.situation.exchange
        news = (exchange.as_first_heard(n) if isinstance(n, Outcome) else n for n in status.news)
        return self._station.take_status(replace(status, news=tuple(news)))

    def _take_loss(self, reading: msg.LinkLoss) -> None:
        self._station.meter.read({reading.radio: reading.loss}, self.runner.clock.now())

    def _show(self) -> None:
        mission = self.runner.mission
        leader = self._station.leader
        follows = leader is not None and leader != self._station.name
        summary: dict[str, object] = {
            "state": mission.state.value,
            "plans": mission.plans,
            "planning": mission.is_planning,
            "idle": follows or mission.idle or mission.state is not State.RUNNING,
        }
        if summary != self._shown:
            self._shown = summary
            plan = msg.Plan(mission_id=mission.name, planner=mission.planner, **summary)
            plan.header.stamp = self._node.get_clock().now().to_msg()
            self._plans.publish(plan)
