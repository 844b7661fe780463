import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import run, written

from rescue_planner import Agent, Budget, RescueProblem, Survivor, read_plan, rescue
from rescue_planner.rescue.problem import Depot, DistanceTable
from rescue_planner.rescue.solver import proof as proving
from rescue_planner.rescue.solver.bound import Bound
from rescue_planner.rescue.solver.screening import screen
from rescue_planner.rescue.solver.tables import tabulate
from rescue_planner.rescue.solver.travel import Travel
from rescue_planner.solving.budget_tracker import BudgetTracker
from rescue_planner.terrain.router import RouterCache


def mixed_problem(seed, robots, count=7):
    """On a table of distances that may be one-way, broken, zero, or shorter by a way round."""
    random = np.random.default_rng(seed)

    def maybe(value, otherwise):
        return value if random.random() < 0.35 else otherwise

    places = [*(f"s{n}" for n in range(count)), "depot", "a", "b"]
    points = random.integers(0, maybe(3, 20), (len(places), 2))
    metres = np.hypot(*(points[:, None] - points).T)
    metres *= maybe(random.choice([0.2, 1, 3, 1e9], metres.shape), 1)
    metres[metres > 1e8] = math.inf
    agents = tuple(
        Agent(
            f"r{n}",
            maybe("a", "b"),
            maybe(random.uniform(0.5, 2), 1.0),
            end=maybe("a", None),
            endurance=maybe(random.uniform(10, 40), math.inf),
            capacity=maybe(2, None),
            capabilities=frozenset(maybe({"saw"}, ())),
        )
        for n in range(robots)
    )
    weights = maybe(random.uniform(0.1, 9, count), random.choice(maybe([1], [0.5, 1, 4]), count))
    survivors = tuple(
        Survivor(
            name,
            None,
            maybe(maybe(math.inf, 12.0), random.uniform(8, 30)),
            float(weight),
            maybe(0, 6),
            maybe(8, 0),
            frozenset(maybe(maybe({"saw"}, ()), ())),
        )
        for name, weight in zip(places, weights, strict=False)
    )
    depots = maybe((Depot("depot", None, 1),), ())
    table = DistanceTable(tuple(places), metres)
    return RescueProblem(agents, survivors, depots=depots, distances=table)


def best_by_brute_force(problem):
    """Tries every route of every robot, without the planner's tables."""
    number = {name: n for n, name in enumerate(problem.distances.places)}

    def groups(agent, here, now, stock, saved):
        def drive(there):
            return problem.distances.metres[number[here], number[there]] / agent.speed

        finish = now + (drive(agent.end) if agent.end else 0)
        if not saved or (finish <= agent.endurance and finish < math.inf):
            yield saved
        for depot in problem.depots if here != "depot" else ():
            left = now + drive(depot.id) + depot.service_time
            yield from groups(agent, depot.id, left, agent.capacity or math.inf, saved)
        for person in set(problem.survivors) - saved if stock else ():
            start = max(now + drive(person.id), person.available_from)
            if start <= min(person.deadline, 1e9) and person.needs <= agent.capabilities:
                left = start + person.service_time
                yield from groups(agent, person.id, left, stock - 1, saved | {person})

    plans = {frozenset()}
    for agent in problem.agents:
        own = set(groups(agent, agent.start, 0.0, agent.capacity or math.inf, frozenset()))
        plans = {plan | group for plan in plans for group in own if not plan & group}
    return max(sum(person.priority for person in plan) for plan in plans)


def crowd(count=30):
    random = np.random.default_rng(1)
    survivors = tuple(
        Survivor(f"s{n}", tuple(random.uniform(0, 50, 2)), random.uniform(20, 70), service_time=3)
        for n in range(count)
    )
    return RescueProblem((Agent("a", (0.0, 0.0), 1.0), Agent("b", (50.0, 9.0), 1.2)), survivors)


@given(st.integers(0, 10**6), st.integers(1, 6))
def test_the_bound_of_every_round_holds(seed, robots):
    problem = mixed_problem(seed, robots, count=6)
    tables = screen(problem, tabulate(problem, Travel(problem, RouterCache()))).tables
    if len(tables.viable):
        rounds = list(proving.bounds(tables, BudgetTracker(Budget(iterations=99))))
        assert min([Bound(tables).value, *rounds]) >= best_by_brute_force(problem) - 1e-9


def rounds_of_more_tightening(proof):
    rounds = []
    proof.tighten(Budget(iterations=5, on_progress=lambda *report: rounds.append(report)))
    return len(rounds)


def test_a_loose_bound_comes_down_to_the_plan():
    proof = rescue.Proof()
    plan = rescue.solve(crowd(), Budget(iterations=5000), proof=proof)
    assert plan.upper_bound > 1.2 * plan.score
    assert plan.score <= proof.tighten(Budget(iterations=200)) <= plan.score + 1
    assert rounds_of_more_tightening(proof) == 0


def test_a_stop_keeps_the_bound_so_far():
    proof = rescue.Proof()
    plan = rescue.solve(crowd(), Budget(iterations=100), proof=proof)
    budget = Budget(3600.0)
    bound = proof.tighten(replace(budget, on_progress=lambda *_: budget.stop.set()))
    assert plan.score < bound <= plan.upper_bound
    assert proof.tighten(Budget(iterations=200)) < bound


@pytest.mark.parametrize(
    "problem", [replace(crowd(), deadline_spread=0.5), crowd(proving.MOST_STOPS * 2), crowd(0)]
)
def test_where_nothing_can_be_proven_the_plans_own_bound_stands(problem):
    proof = rescue.Proof()
    plan = rescue.solve(problem, Budget(iterations=10), proof=proof)
    assert rounds_of_more_tightening(proof) == 0 and proof.upper_bound == plan.upper_bound


def test_plan_prints_the_routes_first_and_then_the_tighter_bound(tmp_path, capsys):
    problem = crowd()
    scenario = {
        "version": 1,
        "agents": [{"id": a.id, "start": list(a.start), "speed": a.speed} for a in problem.agents],
        "rescue": {
            "service_time": 3,
            "survivors": [
                {"id": s.id, "position": list(map(float, s.position)), "deadline": s.deadline}
                for s in problem.survivors
            ],
        },
    }
    output = tmp_path / "plan.json"
    command = "plan", written(tmp_path, scenario), "--iterations", 5000, "--output", output
    assert run(*command) == 0
    loose = read_plan(output).upper_bound
    assert "closer look" not in capsys.readouterr().out
    assert run(*command, "--bound-time", 600) == 0
    assert capsys.readouterr().out.splitlines()[-1].startswith("On a closer look")
    assert read_plan(output).upper_bound < loose
    assert run(*command, "--bound-time", -1) == 2
