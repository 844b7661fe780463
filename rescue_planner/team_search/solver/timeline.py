"""When each search begins and ends, and where the teams are at any moment."""

import math
from typing import NamedTuple

import numpy as np

from rescue_planner.solving.arrays import Floats, Ints, earlier, later
from rescue_planner.solving.compiled import inlined_kernel, kernel
from rescue_planner.team_search.solver.tables import NO_MODE, Tables, VisitSequences

MOST_VISITS = 2_000  # Searches on one route.
SPARE_ROWS = 2  # A change touches at most two routes.
HINTS = 64  # Stretches of time, by which a team's place on its route is looked up.


class Routes(NamedTuple):
    """Indexed [row, slot]. Slot 0 is where the agent starts. Spare rows hold changes on trial."""

    areas: Ints
    modes: Ints
    begins: Floats
    ends: Floats
    flown: Floats
    """Seconds of the battery that are gone at the end."""
    lands: Floats
    """When a UAV is at its base for a swap before this search, or NaN."""
    sizes: Ints
    hints: Ints
    """Indexed [row, stretch of time]: a slot that has begun by then."""
    row_of: Ints
    """For each agent."""


def new_routes(tables: Tables) -> Routes:
    agents = len(tables.speed)
    quickest = tables.duration.min()
    visits = math.ceil(min(tables.horizon / quickest, 16 * len(tables.prior) + 16, MOST_VISITS))
    shape = agents + SPARE_ROWS, visits + 3
    routes = Routes(
        areas=np.zeros(shape, np.uint32),
        modes=np.zeros(shape, np.int32),
        begins=np.zeros(shape),
        ends=np.zeros(shape),
        flown=np.zeros(shape),
        lands=np.zeros(shape),
        sizes=np.ones(shape[0], np.int64),
        hints=np.zeros((shape[0], HINTS + 1), np.uint32),
        row_of=np.arange(agents, dtype=np.uint32),
    )
    routes.areas[:agents, 0], routes.modes[:agents, 0] = tables.start, tables.start_mode
    routes.ends[:agents, 0], routes.flown[:agents, 0] = tables.ready_at, tables.flown
    return routes


def load(tables: Tables, routes: Routes, sequences: VisitSequences) -> None:
    for agent, sequence in enumerate(sequences):
        load_one(tables, routes, agent, sequence)


def load_one(tables: Tables, routes: Routes, agent: int, sequence: list[tuple[int, int]]) -> None:
    """Takes on `sequence`, less any searches that cannot be made."""
    size = routes.sizes[agent] = min(len(sequence) + 1, routes.areas.shape[1] - 1)
    if sequence:
        areas, modes = zip(*sequence[: size - 1], strict=True)
        routes.areas[agent, 1:size], routes.modes[agent, 1:size] = areas, modes
    retime(tables, routes, agent, agent, 1)


def sequences_of(routes: Routes) -> VisitSequences:
    return [
        list(zip(areas[1:size].tolist(), modes[1:size].tolist(), strict=True))
        for areas, modes, size, _ in zip(
            routes.areas, routes.modes, routes.sizes, routes.row_of, strict=False
        )
    ]


@kernel
def copy_routes(target: Routes, source: Routes) -> None:
    """Copies every agent's own row."""
    for agent in range(len(source.row_of)):
        copy_row(target, agent, source, agent, 0, source.sizes[agent])


@inlined_kernel
def copy_row(target: Routes, to: int, source: Routes, row: int, first: int, stop: int) -> None:
    """Copies the slots [first, stop), with which the target's row then ends."""
    target.sizes[to] = stop
    for slot in range(first, stop):
        target.areas[to, slot] = source.areas[row, slot]
        target.modes[to, slot] = source.modes[row, slot]
        target.begins[to, slot] = source.begins[row, slot]
        target.ends[to, slot] = source.ends[row, slot]
        target.flown[to, slot] = source.flown[row, slot]
        target.lands[to, slot] = source.lands[row, slot]
    for hint in range(HINTS + 1):
        target.hints[to, hint] = source.hints[row, hint]


@inlined_kernel
def slot_at(routes: Routes, row: int, moment: float) -> int:
    """The first search that has not ended by then, or the row's size."""
    slot = 0
    span = routes.sizes[row]
    while span > 1:
        half = span // 2
        slot += half * (routes.ends[row, slot + half] < moment)
        span -= half
    return slot + 1


