"""People found of 1,000 by each search method."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from benchmarks.harness import in_processes, options_for, peak_megabytes, print_table, scenarios
from rescue_planner import Budget, read_scenario, search, write_plan
from rescue_planner.search.belief.particles import HIDDEN, particles
from rescue_planner.search.problem import SearchPlan, SearchProblem, Walker
from rescue_planner.search.solver.assessment import detected

PEOPLE = 100_000
VARIANTS = {
    "auto": ("auto", 10.0, 0.0, ()),
    "auto, paced": ("auto", 3.0, 1.0, ()),
    "iso-curves": ("iso-curves", 3.0, 0.0, ()),
    "even curves": ("iso-curves", 3.0, 0.0, ("curve_selection",)),
    "sensor-centric": ("sensor-centric", 3.0, 0.0, ()),
}


def found_of_1000(problem: SearchProblem, plan: SearchPlan) -> int:
    """Estimated on people whom no planner has seen."""
    batches = particles(problem, 1, HIDDEN, PEOPLE)
    found = sum(int(detected(problem, plan.routes, people).sum()) for people in batches)
    return round(1000 * found / PEOPLE)


def row_for(out: Path, path: Path) -> list[object]:
    scenario, row = read_scenario(path), list[object]([path.stem])
    assert scenario.search is not None
    for name, (method, seconds, held_back, without) in VARIANTS.items():
        problem = replace(
            scenario.search, sensors=replace(scenario.search.sensors, held_back=held_back)
        )
        needs_sensors = held_back or method == "sensor-centric"
        if name != "auto" and (
            not isinstance(problem.target, Walker) or (needs_sensors and not problem.sensors.count)
        ):
            row.append("")
            continue
        plan = search.solve(problem, Budget(seconds), method=method, without=without)
        write_plan(out / f"{path.stem}.{name}.json", plan, scenario)
        row.append(found_of_1000(problem, plan))
    return [*row, round(peak_megabytes())]


def main() -> None:
    options = options_for(__doc__, "a folder of scenarios named shin-* and sarenv-*").parse_args()
    paths = scenarios(options.data, "shin", "sarenv")
    print_table(
        ("Case", *VARIANTS, "Peak MB"),
        in_processes(partial(row_for, options.out), paths, options.jobs),
    )


if __name__ == "__main__":
    main()
