"""The one way into the rescue planner."""

from collections.abc import Collection, Sequence

from rescue_planner.meter import Meter, working_clock
from rescue_planner.model.budget import Budget
from rescue_planner.model.checks import require, require_method
from rescue_planner.model.geometry import Point
from rescue_planner.model.rescue import RescueProblem
from rescue_planner.model.rescue_plan import Miss, RescuePlan, Route, Visit
from rescue_planner.model.stats import Stats
from rescue_planner.rescue import exact, iig, optimiser, pso
from rescue_planner.rescue.alternatives import with_alternatives
from rescue_planner.rescue.bound import Bound
from rescue_planner.rescue.schedule import repaired
from rescue_planner.rescue.screening import screen
from rescue_planner.rescue.tables import Orders, Tables, score_of, tabulate
from rescue_planner.rescue.travel import Travel
from rescue_planner.terrain.router import Atlas
from rescue_planner.terrain.wayfinder import Wayfinder

METHODS: dict[str, Sequence[str]] = {
    "auto": (),
    "anneal": (),
    "exact": (),
    "pso": pso.Parts._fields,
    "iig": iig.PARTS,
}
"""Each method, with the parts of it that can be switched off."""
SINGLE_ROBOT_METHODS = {"pso": pso.search, "iig": iig.search}
ALTERNATIVES_SHARE = 0.2
QUICK_ENOUGH_FOR_EXACT = 0.01


def solve(
    problem: RescueProblem,
    budget: Budget | None = None,
    seed: int = 0,
    start_from: RescuePlan | None = None,
    *,
    method: str = "auto",
    without: Collection[str] = (),
    alternatives: int = 0,
    atlas: Atlas | None = None,
    wayfinder: Wayfinder | None = None,
) -> RescuePlan:
    """Saves as much priority as it can within `budget`, and then finishes as soon as it can.

    `start_from` may be stale: what no longer fits is dropped. Passing the same `atlas` again
    spares the work on a map that has not changed. Without a map, a `wayfinder` replaces straight
    lines.
    """
    budget = budget or Budget()
    require_method(method, without, METHODS)
    require(
        method not in SINGLE_ROBOT_METHODS or len(problem.agents) <= 1,
        f"`{method}` plans for a single robot, and there are {len(problem.agents)}; use `auto`",
    )
    require(0 <= alternatives <= 100, f"alternatives must be from 0 to 100, not {alternatives}")
    began = working_clock()
    travel = Travel(problem, atlas or Atlas(), wayfinder)
    tables, reasons = screen(problem, tabulate(problem, travel))
    travel_seconds = working_clock() - began

    meter = Meter(budget.portion(1 - ALTERNATIVES_SHARE) if alternatives else budget)
    bound = Bound(tables)
    if method == "auto":
        quick = exact.expected_seconds(tables) < min(QUICK_ENOUGH_FOR_EXACT, budget.time_limit)
        method = "exact" if quick and not problem.progress else "anneal"
    plans: list[Orders] = [[[] for _ in problem.agents]]
    if len(tables.viable):
        start = _orders_in(start_from, problem)
        plans = [_optimise(tables, start, meter, seed, bound, method, without)]
        if alternatives:
            extra = Meter(budget.portion(ALTERNATIVES_SHARE))
            plans = with_alternatives(tables, plans[0], alternatives, extra, seed)
    solve_seconds, began = meter.seconds, working_clock()

    routes = [_routes(problem, travel, tables, orders) for orders in plans]
    travel_seconds += working_clock() - began
    saved = {node for order in plans[0] for node in order}
    missed = (
        Miss(s.id, reasons[node]) for node, s in enumerate(problem.survivors) if node not in saved
    )
    stats = Stats(method, solve_seconds, travel_seconds, meter.iterations, budget.stop.is_set())
    score = score_of(tables, plans[0])
    return RescuePlan(
        routes[0], tuple(missed), score, max(bound.value, score), stats, tuple(routes[1:])
    )


def _optimise(
    tables: Tables,
    start: Orders,
    meter: Meter,
    seed: int,
    bound: Bound,
    method: str,
    without: Collection[str],
) -> Orders:
    if method == "anneal":
        return optimiser.search(tables, start, meter, seed, bound)
    if method == "exact":
        orders = exact.best_orders(
            tables, meter.budget.time_limit if meter.budget.iterations is None else 60
        )
        bound.value = score_of(tables, orders)
    else:
        orders = SINGLE_ROBOT_METHODS[method](tables, start, meter, seed, bound, without)
    # These methods know nothing of robots under way, which should turn only to save more.
    if (tables.target >= 0).any():
        kept = repaired(tables, start)
        return kept if score_of(tables, kept) >= score_of(tables, orders) else orders
    return orders


def _orders_in(plan: RescuePlan | None, problem: RescueProblem) -> Orders:
    nodes = {stop.id: node for node, stop in enumerate(problem.stops)}
    routes = {route.agent: route.visits for route in plan.routes} if plan else {}
    orders: Orders = [[] for _ in problem.agents]
    for order, agent in zip(orders, problem.agents, strict=True):
        for visit in routes.get(agent.id, ()):
            if (node := nodes.get(visit.id)) is not None:
                order.append(node)
                if node < len(problem.survivors):
                    del nodes[visit.id]
    return orders


def _routes(
    problem: RescueProblem, travel: Travel, tables: Tables, orders: Orders
) -> tuple[Route, ...]:
    """Times the orders at the robots' true speeds, without the margin."""
    routes, stops = [], problem.stops
    for index, (agent, order) in enumerate(zip(problem.agents, orders, strict=True)):
        metres, here, end = (
            travel.metres[travel.layers[index]],
            tables.first_start + index,
            tables.first_end + index,
        )
        now, visits = float(tables.opens[here]), []
        for node in order:
            arrival = now + float(metres[here, node]) / agent.speed
            start = max(arrival, float(tables.opens[node]))
            now = start + stops[node].service_time
            path = travel.path(index, here, node)
            visits.append(
                Visit(stops[node].id, arrival, start, now, path, node >= tables.survivors)
            )
            here = node
        way_back: tuple[Point, ...] = ()
        # In a live mission, a robot with nothing left to do still has to get back.
        if (
            agent.end is not None
            and (order or agent.id in problem.progress)
            and metres[here, end] < float("inf")
        ):
            now += float(metres[here, end]) / agent.speed
            way_back = travel.path(index, here, end)
        ready = float(tables.opens[tables.first_start + index])
        routes.append(Route(agent.id, tuple(visits), now, way_back, ready))
    return tuple(routes)
