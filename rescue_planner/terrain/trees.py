"""Any-angle shortest paths from one cell to many, stored as trees."""

import math
from typing import NamedTuple

import numpy as np

from rescue_planner.solving.arrays import Flags, Floats, Ints
from rescue_planner.solving.compiled import allocating_kernel, kernel
from rescue_planner.terrain.cost_grid import CostGrid, line_cost, offset
from rescue_planner.terrain.roadmap import Roadmap, VisibilityLinks

NOWHERE = -1


class Forest(NamedTuple):
    """Waypoints that each point to the one before. Parents come before their children."""

    cells: Ints
    parents: Ints


class Places(NamedTuple):
    cells: Ints
    links: VisibilityLinks


class _GrowingTree(NamedTuple):
    cells: Ints
    parents: Ints
    costs: Floats
    size: Ints


@allocating_kernel
def grow_tree(
    roadmap: Roadmap, places: Places, root: int, targets: Ints, inward: int
) -> tuple[Forest, Ints, Floats]:
    """The paths from place `root` to `targets`, or from them to it if `inward` is 1.

    Returns the tree, and for each target its last waypoint and its cost in cells.
    """
    node_costs, node_parents = _search(roadmap.edges, places.links, root, inward)
    room = len(node_costs) + len(targets) + 1
    cells, parents = np.empty(room, np.int32), np.empty(room, np.int32)
    tree = _GrowingTree(cells, parents, np.zeros(room), np.ones(1, np.int32))
    tree.cells[0], tree.parents[0] = places.cells[root], NOWHERE
    waypoint_of = np.full(len(node_costs), NOWHERE, np.int32)
    pending = np.empty(len(node_costs), np.int32)
    tips, costs = np.full(len(targets), NOWHERE, np.int32), np.full(len(targets), math.inf)

    for index, target in enumerate(targets):
        cell = places.cells[target]
        node, via_nodes = _best_link(places.links, target, node_costs, inward)
        waypoint = 0
        if via_nodes < _leg_cost(roadmap.grid, tree.cells[0], cell, inward):
            depth = 0
            while node != NOWHERE and waypoint_of[node] == NOWHERE:
                pending[depth], node, depth = node, node_parents[node], depth + 1
            waypoint = 0 if node == NOWHERE else waypoint_of[node]
            for node in pending[:depth][::-1]:
                corner = roadmap.landmarks.cells[node]
                waypoint = _attach(roadmap.grid, tree, waypoint, corner, inward)
                waypoint_of[node] = waypoint
        tip = _attach(roadmap.grid, tree, waypoint, cell, inward)
        if tree.costs[tip] < math.inf:
            tips[index], costs[index] = tip, tree.costs[tip]
    size = tree.size[0]
    return Forest(tree.cells[:size].copy(), tree.parents[:size].copy()), tips, costs


@kernel
def _leg_cost(grid: CostGrid, nearer_root: int, farther: int, inward: int) -> float:
    if inward:
        return line_cost(grid, farther, nearer_root)
    return line_cost(grid, nearer_root, farther)


@kernel
def _best_link(
    links: VisibilityLinks, place: int, node_costs: Floats, inward: int
) -> tuple[int, float]:
    best, least = NOWHERE, math.inf
    for link in range(links.first[place], links.first[place + 1]):
        cost = node_costs[links.nodes[link]] + links.costs[1 - inward, link]
        if cost < least:
            best, least = links.nodes[link], cost
    return best, least


@kernel
def _attach(grid: CostGrid, tree: _GrowingTree, parent: int, cell: int, inward: int) -> int:
    """Adds `cell` after `parent`, or straight after an ancestor where that is no dearer."""
    cost = tree.costs[parent] + _leg_cost(grid, tree.cells[parent], cell, inward)
    while tree.parents[parent] != NOWHERE:
        ancestor = tree.parents[parent]
        shortcut = tree.costs[ancestor] + _leg_cost(grid, tree.cells[ancestor], cell, inward)
        if shortcut > cost + 1e-9:
            break
        parent, cost = ancestor, shortcut
    waypoint = int(tree.size[0])
    tree.cells[waypoint], tree.parents[waypoint], tree.costs[waypoint] = cell, parent, cost
    tree.size[0] += 1
    return waypoint


