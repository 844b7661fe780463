"""Routes for a fleet whose visits are worth less the later they are made.

It knows nothing of survivors. A rescue with uncertain deadlines is one use.
"""

from rescue_planner.rescue.solver.time_dependent.search import best_sequences
from rescue_planner.rescue.solver.time_dependent.visits import Visits, curve_of, visits_of

__all__ = ["Visits", "best_sequences", "curve_of", "visits_of"]
