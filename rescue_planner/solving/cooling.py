"""Simulated annealing of several chains, of which the worst are dropped as they cool."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from typing import NamedTuple, TypeVar

from rescue_planner.solving.budget_tracker import BudgetTracker
from rescue_planner.solving.threads import ThreadPool

Chain = TypeVar("Chain")


def geometric(first: float, last: float, share: float) -> float:
    """The value at this share of the way from `first` to `last`, evenly in its logarithm."""
    return float(first * (last / first) ** share)


class Cooling(NamedTuple):
    """Over a whole budget the temperature falls from `hot` to `cold`, and `chains` are thinned."""

    hot: float
    cold: float
    chains: int
    thinning: Callable[[float], float]
    """From the share of the budget spent, how far the chains have gone towards one a thread."""
    until: float = 1.0
    """The share of the budget at which it stops."""


def cool_and_thin(
    chains: list[Chain],
    anneal: Callable[[float, Fraction, Chain], None],
    value: Callable[[Chain], float],
    cooling: Cooling,
    tracker: BudgetTracker,
) -> Iterator[list[Chain]]:
    """Yields, after each batch, the chains that are left: those of the highest `value`.

    `anneal` is given the temperature, one chain's share of the batch's iterations, and the chain.
    """
    threads = tracker.budget.threads
    with ThreadPool(threads) as pool:
        while (spent := tracker.spent) < cooling.until:
            kept = round(geometric(cooling.chains, threads, cooling.thinning(spent)))
            chains = sorted(chains, key=value, reverse=True)[: max(kept, threads)]
            temperature = geometric(cooling.hot, cooling.cold, spent)
            iterations = Fraction(tracker.next_batch() * threads, len(chains))
            pool.map(partial(anneal, temperature, iterations), chains)
            yield chains
