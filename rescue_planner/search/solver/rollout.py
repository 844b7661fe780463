"""One pass through the whole search, in which agents steer by what is still unswept.

Each simulated person has a weight: the chance that they have not been detected yet. An agent
lowers the weights in every cell that it crosses by the share of the cell that it sweeps. That is
far less noisy than asking whom exactly it meets, so the routes do not chase single people.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rescue_planner.search.belief.density import CELLS, Singles, blur, cell_in, splat
from rescue_planner.search.solver import settings
from rescue_planner.search.solver.sensor_gain import CELLS as TRAFFIC_CELLS
from rescue_planner.search.solver.sensor_gain import (
    CellCrossings,
    pass_moment,
    place_sensor,
    traffic_cell,
)
from rescue_planner.solving.arrays import Floats, Ints
from rescue_planner.solving.compiled import kernel
from rescue_planner.terrain.outdoor_grid import OutdoorGrid, is_clear, is_open, slowness

TURNS = np.radians([0, 12, -12, 25, -25, 45, -45, 70, -70, 100, -100, 140, -140, 180])
MOVES_A_CALL = 40  # Moments times agents, between two looks at the clock.
NOW, X, Y, HEADING, OWED = range(5)


class RolloutTables(NamedTuple):
    """What stays the same from one pass to the next. Positions are measured from `centre`."""

    centre: tuple[float, float]
    times: Floats
    positions: Singles
    frames: Floats
    """For each moment, the west edge, south edge and cell size of its grid."""
    crossings: CellCrossings
    sensor_width: float
    speeds: Floats
    """For each agent, as are the rest."""
    widths: Floats
    reversals: Floats
    """The seconds that turning right round costs."""
    shortest_legs: Floats
    travel: Ints
    stops_at: Floats
    homes: Floats
    """NaN for an agent with no end."""


class Policy(NamedTuple):
    drops: Floats
    """Indexed [agent, moment]: how many sensors are due until the next moment."""
    drop_weight: float
    foresight: float
    """The worth of a cell, as a share of that of the one before it on the way."""
    stiffness: float
    """The share of a move's worth that turning right round costs."""


class Run(NamedTuple):
    agents: Floats
    """For each agent NOW, X, Y, HEADING, and the sensors OWED."""
    rows: Floats
    sizes: Ints
    unswept: Singles
    """For each person, the chance of escaping the agents; `uncaught` is the same for sensors."""
    uncaught: Singles
    weights: Singles
    traffic: Singles
    sensor_worth: Singles
    density: Singles
    cover: Singles
    worth: Singles
    pull: Singles


def new_run(tables: RolloutTables, agents: Floats, most_rows: int) -> Run:
    people = np.ones((3, tables.positions.shape[1]), np.float32)
    return Run(
        agents.copy(),
        np.empty((len(agents), most_rows, 3)),
        np.zeros(len(agents), np.int64),
        people[0],
        people[1],
        people[2],
        tables.crossings.traffic.copy(),
        np.zeros((TRAFFIC_CELLS, TRAFFIC_CELLS), np.float32),
        *np.zeros((4, CELLS, CELLS), np.float32),
    )


