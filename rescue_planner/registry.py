"""The planners by name. Each is imported when it is first asked for, to keep start-up short."""

from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import TYPE_CHECKING, Any

from rescue_planner.model.checks import InputError, require, require_choice
from rescue_planner.model.plans import Plan

if TYPE_CHECKING:
    from rescue_planner.planner import Planner

ENTRY_POINT_GROUP = "rescue_planner.planners"
BUILT_IN = {
    "rescue": "rescue_planner.rescue.planner:RescuePlanner",
    "search": "rescue_planner.search.planner:SearchPlanner",
    "team_search": "rescue_planner.team_search.planner:TeamSearchPlanner",
    "explore": "rescue_planner.explore.planner:ExplorePlanner",
}
"""Sections are read in this order, so a planner may build on those before it."""


def planner_names() -> tuple[str, ...]:
    """The built-in planners, then those that other installed packages declare."""
    return tuple(_entry_points())


@cache
def planner(name: str) -> "Planner[Any, Any]":
    """Raises InputError if there is none of that name."""
    require_choice("planner", name, _entry_points())
    entry = _entry_points()[name]
    try:
        found: Planner[Any, Any] = entry.load()()
    except (ImportError, AttributeError) as error:
        raise InputError(
            f"the planner {name!r} cannot be loaded from {entry.value}: {error}"
        ) from error
    require(found.name == name, f"{entry.value} is declared as {name!r}, but named {found.name!r}")
    return found


def planner_of(plan: object) -> "Planner[Any, Any]":
    """The planner that makes plans of this type."""
    for name in planner_names():
        if isinstance(plan, planner(name).plan_type):
            return planner(name)
    raise InputError(f"no planner makes a {type(plan).__name__}")


def planner_types(protocol: type) -> tuple[type, ...]:
    """Every planner's class of `Plan`, or of `Problem`."""
    planners = map(planner, planner_names())
    return tuple(one.plan_type if protocol is Plan else one.problem_type for one in planners)


def all_methods() -> list[str]:
    """The names of every planner's methods."""
    methods = (method for name in planner_names() for method in planner(name).methods)
    return list(dict.fromkeys(methods))


@cache
def _entry_points() -> dict[str, EntryPoint]:
    found = {name: EntryPoint(name, value, ENTRY_POINT_GROUP) for name, value in BUILT_IN.items()}
    for entry in sorted(entry_points(group=ENTRY_POINT_GROUP), key=lambda entry: entry.name):
        found.setdefault(entry.name, entry)
    return found
