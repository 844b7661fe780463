"""The people whom the robots have seen, but to whom their map has no way yet."""

import math

from rescue_planner.explore.problem import CutOff, Leg
from rescue_planner.mission.case import Case
from rescue_planner.mission.situation import Situation
from rescue_planner.rescue.plan import Reason


class CutOffPeople:
    """Remembers how near each has been approached, so that no approach is made twice."""

    def __init__(self, situation: Situation) -> None:
        self._situation = situation
        self._tried: dict[str, float] = {}

    @property
    def to_approach(self) -> tuple[CutOff, ...]:
        """The most urgent first."""
        cases = sorted(self._cases, key=lambda case: case.survivor.deadline)
        return tuple(
            CutOff(case.position, self._tried.get(case.survivor.id, math.inf)) for case in cases
        )

    def take_up_new(self) -> list[str]:
        """The ids of those who have been cut off since the last call."""
        new = [case.survivor.id for case in self._cases if case.survivor.id not in self._tried]
        self._tried.update(dict.fromkeys(new, math.inf))
        return new

    def note(self, leg: Leg) -> None:
        """Takes a leg that has ended, whether or not the robot got through."""
        radius = self._situation.settings.merge_radius
        for case in self._cases:
            if any(math.dist(stop, case.position) <= radius for stop in leg.stops[-1:]):
                name = case.survivor.id
                gap = math.dist(leg.views[-1].position, case.position)
                self._tried[name] = min(gap, self._tried.get(name, math.inf))

    @property
    def _cases(self) -> list[Case]:
        cases = self._situation.cases
        return [case for case in cases if case.reason is Reason.UNMAPPED and case.waiting]
