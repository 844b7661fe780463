"""Keeps a search within the range of its robots' batteries."""

import math
from dataclasses import replace

from rescue_planner.explore.problem import Departure
from rescue_planner.explore.solver.spots import SMALLEST_PATCH
from rescue_planner.mission.member import Member
from rescue_planner.mission.reserves import SPARE_SHARE, allowance, seconds_left, seconds_to_spare
from rescue_planner.mission.situation import Situation
from rescue_planner.model.events import Charging

SHRINKAGE = 0.8
"""What is left of a robot's range after a sortie that has shown nothing. Its plan was too bold."""


class Sorties:
    """A sortie is a robot's search on one charge."""

    def __init__(self, situation: Situation) -> None:
        self._situation = situation
        self._trust: dict[str, float] = {}
        """By agent id, the share of its battery that plans count on."""
        self._began: dict[str, tuple[float | None, float]] = {}
        """By agent id, when it last charged, and the square metres that were searched by then."""

    def limited(self, member: Member, departure: Departure) -> Departure:
        """With the time by which it must be home, reckoned as it is when a robot is recalled."""
        usable = seconds_to_spare(member, self._situation, 0.0, SPARE_SHARE)
        if usable == math.inf:
            return departure
        return replace(
            departure,
            charger=member.home,
            due_back=self._situation.now + usable * self._trust.get(member.id, 1.0),
            allowance=allowance(self._situation),
        )

    def note(self, member: Member, searched: float) -> None:
        """Call it before each plan for the robot, with the square metres searched so far."""
        charged_at, before = self._began.setdefault(member.id, (member.charged_at, searched))
        if member.charged_at != charged_at:
            self._began[member.id] = member.charged_at, searched
            if searched - before < SMALLEST_PATCH:
                self._trust[member.id] = self._trust.get(member.id, 1.0) * SHRINKAGE

    def send_to_charge(self, member: Member, end: float) -> None:
        """For a robot that a plan leaves idle, though there is floor left to see until `end`."""
        if self._is_low(member) and self._flat_at(member) < min(end, member.agent.endurance):
            self._situation.inferred.append(Charging(member.id))

    def will_get_farther(self, member: Member) -> bool:
        """Whether it is about to have more charge than it has."""
        is_called = any(event == Charging(member.id) for event in self._situation.inferred)
        is_off_duty = member.phase == "home" and self._is_low(member)
        return is_called or is_off_duty or member.battery.is_charging(self._situation.now)

    def lasts_until(self, member: Member) -> float:
        """The mission time at which its battery or its endurance runs out."""
        return min(self._flat_at(member), member.agent.endurance)

    def _flat_at(self, member: Member) -> float:
        return self._situation.now + seconds_left(member, self._situation)

    def _is_low(self, member: Member) -> bool:
        ready = self._situation.settings.battery_ready
        return member.battery.limits_range and (member.battery.charge or 0.0) < ready
