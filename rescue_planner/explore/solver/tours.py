"""A fleet's tours through the viewpoints, and what they are worth.

A tour is a list of stops. The robot takes the shortest way from each to the next, and looks from
every viewpoint that it passes. Each spot earns its weight for every second that it is seen before
the horizon, so the best tours are those with the least mean time to see a spot. A stop may also be
a person who waits, and who earns their own worth if they are reached in time.
"""

import math
from typing import NamedTuple

import numpy as np

from rescue_planner.explore.solver import settings
from rescue_planner.explore.solver.delay_cost import DelayCost, lost_by, safety_of
from rescue_planner.explore.solver.views import HEADINGS, Bits, Views, gain_of
from rescue_planner.solving.arrays import Flags, Floats, Ints, copy_into, earlier, later
from rescue_planner.solving.compiled import kernel
from rescue_planner.solving.random_numbers import RandomState, uniform


class TravelGraph(NamedTuple):
    """Nodes are the viewpoints, then each robot's start.

    Stops are the viewpoints that show something, then the people who wait.
    """

    points: Floats
    """For each node."""
    node_of: Ints
    """For each stop."""
    metres: Floats
    """Indexed [stop, node], as is the next: how far the stop is."""
    nexts: Ints
    """The next node on the way to the stop."""
    neighbours: Ints
    """For each stop, the nearest viewpoints among the others."""


class Robots(NamedTuple):
    """Each array has an entry for each robot."""

    ready: Floats
    pace: Floats
    """Seconds a metre."""
    about_turn: Floats
    """Seconds."""
    heading: Floats
    """A unit vector, or zeros."""
    first_view: Ints
    headings: Ints
    """The number of its views at each viewpoint."""
    latest: Floats
    """Indexed [robot, node]: after when it may not be there."""
    end: float
    """When the search stops. People are visited after that too."""


class Tours(NamedTuple):
    """Each robot has two walks, so that a change can be tried in one and the other kept."""

    stops: Ints
    """Indexed [robot, slot]."""
    counts: Ints
    walk_of: Ints
    """For each robot, the walk that is in force."""
    nodes: Ints
    """Indexed [walk, step], as are the next two."""
    views: Ints
    """A step that is a visit has the complement of the person's index."""
    times: Floats
    """If nobody else is found."""
    lengths: Ints
    cursors: Ints
    hold_ups: Floats
    """For each robot, the seconds that it is expected to spend on new finds."""
    areas: Floats
    """For each robot, the weighted square metres that it sees first."""
    gains: Floats
    """Indexed [robot, step], as of the last valuation."""
    safety: Floats
    """Of each person's visit. It is 0 for those who have none."""
    seen: Bits


class Tables(NamedTuple):
    """All that stays the same while tours are improved."""

    travel: TravelGraph
    robots: Robots
    views: Views
    delay_cost: DelayCost


def new_tours(tables: Tables, sequences: list[list[int]]) -> Tours:
    """With these stops, and room to visit them all. They have yet to be traced."""
    robots = len(sequences)
    slots = len(tables.travel.node_of) + max(map(len, sequences)) + 1
    steps = 3 * len(tables.travel.points) + slots
    tours = Tours(
        stops=np.zeros((robots, slots), np.int64),
        counts=np.array([len(sequence) for sequence in sequences], np.int64),
        walk_of=2 * np.arange(robots),
        nodes=np.zeros((2 * robots, steps), np.int64),
        views=np.zeros((2 * robots, steps), np.int64),
        times=np.zeros((2 * robots, steps + 1)),
        lengths=np.zeros(2 * robots, np.int64),
        cursors=np.zeros(robots, np.int64),
        hold_ups=np.zeros(robots),
        areas=np.zeros(robots),
        gains=np.zeros((robots, steps)),
        safety=np.zeros(len(tables.delay_cost.worth)),
        seen=np.zeros(len(tables.views.worth), np.uint64),
    )
    for robot, sequence in enumerate(sequences):
        tours.stops[robot, : len(sequence)] = sequence
    return tours


def sequences_of(tours: Tours) -> list[list[int]]:
    """Each robot's stops."""
    return [stops[:count].tolist() for stops, count in zip(tours.stops, tours.counts, strict=True)]