@inlined_kernel
def travel_seconds(tables: Tables, agent: int, here: int, there: int, climb: float) -> float:
    if not tables.flies[agent]:
        return float(tables.walk[here, there] / tables.speed[agent])
    flying = tables.straight[here, there] / tables.speed[agent]
    return float(flying + max(climb, 0.0) / tables.climb_rate[agent])


@inlined_kernel
def chance_of(tables: Tables, agent: int, area: int, mode: int) -> float:
    if mode == NO_MODE:
        return 0.0
    visibility = tables.visibility[area] if tables.flies[agent] else 1
    return float(tables.detection[agent, mode] * visibility)


@inlined_kernel
def altitude_at(tables: Tables, routes: Routes, row: int, agent: int, slot: int) -> float:
    mode = routes.modes[row, slot]
    return float(tables.altitude[agent, mode] if slot else tables.start_altitude[agent])


@kernel
def retime(tables: Tables, routes: Routes, row: int, agent: int, first: int) -> None:
    """Times the slots from `first` on, and drops those that are impossible or come too late.

    A UAV goes home for a fresh battery whenever it could not return after the next search.
    """
    kept, endurance = first - 1, tables.endurance[agent]
    for slot in range(first, routes.sizes[row]):
        here, left, flown = routes.areas[row, kept], routes.ends[row, kept], routes.flown[row, kept]
        if left >= tables.last_start:
            break
        there, mode, lands = routes.areas[row, slot], routes.modes[row, slot], math.nan
        climb = tables.altitude[agent, mode] - altitude_at(tables, routes, row, agent, kept)
        way = travel_seconds(tables, agent, here, there, climb)
        search = tables.duration[agent, there, mode]
        back = tables.homeward[agent, there]
        if not tables.flies[agent]:
            flown = left
        elif flown + way + search + back > endurance:
            lands = left + tables.homeward[agent, here]
            left, flown = lands + tables.swap_time[agent], 0.0
            way = back + tables.altitude[agent, mode] / tables.climb_rate[agent]
        if way < math.inf and flown + way + search + back <= endurance:
            kept += 1
            routes.areas[row, kept], routes.modes[row, kept] = there, mode
            routes.begins[row, kept], routes.ends[row, kept] = left + way, left + way + search
            routes.flown[row, kept], routes.lands[row, kept] = flown + way + search, lands
    routes.sizes[row] = kept + 1
    if not tables.flies[agent]:
        slot = 0
        for hint in range(HINTS + 1):
            moment = tables.horizon * (hint / HINTS) ** 2
            while slot < kept and routes.begins[row, slot + 1] <= moment:
                slot += 1
            routes.hints[row, hint] = slot


@inlined_kernel
def _hint_for(tables: Tables, now: float) -> int:
    return int(math.sqrt(earlier(now / tables.horizon, 1.0)) * HINTS - 1e-9)


@inlined_kernel
def _seconds_to(
    tables: Tables, routes: Routes, team: int, goal: int, now: float, hint: int
) -> float:
    """A team between two sub-areas finishes its leg or turns back, whichever is sooner."""
    row, pace = routes.row_of[team], 1 / tables.speed[team]
    slot, last = routes.hints[row, hint], routes.sizes[row] - 1
    while slot < last and routes.begins[row, slot + 1] <= now:
        slot += 1
    back = tables.walk[goal, routes.areas[row, slot]] * pace
    if slot == last:
        return float(back)
    back += later(now - routes.ends[row, slot], 0.0)
    onward = tables.walk[goal, routes.areas[row, slot + 1]] * pace
    return earlier(back, routes.begins[row, slot + 1] - now + onward)


@inlined_kernel
def seconds_from(tables: Tables, routes: Routes, team: int, goal: int, now: float) -> float:
    """How long the team needs to get to `goal` from where it is `now`."""
    return _seconds_to(tables, routes, team, goal, now, _hint_for(tables, now))


@inlined_kernel
def first_team(
    tables: Tables, routes: Routes, agent: int, area: int, now: float
) -> tuple[float, int]:
    """When someone whom `agent` detects `now` is reached, and by whom."""
    if not tables.flies[agent] or tables.detection_suffices:
        return now, agent
    least, best, hint = math.inf, agent, _hint_for(tables, now)
    for team in tables.teams:
        seconds = _seconds_to(tables, routes, team, area, now, hint)
        best = team if seconds < least else best
        least = earlier(seconds, least)
    return now + least, best
