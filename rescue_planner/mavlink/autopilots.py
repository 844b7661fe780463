"""How PX4 and ArduPilot differ, for a multirotor."""

import math
from dataclasses import dataclass

from rescue_planner.mavlink.items import CLIMB_SPEED, GROUND_SPEED, Command, MissionItem, order
from rescue_planner.model.agent import Agent
from rescue_planner.model.flight import climb_rate_of


@dataclass(frozen=True)
class FlightMode:
    """A flight mode: as a heartbeat reports it, and as the parameters that select it."""

    reported: int
    selected_by: tuple[int, ...]


@dataclass(frozen=True)
class Autopilot:
    """What differs between autopilots. Limits are those of the smaller common controllers."""

    name: str
    number: int
    """Its value of MAV_AUTOPILOT."""
    most_items: int
    most_fence_points: int
    arming_mode: FlightMode
    mission_mode: FlightMode
    return_wording: str
    """The parameters that set the height at which a failsafe flies home, each in its own unit."""
    first_item: int
    """ArduPilot keeps its home in item 0."""
    swaps_missions_whole: bool
    """Otherwise an upload overwrites the mission item by item, even while it is being flown."""
    takes_climb_speed: bool

    def speeds(self, agent: Agent) -> list[MissionItem]:
        """The items that make it fly as fast as `agent` was planned to."""
        level = order(Command.CHANGE_SPEED, GROUND_SPEED, agent.speed, -1)
        climbing = order(Command.CHANGE_SPEED, CLIMB_SPEED, climb_rate_of(agent), -1)
        return [level, climbing] if self.takes_climb_speed else [level]

    def return_setting(self, metres: float) -> str:
        """What to set so that a failsafe flies home at least so high above the take-off."""
        whole = math.ceil(metres)
        return self.return_wording.format(metres=whole, centimetres=100 * whole)


def _px4_auto(sub_mode: int) -> FlightMode:
    auto = 4
    return FlightMode(auto << 16 | sub_mode << 24, (auto, sub_mode))


_HOLD = _px4_auto(3)
_MISSION = _px4_auto(4)
_AUTO = FlightMode(3, (3,))
_GUIDED = FlightMode(4, (4,))

PX4 = Autopilot(
    name="PX4",
    number=12,
    most_items=500,
    most_fence_points=64,
    arming_mode=_HOLD,
    mission_mode=_MISSION,
    return_wording="RTL_RETURN_ALT = {metres} (metres)",
    first_item=0,
    swaps_missions_whole=True,
    takes_climb_speed=False,
)
ARDUPILOT = Autopilot(
    name="ArduPilot",
    number=3,
    most_items=649,
    most_fence_points=70,
    arming_mode=_GUIDED,
    mission_mode=_AUTO,
    return_wording=(
        "RTL_ALT = {centimetres} (centimetres), or from Copter 4.7 RTL_ALT_M = {metres} (metres)"
    ),
    first_item=1,
    swaps_missions_whole=False,
    takes_climb_speed=True,
)
AUTOPILOTS = {"px4": PX4, "ardupilot": ARDUPILOT}