@kernel
def start_of(tables: Tables, robot: int) -> int:
    """The node at which the robot begins."""
    return len(tables.travel.points) - len(tables.robots.pace) + robot


@kernel
def first_person(tables: Tables) -> int:
    """The first of the stops that are people."""
    return len(tables.travel.node_of) - len(tables.delay_cost.worth)


@kernel
def splice(tours: Tours, robot: int, slot: int, removed: int, string: Ints) -> bool:
    """Puts `string` in place of so many stops, unless the tour has no room for it."""
    stops = tours.stops[robot]
    count = tours.counts[robot]
    growth = len(string) - removed
    if count + growth >= len(stops):
        return False
    for moved in range(count - slot - removed):
        index = count - 1 - moved if growth > 0 else slot + removed + moved
        stops[index + growth] = stops[index]
    copy_into(stops[slot:], string, len(string))
    tours.counts[robot] += growth
    return True


@kernel
def insert(tours: Tours, robot: int, slot: int, stop: int) -> None:
    splice(tours, robot, slot, 0, tours.counts[:1])  # Any string of one makes the room.
    tours.stops[robot, slot] = stop


@kernel
def trace(tables: Tables, tours: Tours, robot: int, horizon: float) -> None:
    """Works out the robot's walk, and drops its stops from the first that it cannot make."""
    travel = tables.travel
    robots = tables.robots
    walk = tours.walk_of[robot]
    node = start_of(tables, robot)
    now = robots.ready[robot]
    east, north = robots.heading[robot, 0], robots.heading[robot, 1]
    step = 0
    for slot in range(tours.counts[robot]):
        stop = tours.stops[robot, slot]
        person = stop - first_person(tables)
        first_step = step
        while node != travel.node_of[stop] and (now < horizon or person >= 0):
            following = travel.nexts[stop, node]
            if following < 0 or step == tours.nodes.shape[1]:
                break
            run = travel.points[following, 0] - travel.points[node, 0]
            rise = travel.points[following, 1] - travel.points[node, 1]
            length = math.sqrt(run * run + rise * rise) + 1e-9
            cosine = (east * run + north * rise) / length
            bend = later(settings.FREE_BEND - cosine, 0.0) / (1 + settings.FREE_BEND)
            metres = travel.metres[stop, node] - travel.metres[stop, following]
            now += metres * robots.pace[robot] + bend * robots.about_turn[robot]
            if now > robots.latest[robot, following] or (now > robots.end and person < 0):
                break
            node = following
            east, north = run / length, rise / length
            tours.nodes[walk, step] = node
            tours.views[walk, step] = _view(robots, robot, node, run, rise)
            tours.times[walk, step] = now
            step += 1
        if node != travel.node_of[stop]:
            tours.counts[robot] = slot + (step > first_step)
            break
        if person >= 0 and step < tours.nodes.shape[1]:
            now = later(now, tables.delay_cost.opens[person])
            tours.nodes[walk, step] = node
            tours.views[walk, step] = ~person
            tours.times[walk, step] = now
            now += tables.delay_cost.seconds[person]
            step += 1
    tours.lengths[walk] = step
    tours.times[walk, step] = math.inf


@kernel
def _view(robots: Robots, robot: int, node: int, run: float, rise: float) -> int:
    if robots.headings[robot] == 1:
        return int(robots.first_view[robot] + node)
    heading = round(math.atan2(rise, run) / math.tau * HEADINGS) % HEADINGS
    return int(robots.first_view[robot] + node * HEADINGS + heading)


@kernel
def value_of(tables: Tables, tours: Tours, horizon: float) -> float:
    """Plays all walks in order of time, so that each spot counts for whoever sees it first.

    What a robot sees holds it up, by the rescues that are expected there.
    """
    delay_cost = tables.delay_cost
    for word in range(len(tours.seen)):
        tours.seen[word] = 0
    for person in range(len(tours.safety)):
        tours.safety[person] = 0.0
    for robot in range(len(tours.cursors)):
        tours.cursors[robot] = 0
        tours.hold_ups[robot] = tours.areas[robot] = 0.0
    lost_if_unseen = lost_by(delay_cost, horizon)
    value = 0.0
    while True:
        first = 0
        soonest = math.inf
        for robot in range(len(tours.cursors)):
            time = tours.times[tours.walk_of[robot], tours.cursors[robot]] + tours.hold_ups[robot]
            if time < soonest:
                first = robot
                soonest = time
        if soonest == math.inf:
            return value
        step = tours.cursors[first]
        view = tours.views[tours.walk_of[first], step]
        gain = gain_of(tables.views, view, tours.seen, True) if view >= 0 else 0.0
        tours.gains[first, step] = gain
        tours.cursors[first] += 1
        if view < 0:
            value += _visit(tables, tours, first, ~view, soonest)
        elif gain > 0:
            lost = lost_by(delay_cost, soonest)
            value += gain * later(lost_if_unseen - lost, 0.0)
            tours.areas[first] += gain
            still_in_time = later(1 - lost / delay_cost.span, 0.0)
            tours.hold_ups[first] += gain * delay_cost.hold_up * still_in_time


