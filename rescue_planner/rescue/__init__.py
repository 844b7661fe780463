"""Who goes to whom, in what order, when survivors are located and weakening."""

from typing import TYPE_CHECKING

from rescue_planner.lazy import lazy_exports

__all__ = ["METHODS", "Proof", "solve"]

if TYPE_CHECKING:
    from rescue_planner.rescue.methods import METHODS, solve
    from rescue_planner.rescue.solver.proof import Proof
else:
    __getattr__ = lazy_exports(__name__, __all__, "methods", "solver.proof")
