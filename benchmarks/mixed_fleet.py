"""A narrow robot and a wide one search each empty building: together, and then each alone."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.greedy_search import Floor
from benchmarks.harness import in_processes, options_for, print_table, scenarios
from rescue_planner import read_scenario
from rescue_planner.explore.problem import ExploreProblem
from rescue_planner.formats.mission_report import write_report
from rescue_planner.mission.settings import Settings
from rescue_planner.model.scenario import Scenario
from rescue_planner.model.scene import Role
from rescue_planner.simulation.run import Simulation

WIDE = 0.45
"""The second robot's radius in metres, which keeps it out of narrow doors."""
END = 3000.0
"""Seconds, in which even one robot sees all the open floor. With less, two win by being two."""


def missions_in(path: Path, out: Path) -> list[list[object]]:
    """Also writes each mission's report."""
    case = read_scenario(path)
    assert case.site is not None
    narrow, wide = case.agents[0], replace(case.agents[1], radius=WIDE)
    floor = Floor(case.site.grid, narrow)
    rows: list[list[object]] = []
    for name, agents in {"both": (narrow, wide), "narrow": (narrow,), "wide": (wide,)}.items():
        search = ExploreProblem(agents, case.site, end=END)
        scenario = Scenario(agents, case.site, replace(case.rescue, agents=agents))
        simulation = Simulation(scenario.with_problem("explore", search), Settings())
        simulation.run()
        history = simulation.runner.history
        write_report(out / f"{path.stem}-{name}.json", history)
        seen_at = floor.seen_at((history.track(agent.id) for agent in agents), floor.counts)
        unseen, mean = int((seen_at > END).sum()), float(np.minimum(seen_at, END).mean())
        left = sum(patch.value for patch in history.scene().with_role(Role.UNSEEN))
        rows.append([path.stem, name, len(seen_at), unseen, left, mean])
    return rows


def main() -> None:
    options = options_for(__doc__, "a folder of empty-* cases").parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    paths = scenarios(options.data, "empty")
    maps = in_processes(partial(missions_in, out=options.out), paths, options.jobs)
    header = "Case", "Robots", "Spots", "Never seen", "Left, m²", "Mean seconds to see"
    print_table(header, [row for rows in maps for row in rows])


if __name__ == "__main__":
    main()
