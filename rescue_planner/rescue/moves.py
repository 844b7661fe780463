"""Ways to disturb a schedule around one survivor, the seed. Routes need repair afterwards."""

import math

from rescue_planner.compiled import Dice, below, kernel, reverse, rotate, uniform
from rescue_planner.rescue.schedule import Schedule, Tours, cut, place, repair
from rescue_planner.rescue.tables import NOBODY, Tables, seconds

NEARBY = 12


@kernel
def remove_strings(tables: Tables, schedule: Schedule, dice: Dice, seed: int, total: int) -> None:
    """Cuts about `total` visits, in strings that each hold a neighbour of the seed."""
    longest = 1 + below(dice, total)
    for rank in range(-1, tables.neighbours.shape[1]):
        node = seed if rank < 0 else tables.neighbours[seed, rank]
        agent = schedule.owner[node]
        if agent == NOBODY:
            continue
        visits = schedule.tours.sizes[agent] - 2
        length = min(1 + below(dice, longest), visits, total)
        first = min(max(schedule.slot[node] - below(dice, length), 1), visits + 1 - length)
        cut(tables, schedule, agent, first, first + length)
        total -= length
        if total == 0:
            return


@kernel
def remove_poor_visit(tables: Tables, schedule: Schedule, dice: Dice, agent: int) -> None:
    """Cuts the least rewarding of a few random visits, which frees time for elsewhere."""
    route = schedule.tours.nodes[agent]
    visits = schedule.tours.sizes[agent] - 2
    poorest = 0
    least = math.inf
    for _ in range(min(visits, 4)):
        slot = 1 + below(dice, visits)
        before = route[slot - 1]
        node = route[slot]
        after = route[slot + 1]
        spent = tables.service[node] + _detour(tables, agent, before, node, after)
        if spent > 0 and tables.prize[node] / spent < least:
            poorest = slot
            least = tables.prize[node] / spent
    if poorest:
        cut(tables, schedule, agent, poorest, poorest + 1)


@kernel
def _detour(tables: Tables, agent: int, before: int, node: int, after: int) -> float:
    around = seconds(tables, agent, before, node) + seconds(tables, agent, node, after)
    return around - min(seconds(tables, agent, before, after), around)


@kernel
def force_in(tables: Tables, schedule: Schedule, dice: Dice, seed: int) -> None:
    """Puts an unvisited seed into a route, in place of the neighbouring visits in its way."""
    agent = NOBODY
    first = 0
    least = math.inf
    for other in range(len(tables.pace)):
        if not tables.allowed[other, seed]:
            continue
        route = schedule.tours.nodes[other]
        for slot in range(1, schedule.tours.sizes[other]):
            there = seconds(tables, other, route[slot - 1], seed)
            arrival = schedule.departs[other, slot - 1] + there
            cost = there + seconds(tables, other, seed, route[slot]) - schedule.legs[other, slot]
            cost += max(arrival - tables.closes[seed], tables.opens[seed] - arrival, 0.0)
            if cost < least and (cost := cost * (1 + 2 * uniform(dice))) < least:
                agent = other
                first = slot
                least = cost
    if agent == NOBODY:
        return
    route = schedule.tours.nodes[agent]
    last = schedule.tours.sizes[agent] - 1
    stop = first
    while True:
        arrival = schedule.departs[agent, first - 1] + seconds(
            tables, agent, route[first - 1], seed
        )
        done = max(arrival, tables.opens[seed]) + tables.service[seed]
        late = arrival > tables.closes[seed]
        if (
            not late
            and done + seconds(tables, agent, seed, route[stop]) <= schedule.latest[agent, stop]
        ):
            break
        if first > 1 and (
            late or stop == last or (arrival > tables.opens[seed] and uniform(dice) < 0.5)
        ):
            first -= 1
        elif stop < last and not late:
            stop += 1
        else:
            return
    cut(tables, schedule, agent, first, stop)
    place(schedule, agent, first, seed)
    repair(tables, schedule, agent)


@kernel
def rewire(tables: Tables, schedule: Schedule, dice: Dice, seed: int) -> None:
    """Makes a nearby visit follow the seed, by exchanging tails or by reordering one route."""
    if tables.neighbours.shape[1] == 0:
        return
    agent = schedule.owner[seed]
    slot = schedule.slot[seed]
    for _ in range(NEARBY):
        rank = int(uniform(dice) ** 2 * min(2 * NEARBY, tables.neighbours.shape[1]))
        other = tables.neighbours[seed, rank]
        owner = schedule.owner[other]
        other_slot = schedule.slot[other]
        if owner == NOBODY or (owner == agent and other_slot == slot + 1):
            continue
        if owner == agent:
            if _reorder(tables, schedule, dice, agent, slot, other_slot):
                break
        elif _in_time(tables, schedule, agent, slot, owner, other_slot):
            _exchange_tails(schedule, agent, slot + 1, owner, other_slot)
            repair(tables, schedule, owner)
            break
    repair(tables, schedule, agent)


