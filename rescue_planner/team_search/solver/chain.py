"""One chain of simulated annealing over the routes."""

import math
from typing import NamedTuple

import numpy as np

from rescue_planner.solving.compiled import Floats, RandomState, below, kernel, uniform
from rescue_planner.team_search.solver.estimates import response_gain, searches_gain
from rescue_planner.team_search.solver.evaluation import Scratch, evaluate, new_scratch
from rescue_planner.team_search.solver.incremental_score import (
    IncrementalScore,
    new_ledger,
    rebuild,
    settle,
    sum_stakes,
    trial_gain,
)
from rescue_planner.team_search.solver.moves import propose
from rescue_planner.team_search.solver.splices import Splices, conclude, new_splices, try_out
from rescue_planner.team_search.solver.tables import Tables
from rescue_planner.team_search.solver.timeline import Routes, copy_routes, new_routes

CURRENT, BEST = range(2)
TEAM_SHARE = 0.6
"""How often a team's route is changed, against a UAV's. It takes longer to value."""
UNSCREENED = 0.04
"""The share of changes that are valued exactly whatever their estimate, which has blind spots."""
UNSCREENED_IN_DRIFT = 0.5
"""Estimates know nothing of a person who moves."""
TRIFLE = 0.01
"""A change within this share of the temperature is not worth making."""


class AnnealingParameters(NamedTuple):
    """How a batch of steps is taken."""

    temperature: float
    """In seconds of expected time, for a change at the very beginning."""
    began: float
    mean: float
    """The expected seconds from then on. With each such span there is less left to find, so changes
    become e times rarer, and the temperature falls to 1/e."""


class Chain(NamedTuple):
    """Routes that change step by step, and the best that they have been."""

    routes: Routes
    best: Routes
    ledger: IncrementalScore
    splices: Splices
    scratch: Scratch
    dice: RandomState
    record: Floats
    """The expected time of the CURRENT routes, and of the BEST."""


def new_chain(tables: Tables, dice: RandomState) -> Chain:
    """To be given its routes by `restart`."""
    routes = new_routes(tables)
    ledger = new_ledger(tables, routes)
    scratch = new_scratch(tables)
    return Chain(routes, new_routes(tables), ledger, new_splices(), scratch, dice, np.zeros(2))


def restart(tables: Tables, chain: Chain, start: Routes) -> None:
    """Forgets all but the dice."""
    copy_routes(chain.routes, start)
    copy_routes(chain.best, start)
    chain.record[:] = tables.horizon - rebuild(tables, chain.routes, chain.ledger)
    if tables.drift_speed > 0:
        chain.record[:] = evaluate(tables, chain.routes, chain.scratch).reach_time


@kernel
def anneal(tables: Tables, climate: AnnealingParameters, steps: int, chain: Chain) -> None:
    """The loss that a step may make is drawn first, so that an estimate can turn most down."""
    routes = chain.routes
    ledger = chain.ledger
    splices = chain.splices
    dice = chain.dice
    record = chain.record
    for agent in range(len(tables.speed)):
        sum_stakes(tables, routes, ledger, agent)
    rarest = math.exp(min(climate.began - tables.last_start, 0.0) / climate.mean)
    unscreened = UNSCREENED_IN_DRIFT if tables.drift_speed > 0 else UNSCREENED
    for _ in range(steps):
        agent = below(dice, len(tables.speed))
        while not tables.flies[agent] and uniform(dice) > TEAM_SHARE:
            agent = below(dice, len(tables.speed))
        elapsed = -climate.mean * math.log(rarest + (1 - rarest) * uniform(dice))
        propose(tables, routes, ledger, splices, dice, agent, climate.began + elapsed)
        if splices.used[0] == 0:
            continue
        elapsed = routes.ends[agent, splices.first[0] - 1] - climate.began
        heat = climate.temperature * math.exp(-elapsed / climate.mean)
        least = heat * math.log(uniform(dice))
        moves_team = not tables.flies[agent] and not tables.detection_suffices
        estimate = math.inf
        if uniform(dice) > unscreened:
            estimate = 0.0
            for splice in range(splices.used[0]):
                estimate += searches_gain(tables, routes, ledger, splices, splice)
        if not moves_team and (estimate < least or abs(estimate) < TRIFLE * heat):
            continue
        try_out(tables, routes, splices, ledger.changed_from)
        if moves_team and estimate < math.inf:
            estimate += response_gain(tables, routes, ledger, splices, least - estimate)
        gain = -math.inf
        if estimate >= least:
            gain = trial_gain(tables, routes, ledger)
            if tables.drift_speed > 0:
                gain = record[CURRENT] - evaluate(tables, routes, chain.scratch).reach_time
        accepted = gain >= least
        if accepted and gain < 0:
            _keep_if_best(chain)
        conclude(routes, splices, accepted)
        settle(tables, routes, ledger, accepted)
        if accepted:
            record[CURRENT] -= gain
    _keep_if_best(chain)


@kernel
def _keep_if_best(chain: Chain) -> None:
    if chain.record[CURRENT] < chain.record[BEST] - 1e-9:
        chain.record[BEST] = chain.record[CURRENT]
        copy_routes(chain.best, chain.routes)