@kernel
def _visit(tables: Tables, tours: Tours, robot: int, person: int, time: float) -> float:
    """What it earns. A second visit to someone earns nothing."""
    delay_cost = tables.delay_cost
    if tours.safety[person] > 0:
        return 0.0
    now = tables.robots.ready[robot]
    time += tours.areas[robot] * delay_cost.unmapped
    safety = tours.safety[person] = safety_of(delay_cost, person, now, time)
    return float(safety * (delay_cost.worth[person] - delay_cost.impatience * (time - now)))


@kernel
def extend(
    tables: Tables, tours: Tours, horizon: float, noise: float, rng: RandomState, is_taken: Flags
) -> None:
    """Whoever is free first goes where it sees the most for its time, until nothing is left.

    `is_taken` has a cleared flag for each stop, then for each robot.
    """
    for robot in range(len(tours.counts)):
        trace(tables, tours, robot, horizon)
    value_of(tables, tours, horizon)
    is_done = is_taken[len(tables.travel.node_of) :]
    while not is_done.all():
        robot = _first_free(tables, tours, is_done)
        stop = _most_rewarding(tables, tours, robot, noise, rng, is_taken)
        walk = tours.walk_of[robot]
        before = tours.lengths[walk]
        if stop < 0 or _free_at(tables, tours, robot) >= horizon:
            is_done[robot] = True
            continue
        is_taken[stop] = True
        tours.stops[robot, tours.counts[robot]] = stop
        tours.counts[robot] += 1
        trace(tables, tours, robot, horizon)
        is_done[robot] = tours.counts[robot] == tours.stops.shape[1]
        for step in range(before, tours.lengths[walk]):
            if tours.views[walk, step] >= 0:
                gain_of(tables.views, tours.views[walk, step], tours.seen, True)
    value_of(tables, tours, horizon)


@kernel
def _free_at(tables: Tables, tours: Tours, robot: int) -> float:
    walk = tours.walk_of[robot]
    length = tours.lengths[walk]
    return float(tours.times[walk, length - 1] if length else tables.robots.ready[robot])


@kernel
def _first_free(tables: Tables, tours: Tours, is_done: Flags) -> int:
    first = 0
    soonest = math.inf
    for robot in range(len(is_done)):
        if not is_done[robot] and _free_at(tables, tours, robot) < soonest:
            first = robot
            soonest = _free_at(tables, tours, robot)
    return first


@kernel
def _most_rewarding(
    tables: Tables, tours: Tours, robot: int, noise: float, rng: RandomState, is_taken: Flags
) -> int:
    travel = tables.travel
    walk = tours.walk_of[robot]
    length = tours.lengths[walk]
    here = tours.nodes[walk, length - 1] if length else start_of(tables, robot)
    now = _free_at(tables, tours, robot)
    best = -1
    best_rate = 0.0
    for stop in range(first_person(tables)):
        node = travel.node_of[stop]
        seconds = travel.metres[stop, here] * tables.robots.pace[robot]
        latest = earlier(tables.robots.latest[robot, node], tables.robots.end)
        if is_taken[stop] or node == here or not now + seconds < latest:
            continue
        run = travel.points[node, 0] - travel.points[here, 0]
        rise = travel.points[node, 1] - travel.points[here, 1]
        view = _view(tables.robots, robot, node, run, rise)
        gain = gain_of(tables.views, view, tours.seen, False)
        rate = gain / (seconds + settings.SETTING_OUT) * (1 + noise * uniform(rng))
        if rate > best_rate:
            best = stop
            best_rate = rate
    return best
