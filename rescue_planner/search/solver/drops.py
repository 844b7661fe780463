"""Chooses where along given trajectories to drop the sensors, by whom each would really detect."""

from collections.abc import Sequence

import numpy as np

from rescue_planner.search.belief.density import Singles
from rescue_planner.search.problem import Track
from rescue_planner.search.solver import settings
from rescue_planner.search.solver.context import NO_DROPS, SolverContext
from rescue_planner.search.solver.legs import positions_at
from rescue_planner.search.solver.sensor_detections import Lists, grouped, spots_met
from rescue_planner.solving.arrays import Floats, Ints
from rescue_planner.solving.compiled import kernel

PEOPLE_A_CALL = 500  # Between two looks at the clock.


def release_times(context: SolverContext) -> Floats:
    """For each sensor in turn, the earliest time at which it may be dropped."""
    problem = context.problem
    held = round(problem.sensors.held_back * context.sensors)
    shares = np.append(np.zeros(context.sensors - held), (np.arange(held) + 0.5) / max(held, 1))
    return np.asarray(problem.start + shares * (problem.last_drop - problem.start))


def place_drops(
    context: SolverContext, trajectories: Sequence[Track], weights: Singles
) -> list[Track]:
    """Greedy, and then by exchanges. `weights` is each person's chance of escaping the agents."""
    if not context.sensors:
        return [NO_DROPS] * len(trajectories)
    spots, carriers = _spots(context, trajectories)
    catches, caught_by = _incidence(context, spots)
    worth = np.bincount(caught_by.items, np.repeat(weights, np.diff(caught_by.first)), len(spots))
    gains, watchers = worth.astype(float), np.zeros(len(weights), np.int32)
    releases, loads, chosen = release_times(context), np.array(context.loads), list[int]()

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
        context.check_time()
        add_best()
    for _ in range(settings.EXCHANGE_ROUNDS * len(chosen)):
        if chosen and not context.tracker.is_out_of_time:
            toggle(chosen.pop(0), -1)
            add_best()
    return [spots[chosen][carriers[chosen] == agent] for agent in range(len(trajectories))]


def _earliest(taken: Floats, releases: Floats) -> float:
    """The first time for one more drop at which no sensor goes before its release time."""
    stuck = np.flatnonzero(np.sort(taken) < releases[1 : len(taken) + 1])
    return float(releases[stuck[-1] + 1 if len(stuck) else 0])


def _spots(context: SolverContext, trajectories: Sequence[Track]) -> tuple[Track, Ints]:
    """Rows of (t, x, y), closer together early on, and the agent that passes each."""
    problem, rows = context.problem, []
    for agent, trajectory, load in zip(problem.agents, trajectories, context.loads, strict=True):
        span = min(problem.last_drop, trajectory[-1, 0]) - problem.start
        most = settings.MOST_SPOTS / len(trajectories)
        count = min(2 * agent.speed * span / problem.sensors.radius, most)
        shares = np.linspace(0, 1, int(count) + 2 if load else 0) ** (2 - problem.sensors.held_back)
        rows.append(positions_at(trajectory, problem.start + span * shares))
    return np.concatenate(rows), np.repeat(np.arange(len(rows)), list(map(len, rows)))


def _incidence(context: SolverContext, spots: Track) -> tuple[Lists, Lists]:
    """The people whom each spot detects, and the spots that detect each person."""
    problem = context.problem
    found = []
    for batch in context.people():
        for first in range(0, len(batch.first), PEOPLE_A_CALL):
            context.check_time()
            people = batch.where(np.arange(first, min(first + PEOPLE_A_CALL, len(batch.first))))
            found.append(spots_met(people, spots, problem.sensors.radius, problem.end))
    counts = np.concatenate([np.diff(lists.first) for lists in found])
    caught_by = Lists(np.append(0, np.cumsum(counts)), np.concatenate([f.items for f in found]))
    owners = np.repeat(np.arange(len(counts)), counts)
    return grouped(caught_by.items.astype(np.int64), owners, len(spots)), caught_by


@kernel
def _toggle(
    catches: Lists,
    caught_by: Lists,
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
