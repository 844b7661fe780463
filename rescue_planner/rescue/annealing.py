"""One chain of simulated annealing, whose step disturbs a schedule and fills it up again."""

from typing import NamedTuple

import numpy as np

from rescue_planner.compiled import Floats, accepts, below, kernel, uniform
from rescue_planner.rescue.insertion import Aim, Workspace, refill
from rescue_planner.rescue.moves import force_in, graft, remove_poor_visit, remove_strings, rewire
from rescue_planner.rescue.schedule import (
    Schedule,
    Tours,
    copy_tour,
    copy_tours,
    cut,
    finish_of,
    load,
    loosen,
    new_tours,
    repair,
    restore,
)
from rescue_planner.rescue.tables import NOBODY, Orders, Tables

SCORE, KEPT, FINISH, ENERGY = range(4)
LONGEST_RUIN = 9
# The chance of each choice in a step.
GRAFT = 0.02
FORCE_IN = 0.36
REWIRE = 0.17
SEED_ON_A_ROUTE = 0.27
MAKE_ROOM = 0.7
DROP_A_POOR_VISIT = 0.2


class Chain(NamedTuple):
    """The state of one run of simulated annealing."""

    current: Tours
    best: Tours
    donor: Tours
    """Another chain's best tours, from which stretches are borrowed."""
    record: Floats
    """The best tours' SCORE, targets KEPT and FINISH, and the current ones' ENERGY."""


def new_chain(tables: Tables, orders: Orders) -> Chain:
    """A chain that starts from these orders."""
    record = np.array([-1.0, 0.0, 0.0, 0.0])
    return Chain(new_tours(tables, orders), new_tours(tables), new_tours(tables), record)


@kernel
def anneal(
    tables: Tables, schedule: Schedule, work: Workspace, chain: Chain, aim: Aim, steps: int
) -> None:
    """Takes so many steps at the temperature of `aim`. `schedule` is only room to work in."""
    load(tables, schedule, chain.current)
    copy_tours(chain.current, schedule.tours)
    energy = _review(tables, schedule, chain, aim)
    for _ in range(steps):
        seed = _disturb(tables, schedule, work, chain.donor)
        freed = schedule.loose[-1]
        _invite(tables, schedule, work, seed, aim)
        refill(tables, schedule, aim, work, freed)
        proposed = _review(tables, schedule, chain, aim)
        if accepts(work.dice, proposed - energy, aim.temperature):
            energy = proposed
            for agent in range(len(tables.pace)):
                if schedule.touched[agent]:
                    copy_tour(chain.current, schedule.tours, agent)
                    schedule.touched[agent] = False
        else:
            restore(tables, schedule, chain.current)
    chain.record[ENERGY] = energy


@kernel
def _disturb(tables: Tables, schedule: Schedule, work: Workspace, donor: Tours) -> int:
    """Applies a random move, leaves the routes valid, and returns where it happened."""
    dice = work.dice
    seed = tables.viable[below(dice, len(tables.viable))]
    if schedule.owner[seed] == NOBODY and uniform(dice) < SEED_ON_A_ROUTE:
        agent = below(dice, len(tables.pace))
        node = schedule.tours.nodes[agent, below(dice, schedule.tours.sizes[agent] - 1) + 1]
        if node < tables.survivors:
            seed = node
    choice = uniform(dice)
    if choice < GRAFT:
        sample = graft(tables, schedule, dice, donor)
        seed = seed if sample == NOBODY else sample
    elif schedule.owner[seed] == NOBODY and choice < FORCE_IN:
        force_in(tables, schedule, dice, seed)
        agent = schedule.owner[seed]
        if agent != NOBODY and uniform(dice) < MAKE_ROOM:
            _make_room(tables, schedule, work, agent, seed)
    elif schedule.owner[seed] != NOBODY and choice < REWIRE:
        rewire(tables, schedule, dice, seed)
    else:
        remove_strings(tables, schedule, dice, seed, 1 + below(dice, LONGEST_RUIN))
    for agent in range(len(tables.pace)):
        if schedule.touched[agent]:
            while uniform(dice) < DROP_A_POOR_VISIT:
                remove_poor_visit(tables, schedule, dice, agent)
            repair(tables, schedule, agent)
    return int(seed)


@kernel
def _make_room(tables: Tables, schedule: Schedule, work: Workspace, agent: int, seed: int) -> None:
    visits = schedule.tours.sizes[agent] - 2
    length = min(1 + below(work.dice, LONGEST_RUIN), visits)
    first = 1 + below(work.dice, visits + 1 - length)
    if not first <= schedule.slot[seed] < first + length:
        cut(tables, schedule, agent, first, first + length)


@kernel
def _invite(tables: Tables, schedule: Schedule, work: Workspace, seed: int, aim: Aim) -> None:
    """Offers a place to unvisited survivors near the seed, and to a few anywhere."""
    freed = schedule.loose[-1]
    wanted = aim.invited
    if schedule.owner[seed] == NOBODY:
        loosen(schedule, seed)
    for other in tables.neighbours[seed]:
        if schedule.loose[-1] >= freed + wanted:
            break
        if schedule.owner[other] == NOBODY:
            loosen(schedule, other)
    for _ in range(1 + aim.invited // 4):
        other = tables.viable[below(work.dice, len(tables.viable))]
        if schedule.owner[other] == NOBODY:
            loosen(schedule, other)
    if schedule.owner[seed] == NOBODY:
        schedule.touched[below(work.dice, len(tables.pace))] = True


@kernel
def _review(tables: Tables, schedule: Schedule, chain: Chain, aim: Aim) -> float:
    """Keeps the schedule if it is the best yet, and returns its energy, where higher is better."""
    score = kept = driving = strain = 0.0
    finish = aim.epoch
    for agent in range(len(tables.pace)):
        if schedule.tours.sizes[agent] > 2:
            score += schedule.prizes[agent]
            kept += schedule.tours.nodes[agent, 1] == tables.target[agent]
            driving += schedule.driving[agent]
            finish = max(finish, finish_of(schedule, agent))
            strain += (finish_of(schedule, agent) - aim.epoch) ** 3
    finish += 1e-4 * driving
    record = chain.record
    rounding = 1e-9 * score
    if score > record[SCORE] + rounding or (
        score >= record[SCORE] - rounding and (kept, -finish) > (record[KEPT], -record[FINISH])
    ):
        record[SCORE] = score
        record[KEPT] = kept
        record[FINISH] = finish
        copy_tours(chain.best, schedule.tours)
    if aim.horizon > 0:
        driving = strain / (3 * aim.horizon**2)
    return score + aim.loyalty * kept - aim.time_price * driving
