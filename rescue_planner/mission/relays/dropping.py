"""Has the robots that a mission commands drop relays on their way."""

import math
from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

import numpy as np

from rescue_planner.mission.member import Member
from rescue_planner.mission.phase import Phase
from rescue_planner.mission.relays.network import MARGIN, Network
from rescue_planner.mission.relays.siting import Siting
from rescue_planner.mission.relays.stops import Stop, stop_at, stops_ahead, with_drop, without_drop
from rescue_planner.mission.relays.surveying import Surveyor
from rescue_planner.mission.situation import Situation
from rescue_planner.model.geometry import Point
from rescue_planner.model.radio import relay_ids
from rescue_planner.model.tasks import Task
from rescue_planner.solving.arrays import Flags

PERIOD = 1.0
"""Seconds between looks at the routes."""
SOONEST, NOTICE, HORIZON = 2.0, 8.0, 90.0
"""Seconds of driving ahead. A drop is chosen up to the last, and joins the route by the second.

A new plan discards it, so it is put in late. The first leaves time for the route to arrive."""
SPACING = 1.5
"""Seconds of driving between the places that are weighed."""
CHOICE_LASTS, LEAST_PAUSE = 10.0, 3.0
"""Seconds after which a place is chosen anew: in any case, and if the route has changed."""
WAIT_COST = 0.003
"""The share of a place's worth that is lost for each second until the robot is there."""
SCATTER = 0.25 * np.array([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1)])
"""Metres by which a robot may stop off the mark. A line through a doorway depends on less."""
APART = 3.0
"""The least metres between two live relays."""
FROM_PEOPLE = 1.5
"""The least metres between a relay and someone who lies there."""
OVERDUE = 30.0
"""Seconds after which the drop of a robot that is out of range is no longer counted on."""


class _Choice(NamedTuple):
    place: Point | None
    at: float
    route: str
    """The id of the route's last task, which a new plan changes."""
    radios: tuple[Point, ...]


class Dropper:
    """A drop has the id of its relay, and no robot does a task twice, whoever has given it."""

    def __init__(
        self,
        situation: Situation,
        network: Network,
        phases: Collection[Phase],
        assign: Callable[[Mapping[str, tuple[Task, ...]]], None],
    ) -> None:
        self._situation, self._network, self._assign = situation, network, assign
        self._surveyor = Surveyor(situation, network, phases)
        self._choices: dict[str, _Choice] = {}
        self._reviewed_at = -math.inf

    def review(self, is_in_doubt: bool) -> None:
        """Call it at each tick. While the cover `is_in_doubt`, nothing is dropped."""
        situation = self._situation
        if situation.now - self._reviewed_at < PERIOD - 1e-6:
            return
        self._reviewed_at = situation.now
        for member in situation.available:
            if member.by_hand or member.working_on or not (relays := self._left_to(member)):
                continue
            if drop := _drop_of(member):
                if is_in_doubt or not self._still_serves(member, drop.path[-1]):
                    self._assign({member.id: without_drop(member.tasks, drop)})
            elif not is_in_doubt and (stop := self._stop_due(member)):
                self._assign({member.id: with_drop(member, stop, relays[0], situation.now)})

    def note_failure(self, agent: str) -> None:
        """The robot did not get to the place, and is not sent there again at once."""
        if choice := self._choices.get(agent):
            self._choices[agent] = choice._replace(place=None, at=self._situation.now)

    def _left_to(self, member: Member) -> list[str]:
        down = self._network.relays
        return [name for name in relay_ids(member.agent) if name not in down]

    def _radios_for(self, member: Member) -> tuple[Point, ...]:
        """Those that are linked, and the relays that other robots are about to drop."""
        situation = self._situation
        drops = (_drop_of(other) for other in situation.members.values() if other is not member)
        coming = (drop for drop in drops if drop and situation.now < drop.due + OVERDUE)
        return (*self._network.linked, *(drop.path[-1] for drop in coming))

    def _stop_due(self, member: Member) -> Stop | None:
        now, speed = self._situation.now, member.agent.speed
        soon = stops_ahead(member, SPACING * speed, SOONEST * speed, NOTICE * speed)
        if not soon or not self._are_fit([stop.place for stop in soon], member).any():
            return None
        choice, radios = self._choices.get(member.id), self._radios_for(member)
        if choice is None or choice.radios != radios or self._is_stale(choice, member):
            place = self._best_place(member, radios)
            choice = self._choices[member.id] = _Choice(place, now, member.tasks[-1].id, radios)
        stop = choice.place and stop_at(member, choice.place)
        return stop if stop and SOONEST / 2 <= stop.metres / speed <= NOTICE else None

    def _is_stale(self, choice: _Choice, member: Member) -> bool:
        has_changed = choice.route != member.tasks[-1].id
        return self._situation.now - choice.at >= (LEAST_PAUSE if has_changed else CHOICE_LASTS)

    def _best_place(self, member: Member, radios: tuple[Point, ...]) -> Point | None:
        siting = self._siting(radios)
        if siting is None or not siting.has_gaps:
            return None
        speed = member.agent.speed
        stops = stops_ahead(member, SPACING * speed, SOONEST * speed, HORIZON * speed)
        are_fit = self._are_fit([stop.place for stop in stops], member)
        stops = [stop for stop, is_fit in zip(stops, are_fit, strict=True) if is_fit]
        carriers = (m for m in self._situation.members.values() if not (m.withdrawn or m.fault))
        coming = len(radios) - len(self._network.linked)
        stock = max(sum(len(self._left_to(carrier)) for carrier in carriers) - coming, 1)
        costs = np.array([WAIT_COST * stop.metres / speed for stop in stops])
        best = siting.best_of(np.array([stop.place for stop in stops]), costs, stock)
        return None if best is None else stops[best].place

    def _still_serves(self, member: Member, place: Point) -> bool:
        """The model may have been corrected, or a relay dropped that was not counted on."""
        if not self._are_fit([place], member)[0]:
            return False
        choice, radios = self._choices.get(member.id), self._radios_for(member)
        if choice is not None and choice.place == place and choice.radios == radios:
            return True
        self._choices[member.id] = _Choice(place, self._situation.now, member.tasks[-1].id, radios)
        siting = self._siting(radios)
        return siting is not None and siting.is_of_use(place)

    def _siting(self, radios: tuple[Point, ...]) -> Siting | None:
        if (survey := self._surveyor.survey()) is None:
            return None
        return Siting(survey, self._network, radios, self._surveyor.wanted(survey))

    def _are_fit(self, places: list[Point], member: Member) -> Flags:
        """Whether a relay would surely be linked there, and is not beside another or a person."""
        points = np.array(places)
        spares = self._network.spare_at(points[:, None] + SCATTER, is_cautious=True)
        are_fit = spares.reshape(len(places), -1).min(axis=1) >= MARGIN
        relays, people = self._radios_for(member)[1:], self._situation.cases.positions
        for others, least in ((relays, APART), (people, FROM_PEOPLE)):
            gaps = np.linalg.norm(points[:, None] - np.reshape([*others], (-1, 2)), axis=2)
            are_fit &= (gaps >= least).all(axis=1)
        return np.asarray(are_fit)


def _drop_of(member: Member) -> Task | None:
    return next((task for task in member.tasks if task.drops_a_relay), None)
