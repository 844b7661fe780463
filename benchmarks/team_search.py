"""Expected seconds until a team is with the person, by each team search method."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from benchmarks.cases.reserves import STRETCH
from benchmarks.harness import in_processes, options_for, peak_megabytes, print_table, scenarios
from rescue_planner import Budget, TeamSearchProblem, read_scenario, team_search, write_plan

VARIANTS = (("auto", 1.0), ("bbo", 10.0), ("greedy", 1.0), ("office", 1.0))
LIMITS = (0.05, 1.0, 10.0)


def row_for(out: Path, shrink: int, path: Path) -> list[object]:
    scenario = read_scenario(path)
    assert scenario.team_search is not None
    problem = replace(scenario.team_search, horizon=scenario.team_search.horizon / shrink)
    row: list[object] = [path.stem]
    for method, seconds in VARIANTS:
        plan = team_search.solve(problem, Budget(seconds), method=method)
        name = f"{path.stem}.{method}-{shrink}.json"
        write_plan(out / name, plan, replace(scenario, team_search=problem))
        row.append(round(plan.score))
    return row


def tiled(problem: TeamSearchProblem, copies: int) -> TeamSearchProblem:
    """Copies side by side, each joined to the last by one path, and each with its own agents."""
    west, east = (pick(problem.subareas, key=lambda s: s.centre[0]) for pick in (min, max))
    width = 1.05 * (east.centre[0] - west.centre[0])
    subareas = tuple(
        replace(
            s,
            id=f"{s.id}/{n}",
            centre=(s.centre[0] + n * width, s.centre[1]),
            neighbours=(
                *(f"{o}/{n}" for o in s.neighbours),
                *[f"{east.id}/{n - 1}"] * (n > 0 and s is west),
            ),
        )
        for n in range(copies)
        for s in problem.subareas
    )
    agents = tuple(
        replace(a, id=f"{a.id}/{n}", start=(a.position[0] + n * width, a.position[1]))
        for n in range(copies)
        for a in problem.agents
    )
    return replace(problem, agents=agents, subareas=subareas)


def size_rows(path: Path, copies: int) -> list[list[object]]:
    problem = read_scenario(path).team_search
    assert problem is not None
    problem = tiled(problem, copies)
    rows: list[list[object]] = []
    for limit in LIMITS:
        plan = team_search.solve(problem, Budget(limit))
        size = len(problem.subareas), len(problem.agents)
        seconds = round(plan.stats.solve_seconds, 3), round(plan.stats.travel_seconds, 1)
        rows.append([*size, limit, round(plan.score), *seconds, round(peak_megabytes())])
    return rows


def main() -> None:
    options = options_for(__doc__, "a folder of scenarios named zheng-*").parse_args()
    paths = scenarios(options.data, "zheng")
    header = ("Case", *(f"{m} {s:g} s" if m in ("auto", "bbo") else m for m, s in VARIANTS))
    for shrink in (1, STRETCH):
        rows = in_processes(partial(row_for, options.out, shrink), paths, options.jobs)
        print_table(header, rows)
    small, large = (in_processes(partial(size_rows, paths[-1]), [n], 1)[0] for n in (1, 10))
    spent = "Optimising (s)", "Paths (s)", "Peak MB"
    print_table(("Sub-areas", "Agents", "Limit (s)", "Score", *spent), small + large)


if __name__ == "__main__":
    main()
