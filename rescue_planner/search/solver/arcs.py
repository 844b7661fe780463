"""Where the sensors of a fence stand, and how each agent gets to them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rescue_planner.model.agent import Agent
from rescue_planner.search.problem import Track
from rescue_planner.search.solver.context import NO_DROPS, SolverContext
from rescue_planner.search.solver.curves import radius_at
from rescue_planner.search.solver.legs import positions_at
from rescue_planner.solving.arrays import Floats
from rescue_planner.solving.compiled import allocating_kernel


class Arc(NamedTuple):
    """One agent's part of a fence, with an entry for each of its sensors."""

    agent: Agent
    gaps: Floats
    """Metres from the sensor before."""
    scales: Floats
    """The distance from the centre, as a multiple of the curve's at the time of the drop."""


class ArcDrops(NamedTuple):
    """For each arc the rows (t, x, y) of its drops, if nothing is in the agent's way."""

    spots: list[Track]
    right: float
    """The bearing of the clockwise end, in radians."""
    left: float


def lay_out(
    context: SolverContext, curve: Floats, arcs: Sequence[Arc], bearing: float, seam: float
) -> ArcDrops:
    """The fence grows both ways from `bearing`, so that agents finish towards what it leaves open.

    Between two arcs is `seam` times the usual gap.
    """
    centre = np.array((0.0, *context.belief.centre))
    times, spots = context.belief.times, [NO_DROPS] * len(arcs)
    layers = [number for number, arc in enumerate(arcs) if len(arc.gaps)]
    layers.sort(key=lambda number: _aside(context, arcs[number].agent, bearing))
    half = len(layers) // 2
    ends = []
    for way, side in ((-1.0, layers[:half][::-1]), (1.0, layers[half:])):
        angle = bearing
        for number in side:
            agent, gaps, scales = arcs[number]
            start = np.array((context.legs.sets_out_at(agent), *agent.position)) - centre
            steps = np.append(seam * gaps[0] / (2 if angle == bearing else 1), gaps[1:])
            pace = float(agent.speed), context.legs.seconds_a_drop(agent)
            rows, angle = _spots(times, curve, start, angle, way * steps, scales, pace)
            spots[number] = rows[rows[:, 0] <= context.problem.last_drop] + centre
        ends.append(angle)
    return ArcDrops(spots, *ends)


def drops_on(track: Track, spots: Track, last_drop: float) -> Track:
    """The `spots` that `track` passes in time. It may be later than they are, or leave some out."""
    if not len(spots):
        return NO_DROPS
    early = track[track[:, 0] <= last_drop]
    is_there = np.abs(early[:, 1:] @ (1, 1j) - (spots[:, 1:] @ (1, 1j))[:, None]) < 1e-6
    return positions_at(track, early[is_there.argmax(axis=1)[is_there.any(axis=1)], 0])


def _aside(context: SolverContext, agent: Agent, bearing: float) -> float:
    """Metres by which the agent is to the left of the line from the centre along `bearing`."""
    east, north = agent.position - context.belief.centre
    return float(north * math.cos(bearing) - east * math.sin(bearing))


@allocating_kernel
def _spots(
    times: Floats,
    curve: Floats,
    start: Floats,
    angle: float,
    steps: Floats,
    scales: Floats,
    pace: tuple[float, float],
) -> tuple[Track, float]:
    """The drops, and the bearing of the last. `steps` are metres round, and anticlockwise."""
    speed, pause = pace
    rows = np.empty((len(steps), 3))
    now, x, y = start[0], start[1], start[2]
    for index, step in enumerate(steps):
        arrival, onward, east, north = now, angle, x, y
        for _ in range(4):  # The curve grows while the agent is on its way to it.
            radius = scales[index] * radius_at(times, curve, arrival, onward)
            onward = angle + step / max(radius, abs(step) / 2)
            east, north = radius * math.cos(onward), radius * math.sin(onward)
            arrival = now + math.hypot(east - x, north - y) / speed
        now, angle, x, y = arrival + pause, onward, east, north
        rows[index, 0], rows[index, 1], rows[index, 2] = arrival - 1e-3, x, y
    return rows, angle
