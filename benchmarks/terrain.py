"""The time and memory that rescue routes take over hills, and round lakes and cliffs."""

import numpy as np
from scipy.ndimage import gaussian_filter
from shapely.geometry import Point

from benchmarks.harness import in_processes, options_for, peak_megabytes, print_table
from rescue_planner import Agent, Budget, RescueProblem, Survivor, rescue
from rescue_planner.model.land import Land, Raster
from rescue_planner.rescue.problem import MOST_SURVIVORS_ON_A_MAP

SIDE = 6000.0
CELL = 30.0
LAKES = 12
ROBOTS = 10


def problem_of(count: int) -> RescueProblem:
    """Invented country. Survivors are anywhere, so a few are in the water or on a cliff."""
    random = np.random.default_rng(0)
    hills = gaussian_filter(random.normal(size=(round(SIDE / CELL),) * 2), 8)
    elevation = Raster((hills * 120 / hills.std()).astype(np.float32), (0.0, 0.0), CELL)
    centres = random.uniform(0, SIDE, (LAKES, 2))
    lakes = tuple(Point(*centre).buffer(random.uniform(100, 400)) for centre in centres)
    places = [(x, y) for x, y in random.uniform(0, SIDE, (ROBOTS + count, 2)).tolist()]
    agents = tuple(Agent(f"r{n}", place, 2.0) for n, place in enumerate(places[:ROBOTS]))
    survivors = tuple(
        Survivor(f"s{n}", place, random.uniform(1800, 14_400), service_time=60)
        for n, place in enumerate(places[ROBOTS:])
    )
    return RescueProblem(agents, survivors, land=Land(elevation, water=lakes))


def row_for(count: int) -> list[object]:
    """Plans for so many survivors."""
    plan = rescue.solve(problem_of(count), Budget(1.0))
    return [count, plan.score, round(plan.stats.travel_seconds, 1), round(peak_megabytes())]


def main() -> None:
    """Each size has a process of its own, for its peak of memory."""
    options_for(__doc__, None).parse_args()
    rows = [in_processes(row_for, [count], 1)[0] for count in (250, 1000, MOST_SURVIVORS_ON_A_MAP)]
    print_table(("Survivors", "Saved", "Paths (s)", "Peak MB"), rows)


if __name__ == "__main__":
    main()
