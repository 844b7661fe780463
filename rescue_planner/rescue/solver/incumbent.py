"""The best valid plan that a search has met."""

from typing import NamedTuple

import numpy as np

from rescue_planner.rescue.solver import settings
from rescue_planner.rescue.solver.schedule import Schedule, store_route
from rescue_planner.rescue.solver.tables import Tables
from rescue_planner.rescue.solver.tours import Tours, tours_of
from rescue_planner.solving.arrays import Floats, later
from rescue_planner.solving.compiled import inlined_kernel

SCORE, KEPT, FINISH = range(3)


class Incumbent(NamedTuple):
    """Plans rank by their score, then by the targets that robots keep, then by finishing soon."""

    tours: Tours
    merit: Floats
    """Indexed by SCORE, KEPT and FINISH."""


def new_incumbent(tables: Tables) -> Incumbent:
    """An empty plan, which any other beats."""
    return Incumbent(tours_of(tables, [[]] * len(tables.pace)), np.array([-1.0, 0.0, 0.0]))


def rank_of(incumbent: Incumbent) -> tuple[float, float, float]:
    """Higher is better."""
    return round(incumbent.merit[SCORE], 9), incumbent.merit[KEPT], -incumbent.merit[FINISH]


@inlined_kernel
def review(tables: Tables, schedule: Schedule, incumbent: Incumbent) -> None:
    """Keeps the schedule if it is valid and the best yet."""
    stops = schedule.stops
    score = kept = busy = finish = 0.0
    for agent in range(len(tables.pace)):
        end = stops[tables.first_end + agent]
        if end.previous < tables.survivors:
            last = stops[end.previous]
            if last.excess > 0 or last.time + end.leg > tables.closes[tables.first_end + agent]:
                return
            score += end.saved
            start = stops[tables.first_start + agent]
            kept += start.next == tables.target[agent]
            busy += end.busy - start.busy
            finish = later(finish, last.time + end.leg)
    finish += settings.WORK_WEIGHT * busy
    merit = incumbent.merit
    rounding = 1e-9 * score
    wins_ties = (kept, -finish) > (merit[KEPT], -merit[FINISH])
    if score > merit[SCORE] + rounding or (score >= merit[SCORE] - rounding and wins_ties):
        merit[SCORE] = score
        merit[KEPT] = kept
        merit[FINISH] = finish
        for agent in range(len(tables.pace)):
            store_route(tables, schedule, incumbent.tours, agent)
