"""What the passing of time costs, as learned from the people who have been found so far.

Until someone is found, every second costs the same. Finds then show how densely people lie, so
how much their rescues will hold a robot up, and when their time runs out, so which seconds matter.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rescue_planner.explore.problem import Finds
from rescue_planner.explore.solver import settings
from rescue_planner.rescue.problem import Survivor
from rescue_planner.solving.arrays import Floats, earlier, later
from rescue_planner.solving.compiled import kernel

LONGEST = 1e6  # Seconds that stand for ever.


class DelayCost(NamedTuple):
    """Worth is in weighted square metres times seconds, and a second costs about 1."""

    knots: Floats
    """The times from which a second costs more, or less."""
    slopes: Floats
    """By how much."""
    span: float
    """What is lost on a square metre by the time that everyone there is overdue."""
    hold_up: float
    """Seconds of rescues that a newly seen square metre is expected to bring."""
    unmapped: float
    """Seconds of searching that it is expected to bring, by leading to floor that no map shows."""
    impatience: float
    worth: Floats
    """Of a visit in time. This and the rest have an entry for each person who waits."""
    opens: Floats
    deadlines: Floats
    seconds: Floats
    """That the visit takes."""


def delay_cost_of(
    finds: Finds, people: Sequence[Survivor], searched: float, unmapped: float
) -> DelayCost:
    """The finds were made on `searched` weighted square metres, and these `people` wait."""
    knots, slopes, span = _loss_curve([time for time in finds.deadlines if time < math.inf])
    density = len(finds.deadlines) / (searched + settings.PRIOR_AREA)
    area_each = 1 / density if density else settings.PRIOR_AREA
    return DelayCost(
        knots,
        slopes,
        span,
        hold_up=density * (finds.service_time + settings.STOP_TIME),
        unmapped=float(unmapped),
        impatience=settings.WAITING_WEIGHT * area_each,
        worth=np.array([person.priority * area_each * span for person in people], float),
        opens=np.array([person.available_from for person in people], float),
        deadlines=np.array([person.deadline for person in people], float),
        seconds=np.array([person.service_time + settings.STOP_TIME for person in people], float),
    )


def _loss_curve(deadlines: Sequence[float]) -> tuple[Floats, Floats, float]:
    """Half of all deadlines are taken to lie evenly on each side of the median of these."""
    count = len(deadlines)
    if count < settings.PRIOR_PEOPLE:
        span = max([settings.SHORTEST_SPAN, *(2.0 * time for time in deadlines)])
        return np.zeros(1), np.ones(1), span
    first, median, last = np.quantile(deadlines, (0, 0.5, 1)).tolist()
    gap = max((last - first) / (count - 1), settings.SHORTEST_SPAN / 2)  # Samples lack extremes.
    first -= gap
    last += gap
    span = last - first
    trust = count / (count + settings.PRIOR_PEOPLE)
    early = trust * span / 2 / (median - first)
    late = trust * span / 2 / (last - median)
    steady = (1 - trust) * span / max(last, span)
    return np.array([0, first, median, last]), np.array([steady, early, late - early, -late]), span


@kernel
def lost_by(delay_cost: DelayCost, time: float) -> float:
    """What it costs to see a square metre only at this time."""
    lost = 0.0
    for knot in range(len(delay_cost.knots)):
        lost += delay_cost.slopes[knot] * later(time - delay_cost.knots[knot], 0.0)
    return lost


@kernel
def safety_of(delay_cost: DelayCost, person: int, now: float, time: float) -> float:
    """From 0 for a visit at this time that is late, to 1 for one with enough to spare."""
    reserve = settings.RESERVE + settings.RESERVE_SHARE * (time - now)
    spare = (delay_cost.deadlines[person] - time) / reserve
    return earlier(later(spare, 0.0), 1.0)
