"""Uncertain deadlines: planning for the spread, against planning as if deadlines were exact."""

import math
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import mean

from benchmarks.harness import in_processes, options_for, print_table, scenarios
from rescue_planner import Budget, RescueProblem, read_scenario, rescue, write_plan
from rescue_planner.rescue.plan import RescuePlan
from rescue_planner.rescue.problem import chance_in_time

SEEDS = range(5)


def expected(problem: RescueProblem, plan: RescuePlan) -> float:
    """The priority that any plan saves on average, under the problem's spread."""
    people = {survivor.id: survivor for survivor in problem.survivors}
    visits = ((people[visit.id], visit) for route in plan.routes for visit in route.rescues)
    return math.fsum(
        person.priority * chance_in_time(visit.start, person.deadline, problem.deadline_spread)
        for person, visit in visits
    )


def compare(out: Path, path: Path) -> tuple[str, float, float, float]:
    """The case, the score of a plan for exact deadlines, and our mean and worst."""
    scenario = read_scenario(path)
    problem = scenario.rescue
    as_if_exact = rescue.solve(replace(problem, deadline_spread=0.0), Budget(1.0))
    plans = [rescue.solve(problem, Budget(1.0), seed) for seed in SEEDS]
    for seed, plan in zip(SEEDS, plans, strict=True):
        write_plan(out / f"{path.stem}.{seed}.json", plan, scenario)
    scores = [plan.score for plan in plans]
    return path.stem, expected(problem, as_if_exact), mean(scores), min(scores)


def main() -> None:
    options = options_for(__doc__, "a folder of scenarios named unsure-*").parse_args()
    paths = scenarios(options.data, "unsure")
    rows = in_processes(partial(compare, options.out), paths, options.jobs)
    print_table(("Case", "As if exact", "With the spread, mean", "Worst seed"), rows)


if __name__ == "__main__":
    main()