@allocating_kernel
def _search(
    edges: VisibilityLinks, links: VisibilityLinks, root: int, inward: int
) -> tuple[Floats, Ints]:
    """Dijkstra's algorithm from a place to every node."""
    count = len(edges.first) - 1
    costs, parents = np.full(count, math.inf), np.full(count, NOWHERE, np.int32)
    heap, slots, size = np.empty(count, np.int32), np.full(count, NOWHERE, np.int32), 0
    ways, row, node, so_far = links, root, NOWHERE, 0.0
    while True:
        for link in range(ways.first[row], ways.first[row + 1]):
            other, cost = ways.nodes[link], so_far + ways.costs[inward, link]
            if cost < costs[other]:
                costs[other], parents[other] = cost, node
                if slots[other] == NOWHERE:
                    slots[other], size = size, size + 1
                _sift_up(heap, slots, costs, other)
        if size == 0:
            return costs, parents
        node, size = heap[0], size - 1
        _sift_down(heap, slots, costs, size)
        ways, row, so_far = edges, node, costs[node]


@kernel
def _sift_up(heap: Ints, slots: Ints, costs: Floats, node: int) -> None:
    slot = slots[node]
    while slot > 0 and costs[heap[(slot - 1) // 2]] > costs[node]:
        heap[slot] = heap[(slot - 1) // 2]
        slots[heap[slot]], slot = slot, (slot - 1) // 2
    heap[slot], slots[node] = node, slot


@kernel
def _sift_down(heap: Ints, slots: Ints, costs: Floats, size: int) -> None:
    """Fills the emptied top of the heap with the node that was last."""
    node, slot = heap[size], 0
    while 2 * slot + 1 < size:
        child = 2 * slot + 1
        if child + 1 < size and costs[heap[child + 1]] < costs[heap[child]]:
            child += 1
        if costs[heap[child]] >= costs[node]:
            break
        heap[slot] = heap[child]
        slots[heap[slot]], slot = slot, child
    heap[slot], slots[node] = node, slot


@allocating_kernel
def cut_off(grid: CostGrid, forest: Forest, low: tuple[int, int], high: tuple[int, int]) -> Flags:
    """Marks the waypoints beyond new obstacles, all of which lie from `low` to `high`."""
    plain = CostGrid(grid.surface, grid.width, grid.slowness, grid.one_ways[:, :0].copy())
    broken = np.zeros(len(forest.cells), np.bool_)
    for waypoint, parent in enumerate(forest.parents):
        if parent == NOWHERE:
            continue
        start, end = forest.cells[parent], forest.cells[waypoint]
        (y0, x0), (y1, x1) = divmod(start, grid.width), divmod(end, grid.width)
        shares_rows = min(y0, y1) <= high[0] and max(y0, y1) >= low[0]
        near = shares_rows and min(x0, x1) <= high[1] and max(x0, x1) >= low[1]
        broken[waypoint] = broken[parent] or (near and line_cost(plain, start, end) == math.inf)
    return broken


@allocating_kernel
def prune(forest: Forest, tips: Ints) -> Forest:
    """Keeps only the waypoints that lead to `tips`, which it renumbers in place."""
    used = np.zeros(len(forest.cells), np.bool_)
    for waypoint in tips:
        while waypoint != NOWHERE and not used[waypoint]:
            used[waypoint], waypoint = True, forest.parents[waypoint]
    numbers = np.cumsum(used) - 1
    cells, parents = forest.cells[used], forest.parents[used]
    for references in (parents, tips):
        for index, waypoint in enumerate(references):
            if waypoint != NOWHERE:
                references[index] = numbers[waypoint]
    return Forest(cells, parents)


@allocating_kernel
def turning_to(forest: Forest, width: int, shortest_leg: float) -> Floats:
    """For each waypoint, the radians by which the path from its root turns."""
    angles = np.zeros(len(forest.cells))
    yaws = np.full(len(forest.cells), math.nan)
    for waypoint, parent in enumerate(forest.parents):
        if parent == NOWHERE:
            continue
        angles[waypoint] = angles[parent]
        yaws[waypoint] = yaws[parent]
        run, rise = offset(width, forest.cells[parent], forest.cells[waypoint])
        if math.hypot(run, rise) >= shortest_leg:
            yaws[waypoint] = math.atan2(rise, run)
            if not math.isnan(yaws[parent]):
                angles[waypoint] += math.acos(math.cos(yaws[waypoint] - yaws[parent]))
    return angles
