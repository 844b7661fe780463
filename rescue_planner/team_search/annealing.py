"""The default method: simulated annealing, first over the early searches and then over all."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from rescue_planner.compiled import Dice, Floats, Ints, accepts, kernel, new_dice, uniform
from rescue_planner.meter import Meter, Spread, spread_over
from rescue_planner.team_search.evaluation import Evaluator, Scratch, evaluate, new_scratch
from rescue_planner.team_search.extension import extend
from rescue_planner.team_search.ledger import Ledger, new_ledger, rebuild, settle, trial_gain
from rescue_planner.team_search.moves import conclude, propose
from rescue_planner.team_search.tables import Orders, Tables
from rescue_planner.team_search.timeline import Routes, load, new_routes, orders_of

HOT, COLD = 0.08, 0.0004
"""Temperatures, in the seconds of expected time that fall to one early search."""
REHEAT = 0.15
STAGES = ((1.5, 0.4), (3.0, 0.7))
"""How far each looks ahead, in expected times, and the share of the budget at which it ends."""
FOCUS = 2.0
"""Most changes fall within this many expected times."""


class _Chain(NamedTuple):
    routes: Routes
    ledger: Ledger
    scratch: Scratch
    dice: Dice
    best: Ints
    """Indexed [0 for sub-areas or 1 for modes, agent, slot]; slot 0 holds the size."""
    record: Floats
    """The current expected time, and the best."""


@kernel
def _anneal(tables: Tables, window: Floats, temperature: float, steps: int, chain: _Chain) -> None:
    routes, ledger, record = chain.routes, chain.ledger, chain.record
    for _ in range(steps):
        propose(tables, routes, ledger.changed_from, chain.dice, window)
        if tables.drift_speed > 0:
            gain = record[0] - evaluate(tables, routes, chain.scratch).reach_time
        else:
            gain = trial_gain(tables, routes, ledger)
        accepted = accepts(chain.dice, gain, temperature)
        conclude(routes, ledger.changed_from, accepted)
        settle(ledger, accepted)
        record[0] -= gain * accepted
        if record[0] < record[1] - 1e-9:
            record[1] = record[0]
            for agent in range(len(tables.speed)):
                chain.best[0, agent, 0] = routes.sizes[agent]
                for slot in range(1, routes.sizes[agent]):
                    chain.best[0, agent, slot] = routes.areas[agent, slot]
                    chain.best[1, agent, slot] = routes.modes[agent, slot]


def search(tables: Tables, start: Orders, meter: Meter, seed: int) -> Orders:
    """Every change moves all later searches, so leaving the late ones out at first is far quicker.

    Meanwhile, someone who is still missing is taken to need as long again as the average.
    """
    evaluator, began = Evaluator(tables), float(tables.ready_at.min())

    def extended(stage: Tables, orders: Orders) -> Orders:
        load(stage, evaluator.routes, orders)
        extend(stage, evaluator.routes)
        return orders_of(evaluator.routes)

    first = orders = extended(tables, start)
    mean = max(evaluator().reach_time - began, 1e-9)
    ends = zip(evaluator.routes.ends, evaluator.routes.sizes, strict=True)
    unit = mean / max(sum(int((row[1:size] < began + mean).sum()) for row, size in ends), 1)
    still = tables._replace(drift_speed=0.0)
    stages = [
        (still._replace(last_start=began + span * mean, horizon=began + (span + 1) * mean), share)
        for span, share in STAGES
        if began + (span + 1) * mean < tables.horizon
    ]
    dice = [new_dice(seed, thread) for thread in range(meter.budget.threads)]
    with spread_over(len(dice)) as spread:
        for number, (stage, until) in enumerate((*stages, (tables, 1.0))):
            orders = extended(stage, orders)
            chains = [_new_chain(stage, orders, own) for own in dice]
            hot = unit * max(HOT * REHEAT**number, COLD)
            _cool(stage, chains, meter, spread, until, hot, unit * COLD, FOCUS * mean)
            orders = _best_of(chains) or orders
    return min(orders, first, key=lambda candidate: evaluator(candidate).reach_time)


def _new_chain(tables: Tables, start: Orders, dice: Dice) -> _Chain:
    routes, ledger, scratch = new_routes(tables), new_ledger(tables), new_scratch(tables)
    load(tables, routes, start)
    rebuild(tables, routes, ledger)
    best = np.zeros((2, len(start), routes.areas.shape[1]), np.int32)
    record = np.full(2, evaluate(tables, routes, scratch).reach_time)
    return _Chain(routes, ledger, scratch, dice, best, record)


def _cool(
    tables: Tables,
    chains: list[_Chain],
    meter: Meter,
    spread: Spread,
    until: float,
    hot: float,
    cold: float,
    span: float,
) -> None:
    """Runs until that share of the budget is spent. Most changes fall in the first `span`."""
    began, window = meter.spent, np.full(2, tables.ready_at.min())
    while began < until and (done := (meter.spent - began) / (until - began)) < 1:
        window[1] = min(window[0] - span * math.log(uniform(chains[0].dice)), tables.last_start)
        step = partial(_anneal, tables, window, hot * (cold / hot) ** done, meter.next_batch())
        list(spread(step, chains))
        if until == 1:
            meter.report(min(chain.record[1] for chain in chains))


def _best_of(chains: list[_Chain]) -> Orders:
    """Empty if no chain has improved on its start."""
    best = min(chains, key=lambda chain: chain.record[1]).best
    return [
        list(zip(areas[1 : areas[0]].tolist(), modes[1 : areas[0]].tolist(), strict=True))
        for areas, modes in zip(*best, strict=True)
        if areas[0]
    ]
