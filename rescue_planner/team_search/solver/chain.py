"""One chain of simulated annealing over the routes."""

import math
from typing import NamedTuple

import numpy as np

from rescue_planner.solving.arrays import Floats
from rescue_planner.solving.compiled import kernel
from rescue_planner.solving.random_numbers import RandomState, below, uniform
from rescue_planner.team_search.solver import settings
from rescue_planner.team_search.solver.estimates import response_gain, searches_gain
from rescue_planner.team_search.solver.evaluation import Scratch, evaluate, new_scratch
from rescue_planner.team_search.solver.incremental_score import (
    IncrementalScore,
    new_incremental_score,
    rebuild,
    settle,
    sum_delay_costs,
    trial_gain,
)
from rescue_planner.team_search.solver.moves import propose
from rescue_planner.team_search.solver.splices import Splices, conclude, new_splices, try_out
from rescue_planner.team_search.solver.tables import Tables
from rescue_planner.team_search.solver.timeline import Routes, copy_routes, new_routes

CURRENT, BEST = range(2)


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
    score: IncrementalScore
    splices: Splices
    scratch: Scratch
    rng: RandomState
    values: Floats
    """The expected time of the CURRENT routes, and of the BEST."""


def new_chain(tables: Tables, rng: RandomState) -> Chain:
    """To be given its routes by `restart`."""
    routes = new_routes(tables)
    score = new_incremental_score(tables, routes)
    scratch = new_scratch(tables)
    return Chain(routes, new_routes(tables), score, new_splices(), scratch, rng, np.zeros(2))


def restart(tables: Tables, chain: Chain, start: Routes) -> None:
    """Begins the chain again from `start`. Only its random state is kept."""
    copy_routes(chain.routes, start)
    copy_routes(chain.best, start)
    chain.values[:] = tables.horizon - rebuild(tables, chain.routes, chain.score)
    if tables.drift_speed > 0:
        chain.values[:] = evaluate(tables, chain.routes, chain.scratch).reach_time


@kernel
def anneal(tables: Tables, parameters: AnnealingParameters, steps: int, chain: Chain) -> None:
    """Tries so many changes. The loss allowed is drawn first, so an estimate can refuse most."""
    routes = chain.routes
    score = chain.score
    splices = chain.splices
    rng = chain.rng
    values = chain.values
    for agent in range(len(tables.speed)):
        sum_delay_costs(tables, routes, score, agent)
    rarest = math.exp(min(parameters.began - tables.last_start, 0.0) / parameters.mean)
    unscreened = settings.UNSCREENED_IN_DRIFT if tables.drift_speed > 0 else settings.UNSCREENED
    for _ in range(steps):
        agent = below(rng, len(tables.speed))
        while not tables.flies[agent] and uniform(rng) > settings.TEAM_SHARE:
            agent = below(rng, len(tables.speed))
        elapsed = -parameters.mean * math.log(rarest + (1 - rarest) * uniform(rng))
        propose(tables, routes, score, splices, rng, agent, parameters.began + elapsed)
        if splices.used[0] == 0:
            continue
        elapsed = routes.ends[agent, splices.first[0] - 1] - parameters.began
        temperature = parameters.temperature * math.exp(-elapsed / parameters.mean)
        least = temperature * math.log(uniform(rng))
        moves_team = not tables.flies[agent] and not tables.detection_suffices
        estimate = math.inf
        if uniform(rng) > unscreened:
            estimate = 0.0
            for splice in range(splices.used[0]):
                estimate += searches_gain(tables, routes, score, splices, splice)
        is_slight = abs(estimate) < settings.LEAST_CHANGE * temperature
        if not moves_team and (estimate < least or is_slight):
            continue
        try_out(tables, routes, splices, score.changed_from)
        if moves_team and estimate < math.inf:
            estimate += response_gain(tables, routes, score, splices, least - estimate)
        gain = -math.inf
        if estimate >= least:
            gain = trial_gain(tables, routes, score)
            if tables.drift_speed > 0:
                gain = values[CURRENT] - evaluate(tables, routes, chain.scratch).reach_time
        accepted = gain >= least
        if accepted and gain < 0:
            _keep_if_best(chain)
        conclude(routes, splices, accepted)
        settle(tables, routes, score, accepted)
        if accepted:
            values[CURRENT] -= gain
    _keep_if_best(chain)


@kernel
def _keep_if_best(chain: Chain) -> None:
    if chain.values[CURRENT] < chain.values[BEST] - 1e-9:
        chain.values[BEST] = chain.values[CURRENT]
        copy_routes(chain.best, chain.routes)
