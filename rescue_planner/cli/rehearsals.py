"""Small plans and missions that between them call every kernel, and so compile it."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from rescue_planner.folders import share_folder
from rescue_planner.formats.scenario import read_scenario
from rescue_planner.mission.settings import Settings
from rescue_planner.mission.warm_up import (
    warm_up_hazards,
    warm_up_maps,
    warm_up_optimiser,
    warm_up_uncertain,
)
from rescue_planner.model.agent import Agent
from rescue_planner.model.budget import Budget
from rescue_planner.model.grid import Grid
from rescue_planner.model.land import Raster
from rescue_planner.model.scenario import Scenario
from rescue_planner.model.site import Site
from rescue_planner.registry import planner
from rescue_planner.rescue.problem import DistanceTable, Progress, RescueProblem, Survivor
from rescue_planner.rescue.solver.proof import warm_up_proof
from rescue_planner.simulation.run import Simulation
from rescue_planner.team_search.problem import Drift
from rescue_planner.terrain.outdoor_grid import tobler
from rescue_planner.terrain.radio import paths_between
from rescue_planner.terrain.sight import scan

SECONDS = 30.0  # Of each example's mission, which needs a few kernels that a plan does not.


def _simulated(example: str) -> Scenario:
    scenario = read_scenario(share_folder() / "examples" / example)
    name = scenario.main_planner
    planner(name).solve(scenario.problems[name], Budget(iterations=10))
    Simulation(scenario, Settings(time_limit=0.1)).run(until=SECONDS)
    return scenario


def _one_robot() -> None:
    """In a table of distances it can save one of three, and the quick bound allows for two."""
    survivors = tuple(Survivor(name, None, deadline=25.0) for name in "abc")
    metres = (1 - np.eye(4)) * [[20], [10], [10], [10]]
    table = DistanceTable(("start", *"abc"), metres)
    robot = Agent("r", "start", 1.0)
    problem = RescueProblem((robot,), survivors, distances=table, progress={"r": Progress(0, "a")})
    for method in planner("rescue").methods:
        planner("rescue").solve(problem, Budget(iterations=300), method=method)


def _search() -> None:
    problem = _simulated("search.yaml").search
    assert problem is not None
    solve = partial(planner("search").solve, budget=Budget(iterations=1))
    solve(problem, method="iso-curves")
    solve(replace(problem, target=Raster(np.ones((2, 2), np.float32), (0, 0), 50.0), fix=None))
    beyond_the_lake = Survivor("s", (400.0, 200.0), deadline=1e4)
    planner("rescue").solve(RescueProblem(problem.agents, (beyond_the_lake,), land=problem.land))


def _team_search() -> None:
    problem = _simulated("team_search.yaml").team_search
    assert problem is not None
    drifting = replace(problem, drift=Drift(0.1))
    planner("team_search").solve(drifting, Budget(iterations=30), method="bbo")
    tobler(0.0)  # For sub-areas on slopes.


def _explore() -> None:
    _simulated("building/unsearched.yaml")
    scan(np.zeros((1, 1), np.int8), np.zeros((1, 1), np.int8), (0.5, 0.5), 1.0)  # For mapping.


def _radio() -> None:
    paths_between([(0.5, 0.5)], (0.5, 0.5), Site(Grid(np.zeros((1, 1), np.int8), 1.0)))


REHEARSALS: dict[str, Callable[[], object]] = {
    "the rescue optimiser": warm_up_optimiser,
    "the search for one person": _search,
    "the team search": _team_search,
    "the building search": _explore,
    "the methods for one robot": _one_robot,
    "the optimiser for uncertain deadlines": warm_up_uncertain,
    "the rescue plan's bound": warm_up_proof,
    "paths on maps": warm_up_maps,
    "the spread of hazards": warm_up_hazards,
    "radio links": _radio,
    "a rescue mission": partial(_simulated, "rescue.yaml"),
}
