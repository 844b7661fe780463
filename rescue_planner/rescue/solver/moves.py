"""Ways to bring a survivor next to a stop on a route. Each drafts one splice or two."""

from typing import NamedTuple

import numpy as np

from rescue_planner.rescue.solver import settings
from rescue_planner.rescue.solver.neighbours import AFTER, BEFORE
from rescue_planner.rescue.solver.schedule import (
    Prices,
    RouteCursor,
    Schedule,
    leg_between,
    value_with_tail,
)
from rescue_planner.rescue.solver.splices import Splice, draft, gain_of, no_splice
from rescue_planner.rescue.solver.tables import NOBODY, Tables, unsigned
from rescue_planner.solving.compiled import inlined_kernel
from rescue_planner.solving.random_numbers import RandomState, below, uniform

Move = tuple[Splice, Splice]


class MoveChoices(NamedTuple):
    """The random choices that a burst of tries shares, so that the processor predicts branches."""

    side: int
    """Whether the survivor is to come BEFORE the stop or AFTER it."""
    kind: float
    """From 0 to 1, as are the next two."""
    extent: float
    reordering: float


@inlined_kernel
def nearby(tables: Tables, rng: RandomState, side: int, node: int, among: int) -> int:
    """One of the node's first so many neighbours, and most often a near one."""
    chance = uniform(rng)
    rank = np.uint32(chance * chance * min(among, tables.neighbours.shape[2]))
    return unsigned(tables.neighbours[side, node, rank])


@inlined_kernel
def bring(
    tables: Tables,
    schedule: Schedule,
    prices: Prices,
    rng: RandomState,
    choices: MoveChoices,
    stop: int,
    survivor: int,
    least_gain: float,
) -> Move:
    """Drafts a move that puts `survivor` beside `stop`, unless it would gain under `least_gain`."""
    stops = schedule.stops
    before = stop if choices.side == AFTER else stops[stop].previous
    gap = Splice(before, stops[before].next, 0)
    owner = stops[survivor].owner
    if owner == NOBODY:
        return _insert(tables, schedule, rng, choices, gap, survivor)
    if owner == stops[stop].owner:
        if choices.reordering < settings.REORDER and gap.before != survivor != gap.after:
            return _reorder(tables, schedule, prices, rng, choices, gap, survivor, least_gain)
    elif owner >= 0:
        if choices.kind < settings.EXCHANGE_TAILS:
            return _exchange_tails(tables, schedule, prices, choices, gap, survivor, least_gain)
        return _transfer(tables, schedule, rng, choices, gap, survivor)
    return no_splice(), no_splice()


@inlined_kernel
def remove(
    tables: Tables, schedule: Schedule, rng: RandomState, choices: MoveChoices, visit: int
) -> Move:
    """Leaves out a visit, or a run of them."""
    first, last = _run_from(tables, schedule, rng, choices, visit, visit)
    return Splice(schedule.stops[first].previous, schedule.stops[last].next, 0), no_splice()


@inlined_kernel
def change_restock(
    tables: Tables, schedule: Schedule, rng: RandomState, choices: MoveChoices, visit: int
) -> Move:
    """Adds, drops or shifts a call at a depot. The caller undoes this if it refuses the move."""
    stop = schedule.stops[visit]
    last = visit
    if choices.kind < settings.SHIFT_RESTOCK and stop.next < tables.survivors:
        last = stop.next
        stop.depot, schedule.stops[last].depot = schedule.stops[last].depot, stop.depot
    elif stop.depot == NOBODY or choices.extent < settings.OTHER_DEPOT:
        stop.depot = tables.survivors + below(rng, tables.first_start - tables.survivors)
    else:
        stop.depot = NOBODY
    count = draft(schedule, 0, 0, visit, last)
    return Splice(stop.previous, schedule.stops[last].next, count), no_splice()


@inlined_kernel
def _insert(
    tables: Tables,
    schedule: Schedule,
    rng: RandomState,
    choices: MoveChoices,
    gap: Splice,
    survivor: int,
) -> Move:
    """Puts in someone unvisited, perhaps with a partner, and perhaps in another's place."""
    if choices.kind < settings.REPLACE:
        gap = _widened(tables, schedule, choices, gap)
    count = 1
    schedule.drafts[0, 0] = schedule.drafts[0, 1] = survivor
    schedule.stops[survivor].depot = _restock_for(tables, schedule, rng, gap, survivor)
    if choices.extent < settings.PAIR:
        partner = nearby(tables, rng, choices.side, survivor, settings.NEAREST_PARTNERS)
        if schedule.stops[partner].owner == NOBODY and partner != survivor:
            schedule.stops[partner].depot = NOBODY
            schedule.drafts[0, int(choices.side == AFTER)] = partner
            count = 2
    return Splice(gap.before, gap.after, count), no_splice()


@inlined_kernel
def _restock_for(
    tables: Tables, schedule: Schedule, rng: RandomState, gap: Splice, survivor: int
) -> int:
    """A depot to call at on the way to someone for whom supplies would not last, or NOBODY."""
    depots = tables.first_start - tables.survivors
    stops = schedule.stops
    if depots and stops[survivor].demand + stops[gap.after].needed > stops[gap.before].stock:
        return tables.survivors + below(rng, depots)
    return NOBODY


