"""The gap to the best known scores on the standard orienteering files, with one to four routes."""

import csv
from functools import partial
from pathlib import Path
from statistics import mean

import numpy as np

from benchmarks.harness import in_processes, options_for, print_table
from rescue_planner import Agent, Budget, RescueProblem, Survivor, rescue
from rescue_planner.rescue.problem import DistanceTable


def best_known(path: Path) -> dict[tuple[str, int], float]:
    with path.open() as file:
        return {
            (row["instance"], int(row["routes"])): float(row["best_known"])
            for row in csv.DictReader(file)
        }


def problem_in(path: Path, routes: int) -> RescueProblem:
    """The published scores assume distances cut off after one decimal, or two for Cordeau's."""
    lines = [line.split() for line in path.read_text().splitlines() if line.strip()][2:]
    nodes = np.array([[*line[1:5], *line[-2:]] for line in lines], float)
    scale = 100 if path.stem.startswith("pr") else 10
    x, y, service, score, opens, closes = nodes.T
    metres = np.floor(np.hypot(x[:, None] - x, y[:, None] - y) * scale + 1e-9)
    return RescueProblem(
        tuple(
            Agent(f"r{n}", "0", 1.0, end="0", endurance=closes[0] * scale) for n in range(routes)
        ),
        tuple(
            Survivor(
                str(n), None, closes[n] * scale, score[n], service[n] * scale, opens[n] * scale
            )
            for n in range(1, len(nodes))
        ),
        distances=DistanceTable(tuple(map(str, range(len(nodes)))), metres),
    )


def score_on(folder: Path, seconds: float, case: tuple[str, int]) -> float:
    return rescue.solve(problem_in(folder / f"{case[0]}.txt", case[1]), Budget(seconds)).score


def main() -> None:
    parser = options_for(__doc__, "a folder of NAME.txt files and best_known.csv")
    parser.add_argument("--time-limit", type=float, default=1.0)
    options = parser.parse_args()
    known = best_known(options.data / "best_known.csv")
    cases = [case for case in known if (options.data / f"{case[0]}.txt").exists()]
    scores = in_processes(partial(score_on, options.data, options.time_limit), cases, options.jobs)
    gaps = {
        case: 100 - 100 * score / known[case] for case, score in zip(cases, scores, strict=True)
    }
    groups = {
        str(routes): [g for (_, r), g in gaps.items() if r == routes] for routes in (1, 2, 3, 4)
    }
    rows = [
        (
            name,
            len(group),
            f"{mean(group):.2f}%",
            f"{max(group):.2f}%",
            sum(gap <= 1e-9 for gap in group),
        )
        for name, group in {**groups, "all": list(gaps.values())}.items()
    ]
    print_table(("Routes", "Cases", "Mean gap", "Worst gap", "At or above the best known"), rows)


if __name__ == "__main__":
    main()
