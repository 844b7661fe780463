"""The operators and worked examples of Geng et al. (2014) and Wang et al. (2024)."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from test_rescue import random_problem, replayed_score

from rescue_planner import Agent, Budget, RescueProblem, Survivor, rescue
from rescue_planner.rescue.papers import iig, pso, sequences
from rescue_planner.rescue.problem import Vitality
from rescue_planner.rescue.solver.screening import screen
from rescue_planner.rescue.solver.tables import tabulate
from rescue_planner.rescue.solver.travel import Travel
from rescue_planner.solving.random_numbers import new_random_state
from rescue_planner.terrain.router import RouterCache


def test_correction_deletes_repeats_and_appends_what_is_missing():
    position = np.array([2, 0, 2, 4, 0], np.int32)
    pso.correct(position, np.zeros(5, bool))
    assert position.tolist() == [2, 0, 4, 1, 3]


def test_exchange_swaps_the_two_sides_of_an_element():
    position = np.arange(1, 8, dtype=np.int32)
    pso.exchange(position, 4)
    assert position.tolist() == [5, 6, 7, 1, 2, 3, 4]


def test_insertion_moves_one_element_behind_another():
    position = np.arange(5, dtype=np.int32)
    pso.insert_after(position, 4, 1)
    assert position.tolist() == [0, 1, 4, 2, 3]


def test_entropy_runs_from_zero_to_the_log_of_the_swarm_size():
    assert pso.entropy(np.zeros((4, 3), np.int32)) == 0
    assert pso.entropy(np.eye(4, dtype=np.int32)) == pytest.approx(math.log(4))


def test_the_roulette_rewards_success_up_to_its_cap():
    chances = iig.rewarded(np.full(3, 1 / 3), 0)
    assert chances[0] == pytest.approx(1 / 3 + 0.05)
    for _ in range(20):
        chances = iig.rewarded(chances, 0)
    assert chances == pytest.approx([0.6, 0.2, 0.2])


@pytest.mark.parametrize(
    ("position", "strength"),
    [((28, 55), 65.29), ((32, 30), 37.01), ((38, 5), 34.98), ((66, 55), 96.33), ((10, 35), 34.41)],
)
def test_initial_strengths_match_wangs_first_table(position, strength):
    vitality = Vitality(0.0037, 2, healthy=100, source=(14, 11), radius=70.71)
    assert vitality.initial_strength(position) == pytest.approx(strength, abs=0.015)


@pytest.mark.parametrize(
    ("method", "part"), [(m, part) for m in ("pso", "iig") for part in rescue.METHODS[m]]
)
def test_each_part_can_be_switched_off(method, part):
    problem = random_problem(8, 1, count=25)
    plan = rescue.solve(problem, Budget(iterations=5), method=method, without=[part])
    assert replayed_score(problem, plan.routes) == plan.score > 0


def test_the_exchange_operator_stirs_a_swarm_that_has_converged(monkeypatch):
    splits = []
    exchange = pso.exchange
    monkeypatch.setattr(pso, "exchange", lambda *given: splits.append(exchange(*given)))
    rescue.solve(random_problem(8, 1, count=8), Budget(iterations=5), method="pso")
    assert len(splits) >= pso.SWARM_SIZE


def crowded(seed, count):
    """One robot, which can save about half. Everyone could be reached in time if alone."""
    rows = np.random.default_rng(seed).uniform((-20, -20, 30), (20, 20, 4 * count + 30), (count, 3))
    people = (Survivor(f"s{n}", (x, y), last, 1, 2) for n, (x, y, last) in enumerate(rows.tolist()))
    return RescueProblem((Agent("r", (0.0, 0.0), 1.0),), tuple(people))


def followed(problem, order):
    """Who is saved and when the robot is done, by the papers' rule and without the planner."""
    here, now, saved = (0.0, 0.0), 0.0, []
    for number in order:
        person = problem.survivors[number]
        if now + math.dist(here, person.position) <= person.deadline:
            now += math.dist(here, person.position) + person.service_time
            here = person.position
            saved.append(number)
    return saved, now


def applied(operator, problem, order, *more):
    tables = screen(problem, tabulate(problem, Travel(problem, RouterCache()))).tables
    sequence = np.array(order, np.int32)
    operator(tables, sequence, sequences.new_trace(tables), *more)
    return sequence.tolist()


ORDERS = st.permutations(range(12))


@given(st.integers(0, 99), ORDERS)
def test_construction_takes_the_place_that_saves_most_and_then_soonest(seed, order):
    problem = crowded(seed, 12)

    def merit(sequence):
        saved, finish = followed(problem, sequence)
        return len(saved), -round(finish, 6)

    places = [[*order[:n], order[-1], *order[n:-1]] for n in range(12)]
    result = applied(iig.insert_last, problem, order)
    assert result in places and merit(result) == max(map(merit, places))


@given(st.integers(0, 99), ORDERS)
def test_the_complementary_swap_takes_the_first_pair_from_the_outside_that_saves_more(seed, order):
    problem = crowded(seed, 12)
    ranks = sorted(range(12), key=lambda number: problem.survivors[number].deadline)
    pairs = ({ranks[n]: ranks[-1 - n], ranks[-1 - n]: ranks[n]} for n in range(6))
    swaps = ([pair.get(number, number) for number in order] for pair in pairs)
    better = (s for s in swaps if len(followed(problem, s)[0]) > len(followed(problem, order)[0]))
    result = applied(
        iig.complementary_swap, problem, order, new_random_state(0), np.array(ranks, np.int32)
    )
    assert result == next(better, order)


def total(method, iterations, *without):
    plans = (
        rescue.solve(
            crowded(seed, 50), Budget(iterations=iterations), method=method, without=without
        )
        for seed in range(6)
    )
    return sum(plan.score for plan in plans)


@pytest.mark.parametrize(
    ("method", "iterations", "share", "engine"),
    [("pso", 20, 0.78, ["local_search"]), ("iig", 60, 0.9, ["construction"])],
)
def test_each_method_keeps_its_share_of_the_default_and_owes_that_to_its_search(
    method, iterations, share, engine
):
    """On seven survivors even random orders find the optimum, so these problems have fifty."""
    whole, best = total(method, iterations), total("anneal", 5000)
    assert share * best <= whole <= best
    assert total(method, 1) < whole and total(method, iterations, *engine) < 0.95 * whole
