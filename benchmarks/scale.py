"""The rescue planner's replans, threads, time limits, memory, start-up and travel tables."""

import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import mean, stdev

import numpy as np
from shapely.geometry import Point

from benchmarks.harness import in_processes, options_for, peak_megabytes, print_table
from rescue_planner import Agent, Budget, RescueProblem, Survivor, read_scenario, rescue
from rescue_planner.mission.warm_up import warm_up
from rescue_planner.model.grid import OCCUPIED, Grid
from rescue_planner.model.site import Site
from rescue_planner.rescue.solver.travel import Travel
from rescue_planner.terrain.painting import with_obstacle
from rescue_planner.terrain.router import RouterCache

Rows = list[tuple[str, str]]


def scattered(survivors: int, robots: int, seed: int = 0) -> RescueProblem:
    """Tight enough that about a quarter cannot be saved."""
    random, side = np.random.default_rng(seed), 20 * survivors**0.5
    places, last = random.uniform(0, side, (survivors, 2)).tolist(), 22 * survivors / robots
    people = (
        Survivor(f"s{n}", (x, y), random.uniform(0.2, 1) * last, 1, 10)
        for n, (x, y) in enumerate(places)
    )
    return RescueProblem(
        tuple(Agent(f"r{n}", (side / 2, side / 2), 1.0) for n in range(robots)), tuple(people)
    )


def timed(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def replans() -> Rows:
    behind = []
    for seed in range(4):
        problem = scattered(100, 5, seed)
        before = rescue.solve(replace(problem, survivors=problem.survivors[:-1]), Budget(1.0))
        warm = rescue.solve(problem, Budget(0.05), start_from=before)
        behind.append(round(rescue.solve(problem, Budget(10.0)).score - warm.score))
    return [("Survivors by which a 50 ms replan trails a 10 s plan (100, 5 robots)", str(behind))]


def memory(survivors: int) -> Rows:
    plan = rescue.solve(scattered(survivors, survivors // 100), Budget(2.0))
    seconds = f"{plan.stats.solve_seconds:.2f} s and {plan.stats.travel_seconds:.1f} s of tables"
    return [(f"{survivors:,} survivors, 2 s limit", f"{peak_megabytes():.0f} MB; {seconds}")]


def threads(survivors: int, robots: int, seconds: float) -> Rows:
    problem = scattered(survivors, robots)
    budgets = (Budget(seconds), Budget(1.6 * seconds), Budget(seconds, threads=2))
    scores = [[rescue.solve(problem, each, seed).score for each in budgets] for seed in range(30)]
    means = (f"{mean(s):.1f} ± {stdev(s) / len(s) ** 0.5:.1f}" for s in zip(*scores, strict=True))
    title = f"Saved of {survivors:,} in {seconds:g} s; in 1.6 times that; on two threads"
    return [(title, "; ".join(means))]


def time_limit(survivors: int) -> Rows:
    seconds = []
    for robots in (1, max(survivors // 100, 5)):
        problem, plan = scattered(survivors, robots), None
        for _ in ("cold", "warm"):
            plan = rescue.solve(problem, Budget(0.05), start_from=plan)
            seconds.append(plan.stats.solve_seconds)
    return [(f"A 50 ms limit with {survivors:,} survivors", f"{1000 * max(seconds):.0f} ms")]


def whole_process(path: Path) -> Rows:
    command = [sys.executable, "-m", "rescue_planner", "plan", str(path), "--bound-time", "0"]
    seconds = [
        timed(lambda: subprocess.run(command, check=True, capture_output=True)) for _ in range(2)
    ]
    return [(f"A second `plan` of {path.stem}, as a whole process", f"{seconds[1]:.2f} s")]


def on_map(path: Path) -> Rows:
    plan = rescue.solve(problem := read_scenario(path).rescue, Budget(2.0))
    return [(f"{path.stem}, 2 s limit", f"{plan.saved} of {len(problem.survivors)} saved")]


def travel(path: Path) -> Rows:
    import dijkstra3d

    problem, routers = read_scenario(path).rescue, RouterCache()
    assert problem.site is not None
    site, centre = problem.site, problem.survivors[0].position
    fewer = replace(problem, survivors=problem.survivors[:-1])
    whole = timed(lambda: Travel(problem, RouterCache()))
    megabytes = peak_megabytes()
    Travel(fewer, routers)
    added = timed(lambda: Travel(problem, routers))
    changed = replace(
        problem, site=replace(site, grid=with_obstacle(site.grid, Point(centre).buffer(0.3)))
    )
    patched = timed(lambda: Travel(changed, routers))

    router = RouterCache().router(site, problem.agents[0].radius)
    places = [
        *(s.position for s in problem.survivors if s.position),
        *(a.position for a in problem.agents),
    ]
    cells = [cell for cell in map(router.free_space.entry, places) if cell is not None]
    ours, open_cells = router.distances(cells), np.asfortranarray(router.free_space.drivable)
    rows, columns = np.divmod(cells, open_cells.shape[1])
    began = time.perf_counter()
    fields = (
        dijkstra3d.euclidean_distance_field(open_cells, start)
        for start in zip(rows, columns, strict=True)
    )
    theirs = np.array([field[rows, columns] for field in fields]) * site.grid.resolution
    peer, worst = time.perf_counter() - began, (ours / np.maximum(theirs, 1e-9)).max()
    return [
        (f"Travel table of {path.stem}", f"{whole:.3f} s, {megabytes:.0f} MB"),
        ("The same by dijkstra3d from every source", f"{peer:.1f} s"),
        ("Our longest path, against its 8-neighbour one", f"{100 * worst - 100:+.2f}%"),
        ("One more survivor; a local map change", f"{added:.3f} s; {patched:.3f} s"),
    ]


def large_grid() -> Rows:
    random, cells = np.random.default_rng(0), np.zeros((4000, 4000), np.int8)
    for row, column, height, width in random.integers(
        (0, 0, 5, 5), (4000, 4000, 90, 90), (1500, 4)
    ):
        cells[row : row + height, column : column + width] = OCCUPIED
    problem = replace(scattered(100, 5), site=Site(Grid(cells, 0.05)), reach=1.0)
    seconds = timed(lambda: Travel(problem, RouterCache()))
    return [
        (
            "Travel table of 100 on 4,000 by 4,000 cells",
            f"{seconds:.1f} s, {peak_megabytes():.0f} MB",
        )
    ]


def warmed(measure: Callable[[], Rows]) -> Rows:
    warm_up()
    return measure()


def main() -> None:
    data = options_for(__doc__, "a folder with geng-*.json and map-*.json").parse_args().data
    measures: list[Callable[[], Rows]] = [
        replans,
        partial(threads, 200, 5, 0.1),
        partial(threads, 1000, 10, 0.3),
        partial(threads, 1000, 10, 1.0),
        *(partial(time_limit, survivors) for survivors in (100, 1000, 3000, 10_000)),
        partial(memory, 1000),
        partial(memory, 10_000),
    ]
    measures += [partial(whole_process, path) for path in sorted(data.glob("geng-*.json"))]
    measures += [large_grid]
    measures += [partial(travel, data / "map-warehouse.json")]
    measures += [partial(on_map, path) for path in sorted(data.glob("map-*.json"))]
    rows = (row for measure in measures for row in in_processes(warmed, [measure], 1)[0])
    print_table(("Measure", "Result"), list(rows))


if __name__ == "__main__":
    main()
