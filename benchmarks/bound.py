"""How far the upper bound is above the rescue plan, at first and after tightening."""

import time
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from benchmarks.harness import in_processes, options_for, print_table, scenarios
from rescue_planner import Budget, read_scenario, rescue
from rescue_planner.rescue.solver.proof import warm_up_proof

PLAN_SECONDS = 1.0
BOUND_SECONDS = 2.0


class Row(NamedTuple):
    """One case, with the seconds that tightening took."""

    case: str
    score: float
    first_bound: float
    bound: float
    seconds: float


def row_for(path: Path) -> Row:
    """Plans a case, and then tightens its bound."""
    warm_up_proof()
    proof = rescue.Proof()
    plan = rescue.solve(read_scenario(path).rescue, Budget(PLAN_SECONDS), proof=proof)
    began = time.perf_counter()
    bound = proof.tighten(Budget(BOUND_SECONDS))
    return Row(path.stem, plan.score, plan.upper_bound, bound, time.perf_counter() - began)


def mean_gaps(rows: list[Row]) -> tuple[str, str]:
    """Of the first bound and of the tightened one."""
    first = fmean(row.first_bound / row.score - 1 for row in rows)
    tightened = fmean(row.bound / row.score - 1 for row in rows)
    return f"{first:.1%}", f"{tightened:.1%}"


def main() -> None:
    """Prints a row for each `fleet` and `map` case, and the mean gaps of those and of `optw`."""
    options = options_for(__doc__, "a folder of scenarios: fleet-*, map-* and optw-*").parse_args()
    fleets = in_processes(row_for, scenarios(options.data, "fleet", "map"), options.jobs)
    windows = in_processes(row_for, scenarios(options.data, "optw"), options.jobs)
    print_table(
        ("Case", "Plan", "First bound", "Tightened", "Seconds"),
        [
            *((*row[:-1], f"{row.seconds:.2f}") for row in fleets),
            ("Mean gap of these", "", *mean_gaps(fleets), ""),
            (f"Mean gap of {len(windows)} `optw`", "", *mean_gaps(windows), ""),
        ],
    )


if __name__ == "__main__":
    main()
