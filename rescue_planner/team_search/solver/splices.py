"""A change to one route or two, described in a few numbers before any route is touched."""

from typing import NamedTuple

import numpy as np

from rescue_planner.solving.arrays import Ints
from rescue_planner.solving.compiled import inlined_kernel, kernel
from rescue_planner.team_search.solver.tables import Tables
from rescue_planner.team_search.solver.timeline import Routes, copy_row, retime

LONGEST = 16  # The most searches that a splice puts in.


class Splices(NamedTuple):
    """Each drops the slots [first, stop) of a route, and puts in some searches and then a tail."""

    used: Ints
    """Its one element is how many splices are in use. The rest are indexed by splice."""
    agent: Ints
    first: Ints
    stop: Ints
    length: Ints
    areas: Ints
    modes: Ints
    tail_agent: Ints
    """Whose route follows from `tail_slot` on: the agent's own, or the other splice's."""
    tail_slot: Ints


def new_splices() -> Splices:
    """Room for two."""
    agent, first, stop, length, tail_agent, tail_slot = np.zeros((6, 2), np.int64)
    areas, modes = np.zeros((2, 2, LONGEST), np.int64)
    used = np.zeros(1, np.int64)
    return Splices(used, agent, first, stop, length, areas, modes, tail_agent, tail_slot)


@inlined_kernel
def cut(splices: Splices, agent: int, first: int, stop: int) -> None:
    """Begins a splice that drops these slots, after which the route goes on as before."""
    splice = splices.used[0]
    splices.used[0] += 1
    splices.agent[splice] = splices.tail_agent[splice] = agent
    splices.first[splice] = first
    splices.stop[splice] = splices.tail_slot[splice] = stop
    splices.length[splice] = 0


@inlined_kernel
def put(splices: Splices, area: int, mode: int) -> None:
    """Adds a search to the last splice."""
    splice = splices.used[0] - 1
    splices.areas[splice, splices.length[splice]] = area
    splices.modes[splice, splices.length[splice]] = mode
    splices.length[splice] += 1


@kernel
def try_out(tables: Tables, routes: Routes, splices: Splices, changed_from: Ints) -> None:
    """Writes the changed routes into the spare rows, and points `row_of` at them."""
    for splice in range(splices.used[0]):
        agent = splices.agent[splice]
        first = splices.first[splice]
        tail = splices.tail_agent[splice]
        row = len(tables.speed) + splice
        # Only a full evaluation, or the question of where a team is, looks at earlier slots.
        is_brief = tables.flies[agent] and tables.drift_speed == 0
        copy_row(routes, row, routes, agent, first - 1 if is_brief else 0, first)
        size = first
        room = routes.areas.shape[1] - 1
        for index in range(min(splices.length[splice], room - size)):
            routes.areas[row, size] = splices.areas[splice, index]
            routes.modes[row, size] = splices.modes[splice, index]
            size += 1
        source = splices.tail_slot[splice]
        for slot in range(source, min(routes.sizes[tail], source + room - size)):
            routes.areas[row, size] = routes.areas[tail, slot]
            routes.modes[row, size] = min(routes.modes[tail, slot], tables.modes[agent] - 1)
            size += 1
        routes.sizes[row] = size
        routes.row_of[agent] = row
        changed_from[agent] = first
        retime(tables, routes, row, agent, first)


@kernel
def conclude(routes: Routes, splices: Splices, accepted: bool) -> None:
    """Ends a try, and keeps its routes if it is accepted."""
    for agent in splices.agent[: splices.used[0]]:
        row = routes.row_of[agent]
        routes.row_of[agent] = agent
        if accepted:
            first = splices.first[row - len(routes.row_of)]
            copy_row(routes, agent, routes, row, first, routes.sizes[row])
