"""Chooses where along given trajectories to drop the sensors, by whom each would really detect."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rescue_planner.compiled import Flags, Floats, Ints, allocating_kernel, kernel
from rescue_planner.meter import Meter
from rescue_planner.model.search import Track
from rescue_planner.search.belief import Singles
from rescue_planner.search.detection import Tracks, position_at
from rescue_planner.search.legs import positions_at
from rescue_planner.search.workbench import NO_DROPS, Workbench

MOST_SPOTS = 4_000
BUCKETS = 128
EXCHANGE_ROUNDS = 4


class _Lists(NamedTuple):
    first: Ints
    items: Ints


def release_times(bench: Workbench) -> Floats:
    """For each sensor in turn, the earliest time at which it may be dropped."""
    problem = bench.problem
    held = round(problem.sensors.held_back * bench.sensors)
    shares = np.append(np.zeros(bench.sensors - held), (np.arange(held) + 0.5) / max(held, 1))
    return np.asarray(problem.start + shares * (problem.last_drop - problem.start))


def place_drops(
    bench: Workbench, trajectories: Sequence[Track], weights: Singles, meter: Meter
) -> tuple[list[Track], Flags]:
    """Greedy, and then by exchanges. Also returns who escapes the sensors.

    `weights` is each person's chance of escaping the agents.
    """
    if not bench.sensors:
        return [NO_DROPS] * len(trajectories), np.ones(len(weights), bool)
    spots, carriers = _spots(bench, trajectories)
    catches, caught_by = _incidence(bench, spots)
    worth = np.bincount(caught_by.items, np.repeat(weights, np.diff(caught_by.first)), len(spots))
    gains, watchers = worth.astype(float), np.zeros(len(weights), np.int32)
    releases, loads, chosen = release_times(bench), np.array(bench.loads), list[int]()

    def toggle(spot: int, change: int) -> None:
        loads[carriers[spot]] -= change
        _toggle(catches, caught_by, weights, watchers, gains, spot, change)

    def add_best() -> None:
        allowed = (loads[carriers] > 0) & (spots[:, 0] >= _earliest(spots[chosen, 0], releases))
        spot = int(np.where(allowed, gains, -1).argmax())
        if allowed[spot] and gains[spot] > 1e-6:
            chosen.append(spot)
            toggle(spot, 1)

    for _ in releases:
        add_best()
    for _ in range(EXCHANGE_ROUNDS * len(chosen)):
        if chosen and (meter.spent < 1 or meter.budget.iterations):
            toggle(chosen.pop(0), -1)
            add_best()
    return [
        spots[chosen][carriers[chosen] == agent] for agent in range(len(trajectories))
    ], watchers == 0


def _earliest(taken: Floats, releases: Floats) -> float:
    """A new drop moves each later one up a rank, which one that is only just released forbids."""
    stuck = np.flatnonzero(np.sort(taken) < releases[1 : len(taken) + 1])
    return float(releases[stuck[-1] + 1 if len(stuck) else 0])


def _spots(bench: Workbench, trajectories: Sequence[Track]) -> tuple[Track, Ints]:
    """Rows of (t, x, y), closer together early on, and the agent that passes each."""
    problem, rows = bench.problem, []
    for agent, trajectory, load in zip(problem.agents, trajectories, bench.loads, strict=True):
        span = min(problem.last_drop, trajectory[-1, 0]) - problem.start
        count = min(2 * agent.speed * span / problem.sensors.radius, MOST_SPOTS / len(trajectories))
        shares = np.linspace(0, 1, int(count) + 2 if load else 0) ** (2 - problem.sensors.held_back)
        rows.append(positions_at(trajectory, problem.start + span * shares))
    return np.concatenate(rows), np.repeat(np.arange(len(rows)), list(map(len, rows)))


def _incidence(bench: Workbench, spots: Track) -> tuple[_Lists, _Lists]:
    """The people whom each spot detects, and the spots that detect each person."""
    radius, low = bench.problem.sensors.radius, spots[:, 1:].min(axis=0)
    cell = max(float(np.ptp(spots[:, 1:], axis=0).max()) / (BUCKETS - 1), radius)
    frame = float(low[0]), float(low[1]), cell
    columns, rows = ((spots[:, 1:] - low) // cell).astype(int).T
    buckets = _grouped(rows * BUCKETS + columns, np.arange(len(spots)), BUCKETS**2)
    found = [
        _meetings(batch, spots, buckets, frame, float(radius), float(bench.problem.end))
        for batch in bench.people()
    ]
    counts = np.concatenate([np.diff(lists.first) for lists in found])
    caught_by = _Lists(np.append(0, np.cumsum(counts)), np.concatenate([f.items for f in found]))
    people = np.repeat(np.arange(len(counts)), counts)
    return _grouped(caught_by.items.astype(np.int64), people, len(spots)), caught_by


@allocating_kernel
def _grouped(keys: Ints, items: Ints, groups: int) -> _Lists:
    first, ordered = np.zeros(groups + 2, np.int64), np.empty(len(items), np.int32)
    for key in keys:
        first[key + 2] += 1
    for group in range(1, len(first)):
        first[group] += first[group - 1]
    for index, key in enumerate(keys):
        ordered[first[key + 1]] = items[index]
        first[key + 1] += 1
    return _Lists(first[:-1], ordered)


@allocating_kernel
def _meetings(
    people: Tracks,
    spots: Track,
    buckets: _Lists,
    frame: tuple[float, float, float],
    radius: float,
    until: float,
) -> _Lists:
    first, items = np.zeros(len(people.first) + 1, np.int64), np.empty(len(spots), np.int32)
    last_met = np.full(len(spots), -1)
    for person in range(len(people.first)):
        if first[person] + len(spots) > len(items):
            items = np.concatenate((items, items))
        track, count = people.rows[people.first[person] : people.stop[person]], first[person]
        for leg in range(len(track) - 1):
            left, right = _bucket_span(track[leg, 1], track[leg + 1, 1], radius, frame[0], frame[2])
            low, high = _bucket_span(track[leg, 2], track[leg + 1, 2], radius, frame[1], frame[2])
            for row in range(low, high if left < right else low):
                span = buckets.first[row * BUCKETS + left], buckets.first[row * BUCKETS + right]
                for index in range(*span):
                    spot = buckets.items[index]
                    if last_met[spot] != person and _passes(track, leg, spots, spot, radius, until):
                        items[count], last_met[spot], count = spot, person, count + 1
        first[person + 1] = count
    return _Lists(first, items[: first[-1]].copy())


@kernel
def _bucket_span(
    one: float, other: float, radius: float, edge: float, cell: float
) -> tuple[int, int]:
    low, high = (min(one, other) - radius - edge) / cell, (max(one, other) + radius - edge) / cell
    return int(min(max(low, 0.0), BUCKETS)), int(min(max(high + 1, 0.0), BUCKETS))


@kernel
def _passes(track: Floats, leg: int, spots: Track, spot: int, radius: float, until: float) -> bool:
    if track[leg + 1, 0] < spots[spot, 0] or track[leg, 0] > until:
        return False
    (x, y), (far_x, far_y) = position_at(track, leg, spots[spot, 0]), position_at(track, leg, until)
    run, rise, x, y = far_x - x, far_y - y, spots[spot, 1] - x, spots[spot, 2] - y
    share = min(max((x * run + y * rise) / (run * run + rise * rise + 1e-12), 0.0), 1.0)
    return bool((x - share * run) ** 2 + (y - share * rise) ** 2 <= radius * radius)


@kernel
def _toggle(
    catches: _Lists,
    caught_by: _Lists,
    weights: Singles,
    watchers: Ints,
    gains: Floats,
    spot: int,
    change: int,
) -> None:
    for person in catches.items[catches.first[spot] : catches.first[spot + 1]]:
        watchers[person] += change
        if watchers[person] == (change > 0):
            for other in caught_by.items[caught_by.first[person] : caught_by.first[person + 1]]:
                gains[other] -= change * weights[person]
