"""Random changes to one route or two, as splices."""

import math

from rescue_planner.solving.compiled import inlined_kernel
from rescue_planner.solving.random_numbers import RandomState, below, uniform
from rescue_planner.team_search.solver import settings
from rescue_planner.team_search.solver.incremental_score import AGENT, END, SLOT, IncrementalScore
from rescue_planner.team_search.solver.splices import LONGEST, Splices, cut, put
from rescue_planner.team_search.solver.tables import Tables
from rescue_planner.team_search.solver.timeline import Routes, slot_at


@inlined_kernel
def propose(
    tables: Tables,
    routes: Routes,
    score: IncrementalScore,
    splices: Splices,
    rng: RandomState,
    agent: int,
    moment: float,
) -> None:
    """Changes the agent's route at about that moment. It may come up with no splice at all."""
    splices.used[0] = 0
    size = routes.sizes[agent]
    slot = slot_at(routes, agent, moment)
    if slot == size and slot > 1:
        slot -= below(rng, 2) * (1 + below(rng, slot - 1))
    area = _area_near(tables, rng, routes.areas[agent, min(slot - below(rng, 2), size - 1)])
    mode = _mode_for(tables, routes, rng, agent, slot)
    choice = uniform(rng)
    if choice < settings.INSERT or slot == size:
        cut(splices, agent, slot, slot)
        put(splices, area, mode)
    elif choice < settings.REMOVE:
        cut(splices, agent, slot, slot + 1)
    elif choice < settings.REPLACE:
        if area != routes.areas[agent, slot]:
            cut(splices, agent, slot, min(slot + 1 + (uniform(rng) < 0.2), size))
            put(splices, area, mode)
    elif choice < settings.CHANGE_MODE:
        mode = below(rng, tables.modes[agent])
        if mode != routes.modes[agent, slot]:
            cut(splices, agent, slot, slot + 1)
            put(splices, routes.areas[agent, slot], mode)
    elif choice < settings.REORDER:
        last = min(slot + 1 + int(uniform(rng) ** 3 * 8), size - 1)
        _reorder(routes, splices, rng, agent, slot, last)
    else:
        other, place = _search_of(tables, score, rng, area, moment, tables.flies[agent])
        if other == agent:
            _reorder(routes, splices, rng, agent, min(slot, place), max(slot, place))
        elif other >= 0:
            _trade(tables, routes, splices, rng, agent, slot, other, place)


@inlined_kernel
def _area_near(tables: Tables, rng: RandomState, area: int) -> int:
    draw = uniform(rng)
    if draw < 0.05:
        return below(rng, len(tables.prior))
    draw = uniform(rng)
    return int(tables.nearby[area, int(draw * math.sqrt(draw) * tables.nearby.shape[1])])


@inlined_kernel
def _mode_for(tables: Tables, routes: Routes, rng: RandomState, agent: int, slot: int) -> int:
    """Mostly that of the search before or after, which is likely to suit here too."""
    if routes.sizes[agent] == 1 or uniform(rng) < 0.25:
        return below(rng, tables.modes[agent])
    return int(routes.modes[agent, min(max(slot - below(rng, 2), 1), routes.sizes[agent] - 1)])


@inlined_kernel
def _search_of(
    tables: Tables,
    score: IncrementalScore,
    rng: RandomState,
    area: int,
    moment: float,
    only_flown: bool,
) -> tuple[int, int]:
    """The agent and slot of a search of the sub-area, mostly the nearest in time; or -1."""
    buffer = score.buffer[area]
    agent = slot = -1
    least = math.inf
    for index in range(score.counts[buffer, area]):
        gap = abs(score.looks[buffer, area, index, END] - moment) * (0.3 + uniform(rng))
        owner = int(score.looks[buffer, area, index, AGENT])
        place = int(score.looks[buffer, area, index, SLOT])
        if gap < least and place > 0 and (tables.flies[owner] or not only_flown):
            least = gap
            agent = owner
            slot = place
    return agent, slot


@inlined_kernel
def _reorder(
    routes: Routes, splices: Splices, rng: RandomState, agent: int, first: int, last: int
) -> None:
    """Reverses the stretch, swaps its ends, or takes a search or two from one end to the other."""
    length = last + 1 - first
    if not 1 < length <= LONGEST:
        return
    cut(splices, agent, first, last + 1)
    choice = uniform(rng)
    turn = min(1 + below(rng, 2), length - 1)
    for index in range(length):
        if choice < 0.3:
            source = length - 1 - index
        elif choice < 0.45:
            source = length - 1 - index if index in (0, length - 1) else index
        else:
            source = (index + (turn if choice < 0.7 else length - turn)) % length
        put(splices, routes.areas[agent, first + source], routes.modes[agent, first + source])


@inlined_kernel
def _trade(
    tables: Tables,
    routes: Routes,
    splices: Splices,
    rng: RandomState,
    agent: int,
    slot: int,
    other: int,
    place: int,
) -> None:
    """Takes the other's search at `place`, and maybe those after it. It may give some back."""
    is_alike = tables.flies[agent] == tables.flies[other]
    choice = uniform(rng)
    if choice < 0.2 and is_alike:
        cut(splices, agent, slot, slot)
        cut(splices, other, place, place)
        splices.tail_agent[0], splices.tail_slot[0] = other, place
        splices.tail_agent[1], splices.tail_slot[1] = agent, slot
        return
    taken = min(1 + int(uniform(rng) ** 3 * 3), routes.sizes[other] - place)
    given = 0 if choice < 0.55 else min(1 + int(uniform(rng) ** 3 * 3), routes.sizes[agent] - slot)
    sides = (agent, slot, given), (other, place, taken)
    for side in range(2):
        taker, first, dropped = sides[side]
        giver, source, count = sides[1 - side]
        cut(splices, taker, first, first + dropped)
        for index in range(source, source + count):
            mode = routes.modes[giver, index] if is_alike else routes.modes[taker, first]
            put(splices, routes.areas[giver, index], min(mode, tables.modes[taker] - 1))
