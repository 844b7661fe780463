"""Finds out who can safely wait until the search is over.

Each rescue delays the finding of everyone else, some of whom have little time. Someone with a late
deadline loses nothing by waiting, as long as there is a schedule that still reaches them in time.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rescue_planner.compiled import Floats
from rescue_planner.explore.layout import Layout
from rescue_planner.explore.optimiser import time_to_see
from rescue_planner.explore.tours import Search, Tours, start_of
from rescue_planner.model.explore import Backlog
from rescue_planner.model.rescue import Survivor

MOSTLY = 0.9
"""The share of the floor that is seen before those who wait are helped."""
NEXT_PLAN = 30.0
"""Seconds within which the question is asked again."""
RESERVE = 15.0
"""Seconds before a deadline that are not counted on."""
DRIVING_MARGIN = 1.1
STOP_TIME = 3.0
"""Seconds that a visit takes beyond its service time and the way between two viewpoints."""


class _Start(NamedTuple):
    """When a robot could turn to the rescues, and from where."""

    time: float
    pace: float
    metres: Floats
    """To each person."""


def who_can_wait(backlog: Backlog, layout: Layout, search: Search, tours: Tours) -> frozenset[str]:
    """The ids of those who are waiting, and of the finds that can join them.

    If those who wait could not wait until the next plan, it is nobody: the rescue planner does
    best with all of them at once.
    """
    entries = {p: layout.entries(p.position) for p in backlog.people if p.position}
    people = [person for person, own in entries.items() if own]
    if not people:
        return frozenset()
    viewpoints = [min(entries[person], key=entries[person].__getitem__) for person in people]
    metres = layout.ways_to(viewpoints)[0]
    schedule = _Schedule(people, metres[:, viewpoints].T)

    now = float(search.robots.ready.min())
    seen_at = time_to_see(tours, MOSTLY)
    over_at = max(now + backlog.stretch * (seen_at - now), backlog.lasts_until, now + NEXT_PLAN)
    queue = [index for index, person in enumerate(people) if person in backlog.waiting]
    if not schedule.fits(queue, _starts(search, tours, metres, now, now + NEXT_PLAN)):
        return frozenset()
    afterwards = _starts(search, tours, metres, seen_at, over_at)
    for index, person in enumerate(people):
        if person in backlog.finds and schedule.fits([*queue, index], afterwards):
            queue.append(index)
    return frozenset(people[index].id for index in queue)


def _starts(
    search: Search, tours: Tours, metres: Floats, planned: float, at: float
) -> list[_Start]:
    """Of robots that are free `at` that time, at the place that the tours have for `planned`."""
    network = search.network
    starts = []
    for robot, walk in enumerate(tours.walk_of):
        length = tours.lengths[walk]
        if length:
            step = min(np.searchsorted(tours.times[walk, :length], planned), length - 1)
            node = tours.nodes[walk, step]
        else:
            gaps = network.points[: metres.shape[1]] - network.points[start_of(search, robot)]
            node = np.hypot(*gaps.T).argmin()
        time = max(at, float(search.robots.ready[robot]))
        starts.append(_Start(time, DRIVING_MARGIN * search.robots.pace[robot], metres[:, node]))
    return starts


class _Schedule:
    """Cheapest insertion in order of deadline. The rescue planner will do at least as well."""

    def __init__(self, people: Sequence[Survivor], metres: Floats) -> None:
        self._people = people
        self._metres = metres.tolist()

    def fits(self, queue: Sequence[int], starts: Sequence[_Start]) -> bool:
        routes: list[list[int]] = [[] for _ in starts]
        for person in sorted(queue, key=lambda index: self._people[index].deadline):
            options = []
            for robot, (route, start) in enumerate(zip(routes, starts, strict=True)):
                before = self._finish(route, start)
                longer = ([*route[:n], person, *route[n:]] for n in range(len(route) + 1))
                options += [(self._finish(new, start) - before, robot, new) for new in longer]
            cost, robot, route = min(options)
            if cost == math.inf:
                return False
            routes[robot] = route
        return True

    def _finish(self, route: Sequence[int], start: _Start) -> float:
        """Infinite if anyone is reached late."""
        now = start.time
        metres = start.metres
        for index in route:
            person = self._people[index]
            now = max(now + metres[index] * start.pace + STOP_TIME, person.available_from)
            if now > person.deadline - RESERVE:
                return math.inf
            now += person.service_time
            metres = self._metres[index]
        return now
