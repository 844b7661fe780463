"""Compiles or loads the rescue planner before anyone is waiting for it."""

from dataclasses import replace

import numpy as np

from rescue_planner import rescue
from rescue_planner.model.agent import Agent
from rescue_planner.model.budget import Budget
from rescue_planner.model.grid import OCCUPIED, Grid
from rescue_planner.model.rescue import Progress, RescueProblem, Survivor
from rescue_planner.model.site import Site
from rescue_planner.terrain.router import Atlas


def warm_up() -> None:
    survivors = tuple(
        Survivor(f"s{n}", (1.5 + n % 3 * 3, 1.5 + n // 3 * 3), 12.0) for n in range(9)
    )
    problem = RescueProblem(
        (Agent("r", (5.5, 5.5), 1.0),), survivors, progress={"r": Progress(0.0)}
    )
    cells, atlas = np.zeros((10, 10), np.int8), Atlas()
    rescue.solve(problem, Budget(iterations=10))  # So few that the greedy start is needed.
    for wall in range(2):
        cells[3, wall : wall + 3] = OCCUPIED
        rescue.solve(
            replace(problem, site=Site(Grid(cells.copy(), 1.0))),
            Budget(iterations=100),
            atlas=atlas,
        )
