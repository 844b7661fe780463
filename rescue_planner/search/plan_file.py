"""Search plans as JSON records."""

import numpy as np

from rescue_planner.formats.fields import Field
from rescue_planner.formats.io.files import plain
from rescue_planner.model.checks import require, require_coordinates
from rescue_planner.model.stats import Stats
from rescue_planner.search.problem import SearchPlan, SearchProblem, SearchRoute, Track
from rescue_planner.search.tasks import loads_for


def to_record(plan: SearchPlan, problem: SearchProblem) -> dict[str, object]:
    loads = loads_for(plan, problem)
    return {
        "score": plain(plan.score),
        "interval": list(map(plain, plan.interval)),
        "figures": {name: plain(value) for name, value in plan.figures.items()},
        "detection_curve": plan.detection_curve.round(6).tolist(),
        "routes": [
            {
                "agent": route.agent,
                "load": loads[route.agent],
                "trajectory": route.trajectory.tolist(),
                "drops": route.drops.tolist(),
            }
            for route in plan.routes
        ],
    }


def from_record(document: Field, stats: Stats) -> SearchPlan:
    score = document.get("score", Field.number, 0.0)
    low, high = document.get("interval", lambda field: field.numbers("low", "high"), (score, score))
    curve = document.each("detection_curve", lambda row: row.numbers("t", "chance"))
    named = document.get("figures", Field.entries, {})
    figures = {name: field.number() for name, field in named.items()}
    routes = tuple(
        SearchRoute(route["agent"].text(), _rows(route, "trajectory"), _rows(route, "drops"))
        for route in document["routes"].items()
    )
    return SearchPlan(routes, score, (low, high), np.reshape(curve, (-1, 2)), stats, figures)


def _rows(route: Field, key: str) -> Track:
    rows = np.array(route.each(key, lambda row: row.numbers("t", "x", "y")), float).reshape(-1, 3)
    with route.blamed():
        require_coordinates(key, [float(np.abs(rows).max(initial=0))])
        require((np.diff(rows[:, 0]) >= 0).all() or key == "drops", f"the {key} goes back in time")
    return rows
