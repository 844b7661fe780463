"""How a mission is run."""

from dataclasses import dataclass

from rescue_planner.model.checks import require
from rescue_planner.model.parameters import parameter, require_in_range
from rescue_planner.rescue.problem import MOST_SURVIVORS_ON_A_MAP

LEARNED = -1.0
"""The value of `margin` that has it learned from each robot's drives."""
SAFE_MARGIN = 0.15
"""The share of a drive's time that is added where a learned margin is too great a risk."""


@dataclass(frozen=True)
class Settings:
    """Each is also a parameter of the coordinator node."""

    method: str = parameter("auto", "Used by the planner that has it; the others use `auto`")
    seed: int = parameter(0, "Seeds the planners")
    margin: float = parameter(
        LEARNED, "Plans must hold if driving takes this share longer; -1 learns it", LEARNED, 10
    )
    time_limit: float = parameter(1.0, "Seconds for a full plan", 0.001)
    quick_time_limit: float = parameter(
        0.05, "Seconds for the rescue replan that is sent ahead of the full one", 0.001
    )
    autostart: bool = parameter(True, "Start without waiting for the `start` service")
    needs_map: bool = parameter(False, "Plan nothing until there is a map")
    allow_unknown: bool = parameter(False, "Plan through unknown cells, if no scenario has a map")
    link_timeout: float = parameter(10.0, "Seconds of silence before work is handed on", 0.1)
    late_after: float = parameter(5.0, "Seconds behind plan that cause a rescue replan", 0.1)
    map_period: float = parameter(30.0, "Seconds between replans for maps that block no route")
    merge_radius: float = parameter(0.75, "Metres within which unnamed sightings are one person")
    attempts: int = parameter(2, "Failed tries, after which only an idle robot tries again", 1)
    most_survivors: int = parameter(
        1000,
        "Unconfirmed finds that are planned for at a time; the least credible wait for room",
        1,
        MOST_SURVIVORS_ON_A_MAP,
    )
    battery_reserve: float = parameter(0.1, "The charge with which an agent should get home", 0, 1)
    battery_ready: float = parameter(0.9, "The charge from which it is given work again", 0, 1)
    flight_altitude: float = parameter(60.0, "Metres, for a searching UAV whose plan gives none")
    release_ahead: float = parameter(
        10.0, "Metres of its route that a robot among others is released at a time; 0 for all"
    )
    by_hand: bool = parameter(False, "Robots and UAVs with no node report by hand, as teams do")

    @property
    def safe_margin(self) -> float:
        """For batteries and search trajectories, which must hold whatever has been learned."""
        return SAFE_MARGIN if self.margin == LEARNED else self.margin

    def __post_init__(self) -> None:
        require_in_range(self)
        require(
            not LEARNED < self.margin < 0, f"margin must be -1, or 0 or more, not {self.margin}"
        )
        require(
            self.battery_reserve < self.battery_ready,
            "battery_ready must be above battery_reserve",
        )
