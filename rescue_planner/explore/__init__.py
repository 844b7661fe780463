"""Searches a building with a fleet, so that whoever is in it is seen early."""

from typing import TYPE_CHECKING

from rescue_planner.lazy import lazy_exports

__all__ = ["METHODS", "solve"]

if TYPE_CHECKING:
    from rescue_planner.explore.methods import METHODS, solve
else:
    __getattr__ = lazy_exports(__name__, __all__, "methods")
