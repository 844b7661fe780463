"""Turns the orders that a method has chosen into routes with times and paths."""

import math
from collections.abc import Iterable
from dataclasses import replace

from rescue_planner.model.geometry import Point
from rescue_planner.model.rescue import RescueProblem, chance_in_time
from rescue_planner.model.rescue_plan import Miss, Route, Visit
from rescue_planner.rescue.screening import Screening
from rescue_planner.rescue.tables import Orders
from rescue_planner.rescue.travel import Travel


def timed_routes(
    problem: RescueProblem, travel: Travel, screening: Screening, orders: Orders
) -> tuple[Route, ...]:
    """Times the orders at the robots' true speeds, without the margin."""
    return tuple(
        _route(problem, travel, screening, agent, order) for agent, order in enumerate(orders)
    )


def with_misses(routes: Iterable[Route], missed: Iterable[Miss]) -> tuple[Route, ...]:
    """Marks the visits to people who count as missed all the same."""
    reasons = {miss.survivor: miss.reason for miss in missed}
    return tuple(
        replace(
            route, visits=tuple(replace(v, late=reasons.get(v.id, v.late)) for v in route.visits)
        )
        for route in routes
    )


def worth_of(problem: RescueProblem, routes: Iterable[Route]) -> float:
    """The priority that the routes save, or that they are expected to."""
    priorities = {survivor.id: survivor.priority for survivor in problem.survivors}
    visits = (visit for route in routes for visit in route.rescues)
    return math.fsum(priorities[visit.id] * visit.share_saved for visit in visits)


def _route(
    problem: RescueProblem, travel: Travel, screening: Screening, index: int, order: list[int]
) -> Route:
    agent = problem.agents[index]
    tables = screening.tables
    metres = travel.metres[travel.layers[index]]
    here = tables.first_start + index
    ready = now = float(tables.opens[here])
    visits = []
    stops = problem.stops
    for node in order:
        stop = stops[node]
        arrival = now + float(metres[here, node]) / agent.speed
        start = max(arrival, float(tables.opens[node]))
        now = start + stop.service_time
        path = travel.path(index, here, node)
        visit = Visit(stop.id, arrival, start, now, path, restock=node >= tables.survivors)
        if problem.deadline_spread and not visit.restock:
            deadline = problem.survivors[node].deadline
            visit = replace(
                visit,
                chance=chance_in_time(start, deadline, problem.deadline_spread),
                late=screening.reasons[node] if start > deadline else None,
            )
        visits.append(visit)
        here = node
    end = tables.first_end + index
    way_back: tuple[Point, ...] = ()
    # In a live mission, a robot with nothing left to do still has to get back.
    must_return = agent.end is not None and (order or agent.id in problem.progress)
    if must_return and metres[here, end] < math.inf:
        now += float(metres[here, end]) / agent.speed
        way_back = travel.path(index, here, end)
    return Route(agent.id, tuple(visits), now, way_back, ready)
