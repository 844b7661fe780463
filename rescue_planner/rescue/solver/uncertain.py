"""Plans for deadlines that are only estimates, to save the most priority on average."""

import math

import numpy as np

from rescue_planner.rescue.problem import RescueProblem, chance_in_time
from rescue_planner.rescue.solver.tables import Tables
from rescue_planner.rescue.solver.time_dependent.visits import Visits, completed, curve_of
from rescue_planner.solving.arrays import Flags

SHORTEST_DEADLINE = 1e-9  # Seconds. It stands for one that has passed, as scales are positive.


def visits_in(problem: RescueProblem, tables: Tables, possible: Flags) -> Visits:
    """`tables` are at true speeds, and `possible` has the visits that can be made at some time."""
    stops = slice(tables.survivors)
    deadlines = np.array([survivor.deadline for survivor in problem.survivors], float)
    visits = Visits(
        metres=tables.metres,
        pace=tables.pace * (1 + problem.margin),
        prize=np.where(deadlines > 0, tables.prize[stops], 0.0),
        scale=np.maximum(deadlines, SHORTEST_DEADLINE),
        curve=curve_of(lambda time: chance_in_time(time, 1.0, problem.deadline_spread)),
        layer=tables.layer,
        ready=tables.opens[tables.first_start : tables.first_end],
        limit=tables.closes[tables.first_end :],
        capacity=tables.capacity,
        stock=tables.stock,
        target=tables.target,
        opens=tables.opens[stops],
        demand=tables.demand[stops],
        service=tables.service[: tables.first_start],
        allowed=possible,
    )
    return completed(visits)


def upper_bound(problem: RescueProblem, earliest: list[float]) -> float:
    """The score if everyone could be reached at the earliest time that anyone can get there."""
    return math.fsum(
        survivor.priority * chance_in_time(time, survivor.deadline, problem.deadline_spread)
        for survivor, time in zip(problem.survivors, earliest, strict=True)
        if time < math.inf
    )
