from itertools import pairwise

import pytest

from rescue_planner.model.budget import Budget
from rescue_planner.solving.budget_tracker import BudgetTracker
from rescue_planner.solving.cooling import Cooling, cool_and_thin
from rescue_planner.solving.threads import ThreadPool


@pytest.mark.parametrize("threads", [1, 2])
def test_the_best_chains_get_the_whole_budget_as_it_cools(threads):
    tracker = BudgetTracker(Budget(iterations=1000, threads=threads))
    cooling = Cooling(hot=100.0, cold=1.0, chains=8, thinning=lambda spent: spent)
    calls = []
    left = list(
        cool_and_thin([3, 8, 1, 6, 4, 7, 2, 5], lambda *c: calls.append(c), float, cooling, tracker)
    )
    assert (len(left[0]), left[-1]) == (8, [8, 7][:threads])
    assert sum(iterations for _, iterations, _ in calls) == 1000 * threads
    temperatures = [temperature for temperature, _, chain in calls if chain == 8]
    assert temperatures[0] == 100 and temperatures[50] == pytest.approx(10)
    assert all(hotter > colder for hotter, colder in pairwise(temperatures))


@pytest.mark.parametrize(
    ("until", "most", "expected"),
    [(0.6, 1000, [0, 0.25, 0.5, 0.75]), (0.6, 20, [0, 0.5]), (0.2, 1000, [])],
)
def test_a_stage_ends_at_its_share_of_the_budget_or_its_iterations(until, most, expected):
    tracker = BudgetTracker(Budget(iterations=100))
    tracker.iterations = 20
    shares = []
    for done in tracker.stage(until, most):
        shares.append(done)
        tracker.iterations += 10
    assert shares == pytest.approx(expected)


def test_a_pool_keeps_the_order_of_items_and_passes_on_errors():
    with ThreadPool(3) as pool:
        assert pool.map(lambda number: -number, range(50)) == [-number for number in range(50)]
        with pytest.raises(ZeroDivisionError):
            pool.map(lambda number: 1 / number, range(-20, 20))
