"""Trajectories that keep to iso-probability curves as those grow."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rescue_planner.search.belief.density import DIRECTIONS
from rescue_planner.search.problem import Track
from rescue_planner.search.solver import settings
from rescue_planner.search.solver.context import SolverContext
from rescue_planner.solving.arrays import Floats
from rescue_planner.solving.compiled import allocating_kernel, kernel

MOST_ROWS = 20_000  # Of one trajectory.
GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


class Sector(NamedTuple):
    """The bearings within `half_width` of `middle`, in radians."""

    middle: float = 0.0
    half_width: float = math.pi
    weave: float = 0.0
    """The share of its radius by which a pass may be off the curve, to miss the ones before."""

    def bearing(self, share: float) -> float:
        """For shares from 0 to 1, bearings that are spread over it."""
        first = 0.0 if self == ALL_ROUND else self.middle - self.half_width / 2
        return first + 2 * self.half_width * share


ALL_ROUND = Sector()


def curves_of(context: SolverContext, shares: Sequence[float]) -> list[Floats]:
    """For each share its curve: the radii, indexed [moment, direction], that hold so many."""
    return [context.belief.radii(share) for share in shares]


def follow_curves(
    context: SolverContext,
    curves: Sequence[Floats],
    lead_ins: Sequence[Track] | None = None,
    sectors: Sequence[Sector] | None = None,
) -> list[Track]:
    """Each agent heads for its curve and stays on it, after its lead-in if it has one.

    Agents go round and round, or to and fro if the curve's sector is less than the whole circle.
    """
    problem, belief = context.problem, context.belief
    agents = problem.agents
    lead_ins = lead_ins or [np.array([(context.legs.sets_out_at(a), *a.position)]) for a in agents]
    sectors = sectors or [ALL_ROUND] * len(curves)
    counts = balanced(np.array([curve[0].mean() + 1e-9 for curve in curves]), len(agents))
    places = [
        (curve, sector, sector.bearing((rank + number / len(curves) / 2) / count))
        for number, (curve, sector, count) in enumerate(zip(curves, sectors, counts, strict=True))
        for rank in range(count)
    ]
    centre = np.array((0.0, *belief.centre))
    starts = np.array([lead_in[-1] for lead_in in lead_ins]) - centre
    joinings = np.array([_joinings(belief.times, curve, at, starts) for curve, _, at in places])
    seconds = joinings[:, :, 0].T / [[agent.speed] for agent in agents]
    trajectories = []
    for number, place in enumerate(bottleneck_assignment(seconds)):
        context.check_time()
        agent = agents[number]
        curve, sector, _ = places[place]
        angle = float(joinings[place, number, 1])
        pace = float(agent.speed), float(context.legs.shortest(agent))
        until = float(context.legs.stops_at(agent))
        sector = Sector(*map(float, sector))
        rows = centre + _circle(belief.times, curve, starts[number], angle, sector, pace, until)
        trajectories.append(context.legs.realise(agent, np.concatenate((lead_ins[number], rows))))
    return trajectories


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


@allocating_kernel
def _joinings(times: Floats, curve: Floats, angle: float, starts: Track) -> Floats:
    """For each row of `starts`, the metres to the curve and the bearing at which to join it.

    An agent in the middle, to which all bearings are as near, takes `angle`; others take their own.
    """
    joinings = np.empty((len(starts), 2))
    for index in range(len(starts)):
        now, x, y = starts[index, 0], starts[index, 1], starts[index, 2]
        is_central = math.hypot(x, y) <= 0.25 * radius_at(times, curve, now, angle)
        bearing = angle if is_central else math.atan2(y, x)
        joinings[index, 0] = abs(radius_at(times, curve, now, bearing) - math.hypot(x, y))
        joinings[index, 1] = bearing
    return joinings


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
    angle: float,
    sector: Sector,
    pace: tuple[float, float],
    until: float,
) -> Track:
    """Each leg is at full speed, and ends as far round the curve as the agent can get.

    One that cannot reach the curve, or cannot keep up with it, heads straight for it.
    """
    speed, shortest = pace
    rows, size = np.empty((MOST_ROWS + 1, 3)), 0
    now, x, y = start[0], start[1], start[2]
    shortest = max(shortest, speed * (until - now) / MOST_ROWS)
    way = scale = 1.0
    passes = 0
    while now < until and size <= MOST_ROWS:
        aside = (angle - sector.middle + math.pi) % (2 * math.pi) - math.pi
        if abs(aside) > sector.half_width and way * aside > 0:
            way = -way
            passes += size > 0
            scale = 1 + sector.weave * math.sin(GOLDEN_ANGLE * passes)
        radius = scale * radius_at(times, curve, now, angle)
        length = max(settings.LEG * radius, shortest, 1e-3)
        now += length / speed
        moment, later = _moment_of(times, now)
        low, high = 0.0, way * min(1.3 * length / max(radius, 1e-9), 1.0)
        for _ in range(6):
            turn = (low + high) / 2
            radius = scale * _radius(curve, moment, later, angle + turn)
            run, rise = radius * math.cos(angle + turn) - x, radius * math.sin(angle + turn) - y
            low, high = (turn, high) if run * run + rise * rise <= length * length else (low, turn)
        angle += high
        radius = scale * _radius(curve, moment, later, angle)
        run, rise = radius * math.cos(angle) - x, radius * math.sin(angle) - y
        share = min(length / max(math.sqrt(run * run + rise * rise), 1e-9), 1.0)
        x, y = x + share * run, y + share * rise
        rows[size, 0], rows[size, 1], rows[size, 2] = now - 1e-3, x, y
        size += 1
    return rows[:size]
