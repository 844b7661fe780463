"""Trajectories that keep to iso-probability curves as those grow."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rescue_planner.compiled import Floats, allocating_kernel, kernel
from rescue_planner.model.agent import Agent
from rescue_planner.model.search import Track
from rescue_planner.search.belief import DIRECTIONS
from rescue_planner.search.workbench import Workbench

MOST_ROWS = 20_000
LEG = 0.1
"""The length of a leg, as a share of the curve's radius."""


class Sector(NamedTuple):
    """The bearings within `half_width` of `middle`, in radians."""

    middle: float = 0.0
    half_width: float = math.pi


ALL_ROUND = Sector()


def curves_of(bench: Workbench, shares: Sequence[float]) -> list[Floats]:
    """For each share its curve: the radii, indexed [moment, direction], that hold so many."""
    return [bench.belief.radii(share) for share in shares]


def drifting(bench: Workbench, first: float, last: float, progress: Floats) -> Floats:
    """A curve that goes from one share to another, as `progress` goes from 0 to 1 by moment."""
    start, end = curves_of(bench, (first, last))
    return start + progress[:, None] * (end - start)


def follow_curves(
    bench: Workbench,
    curves: Sequence[Floats],
    lead_ins: Sequence[Track] | None = None,
    sector: Sector = ALL_ROUND,
) -> list[Track]:
    """Each agent heads for its curve and stays on it, after its lead-in if it has one.

    Agents go round and round, or to and fro if `sector` is less than the whole circle.
    """
    problem, belief = bench.problem, bench.belief
    agents = problem.agents
    lead_ins = lead_ins or [np.array([(problem.start, *agent.position)]) for agent in agents]
    counts = balanced(np.array([curve[0].mean() + 1e-9 for curve in curves]), len(agents))
    first = 0.0 if sector == ALL_ROUND else sector.middle - sector.half_width / 2
    places = [
        (curve, first + sector.half_width * (2 * rank + number / len(curves)) / count)
        for number, (curve, count) in enumerate(zip(curves, counts, strict=True))
        for rank in range(count)
    ]
    starts = np.array([lead_in[-1] for lead_in in lead_ins]) - (0, *belief.centre)
    joinings = [
        [_joining(agent, start, belief.times, *place) for place in places]
        for agent, start in zip(agents, starts, strict=True)
    ]
    trajectories = []
    for number, place in enumerate(bottleneck_assignment(np.array(joinings)[:, :, 0])):
        agent, angle = agents[number], joinings[number][place][1]
        rows, _ = along_curve(bench, agent, places[place][0], lead_ins[number][-1], angle, sector)
        trajectories.append(bench.legs.realise(agent, np.concatenate((lead_ins[number], rows))))
    return trajectories


def along_curve(
    bench: Workbench,
    agent: Agent,
    curve: Floats,
    start: Floats,
    angle: float,
    sector: Sector = ALL_ROUND,
    until: float = math.inf,
) -> tuple[Track, float]:
    """The rows after the row `start`, and the time at which they meet `curve` at that bearing."""
    offset = np.array((0.0, *bench.belief.centre))
    until = float(min(until, bench.legs.stops_at(agent)))
    bearings = float(angle), float(sector.middle), float(sector.half_width)
    pace = float(agent.speed), float(bench.legs.shortest(agent))
    rows, met_at = _circle(bench.belief.times, curve, start - offset, bearings, pace, until)
    return rows + offset, met_at


def balanced(lengths: Floats, agents: int) -> list[int]:
    """How many agents each curve gets: one, and then always where each has most to cover."""
    counts = np.ones(len(lengths), int)
    for _ in range(agents - len(lengths)):
        counts[(lengths / counts).argmax()] += 1
    return list(map(int, counts))


