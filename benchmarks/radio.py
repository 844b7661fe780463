"""How many are saved with limited radio, with and without relays, against perfect radio."""

import json
from dataclasses import replace
from functools import partial
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.harness import in_processes, options_for, print_table, scenarios
from rescue_planner import read_scenario
from rescue_planner.explore.problem import ExploreProblem
from rescue_planner.formats.mission_report import write_report
from rescue_planner.mission.settings import Settings
from rescue_planner.model.scenario import Scenario
from rescue_planner.simulation.run import Simulation

STEP = 0.25
"""Seconds between the moments at which tracks are compared."""
SLACK = 0.05
"""Metres by which two robots may seem to overlap, as a track leaves out small bends."""

Report = dict[str, Any]


def with_perfect_radio(scenario: Scenario) -> Scenario:
    agents = tuple(replace(agent, relays=0) for agent in scenario.agents)
    return replace(scenario, radio=None, agents=agents)


def simulated(scenario: Scenario, seed: int, path: Path) -> Report:
    simulation = Simulation(scenario, Settings(seed=seed))
    simulation.run()
    write_report(path, simulation.history())
    report: Report = json.loads(path.read_text())
    return report


def collisions(scenario: Scenario, report: Report) -> int:
    """How often two robots come to overlap."""
    times = np.arange(0, report["duration"], STEP)
    radii = {agent.id: agent.radius for agent in scenario.agents}
    poses = {}
    for entry in report["tracks"]:
        at, *coordinates = np.transpose(entry["track"])
        poses[entry["agent"]] = np.array([np.interp(times, at, each) for each in coordinates])
    count = 0
    for one, other in combinations(poses, 2):
        east, north, *levels = poses[one] - poses[other]
        is_touching = np.hypot(east, north) < radii[one] + radii[other] - SLACK
        is_touching &= ~np.any(levels, axis=0)
        count += int((is_touching[1:] & ~is_touching[:-1]).sum())
    return count


def figures(scenario: Scenario, report: Report) -> tuple[int, float, int, int]:
    """Someone of whom the base has not heard when the search ends counts with that time."""
    search = scenario.sections["explore"]
    assert isinstance(search, ExploreProblem)
    end = search.end
    heard = [find.get("reported", find["time"]) for find in report["found"]]
    times = [min(time, end) for time in heard if time is not None]
    mean = float(np.mean(times + [end] * (len(scenario.rescue.hidden) - len(times))))
    return len(report["rescued"]), mean, heard.count(None), collisions(scenario, report)


def rows(out: Path, seed: int, path: Path) -> list[list[object]]:
    """Of one map. Also writes the three reports, from whose tracks the missions can be judged."""
    name = path.stem.removeprefix("radio-")
    with_relays = read_scenario(path)
    missions = {
        f"perfect-{name}": with_perfect_radio(with_relays),
        f"radio-{name}": with_relays,
        f"norelay-{name}": read_scenario(path.with_stem(f"norelay-{name}")),
    }
    results = {
        case: figures(scenario, simulated(scenario, seed, out / f"{case}.json"))
        for case, scenario in missions.items()
    }
    most = max(results[f"perfect-{name}"][0], 1)
    return [[case, saved, f"{saved / most:.0%}", *rest] for case, (saved, *rest) in results.items()]


def main() -> None:
    parser = options_for(__doc__, "the folder with radio-*.json and norelay-*.json")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    work = partial(rows, options.out, options.seed)
    maps = in_processes(work, scenarios(options.data, "radio"), options.jobs)
    header = ["Case", "Saved", "Of perfect", "Mean time to report (s)", "Unreported", "Collisions"]
    print_table(header, [row for own in maps for row in own])


if __name__ == "__main__":
    main()
