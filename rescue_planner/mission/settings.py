"""How a mission is run."""

from dataclasses import dataclass

from rescue_planner.model.parameters import parameter, require_in_range
from rescue_planner.model.rescue import MOST_SURVIVORS_ON_A_MAP


@dataclass(frozen=True)
class Settings:
    method: str = parameter("auto", "Used by the planner that has it; the others use `auto`")
    seed: int = parameter(0, "Seeds the planners")
    margin: float = parameter(0.15, "Plans must hold if driving takes this share longer", 0, 10)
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
    attempts: int = parameter(2, "Failed drives before a robot gives a survivor up", 1)
    most_survivors: int = parameter(
        1000, "Further people are refused while this many wait", 1, MOST_SURVIVORS_ON_A_MAP
    )

    def __post_init__(self) -> None:
        require_in_range(self)
