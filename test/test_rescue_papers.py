"""The operators and worked examples of Geng et al. (2014) and Wang et al. (2024)."""

import math

import numpy as np
import pytest
from test_rescue import random_problem, replayed_score

from rescue_planner import Budget, rescue
from rescue_planner.model.rescue import Vitality
from rescue_planner.rescue import iig, pso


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
