"""The team search methods of Zheng et al. (2019) play by the same rules as our own."""

from dataclasses import replace
from itertools import pairwise

import pytest
from support import row_of_areas
from test_team_search import random_problem

from rescue_planner import Budget, Mode, team_search
from rescue_planner.team_search.papers import bbo
from rescue_planner.team_search.problem import Drift
from rescue_planner.team_search.solver.tables import tabulate
from rescue_planner.terrain.subarea_graph import SubareaGraph


@pytest.mark.parametrize("method", ["greedy", "office", "bbo"])
def test_a_subarea_is_searched_again_while_there_is_time(method):
    problem = row_of_areas([0.5, 0.5], horizon=20_000)
    team = replace(problem.agents[0], modes=(Mode("glance", 100, 0.5),))
    problem = replace(problem, agents=(team,))
    again, once = (
        team_search.solve(problem, Budget(iterations=60), method=method, without=without)
        for without in ((), ["second_pass"])
    )
    assert len(once.routes[0].visits) == 2 < len(again.routes[0].visits)
    assert again.score < 0.7 * once.score


def test_greedy_flies_to_where_the_person_will_be():
    def second_search(drift):
        problem = row_of_areas([0.9, 0.0, 0.0, 0.1], horizon=5_000, drift=drift)
        plan = team_search.solve(replace(problem, agents=problem.agents[1:]), method="greedy")
        return plan.routes[0].visits[1].subarea

    assert (second_search(None), second_search(Drift(2.0))) == ("z3", "z1")


def test_random_teams_walk_from_neighbour_to_neighbour():
    problem = random_problem(5, 14, 9000, agents=4)
    graph = SubareaGraph(problem.subareas)
    tables = tabulate(problem, graph)
    habitats = bbo._Habitats(tables, 0, ())
    steps = [
        (here, there)
        for _ in range(10)
        for team, order in enumerate(habitats.random_solution())
        if not tables.flies[team]
        for (here, _), (there, _) in pairwise(order)
    ]
    assert steps and all(there in graph.neighbours[here] for here, there in steps)
