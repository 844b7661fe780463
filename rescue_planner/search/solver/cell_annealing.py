"""Simulated annealing of routes through square cells, each as wide as one sweep."""

import math
from typing import NamedTuple

from rescue_planner.solving.arrays import Floats, Ints, reverse
from rescue_planner.solving.compiled import kernel
from rescue_planner.solving.random_numbers import RandomState, accepts, below, uniform
from rescue_planner.terrain.outdoor_grid import OutdoorGrid, is_clear

NONE = -1
PAD = 2  # Slots that hold NONE before each route's start. At least as many follow its end.
CORNER = 3 * (1 - math.pi / 4) / 4
"""Thrice the share of a cell that a right-angled turn leaves unseen, so that lanes grow."""


class CellGrid(NamedTuple):
    mass: Floats
    """The chance in each cell, row after row; negative where closed, as it is all round."""
    width: int
    frame: tuple[float, float, float]
    """The position of the middle of cell 0, and the cell size."""
    travel: int


class CellTours(NamedTuple):
    cells: Ints
    stops: Ints
    """For each agent, the slot after its last."""
    homes: Ints
    """For each agent, the cell where it must end, or NONE."""
    excess: Floats
    """For each agent, by how many cells its route is too long."""
    prices: Floats
    """For each agent, the chance that a cell's length is worth."""
    owner: Ints
    slot: Ints
    spare: Ints


class AnnealingParameters(NamedTuple):
    temperature: float
    length_penalty: float
    """The cost of the square of the excess, which keeps routes near their lengths."""
    earliness_bonus: float
    """The worth of seeing a unit of chance one cell sooner."""


@kernel
def anneal(
    outdoors: OutdoorGrid,
    grid: CellGrid,
    tours: CellTours,
    parameters: AnnealingParameters,
    rng: RandomState,
    steps: int,
) -> None:
    for _ in range(steps):
        agent = below(rng, len(tours.stops))
        slot = PAD + below(rng, tours.stops[agent] - PAD)
        if uniform(rng) < 0.02:
            slot = tours.stops[agent] - 1
        other = _beside(grid, rng, tours.cells[agent, slot])
        if tours.owner[other] == NONE or uniform(rng) < 0.1:
            _splice(outdoors, grid, tours, parameters, rng, agent, slot, other)
        elif tours.owner[other] == agent:
            back = below(rng, 2)
            first, last = min(slot, tours.slot[other]) - back, max(slot, tours.slot[other]) - back
            if first >= PAD and last > first + 1:
                _reverse(outdoors, grid, tours, parameters, rng, agent, first, last)
        elif tours.slot[other] > PAD:
            _swap_tails(outdoors, grid, tours, parameters, rng, agent, slot, other)


@kernel
def _beside(grid: CellGrid, rng: RandomState, cell: int) -> int:
    """A neighbour, and now and then a diagonal one."""
    way = below(rng, 20)
    across, up = 1 - 2 * (way & 1), (1 - (way & 2)) * grid.width
    if way >= 16:
        return cell + across + up
    return cell + (across if way & 4 else up)


@kernel
def _offset(grid: CellGrid, start: int, end: int) -> tuple[float, float]:
    rise = math.floor((end + 0.5) / grid.width) - math.floor((start + 0.5) / grid.width)
    return float(end - start - rise * grid.width), float(rise)


@kernel
def leg(grid: CellGrid, start: int, end: int) -> float:
    if start == NONE or end == NONE:
        return 0.0
    run, rise = _offset(grid, start, end)
    return math.sqrt(run * run + rise * rise)


@kernel
def _turn(grid: CellGrid, before: int, here: int, after: int) -> float:
    if min(before, here, after) == NONE or here - before == after - here:
        return 0.0
    (x, y), (run, rise) = _offset(grid, before, here), _offset(grid, here, after)
    cos = (x * run + y * rise) / math.sqrt((x * x + y * y) * (run * run + rise * rise) + 1e-9)
    return float(CORNER * max(grid.mass[here], 0.0) * (1 - cos) ** 2)


@kernel
def _joint(grid: CellGrid, before: int, start: int, end: int, after: int) -> float:
    return _turn(grid, before, start, end) + _turn(grid, start, end, after)


@kernel
def _length_cost(
    tours: CellTours, parameters: AnnealingParameters, agent: int, longer: float
) -> float:
    penalty = parameters.length_penalty * (2 * tours.excess[agent] + longer)
    return float(longer * (tours.prices[agent] + penalty))


@kernel
def _passable(outdoors: OutdoorGrid, grid: CellGrid, start: int, end: int) -> bool:
    if start == NONE or end == NONE:
        return True
    (west, south, cell), (run, rise) = grid.frame, _offset(grid, start, end)
    x, y = west + start % grid.width * cell, south + start // grid.width * cell
    return is_clear(outdoors, grid.travel, x, y, run * cell, rise * cell)


@kernel
def _settle(tours: CellTours, agent: int, first: int, stop: int) -> None:
    """Records where the cells from `first` on now are, and marks the end of the route."""
    route = tours.cells[agent]
    for slot in range(first, stop):
        tours.owner[route[slot]], tours.slot[route[slot]] = agent, slot
    tours.stops[agent] = stop
    route[stop], route[stop + 1] = tours.homes[agent], NONE
    route[stop + 2], route[stop + 3] = NONE, NONE


