"""Trajectories and sensor drops that find one person who is walking away from a known point."""

from typing import TYPE_CHECKING

from rescue_planner.lazy import lazy_exports

__all__ = ["METHODS", "solve"]

if TYPE_CHECKING:
    from rescue_planner.search.methods import METHODS, solve
else:
    __getattr__ = lazy_exports(__name__, __all__, "methods")
