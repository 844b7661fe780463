"""The radios of a mission in which robots work beyond the range of the base."""

from dataclasses import dataclass

from rescue_planner.model.agent import Agent
from rescue_planner.model.checks import require, require_not_negative, require_positive
from rescue_planner.model.geometry import Point

BASE = ""
"""The name of the base's radio. A robot's has the id of that robot."""
LINK_LOST = 3.0
"""Seconds of silence after which a link counts as lost, as for DARPA's team MARBLE."""
FIRST_METRE = 40.0
"""The decibels that are lost in it, at 2.4 GHz."""
LEAST_SILENCE = 30.0
"""Seconds. Less is surely a number of minutes that lacks its unit."""


def relay_ids(agent: Agent) -> list[str]:
    """Of those that it sets out with. Each is also the id of its drop, which is never repeated."""
    return [f"{agent.id}/relay{number + 1}" for number in range(agent.relays)]


@dataclass(frozen=True)
class Radio:
    """Plans predict links by it, and a simulation enforces it. Real robots use what they hear."""

    base: Point
    budget: float = 90.0
    """The decibels that a link may lose."""
    wall: float = 6.9
    """The decibels lost in each wall. This and `floor` are COST 231's figures for concrete."""
    floor: float = 18.3
    longest_silence: float = 600.0
    """The seconds for which a robot may stay out of touch with the base."""

    def __post_init__(self) -> None:
        require_positive(budget=self.budget, longest_silence=self.longest_silence)
        require(
            self.budget > FIRST_METRE,
            f"no link fits in a budget of {self.budget:g} dB, as one metre loses {FIRST_METRE:g}",
        )
        require_not_negative(wall=self.wall, floor=self.floor)
        require(
            self.longest_silence >= LEAST_SILENCE,
            f"longest_silence must be {LEAST_SILENCE:g} s or more, not {self.longest_silence:g} s; "
            "give a unit, as in `5 min`",
        )