@kernel
def _in_time(
    tables: Tables, schedule: Schedule, agent: int, slot: int, owner: int, other_slot: int
) -> bool:
    """Whether swapping tails leaves both about in time: late by no more than a visit or so."""
    route = schedule.tours.nodes[agent]
    other = schedule.tours.nodes[owner]
    leeway = (
        schedule.legs[agent, slot] + schedule.legs[owner, other_slot] + tables.service[route[slot]]
    )
    mine = schedule.departs[agent, slot] + seconds(tables, agent, route[slot], other[other_slot])
    theirs = schedule.departs[owner, other_slot - 1]
    theirs += seconds(tables, owner, other[other_slot - 1], route[slot + 1])
    return bool(
        mine <= schedule.latest[owner, other_slot] + leeway
        and theirs <= schedule.latest[agent, slot + 1] + leeway
    )


@kernel
def _exchange_tails(
    schedule: Schedule, agent: int, first: int, owner: int, other_first: int
) -> None:
    nodes, sizes = schedule.tours
    mine = sizes[agent] - 1 - first
    theirs = sizes[owner] - 1 - other_first
    my_end = nodes[agent, sizes[agent] - 1]
    their_end = nodes[owner, sizes[owner] - 1]
    for step in range(max(mine, theirs)):
        a = first + step
        b = other_first + step
        nodes[agent, a], nodes[owner, b] = nodes[owner, b], nodes[agent, a]
    nodes[agent, first + theirs] = my_end
    sizes[agent] = first + theirs + 1
    nodes[owner, other_first + mine] = their_end
    sizes[owner] = other_first + mine + 1
    schedule.touched[agent] = schedule.touched[owner] = True


@kernel
def _reorder(
    tables: Tables, schedule: Schedule, dice: Dice, agent: int, slot: int, other: int
) -> bool:
    """Brings two visits of a route together, unless a time window plainly forbids it."""
    route = schedule.tours.nodes[agent]
    departs = schedule.departs[agent]
    low = min(slot, other)
    high = max(slot, other)
    last = schedule.tours.sizes[agent] - 1
    if uniform(dice) < 0.5:
        shift = below(dice, 2)
        first = low + shift
        final = high + shift - 1
        if (
            final <= first
            or tables.closes[route[first]] < departs[final - 1]
            or tables.opens[route[final]] > schedule.latest[agent, first + 1]
        ):
            return False
        reverse(route, first, final)
    else:
        length = 1 + int(uniform(dice) ** 2 * 12)
        stop = min(other + length, last if other > slot else slot)
        first, middle, stop = (slot + 1, other, stop) if other > slot else (other, stop, slot + 1)
        if (
            tables.closes[route[first]] < departs[first - 1] + departs[stop - 1] - departs[middle]
            or tables.opens[route[middle]] > schedule.latest[agent, first + 1]
        ):
            return False
        rotate(route, first, middle, stop)
        if uniform(dice) < 0.3:
            turn = first + stop - middle
            if other > slot:
                reverse(route, first, turn - 1)
            else:
                reverse(route, turn, stop - 1)
    schedule.touched[agent] = True
    return True


@kernel
def graft(tables: Tables, schedule: Schedule, dice: Dice, donor: Tours) -> int:
    """Copies a stretch of one of the donor's routes over the same hours of the most alike route.

    Returns a survivor of that stretch, or NOBODY if there was nothing to copy.
    """
    giver = below(dice, len(donor.sizes))
    given = donor.nodes[giver]
    visits = donor.sizes[giver] - 2
    if visits == 0:
        return NOBODY
    first = 1 if uniform(dice) < 0.4 else 1 + below(dice, visits)
    stop = visits + 1 if uniform(dice) < 0.4 else first + 1 + below(dice, visits + 1 - first)
    sample = given[first + below(dice, stop - first)]
    if sample >= tables.survivors:
        return NOBODY
    agent = schedule.owner[sample]
    if agent == NOBODY:
        agent = below(dice, len(donor.sizes))

    now = tables.opens[given[0]]
    begins = 0.0
    for slot in range(1, stop):
        if slot == first:
            begins = now
        now = max(
            now + seconds(tables, giver, given[slot - 1], given[slot]), tables.opens[given[slot]]
        )
        now += tables.service[given[slot]]
    departs = schedule.departs[agent]
    last = schedule.tours.sizes[agent] - 1
    gap = 1
    while gap < last and departs[gap] <= begins:
        gap += 1
    gap_stop = gap
    while gap_stop < last and (
        stop > visits
        or departs[gap_stop] - tables.service[schedule.tours.nodes[agent, gap_stop]] < now
    ):
        gap_stop += 1
    cut(tables, schedule, agent, gap, gap_stop)

    for node in given[first:stop]:
        if node < tables.survivors and schedule.owner[node] != NOBODY:
            owner = schedule.owner[node]
            slot = schedule.slot[node]
            cut(tables, schedule, owner, slot, slot + 1)
            gap -= owner == agent and slot < gap
    for step, node in enumerate(given[first:stop]):
        place(schedule, agent, gap + step, node)
    return int(sample)
