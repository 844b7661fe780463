"""Transitional: use `rescue_planner.registry`."""

from importlib import import_module
from types import ModuleType

from rescue_planner.registry import planner_names

PLANNERS = planner_names()


def planner(name: str) -> ModuleType:
    return import_module(f"rescue_planner.{name}")
