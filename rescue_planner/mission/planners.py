"""The three planners by name. Each is imported only when asked for, to keep start-up short."""

from importlib import import_module
from types import ModuleType

from rescue_planner.model.checks import require_choice
from rescue_planner.model.plans import KINDS

PLANNERS = tuple(KINDS.values())


def planner(name: str) -> ModuleType:
    """A module with `solve` and `METHODS`."""
    require_choice("planner", name, PLANNERS)
    return import_module(f"rescue_planner.{name}")


def all_methods() -> list[str]:
    return list(dict.fromkeys(method for name in PLANNERS for method in planner(name).METHODS))
