"""Deadlines that are only estimates, and the optimiser for worth that fades."""

import math
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import lognorm
from simulation.test_simulate import simulated
from support import rescue_scenario
from test_referee import refereed
from test_rescue import ROBOT, random_problem, replayed_score

from rescue_planner import Agent, Budget, InputError, RescueProblem, Survivor, read_plan, rescue
from rescue_planner.rescue.problem import Progress
from rescue_planner.rescue.solver.tables import tabulate
from rescue_planner.rescue.solver.time_dependent.search import best_sequences
from rescue_planner.rescue.solver.time_dependent.visits import curve_of
from rescue_planner.rescue.solver.travel import Travel
from rescue_planner.rescue.solver.uncertain import visits_in
from rescue_planner.solving.budget_tracker import BudgetTracker
from rescue_planner.terrain.router import RouterCache


def without_deadlines(problem):
    survivors = tuple(replace(survivor, deadline=math.inf) for survivor in problem.survivors)
    return replace(problem, survivors=survivors)


@given(st.integers(0, 10**6), st.integers(1, 3), st.sampled_from([1, 300]))
def test_plans_keep_every_other_rule_and_state_true_chances(seed, robots, iterations):
    problem = replace(random_problem(seed, robots, count=9), deadline_spread=0.4)
    plan = rescue.solve(problem, Budget(iterations=iterations))
    replayed_score(without_deadlines(problem), plan.routes)
    people = {survivor.id: survivor for survivor in problem.survivors}
    visits = [visit for route in plan.routes for visit in route.rescues]
    chances = lognorm.sf(
        [v.start for v in visits], 0.4, scale=[people[v.id].deadline for v in visits]
    )
    assert [visit.chance for visit in visits] == pytest.approx(list(chances))
    assert plan.score == pytest.approx(sum(v.chance * people[v.id].priority for v in visits))
    assert {miss.survivor for miss in plan.missed} == people.keys() - {v.id for v in visits}


@settings(max_examples=15)
@given(st.integers(0, 10**6))
def test_any_fading_worth_is_maximised_as_by_trying_every_order(seed):
    """Two agents, and a worth that halves every so many seconds."""
    random = np.random.default_rng(seed)
    points = random.uniform(0, 10, (10, 2))
    metres = np.linalg.norm(points[:, None] - points, axis=2)
    metres[:, 8:] = 0
    prize, half_life = random.uniform(1, 3, 6), random.uniform(3, 30, 6)

    def worth(agent, order):
        times = np.cumsum([metres[leg] for leg in zip((6 + agent, *order), order, strict=False)])
        return sum(prize[s] * 0.5 ** (t / half_life[s]) for s, t in zip(order, times, strict=True))

    best = max(
        worth(0, p[:cut]) + worth(1, p[cut:]) for p in permutations(range(6)) for cut in range(7)
    )
    places = list(map(tuple, points.tolist()))
    agents = tuple(Agent(f"r{n}", places[6 + n], 1.0) for n in range(2))
    people = tuple(Survivor(f"s{n}", places[n], half_life[n], prize[n]) for n in range(6))
    problem = RescueProblem(agents, people, deadline_spread=1.0)
    tables = tabulate(problem, Travel(problem, RouterCache()))
    visits = visits_in(problem, tables, tables.allowed)._replace(curve=curve_of(lambda t: 0.5**t))
    first, second = best_sequences(visits, BudgetTracker(Budget(iterations=600)), 0)
    assert worth(0, first) + worth(1, second) == pytest.approx(best, rel=1e-4)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_start_is_never_lost_and_runs_repeat(threads):
    problem = replace(random_problem(2, 3, count=40), deadline_spread=0.5)
    budget = Budget(iterations=2000, threads=threads)
    good = rescue.solve(problem, budget)
    assert rescue.solve(problem, budget).routes == good.routes
    assert rescue.solve(problem, Budget(iterations=3), 5, good).score >= good.score - 1e-3


def test_someone_long_overdue_is_visited_last():
    survivors = Survivor("gone", (1.0, 0.0), -5, service_time=9), Survivor("s", (9.0, 0.0), 9)
    plan = rescue.solve(
        RescueProblem((ROBOT,), survivors, deadline_spread=0.3), Budget(iterations=99)
    )
    assert [(visit.id, visit.chance) for visit in plan.routes[0].visits] == [
        ("s", 0.5),
        ("gone", 0),
    ]
    assert plan.optimal


@pytest.mark.parametrize("options", [{"method": "exact"}, {"alternatives": 2}])
def test_what_needs_exact_deadlines_says_so(options):
    with pytest.raises(InputError, match="deadline"):
        rescue.solve(replace(random_problem(0, 1), deadline_spread=0.3), **options)


def test_a_mission_visits_everyone_and_reports_by_the_stated_deadlines():
    people = [Survivor(f"s{n}", (5.0 * n, 0.0), 12, service_time=3) for n in range(1, 4)]
    scene = simulated(rescue_scenario([ROBOT], people, deadline_spread=0.5)).scene()
    assert [(person.saved, person.late) for person in scene.people] == [(True, False)] + [
        (False, True)
    ] * 2


@given(st.integers(0, 10**6), st.integers(1, 3))
def test_overdue_visits_keep_every_other_rule_and_cost_nobody(seed, robots):
    problem = random_problem(seed, robots, count=12)
    problem = replace(
        problem, survivors=tuple(replace(s, deadline=s.deadline / 3) for s in problem.survivors)
    )
    plans = [
        rescue.solve(
            replace(
                problem, progress={a.id: Progress(0.0, visits_overdue=v) for a in problem.agents}
            ),
            Budget(iterations=200),
        )
        for v in (False, True)
    ]
    replayed_score(without_deadlines(problem), plans[1].routes)
    assert (plans[1].score, plans[1].missed) == (plans[0].score, plans[0].missed)
    for plain, longer in zip(plans[0].routes, plans[1].routes, strict=True):
        assert longer.visits[: len(plain.visits)] == plain.visits
        assert all(visit.late or visit.restock for visit in longer.visits[len(plain.visits) :])


@pytest.mark.parametrize(("family", "figure"), [("c", 73.4), ("r", 65.5), ("rc", 66.0)])
def test_the_referee_agrees_and_a_plain_annealer_is_nearly_met(referee, tmp_path, family, figure):
    plan, score = refereed(referee, tmp_path, f"unsure-{family}100", "--iterations", 30_000)
    assert (
        score == pytest.approx(plan["score"], abs=1e-5)
        and 0.99 * figure < score < plan["upper_bound"]
    )
    assert read_plan(tmp_path / "plan.json").routes[0].visits[0].chance > 0.9


def test_people_whose_deadlines_have_all_passed_are_still_visited():
    people = tuple(Survivor(f"s{n}", (n, 1.0), deadline=0.0) for n in range(3))
    problem = RescueProblem((ROBOT,), people, deadline_spread=0.5)
    plan = rescue.solve(problem, Budget(iterations=100))
    assert plan.score == 0 and len(plan.routes[0].visits) == 3
