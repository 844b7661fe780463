"""What a plan is worth: exact for a person who stays put, and in steps for one who moves."""

import math
from typing import NamedTuple

import numpy as np

from rescue_planner.solving.arrays import Floats, Ints
from rescue_planner.solving.compiled import kernel
from rescue_planner.team_search.solver.tables import Tables, VisitSequences
from rescue_planner.team_search.solver.timeline import (
    Routes,
    chance_of,
    first_team,
    load,
    new_routes,
)

DRIFT_STEPS = 48  # Until the horizon, for a person who moves.
TOLERANCE = 1e-6  # Seconds by which rounding may pass the horizon.


class Worth(NamedTuple):
    reach_time: float
    success_rate: float
    detection_time: float


class Scratch(NamedTuple):
    unseen: Floats
    moving: Floats
    next_slot: Ints


def new_scratch(tables: Tables) -> Scratch:
    return Scratch(tables.prior.copy(), tables.prior.copy(), np.zeros(len(tables.speed), np.int64))


class Evaluator:
    def __init__(self, tables: Tables) -> None:
        self.tables, self.routes, self._scratch = tables, new_routes(tables), new_scratch(tables)

    def __call__(self, sequences: VisitSequences | None = None) -> Worth:
        """Afterwards, `routes` holds the sequences with their times."""
        if sequences is not None:
            load(self.tables, self.routes, sequences)
        return evaluate(self.tables, self.routes, self._scratch)


@kernel
def evaluate(tables: Tables, routes: Routes, scratch: Scratch) -> Worth:
    """Goes through all searches in the order in which they end."""
    unseen, next_slot, horizon = scratch.unseen, scratch.next_slot, tables.horizon
    for area, prior in enumerate(tables.prior):
        unseen[area] = prior
    next_slot[:] = 0
    sooner = success = seen_sooner = 0.0
    step = 0
    while True:
        agent, now = -1, horizon + TOLERANCE
        for other, row in enumerate(routes.row_of):
            if next_slot[other] < routes.sizes[row] and routes.ends[row, next_slot[other]] <= now:
                agent, now = other, routes.ends[row, next_slot[other]]
        if agent < 0:
            return Worth(horizon - sooner, success, horizon - seen_sooner)
        while (
            tables.drift_speed > 0 and step < DRIFT_STEPS and drift_time(tables, step + 0.5) <= now
        ):
            drift(tables, scratch, drift_time(tables, step + 0.0), drift_time(tables, step + 1.0))
            step += 1
        row, slot = routes.row_of[agent], next_slot[agent]
        area, next_slot[agent] = routes.areas[row, slot], slot + 1
        found = unseen[area] * chance_of(tables, agent, area, routes.modes[row, slot])
        reached = first_team(tables, routes, agent, area, now)[0]
        unseen[area] -= found
        seen_sooner += found * (horizon - now)
        if reached <= horizon + TOLERANCE:
            sooner, success = sooner + found * (horizon - reached), success + found


@kernel
def drift_time(tables: Tables, step: float) -> float:
    """When a step of the drift begins. Early ones are short, as the person is quickest then."""
    began = tables.horizon
    for ready in tables.ready_at:
        began = min(began, ready)
    return began + (tables.horizon - began) * (step / DRIFT_STEPS) ** 2


@kernel
def drift(tables: Tables, scratch: Scratch, start: float, end: float) -> None:
    """Moves the person to a random neighbour, at the rate at which they can walk there."""
    metres = tables.drift_speed * (end - start) * math.exp(-(start + end) / 2 / tables.tiring)
    unseen, moving = scratch.unseen, scratch.moving
    moving[:] = 0.0
    for area in range(len(unseen)):
        neighbours = tables.links[tables.first_link[area] : tables.first_link[area + 1]]
        for other in neighbours:
            share = metres / (metres + tables.walk[area, other]) / len(neighbours)
            moving[other] += unseen[area] * share
            moving[area] -= unseen[area] * share
    for area, change in enumerate(moving):
        unseen[area] += change
