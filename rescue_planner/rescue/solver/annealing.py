"""Simulated annealing by small moves, most of which are judged in constant time."""

from typing import NamedTuple

import numpy as np

from rescue_planner.rescue.solver import settings
from rescue_planner.rescue.solver.incumbent import Incumbent, review
from rescue_planner.rescue.solver.moves import MoveChoices, bring, change_restock, nearby, remove
from rescue_planner.rescue.solver.neighbours import AFTER, BEFORE
from rescue_planner.rescue.solver.schedule import ELSEWHERE, Prices, Schedule, load, store_route
from rescue_planner.rescue.solver.splices import gain_of, make
from rescue_planner.rescue.solver.tables import NOBODY, Tables, unsigned
from rescue_planner.rescue.solver.tours import Tours
from rescue_planner.solving.arrays import Flags, Floats, Ints
from rescue_planner.solving.compiled import inlined_kernel, kernel
from rescue_planner.solving.random_numbers import RandomState, below, uniform

NO_DEPOTS = (np.int16(NOBODY), np.int16(NOBODY))
LOGARITHMS = np.log((np.arange(1024) + 0.5) / 1024)
"""Of evenly spread chances, since looking one up is faster than working it out."""


class Objective(NamedTuple):
    """The temperature and the prices by which moves are judged at the moment."""

    temperature: float
    prices: Prices


class Workspace(NamedTuple):
    """What one thread works with."""

    schedule: Schedule
    rng: RandomState
    incumbent: Incumbent


class District(NamedTuple):
    """The part of a problem that one thread may change."""

    agents: Ints
    withheld: Flags
    """For each survivor, whether it must leave them alone. Empty if it has the whole problem."""


@kernel
def anneal(
    tables: Tables,
    work: Workspace,
    objective: Objective,
    district: District,
    chains: Tours,
    standings: Floats,
    steps: int,
) -> None:
    """Shares the steps among several plans, and notes the mean value that each had meanwhile."""
    schedule = work.schedule
    bursts = max(steps * settings.BURSTS_A_STEP // len(chains), min(steps, 1))
    for chain in range(len(chains)):
        load(tables, schedule, objective.prices, chains[chain], district.agents)
        for survivor, is_withheld in enumerate(district.withheld):
            if is_withheld:
                schedule.stops[survivor].owner = ELSEWHERE
        standings[chain] = _anneal_chain(tables, work, objective, district.agents, bursts)
        for agent in district.agents:
            store_route(tables, schedule, chains[chain], agent)


@kernel
def _anneal_chain(
    tables: Tables, work: Workspace, objective: Objective, agents: Ints, bursts: int
) -> float:
    """Goes along the routes in turn, tries one move at each stop, and returns the mean value."""
    schedule, rng, incumbent = work
    stops = schedule.stops
    prices = objective.prices
    has_depots = tables.first_start > tables.survivors
    is_whole = len(agents) == len(tables.pace)
    turn = below(rng, len(agents))
    stop = unsigned(tables.first_end)
    value = mean_value = 0.0
    for agent in agents:
        value += schedule.values[agent]
    for _ in range(bursts):
        purpose = uniform(rng)
        choices = MoveChoices(unsigned(below(rng, 2)), uniform(rng), uniform(rng), uniform(rng))
        for _ in range(settings.TRIES_A_BURST):
            if stop < tables.first_end:
                stop = stops[stop].next
            else:
                turn = turn + 1 if turn + 1 < len(agents) else 0
                stop = unsigned(tables.first_start + agents[turn])
            least_gain = objective.temperature * LOGARITHMS[unsigned(below(rng, len(LOGARITHMS)))]
            restocks = has_depots and purpose > 1 - settings.RESTOCKS and stop < tables.survivors
            depots = (stops[stop].depot, stops[stops[stop].next].depot) if restocks else NO_DEPOTS
            if restocks:
                one, other = change_restock(tables, schedule, rng, choices, stop)
            elif purpose < settings.REMOVALS and stop < tables.survivors:
                one, other = remove(tables, schedule, rng, choices, stop)
            else:
                facing = _facing(tables, choices, stop)
                survivor = nearby(tables, rng, facing.side, stop, settings.NEIGHBOURS)
                if purpose < settings.REMOVALS + settings.FAR_MOVES:
                    survivor = unsigned(tables.viable[below(rng, len(tables.viable))])
                one, other = bring(
                    tables, schedule, prices, rng, facing, stop, survivor, least_gain
                )
            if one.length < 0:
                continue
            gain = gain_of(tables, schedule, prices, one, 0)
            if other.length >= 0:
                gain += gain_of(tables, schedule, prices, other, 1)
            if gain > least_gain:
                make(tables, schedule, prices, one, other)
                value += gain
                if stops[stop].owner != stops[one.before].owner:
                    stop = one.before
                if is_whole:
                    review(tables, schedule, incumbent)
            elif restocks:
                stops[stop].depot, stops[stops[stop].next].depot = depots
        mean_value += value / bursts
    return mean_value


@inlined_kernel
def _facing(tables: Tables, choices: MoveChoices, stop: int) -> MoveChoices:
    """Turns a move round if it would put a survivor before a start or after an end."""
    side = choices.side
    if stop >= tables.first_start:
        side = unsigned(AFTER if stop < tables.first_end else BEFORE)
    return MoveChoices(side, choices.kind, choices.extent, choices.reordering)
