"""What visits and seconds are worth in a problem, from which prices and temperatures follow."""

from itertools import chain
from typing import NamedTuple

import numpy as np

from rescue_planner.rescue.solver import settings
from rescue_planner.rescue.solver.annealing import Objective
from rescue_planner.rescue.solver.schedule import Prices
from rescue_planner.rescue.solver.settings import AnnealingParameters
from rescue_planner.rescue.solver.tables import Tables, VisitSequences


class Scales(NamedTuple):
    """The priority, seconds and supplies of an average visit."""

    worth: float
    seconds: float
    demand: float

    def objective(self, parameters: AnnealingParameters) -> Objective:
        """The parameters in this problem's units, for a search that may pass invalid plans."""
        rate = self.worth / self.seconds
        prices = Prices(
            second=parameters.time_cost * rate,
            penalty=parameters.penalty * rate,
            penalty_growth=parameters.penalty_growth * rate / self.seconds,
            loyalty=settings.TARGET_BONUS * self.worth,
            shortage=self.seconds / self.demand,
        )
        return Objective(parameters.temperature * self.worth, prices)


def scales_of(tables: Tables, sequences: VisitSequences) -> Scales:
    """From the visits of a plan, or from all survivors if it has none."""
    visits = np.array([node for node in chain(*sequences) if node < tables.survivors], int)
    spent = sum(_duration(tables, agent, own) for agent, own in enumerate(sequences) if own)
    if not len(visits):
        visits = tables.viable
        spent = float((tables.approach[visits] + tables.service[visits]).sum())
    return Scales(
        float(tables.prize[visits].mean()),
        spent / len(visits) or 1.0,
        float(tables.demand[visits].mean()) or 1.0,
    )


def strict_prices(tables: Tables) -> Prices:
    """Validity comes before any priority, priority before targets, and targets before time."""
    least = float(tables.prize[tables.viable].min())
    return Prices(1e-9 * least, 1e9 * least, 0.0, loyalty=0.05 * least, shortage=1.0)


def finishing_objective(
    tables: Tables, scales: Scales, horizon: float, temperature: float
) -> Objective:
    """Allows only valid plans, and rewards ending before `horizon` seconds after the start."""
    worth = settings.NEGLIGIBLE * float(tables.prize[tables.viable].min())
    rate = worth / scales.seconds
    prices = strict_prices(tables)._replace(second=0.05 * rate, strain=rate / (4 * horizon**3))
    return Objective(temperature * worth, prices)


def _duration(tables: Tables, agent: int, sequence: list[int]) -> float:
    route = np.array([tables.first_start + agent, *sequence, tables.first_end + agent])
    legs = tables.metres[tables.layer[agent], route[:-1], route[1:]] * tables.pace[agent]
    return float(legs.sum() + tables.service[route].sum())
