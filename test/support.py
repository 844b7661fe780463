"""Small worlds that can be checked on paper."""

import json
from pathlib import Path

import numpy as np

from rescue_planner import Agent, Mode, RescueProblem, Subarea, TeamSearchProblem, read_scenario
from rescue_planner.cli.main import main
from rescue_planner.model.geometry import samples_along
from rescue_planner.model.grid import Grid
from rescue_planner.model.scenario import Scenario
from rescue_planner.model.site import Site

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
EXAMPLES = ROOT / "examples"
BUILDING = EXAMPLES / "building" / "scenario.yaml"


def site_of(*rows, cell=1.0, zones=(), allow_unknown=False):
    """Rows as they are seen, with north on top: # is a wall, and ? is unknown."""
    cells = [[{"#": 100, "?": -1}.get(letter, 0) for letter in row] for row in reversed(rows)]
    return Site(Grid(np.array(cells, np.int8), cell), tuple(zones), allow_unknown)


def rescue_scenario(agents, survivors, site=None, events=(), **more):
    problem = RescueProblem(tuple(agents), tuple(survivors), site, **more)
    return Scenario(tuple(agents), site, problem, tuple(events))


def row_of_areas(priors, horizon, team_at=0, uav_at=0, **more):
    """A kilometre apart. The team needs 1,000 s for one and the UAV 100 s, and both see all."""
    subareas = tuple(
        Subarea(f"z{n}", (1000.0 * n, 0.0), 1e5, prior, (f"z{n - 1}",) * (n > 0))
        for n, prior in enumerate(priors)
    )
    team = Agent("team", (1000.0 * team_at, 0.0), 1.0, "team", modes=(Mode("walk", 100, 1.0),))
    uav = Agent("uav", (1000.0 * uav_at, 0.0), 10.0, "uav", modes=(Mode("fly", 1000, 1.0, 50),))
    return TeamSearchProblem((team, uav), subareas, horizon, **more)


def written(folder, content, name="scenario.json"):
    path = folder / name
    path.write_text(content if isinstance(content, str) else json.dumps(content), encoding="utf-8")
    return path


def scenario_in(folder, **content):
    agents = [{"id": "r1", "start": [0, 0], "speed": 1}]
    return read_scenario(written(folder, {"version": 1, "agents": agents, **content}))


def run(*arguments):
    return main(list(map(str, arguments)))


def touches_a_wall(grid, path):
    points = samples_along([tuple(point) for point in path], grid.resolution / 4)
    return any(grid.cells[grid.cell_at(point)] == 100 for point in points)