def bottleneck_assignment(costs: Floats) -> list[int]:
    """For each row a column, with the greatest cost least; by the threshold algorithm."""
    from scipy.optimize import linear_sum_assignment  # Slow to import.

    levels = np.unique(costs)
    low, high = 0, len(levels) - 1
    while low < high:
        over = costs > levels[middle := (low + high) // 2]
        low, high = (middle + 1, high) if over[linear_sum_assignment(over)].any() else (low, middle)
    return list(map(int, linear_sum_assignment(np.where(costs > levels[low], np.inf, costs))[1]))


def _joining(
    agent: Agent, start: Floats, times: Floats, curve: Floats, angle: float
) -> tuple[float, float]:
    """How long the agent needs to its curve, and the bearing at which it joins.

    From the middle all bearings are as near, and it takes `angle`. Otherwise it takes its own.
    """
    now, x, y = start.tolist()
    if math.hypot(x, y) > 0.25 * radius_at(times, curve, now, angle):
        angle = math.atan2(y, x)
    return abs(radius_at(times, curve, now, angle) - math.hypot(x, y)) / agent.speed, angle


@kernel
def radius_at(times: Floats, curve: Floats, now: float, angle: float) -> float:
    """Metres from the centre to `curve`, which is indexed [moment, direction]."""
    moment, later = _moment_of(times, now)
    return _radius(curve, moment, later, angle)


@kernel
def _moment_of(times: Floats, now: float) -> tuple[int, float]:
    moment = 0
    while moment < len(times) - 2 and times[moment + 1] < now:
        moment += 1
    return moment, min(max((now - times[moment]) / (times[moment + 1] - times[moment]), 0.0), 1.0)


@kernel
def _radius(curve: Floats, moment: int, later: float, angle: float) -> float:
    turn = (angle / (2 * math.pi) * DIRECTIONS - 0.5) % DIRECTIONS
    right, onward = int(turn) % DIRECTIONS, turn - int(turn)
    left = (right + 1) % DIRECTIONS
    before = curve[moment, right] + onward * (curve[moment, left] - curve[moment, right])
    after = curve[moment + 1, right] + onward * (curve[moment + 1, left] - curve[moment + 1, right])
    return float(before + later * (after - before))


@allocating_kernel
def _circle(
    times: Floats,
    curve: Floats,
    start: Floats,
    bearings: tuple[float, float, float],
    pace: tuple[float, float],
    until: float,
) -> tuple[Track, float]:
    """Each leg is at full speed, and ends as far round the curve as the agent can get.

    One that cannot reach the curve, or cannot keep up with it, heads straight for it.
    """
    angle, middle, half_width = bearings
    speed, shortest = pace
    rows, size = np.empty((MOST_ROWS + 1, 3)), 0
    now, x, y = start[0], start[1], start[2]
    shortest = max(shortest, speed * (until - now) / MOST_ROWS)
    way, met_at = 1.0, math.inf
    while now < until and size <= MOST_ROWS:
        aside = (angle - middle + math.pi) % (2 * math.pi) - math.pi
        if abs(aside) > half_width:
            way = -math.copysign(1.0, aside)
        radius = radius_at(times, curve, now, angle)
        gap = math.hypot(radius * math.cos(angle) - x, radius * math.sin(angle) - y)
        length = max(LEG * radius, shortest, 1e-3)
        if gap < length:
            met_at = min(met_at, now + gap / speed)
        now += length / speed
        moment, later = _moment_of(times, now)
        low, high = 0.0, way
        for _ in range(14):
            turn = (low + high) / 2
            radius = _radius(curve, moment, later, angle + turn)
            run, rise = radius * math.cos(angle + turn) - x, radius * math.sin(angle + turn) - y
            low, high = (turn, high) if run * run + rise * rise <= length * length else (low, turn)
        angle += low
        radius = _radius(curve, moment, later, angle)
        run, rise = radius * math.cos(angle) - x, radius * math.sin(angle) - y
        share = min(length / max(math.sqrt(run * run + rise * rise), 1e-9), 1.0)
        x, y = x + share * run, y + share * rise
        rows[size, 0], rows[size, 1], rows[size, 2] = now - 1e-3, x, y
        size += 1
    return rows[:size], met_at
