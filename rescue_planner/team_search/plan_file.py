"""Team search plans as JSON records."""

from rescue_planner.formats.fields import Field
from rescue_planner.formats.io.files import plain
from rescue_planner.model.stats import Stats
from rescue_planner.team_search.problem import Assignment, TeamRoute, TeamSearchPlan

_PATHS = ("path", "sweep", "path_to_base")


def to_record(plan: TeamSearchPlan) -> dict[str, object]:
    return {
        "score": plain(plan.score),
        "success_rate": plain(plan.success_rate),
        "detection_time": plain(plan.detection_time),
        "routes": [
            {"agent": route.agent, "visits": list(map(_visit, route.visits))}
            for route in plan.routes
        ],
    }


def _visit(visit: Assignment) -> dict[str, object]:
    extras: dict[str, object] = {
        "altitude": visit.altitude,
        "swap": visit.swap and list(map(plain, visit.swap)),
    }
    extras |= {key: [[round(x, 3), round(y, 3)] for x, y in getattr(visit, key)] for key in _PATHS}
    return {
        "subarea": visit.subarea,
        "mode": visit.mode,
        "start": plain(visit.start),
        "end": plain(visit.end),
        **{key: value for key, value in extras.items() if value},
    }


def from_record(document: Field, stats: Stats) -> TeamSearchPlan:
    routes = tuple(
        TeamRoute(route["agent"].text(), tuple(map(_read_visit, route["visits"].items())))
        for route in document["routes"].items()
    )
    return TeamSearchPlan(
        routes,
        document.get("score", Field.number, 0.0),
        document.get("success_rate", Field.number, 0.0),
        document.get("detection_time", Field.number, 0.0),
        stats,
    )


def _read_visit(field: Field) -> Assignment:
    return Assignment(
        field["subarea"].text(),
        field["mode"].text(),
        field["start"].number(),
        field["end"].number(),
        **field.given(**dict.fromkeys(_PATHS, lambda path: tuple(map(Field.vector, path.items())))),
        **field.given(altitude=Field.number, swap=lambda swap: swap.numbers("lands", "leaves")),
    )