@kernel
def _reverse(
    outdoors: OutdoorGrid,
    grid: CellGrid,
    tours: CellTours,
    parameters: AnnealingParameters,
    rng: RandomState,
    agent: int,
    first: int,
    last: int,
) -> None:
    """Reverses the slots after `first`, up to `last`."""
    route = tours.cells[agent]
    a, b, c, d = route[first], route[first + 1], route[last], route[last + 1]
    longer = leg(grid, a, c) + leg(grid, b, d) - leg(grid, a, b) - leg(grid, c, d)
    gain = -_length_cost(tours, parameters, agent, longer)
    gain += _joint(grid, route[first - 1], a, b, route[first + 2])
    gain += _joint(grid, route[last - 1], c, d, route[last + 2])
    gain -= _joint(grid, route[first - 1], a, c, route[last - 1])
    gain -= _joint(grid, route[first + 2], b, d, route[last + 2])
    if parameters.earliness_bonus > 0 and longer <= 0:
        for slot in range(first + 1, last + 1):
            sooner = 2 * slot - first - last - 1
            gain += parameters.earliness_bonus * grid.mass[route[slot]] * sooner
    if not accepts(rng, gain, parameters.temperature):
        return
    if _passable(outdoors, grid, a, c) and _passable(outdoors, grid, b, d):
        reverse(route, first + 1, last)
        for slot in range(first + 1, last + 1):
            tours.slot[route[slot]] = slot
        tours.excess[agent] += longer


@kernel
def _swap_tails(
    outdoors: OutdoorGrid,
    grid: CellGrid,
    tours: CellTours,
    parameters: AnnealingParameters,
    rng: RandomState,
    agent: int,
    slot: int,
    cell: int,
) -> None:
    """The agent goes on from `slot` to another's `cell`, and that one takes over the rest."""
    other, cut = tours.owner[cell], tours.slot[cell]
    mine, theirs = tours.cells[agent], tours.cells[other]
    my_tail, their_tail = tours.stops[agent] - slot - 1, tours.stops[other] - cut
    if tours.homes[agent] != tours.homes[other] or abs(my_tail - their_tail) > 12:
        return
    if max(slot + their_tail, cut + my_tail) + 6 > len(mine):
        return
    a, b, c = mine[slot], mine[slot + 1], theirs[cut - 1]
    moved = 0.0
    for index in range(cut, tours.stops[other]):
        moved += leg(grid, theirs[index], theirs[index + 1])
    for index in range(slot + 1, tours.stops[agent]):
        moved -= leg(grid, mine[index], mine[index + 1])
    longer = leg(grid, a, cell) - leg(grid, a, b) + moved
    other_longer = leg(grid, c, b) - leg(grid, c, cell) - moved
    gain = -_length_cost(tours, parameters, agent, longer)
    gain -= _length_cost(tours, parameters, other, other_longer)
    gain += _joint(grid, mine[slot - 1], a, b, mine[slot + 2])
    gain += _joint(grid, theirs[cut - 2], c, cell, theirs[cut + 1])
    gain -= _joint(grid, mine[slot - 1], a, cell, theirs[cut + 1])
    gain -= _joint(grid, theirs[cut - 2], c, b, mine[slot + 2])
    if not accepts(rng, gain, parameters.temperature):
        return
    if _passable(outdoors, grid, a, cell) and _passable(outdoors, grid, c, b):
        for index in range(max(my_tail, their_tail)):
            left, right = slot + 1 + index, cut + index
            mine[left], theirs[right] = theirs[right], mine[left]
        _settle(tours, agent, slot + 1, slot + 1 + their_tail)
        _settle(tours, other, cut, cut + my_tail)
        tours.excess[agent] += longer
        tours.excess[other] += other_longer


@kernel
def _splice(
    outdoors: OutdoorGrid,
    grid: CellGrid,
    tours: CellTours,
    parameters: AnnealingParameters,
    rng: RandomState,
    agent: int,
    slot: int,
    cell: int,
) -> None:
    """Puts up to two free cells in the place of up to two that follow `slot`."""
    route, stop, new = tours.cells[agent], tours.stops[agent], tours.spare
    removed, added = min(below(rng, 3), stop - slot - 1), 0
    new[0], new[1] = route[slot - 1], route[slot]
    while added < 2 and tours.owner[cell] == NONE and grid.mass[cell] >= 0 and cell != new[1]:
        new[2 + added], added = cell, added + 1
        cell = cell + route[slot + 1 + removed] - route[slot] if slot + 1 + removed < stop else cell
        if not 0 <= cell < len(grid.mass) or cell == new[2] or uniform(rng) < 0.4:
            break
    if added + removed == 0 or stop + added + 6 > len(route):
        return
    new[2 + added], new[3 + added] = route[slot + 1 + removed], route[slot + 2 + removed]
    worth, length = _appraise(grid, new[: 4 + added])
    old_worth, old_length = _appraise(grid, route[slot - 1 : slot + 3 + removed])
    gain = worth - old_worth - _length_cost(tours, parameters, agent, length - old_length)
    if not accepts(rng, gain, parameters.temperature):
        return
    for index in range(1, 2 + added):
        if not _passable(outdoors, grid, new[index], new[index + 1]):
            return
    for index in range(removed):
        tours.owner[route[slot + 1 + index]] = NONE
    shift, kept = added - removed, slot + 1 + removed
    for index in range(stop - kept if shift else 0):
        source = stop - 1 - index if shift > 0 else kept + index
        route[source + shift] = route[source]
    for index in range(added):
        route[slot + 1 + index] = new[2 + index]
    _settle(tours, agent, slot + 1, stop + shift)
    tours.excess[agent] += length - old_length


@kernel
def _appraise(grid: CellGrid, cells: Ints) -> tuple[float, float]:
    """The chance seen along a stretch, and its length, given two fixed cells at either end."""
    worth = length = 0.0
    for index in range(1, len(cells) - 1):
        worth -= _turn(grid, cells[index - 1], cells[index], cells[index + 1])
        if index > 1:
            length += leg(grid, cells[index - 1], cells[index])
            worth += grid.mass[cells[index]] if index < len(cells) - 2 else 0.0
    return worth, length
