"""A simulated robot's battery and rescue gear, as ROS sees them."""

from sensor_msgs.msg import BatteryState
from std_msgs.msg import Header

import rescue_planner.msg as msg
from rescue_planner.model.tasks import Task
from rescue_planner.ros.conversions import task_from
from rescue_planner.ros.node import LATCHED, BaseNode
from rescue_planner.simulation.world import World


class SimulatedHardware:
    """It answers for rescues only in a scenario with false alarms. Otherwise the timer does."""

    def __init__(self, node: BaseNode, world: World, agent: str, namespace: str) -> None:
        self._world = world
        self._battery = world.batteries.get(agent)
        self._rescue: Task | None = None
        self._began_at = 0.0
        if self._battery is not None:
            self._charges = node.create_publisher(BatteryState, f"{namespace}/battery_state", 1)
        if world.scenario.has_false_alarms:
            self._results = node.create_publisher(msg.RescueResult, f"{namespace}/rescue_result", 1)
            node.listen(msg.Task, f"{namespace}/rescue", self._begin, LATCHED)

    def publish(self, header: Header) -> None:
        """Call it at every step."""
        if self._battery is not None:
            charge = self._battery.charge
            self._charges.publish(BatteryState(header=header, percentage=charge, present=True))
        rescue = self._rescue
        if rescue and (result := self._world.answer_to(rescue, self._world.now - self._began_at)):
            self._results.publish(msg.RescueResult(task=rescue.id, result=result.value))
            self._rescue = None

    def _begin(self, message: msg.Task) -> None:
        self._rescue = task_from(message, 0.0)
        self._began_at = self._world.now