@inlined_kernel
def _widened(tables: Tables, schedule: Schedule, choices: MoveChoices, gap: Splice) -> Splice:
    """The gap with the visit on its far side, which is then replaced."""
    if choices.side == AFTER and gap.after < tables.survivors:
        return Splice(gap.before, schedule.stops[gap.after].next, 0)
    if choices.side == BEFORE and gap.before < tables.survivors:
        return Splice(schedule.stops[gap.before].previous, gap.after, 0)
    return gap


@inlined_kernel
def _run_from(
    tables: Tables,
    schedule: Schedule,
    rng: RandomState,
    choices: MoveChoices,
    visit: int,
    barrier: int,
) -> tuple[int, int]:
    """The first and last of a few visits in a row, which do not reach the `barrier`."""
    stops = schedule.stops
    far = visit
    length = 1 + below(rng, settings.LONGEST_RUN - 1) if choices.extent < settings.RUN else 0
    longest_leg = np.inf
    if choices.extent > 1 - settings.CLUSTER:
        length = settings.LARGEST_CLUSTER - 1
        leg_to_it = stops[visit if choices.side == AFTER else stops[visit].next].leg
        longest_leg = leg_to_it * settings.CLUSTER_LEG
    for _ in range(length):
        onward = stops[far].next if choices.side == AFTER else stops[far].previous
        if onward >= tables.survivors or onward == barrier:
            break
        if stops[onward if choices.side == AFTER else far].leg >= longest_leg:
            break
        far = onward
    return (visit, far) if choices.side == AFTER else (far, visit)


@inlined_kernel
def _transfer(
    tables: Tables,
    schedule: Schedule,
    rng: RandomState,
    choices: MoveChoices,
    gap: Splice,
    survivor: int,
) -> Move:
    """Takes a run of visits from another route, and perhaps gives one back."""
    stops = schedule.stops
    first, last = _run_from(tables, schedule, rng, choices, survivor, survivor)
    if choices.reordering < settings.SWAP:
        gap = _widened(tables, schedule, choices, gap)
    schedule.drafts[1, 0] = given = stops[gap.before].next
    taker = Splice(gap.before, gap.after, draft(schedule, 0, 0, first, last))
    return taker, Splice(stops[first].previous, stops[last].next, int(given != gap.after))


@inlined_kernel
def _exchange_tails(
    tables: Tables,
    schedule: Schedule,
    prices: Prices,
    choices: MoveChoices,
    gap: Splice,
    survivor: int,
    least_gain: float,
) -> Move:
    """Cuts two routes, and lets each robot finish the other's."""
    stops = schedule.stops
    before = stops[survivor].previous if choices.side == AFTER else survivor
    mine = Splice(gap.before, stops[before].next, 0)
    theirs = Splice(before, gap.after, 0)
    estimate = gain_of(tables, schedule, prices, mine, 0)
    if estimate + gain_of(tables, schedule, prices, theirs, 1) <= least_gain:
        return no_splice(), no_splice()
    return _to_the_end(tables, schedule, mine, 0), _to_the_end(tables, schedule, theirs, 1)


@inlined_kernel
def _to_the_end(tables: Tables, schedule: Schedule, join: Splice, row: int) -> Splice:
    """Drafts the other's tail stop by stop, as this robot may differ in speed, skills or end."""
    stops = schedule.stops
    count = 0
    if join.after < tables.survivors:
        last = stops[tables.first_end + stops[join.after].owner].previous
        count = draft(schedule, row, 0, join.after, last)
    return Splice(join.before, unsigned(tables.first_end + stops[join.before].owner), count)


@inlined_kernel
def _reorder(
    tables: Tables,
    schedule: Schedule,
    prices: Prices,
    rng: RandomState,
    choices: MoveChoices,
    gap: Splice,
    survivor: int,
    least_gain: float,
) -> Move:
    """Within one route, reverses a run of visits, or lets two runs change places."""
    stops = schedule.stops
    is_ahead = stops[survivor].slot > stops[gap.before].slot
    agent = unsigned(stops[survivor].owner)
    is_reversal = choices.kind < settings.REVERSE
    if is_reversal:
        cut = survivor if choices.side == AFTER else stops[survivor].previous
        before, last = (gap.before, cut) if is_ahead else (cut, gap.before)
        first = stops[before].next
        middle = last
    else:
        barrier = gap.after if choices.side == BEFORE else gap.before
        head, tail = _run_from(tables, schedule, rng, choices, survivor, barrier)
        first, middle, last = (
            (gap.after, head, tail) if is_ahead else (head, stops[tail].next, gap.before)
        )
        before = stops[first].previous
    if first == last:
        return no_splice(), no_splice()
    after = stops[last].next
    out = first if is_reversal else stops[middle].previous

    # At best, the reordered visits cause neither waiting nor excess.
    busy = stops[last].busy - stops[before].busy - stops[first].leg
    busy += leg_between(tables, schedule, agent, before, middle)
    if not is_reversal:
        busy += leg_between(tables, schedule, agent, last, first) - stops[middle].leg
    base = stops[before]
    at_best = RouteCursor(
        out, base.time + busy, np.inf, base.excess, base.busy + busy, stops[last].saved
    )
    leg = leg_between(tables, schedule, agent, out, after)
    value = value_with_tail(tables, schedule, prices, at_best, after, leg)
    if tables.target[agent] != NOBODY:
        value += prices.loyalty
    if value - schedule.values[agent] <= least_gain:
        return no_splice(), no_splice()
    count = draft(schedule, 0, 0, middle, first if is_reversal else last)
    if not is_reversal:
        count = draft(schedule, 0, count, first, out)
    return Splice(before, after, count), no_splice()
