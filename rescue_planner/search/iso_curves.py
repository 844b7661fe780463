"""The agent-centric method of Shin, Kashino, Nejat and Benhabib (2019).

Where the paper only cites, these choices are ours:

- The curves of a set are evenly spaced up to an outermost share. Sets are compared on simulated
  people, by the success rate and the search time in equal parts.
- Effort is balanced by giving each curve agents in proportion to its length.
- Agents that share a curve join it evenly spaced, and all go round the same way.
"""

import math
from collections.abc import Sequence

import numpy as np

from rescue_planner.compiled import Floats, allocating_kernel, kernel
from rescue_planner.meter import Meter
from rescue_planner.model.agent import Agent
from rescue_planner.model.search import Track
from rescue_planner.search.assessment import assess
from rescue_planner.search.belief import DIRECTIONS
from rescue_planner.search.cloud import CHOOSING, cloud
from rescue_planner.search.network import Network
from rescue_planner.search.workbench import Draft, Workbench

OUTERMOST = (1.0, 0.8, 0.6)
SELECTION_SHARE = 0.6
MOST_ROWS = 20_000


def plan(bench: Workbench, meter: Meter) -> Draft:
    shares = select_curves(bench, meter)
    trajectories = follow_curves(bench, shares)
    if not bench.sensors:
        return Draft(bench.routes(trajectories), shares=shares)
    network = Network(bench)
    drops = network.place_on(trajectories, meter)
    return Draft(bench.routes(trajectories, drops), network.errors(np.concatenate(drops)), shares)


def select_curves(bench: Workbench, meter: Meter) -> tuple[float, ...]:
    agents = len(bench.problem.agents)
    if "curve_selection" in bench.without:
        return _evenly_spaced(agents, 1.0)
    counts = sorted({agents, (agents + 1) // 2}, reverse=True)
    best, record = _evenly_spaced(1, 1.0), -1.0
    for count, outermost in ((count, top) for count in counts for top in OUTERMOST):
        shares = _evenly_spaced(count, outermost)
        people = cloud(bench.problem, bench.seed, CHOOSING, bench.cloud_size // 8)
        worth = assess(bench.problem, bench.routes(follow_curves(bench, shares)), people)
        if worth.chance + worth.earliness > record:
            best, record = shares, worth.chance + worth.earliness
        if meter.spent >= SELECTION_SHARE:
            break
    return best


def _evenly_spaced(count: int, outermost: float) -> tuple[float, ...]:
    return tuple(outermost * (rank + 1) / (count + 1) for rank in range(count))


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


def follow_curves(
    bench: Workbench, shares: Sequence[float], lead_ins: Sequence[Track] | None = None
) -> list[Track]:
    """Each agent heads for its curve and stays on it, after its lead-in if it has one."""
    problem, belief = bench.problem, bench.belief
    agents, curves = problem.agents, [belief.radii(share) for share in shares]
    lead_ins = lead_ins or [np.array([(problem.start, *agent.position)]) for agent in agents]
    counts = balanced(np.array([curve[0].mean() + 1e-9 for curve in curves]), len(agents))
    places = [
        (curve, 2 * math.pi * (rank + number / len(curves) / 2) / count)
        for number, (curve, count) in enumerate(zip(curves, counts, strict=True))
        for rank in range(count)
    ]
    starts = np.array([lead_in[-1] for lead_in in lead_ins]) - (0, *belief.centre)
    seconds = [
        [_joining(agent, start, belief.times, curve, angle)[0] for curve, angle in places]
        for agent, start in zip(agents, starts, strict=True)
    ]
    trajectories = []
    for number, place in enumerate(bottleneck_assignment(np.array(seconds))):
        agent, start, curve = agents[number], starts[number], places[place][0]
        angle = _joining(agent, start, belief.times, *places[place])[1]
        rows = _circle(belief.times, curve, start, angle, agent.speed, bench.legs.stops_at(agent))
        intended = np.concatenate((lead_ins[number], rows + (0, *belief.centre)))
        trajectories.append(bench.legs.realise(agent, intended))
    return trajectories


def _joining(
    agent: Agent, start: Floats, times: Floats, curve: Floats, angle: float
) -> tuple[float, float]:
    """How long the agent needs to its curve, and the bearing at which it joins.

    From the middle all bearings are as near, and it takes `angle`. Otherwise it takes its own.
    """
    now, x, y = start
    if math.hypot(x, y) > 0.25 * radius_at(times, curve, now, angle):
        angle = math.atan2(y, x)
    return abs(radius_at(times, curve, now, angle) - math.hypot(x, y)) / agent.speed, angle


@kernel
def radius_at(times: Floats, curve: Floats, now: float, angle: float) -> float:
    moment = 0
    while moment < len(times) - 2 and times[moment + 1] < now:
        moment += 1
    later = min(max((now - times[moment]) / (times[moment + 1] - times[moment]), 0.0), 1.0)
    turn = (angle / (2 * math.pi) * DIRECTIONS - 0.5) % DIRECTIONS
    right, onward = int(turn) % DIRECTIONS, turn - int(turn)
    left = (right + 1) % DIRECTIONS
    before = curve[moment, right] + onward * (curve[moment, left] - curve[moment, right])
    after = curve[moment + 1, right] + onward * (curve[moment + 1, left] - curve[moment + 1, right])
    return float(before + later * (after - before))


@allocating_kernel
def _circle(
    times: Floats, curve: Floats, start: Floats, angle: float, speed: float, until: float
) -> Track:
    """Each leg is at full speed, and ends as far round the curve as the agent can get.

    One that cannot reach the curve, or cannot keep up with it, heads straight for it.
    """
    rows, size = np.empty((MOST_ROWS + 1, 3)), 0
    now, x, y = start[0], start[1], start[2]
    shortest = speed * (until - now) / MOST_ROWS
    while now < until and size <= MOST_ROWS:
        length = max(0.1 * radius_at(times, curve, now, angle), shortest, 1e-3)
        now += length / speed
        low, high = 0.0, 1.0
        for _ in range(20):
            turn = (low + high) / 2
            radius = radius_at(times, curve, now, angle + turn)
            run, rise = radius * math.cos(angle + turn) - x, radius * math.sin(angle + turn) - y
            low, high = (turn, high) if run * run + rise * rise <= length * length else (low, turn)
        angle += low
        radius = radius_at(times, curve, now, angle)
        run, rise = radius * math.cos(angle) - x, radius * math.sin(angle) - y
        share = min(length / max(math.sqrt(run * run + rise * rise), 1e-9), 1.0)
        x, y = x + share * run, y + share * rise
        rows[size, 0], rows[size, 1], rows[size, 2] = now - 1e-3, x, y
        size += 1
    return rows[:size]