def roll_out(
    outdoors: OutdoorGrid,
    tables: RolloutTables,
    policy: Policy,
    run: Run,
    check_time: Callable[[], None],
) -> float:
    """Returns the chance of detection, with a small bonus for detecting early.

    `check_time` is called every few milliseconds, and may end the pass by raising.
    """
    moments = len(tables.times) - 1
    stride = max(MOVES_A_CALL // len(run.agents), 1)
    last_drop = int(np.flatnonzero(policy.drops.any(axis=0)).max(initial=-1))
    missed = 0.0
    for first in range(0, moments, stride):
        check_time()
        span = first, min(first + stride, moments)
        missed += _advance(outdoors, tables, policy, run, span, last_drop)
    return 1 - 0.95 * float(np.mean(run.unswept * run.uncaught, dtype=float)) - 0.05 * missed


@kernel
def _advance(
    outdoors: OutdoorGrid,
    tables: RolloutTables,
    policy: Policy,
    run: Run,
    span: tuple[int, int],
    last_drop: int,
) -> float:
    """Returns these moments' part in the mean share of people who are still missing."""
    times = tables.times
    missed = 0.0
    for moment in range(*span):
        west, south, cell = tables.frames[moment]
        points = tables.positions[moment]
        left = _weigh(run) / len(points)
        missed += left * (times[moment + 1] - times[moment]) / (times[-1] - times[0])
        run.density[:], run.cover[:] = 0, 0
        splat(run.density, west, south, cell, points, run.weights)
        blur(run.density, 3)
        for agent in range(len(run.agents)):
            _appraise(outdoors, tables, policy, run, agent, moment)
            _steer(outdoors, tables, policy, run, agent, moment)
        _sweep(run, points, west, south, cell)
        if moment < last_drop:
            pass_moment(tables.crossings, run.traffic, run.uncaught, moment)
    return missed


@kernel
def _weigh(run: Run) -> float:
    total = 0.0
    for person in range(len(run.weights)):
        run.weights[person] = run.unswept[person] * run.uncaught[person]
        total += run.weights[person]
    return total


@kernel
def _sweep(run: Run, points: Singles, west: float, south: float, cell: float) -> None:
    for row in range(CELLS):
        for column in range(CELLS):
            run.cover[row, column] = math.exp(-run.cover[row, column])
    scale = 1 / cell
    for person in range(len(points)):
        across, up = (points[person, 0] - west) * scale, (points[person, 1] - south) * scale
        if 0 <= across < CELLS and 0 <= up < CELLS:
            run.unswept[person] *= run.cover[int(up), int(across)]


@kernel
def _appraise(
    outdoors: OutdoorGrid, tables: RolloutTables, policy: Policy, run: Run, agent: int, moment: int
) -> None:
    """Sets what a metre is worth to the agent in each cell, and the pull of good cells afar."""
    (west, south, cell), frame = tables.frames[moment], tables.crossings.frame
    metres = tables.speeds[agent] * (tables.times[moment + 1] - tables.times[moment])
    dropping = policy.drop_weight * policy.drops[agent, moment] / metres
    if dropping > 0:
        for index, walked in enumerate(run.traffic):
            run.sensor_worth[divmod(index, TRAFFIC_CELLS)] = walked
        blur(run.sensor_worth, 1)
        dropping *= tables.sensor_width / frame[2] ** 2
    sweeping = tables.widths[agent] / cell**2
    for row in range(CELLS):
        for column in range(CELLS):
            x, y = west + (column + 0.5) * cell, south + (row + 0.5) * cell
            worth = sweeping * run.density[row, column]
            spot = traffic_cell(tables.crossings, x, y)
            if dropping > 0 and spot >= 0:
                worth += dropping * run.sensor_worth[divmod(spot, TRAFFIC_CELLS)]
            x, y = x + tables.centre[0], y + tables.centre[1]
            run.worth[row, column] = worth if is_open(outdoors, tables.travel[agent], x, y) else -1
            run.pull[row, column] = run.worth[row, column]
    _spread_pull(run.pull, 1)
    _spread_pull(run.pull, -1)


@kernel
def _spread_pull(pull: Singles, step: int) -> None:
    """Carries the pull across the grid in one direction, but not through closed cells."""
    first, stop = (1, CELLS) if step > 0 else (CELLS - 2, -1)
    for row in range(first, stop, step):
        for column in range(first, stop, step):
            if pull[row, column] >= 0:
                nearest = max(pull[row - step, column], pull[row, column - step])
                ahead = pull[row - step, min(max(column + step, 0), CELLS - 1)]
                diagonal = max(pull[row - step, column - step], ahead) * settings.FADE**0.414
                pull[row, column] = max(pull[row, column], settings.FADE * max(nearest, diagonal))


@kernel
def _steer(
    outdoors: OutdoorGrid, tables: RolloutTables, policy: Policy, run: Run, agent: int, moment: int
) -> None:
    state, speed, travel = run.agents[agent], tables.speeds[agent], tables.travel[agent]
    (west, south, cell), span = tables.frames[moment], tables.times[moment : moment + 2]
    (east, north), until = tables.centre, min(span[1], tables.stops_at[agent])
    stride = max(cell, speed * (tables.times[-1] - tables.times[0]) / (0.9 * run.rows.shape[1]))
    stride = max(stride, 1.5 * tables.shortest_legs[agent])  # Legs are half to one stride long.
    while state[NOW] < until - 1e-6 and run.sizes[agent] < run.rows.shape[1]:
        x, y = state[X], state[Y]
        homeward = math.hypot(tables.homes[agent, 0] - x, tables.homes[agent, 1] - y) / speed
        if state[NOW] + homeward > tables.stops_at[agent]:
            return
        length = speed * (until - state[NOW]) / math.ceil(speed * (until - state[NOW]) / stride)
        heading = _best_heading(outdoors, tables, policy, run, agent, moment, length)
        turning = tables.reversals[agent] * min(1 - math.cos(heading - state[HEADING]), 1.0)
        state[HEADING] = heading
        across, up = length * math.cos(state[HEADING]), length * math.sin(state[HEADING])
        if not is_clear(outdoors, travel, x + east, y + north, across, up):
            across = up = 0.0
        seconds = length / speed * slowness(outdoors, travel, x + east, y + north, across, up)
        seconds += turning
        state[NOW], state[X], state[Y] = state[NOW] + seconds, x + across, y + up
        row = run.rows[agent, run.sizes[agent]]
        row[0], row[1], row[2] = state[NOW] - 1e-3, state[X] + east, state[Y] + north
        run.sizes[agent] += 1

        parts = int(2 * length / cell) + 1
        for part in range(parts):
            share = (part + 0.5) / parts
            index = cell_in(CELLS, west, south, cell, x + share * across, y + share * up)
            if index >= 0:
                at, swept = divmod(index, CELLS), tables.widths[agent] * length / parts / cell**2
                run.cover[at] += swept
                run.density[at] *= math.exp(-swept)
                run.worth[at] *= math.exp(-swept)
        state[OWED] += policy.drops[agent, moment] * seconds / (span[1] - span[0])
        while state[OWED] >= 0.5:
            state[OWED] -= 1
            index = traffic_cell(tables.crossings, state[X], state[Y])
            if index >= 0:
                width = tables.sensor_width
                place_sensor(tables.crossings, run.traffic, run.uncaught, moment, index, width)


@kernel
def _best_heading(
    outdoors: OutdoorGrid,
    tables: RolloutTables,
    policy: Policy,
    run: Run,
    agent: int,
    moment: int,
    length: float,
) -> float:
    state, (west, south, cell) = run.agents[agent], tables.frames[moment]
    column, row = (state[X] - west) / cell - 0.5, (state[Y] - south) / cell - 0.5
    x, y = state[X] + tables.centre[0], state[Y] + tables.centre[1]
    outside = not (0 <= column < CELLS - 1 and 0 <= row < CELLS - 1)
    ahead = math.atan2(CELLS / 2 - row, CELLS / 2 - column) if outside else state[HEADING]
    best, best_value = ahead, -1.0
    for turn in TURNS:
        cos, sin = math.cos(ahead + turn), math.sin(ahead + turn)
        worth, weight = 1e-30, 1.0
        for step in range(0 if outside else 6):
            reach = (step + 0.75) * max(length / cell, 1.0)
            worth += weight * _between_cells(run.worth, column + reach * cos, row + reach * sin)
            weight *= policy.foresight
        worth += _between_cells(run.pull, column + 2 * cos, row + 2 * sin)
        worth *= 1 - policy.stiffness * (turn / math.pi) ** 2
        travel = tables.travel[agent]
        if worth > best_value and is_clear(outdoors, travel, x, y, length * cos, length * sin):
            best, best_value = ahead + turn, worth
    return float(best)


@kernel
def _between_cells(grid: Singles, column: float, row: float) -> float:
    if not (0 <= column < CELLS - 1 and 0 <= row < CELLS - 1):
        return 0.0
    left, low = int(column), int(row)
    across, up = column - left, row - low
    below = max(grid[low, left], 0) * (1 - across) + max(grid[low, left + 1], 0) * across
    above = max(grid[low + 1, left], 0) * (1 - across) + max(grid[low + 1, left + 1], 0) * across
    return float(below + up * (above - below))
