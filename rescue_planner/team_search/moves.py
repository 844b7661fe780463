"""Random changes to one route or two. Each is written into the spare rows."""

from rescue_planner.compiled import Dice, Floats, Ints, below, kernel, reverse, rotate, uniform
from rescue_planner.team_search.ledger import UNCHANGED
from rescue_planner.team_search.tables import Tables
from rescue_planner.team_search.timeline import Routes, retime

TEAM_SHARE = 0.3


@kernel
def propose(tables: Tables, routes: Routes, changed_from: Ints, dice: Dice, window: Floats) -> None:
    """Changes the routes at some moment between window[0] and window[1]."""
    agent = below(dice, len(tables.speed))
    if len(tables.teams) and uniform(dice) < TEAM_SHARE / 2:
        agent = tables.teams[below(dice, len(tables.teams))]
    moment = window[0] + (window[1] - window[0]) * uniform(dice)
    slot, row = _slot_at(routes, agent, moment), len(tables.speed)
    if slot == routes.sizes[agent] and slot > 1:
        slot -= below(dice, 2) * (1 + below(dice, slot - 1))
    copy_route(routes, row, agent, 0)
    other = below(dice, len(tables.speed))
    if uniform(dice) < 0.35 and other != agent and slot < routes.sizes[row]:
        copy_route(routes, row + 1, other, 0)
        changed_from[other] = _change_two(tables, routes, dice, agent, slot, other)
        routes.row_of[other] = row + 1
        retime(tables, routes, row + 1, other, changed_from[other])
    else:
        slot = _change_one(tables, routes, dice, agent, slot)
    changed_from[agent], routes.row_of[agent] = slot, row
    retime(tables, routes, row, agent, slot)


@kernel
def conclude(routes: Routes, changed_from: Ints, accepted: bool) -> None:
    for agent, first in enumerate(changed_from):
        if first != UNCHANGED:
            if accepted:
                copy_route(routes, agent, routes.row_of[agent], first)
                for hint, slot in enumerate(routes.hints[routes.row_of[agent]]):
                    routes.hints[agent, hint] = slot
            routes.row_of[agent] = agent


@kernel
def copy_route(routes: Routes, target: int, source: int, first: int) -> None:
    routes.sizes[target] = routes.sizes[source]
    for slot in range(first, routes.sizes[source]):
        routes.areas[target, slot] = routes.areas[source, slot]
        routes.modes[target, slot] = routes.modes[source, slot]
        routes.begins[target, slot] = routes.begins[source, slot]
        routes.ends[target, slot] = routes.ends[source, slot]
        routes.flown[target, slot] = routes.flown[source, slot]
        routes.lands[target, slot] = routes.lands[source, slot]


@kernel
def _slot_at(routes: Routes, row: int, moment: float) -> int:
    slot = 1
    while slot < routes.sizes[row] and routes.ends[row, slot] < moment:
        slot += 1
    return slot


@kernel
def _area_near(tables: Tables, dice: Dice, area: int) -> int:
    if uniform(dice) < 0.1:
        return below(dice, len(tables.area))
    return int(tables.nearby[area, int(uniform(dice) ** 1.5 * tables.nearby.shape[1])])


@kernel
def _insert(routes: Routes, row: int, slot: int, area: int, mode: int) -> None:
    size = min(routes.sizes[row], routes.areas.shape[1] - 1)
    routes.areas[row, size], routes.modes[row, size] = area, mode
    routes.sizes[row] = size + 1
    _rotate(routes, row, min(slot, size), size, size + 1)


@kernel
def _remove(routes: Routes, row: int, slot: int) -> None:
    _rotate(routes, row, slot, slot + 1, routes.sizes[row])
    routes.sizes[row] -= 1


@kernel
def _rotate(routes: Routes, row: int, first: int, middle: int, stop: int) -> None:
    rotate(routes.areas[row], first, middle, stop)
    rotate(routes.modes[row], first, middle, stop)


@kernel
def _mode_for(tables: Tables, routes: Routes, dice: Dice, row: int, agent: int, slot: int) -> int:
    """Mostly that of the search before or after, which is likely to suit here too."""
    if routes.sizes[row] == 1 or uniform(dice) < 0.3:
        return below(dice, tables.modes[agent])
    return int(routes.modes[row, min(max(slot - below(dice, 2), 1), routes.sizes[row] - 1)])


@kernel
def _change_one(tables: Tables, routes: Routes, dice: Dice, agent: int, slot: int) -> int:
    """Returns the first slot that has changed."""
    row, choice = len(tables.speed), uniform(dice)
    areas, size = routes.areas[row], routes.sizes[row]
    if choice < 0.2 or slot == size:
        area = _area_near(tables, dice, areas[min(slot - below(dice, 2), size - 1)])
        _insert(routes, row, slot, area, _mode_for(tables, routes, dice, row, agent, slot))
    elif choice < 0.32:
        _remove(routes, row, slot)
    elif choice < 0.55:
        areas[slot] = _area_near(tables, dice, areas[slot - below(dice, 2)])
        if uniform(dice) < 0.2:
            routes.modes[row, slot] = below(dice, tables.modes[agent])
    elif choice < 0.7:
        routes.modes[row, slot] = below(dice, tables.modes[agent])
    else:
        last = min(slot + 1 + int(uniform(dice) ** 2 * 14), size - 1)
        if choice < 0.8:
            reverse(areas, slot, last)
            reverse(routes.modes[row], slot, last)
        elif choice < 0.87:
            areas[slot], areas[last] = areas[last], areas[slot]
        else:
            cut = 1 + below(dice, 2)
            middle = min(slot + cut, last) if uniform(dice) < 0.5 else max(last + 1 - cut, slot)
            _rotate(routes, row, slot, middle, last + 1)
    return slot


@kernel
def _change_two(
    tables: Tables, routes: Routes, dice: Dice, agent: int, slot: int, other: int
) -> int:
    """Returns the first slot of `other` that has changed."""
    mine, theirs, choice = len(tables.speed), len(tables.speed) + 1, uniform(dice)
    area, size = routes.areas[mine, slot], routes.sizes[theirs]
    place = min(_slot_at(routes, theirs, routes.begins[mine, slot]) + below(dice, 2), size)
    if choice < 0.25 and tables.flies[agent] == tables.flies[other]:
        my_tail, their_tail = routes.sizes[mine] - slot, size - place
        room = routes.areas.shape[1] - 1 - max(slot, place)
        for step in range(min(max(my_tail, their_tail), room)):
            for values in (routes.areas, routes.modes):
                own = values[mine, slot + step]
                values[mine, slot + step], values[theirs, place + step] = (
                    values[theirs, place + step],
                    own,
                )
            routes.modes[mine, slot + step] %= tables.modes[agent]
            routes.modes[theirs, place + step] %= tables.modes[other]
        routes.sizes[mine], routes.sizes[theirs] = (
            slot + min(their_tail, room),
            place + min(my_tail, room),
        )
        return place
    for _ in range(3):  # Of a few places at about that time, the nearest.
        rival = min(max(place + below(dice, 9) - 4, 1), size)
        gap = tables.straight[area, routes.areas[theirs, min(rival, size - 1)]]
        if gap < tables.straight[area, routes.areas[theirs, min(place, size - 1)]]:
            place = rival
    if choice < 0.65 and place < size:
        routes.areas[mine, slot], routes.areas[theirs, place] = routes.areas[theirs, place], area
    else:
        _remove(routes, mine, slot)
        _insert(routes, theirs, place, area, _mode_for(tables, routes, dice, theirs, other, place))
    return place
