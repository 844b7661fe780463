"""PyVRP, OR-Tools and VROOM on a rescue problem with like robots.

Each gets whole numbers, with times rounded against it by at most a thousandth of a second, and
each route that it returns is checked by our own rules.
"""

import math
import time
from collections.abc import Callable
from datetime import timedelta
from typing import Any

import numpy as np

from rescue_planner.rescue.problem import RescueProblem
from rescue_planner.rescue.solver.schedule import repaired
from rescue_planner.rescue.solver.screening import screen
from rescue_planner.rescue.solver.tables import VisitSequences, score_of, tabulate
from rescue_planner.rescue.solver.travel import Travel
from rescue_planner.terrain.router import RouterCache

History = list[tuple[float, float]]
"""Seconds, and the score by then."""


class Instance:
    """Node 0 is the start, node 1 the end, and the rest are the survivors worth considering."""

    def __init__(self, problem: RescueProblem) -> None:
        self._tables = tables = screen(problem, tabulate(problem, Travel(problem, RouterCache())))[
            0
        ]
        self._nodes = nodes = np.array([tables.first_start, tables.first_end, *tables.viable])
        seconds = tables.metres[0][np.ix_(nodes, nodes)] * tables.pace[0]
        scale = 1 if (seconds == seconds.round()).all() else 1000
        self.robots, self.times = len(tables.pace), np.ceil(seconds * scale).astype(np.int64)
        np.fill_diagonal(self.times, 0)
        last = np.minimum(
            tables.closes[nodes],
            tables.closes[tables.viable].max() + 2 * seconds.max() + tables.service.max(),
        )
        self.opens, self.service = (
            np.ceil(a[nodes] * scale).astype(int).tolist() for a in (tables.opens, tables.service)
        )
        self.closes = np.floor(last * scale).astype(int).tolist()
        self.prizes = tables.prize[nodes].round().astype(int).tolist()
        # Enough that no saving in travel is worth the least priority.
        self.prize_weight = int(2 * self.times.max() / min(self.prizes[2:])) + 1
        self.people = range(2, len(nodes))

    def score(self, routes: list[list[int]]) -> float:
        orders: VisitSequences = [self._nodes[route].tolist() for route in routes if route]
        return score_of(
            self._tables, repaired(self._tables, orders + [[]] * (self.robots - len(orders)))
        )


def by_pyvrp(instance: Instance, seconds: float, enough: float) -> History:
    import pyvrp

    clients = [
        pyvrp.Client(
            node,
            service_duration=instance.service[node],
            tw_early=instance.opens[node],
            tw_late=instance.closes[node],
            prize=instance.prizes[node] * instance.prize_weight,
            required=False,
        )
        for node in instance.people
    ]
    data = pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in instance.times],
        clients,
        [pyvrp.Depot(0), pyvrp.Depot(1)],
        [
            pyvrp.VehicleType(
                instance.robots, start_depot=0, end_depot=1, tw_late=instance.closes[1]
            )
        ],
        [instance.times],
        [instance.times],
    )
    found, began = [(0.0, 0.0)], time.perf_counter()

    class Recorder(pyvrp.IteratedLocalSearchCallbacks):  # type: ignore[misc]
        def on_start(self, search: Any) -> None:
            self.on_best(search.initial_solution)

        def on_best(self, best: Any) -> None:
            if best.is_feasible() and best.prizes() > found[-1][1] * instance.prize_weight:
                routes = [
                    [stop.idx + 2 for stop in route if stop.is_client()] for route in best.routes()
                ]
                found.append((time.perf_counter() - began, instance.score(routes)))

    def stop(_: object) -> bool:
        return time.perf_counter() - began > seconds or found[-1][1] >= enough

    settings = pyvrp.SolveParams(ils=pyvrp.IteratedLocalSearchParams(callbacks=Recorder()))
    pyvrp.solve(data, stop, seed=0, collect_stats=False, params=settings)
    return found


def by_or_tools(instance: Instance, seconds: float, enough: float) -> History:
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    robots = instance.robots
    nodes = pywrapcp.RoutingIndexManager(len(instance.times), robots, [0] * robots, [1] * robots)
    model = pywrapcp.RoutingModel(nodes)
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(instance.times.tolist()))
    elapsed = model.RegisterTransitMatrix((instance.times + np.c_[instance.service]).tolist())
    model.AddDimension(elapsed, instance.closes[1], instance.closes[1], True, "time")
    for node in instance.people:
        index = nodes.NodeToIndex(node)
        model.GetDimensionOrDie("time").CumulVar(index).SetRange(
            instance.opens[node], instance.closes[node]
        )
        model.AddDisjunction([index], instance.prizes[node] * instance.prize_weight)
    settings = pywrapcp.DefaultRoutingSearchParameters()
    settings.first_solution_strategy = (
        routing_enums_pb2.FirstSolutionStrategy.PARALLEL_CHEAPEST_INSERTION
    )
    settings.local_search_metaheuristic = (
        routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    )
    settings.time_limit.FromMilliseconds(round(1000 * seconds))
    found, began, cheapest = [(0.0, 0.0)], time.perf_counter(), math.inf

    def record() -> None:
        nonlocal cheapest
        if model.CostVar().Value() >= cheapest:
            return
        cheapest, routes = model.CostVar().Value(), [list[int]() for _ in range(robots)]
        for robot, route in enumerate(routes):
            index = model.Start(robot)
            while not model.IsEnd(index := model.NextVar(index).Value()):
                route.append(nodes.IndexToNode(index))
        found.append((time.perf_counter() - began, max(instance.score(routes), found[-1][1])))
        if found[-1][1] >= enough:
            model.CancelSearch()

    model.AddAtSolutionCallback(record)
    model.SolveWithParameters(settings)
    return found


def by_vroom(instance: Instance, seconds: float, enough: float) -> History:
    """It cannot be watched, and overruns its limit on large cases, so those are left out."""
    import vroom

    if len(instance.times) > 300:
        return []
    problem, began = vroom.Input(), time.perf_counter()
    problem.set_durations_matrix("car", instance.times.tolist())
    shift = vroom.TimeWindow(0, instance.closes[1])
    problem.add_vehicle(
        [vroom.Vehicle(n, start=0, end=1, time_window=shift) for n in range(instance.robots)]
    )
    for node in instance.people:
        window = vroom.TimeWindow(instance.opens[node], instance.closes[node])
        priority = min(instance.prizes[node], 100)
        problem.add_job(
            vroom.Job(
                node,
                node,
                default_service=instance.service[node],
                priority=priority,
                time_windows=[window],
            )
        )
    steps = problem.solve(5, nb_threads=1, timeout=timedelta(seconds=min(seconds, 1.0))).routes
    jobs = steps[steps["type"] == "job"]
    routes = [jobs[jobs["vehicle_id"] == robot]["id"].tolist() for robot in range(instance.robots)]
    return [(time.perf_counter() - began, instance.score(routes))]


PEERS: dict[str, Callable[[Instance, float, float], History]] = {
    "PyVRP": by_pyvrp,
    "OR-Tools": by_or_tools,
    "VROOM": by_vroom,
}
