"""Repeats the papers' ablations: each method with one of its parts switched off."""

from functools import partial
from pathlib import Path

from benchmarks.harness import in_processes, options_for, print_table, scenarios
from rescue_planner import Budget, read_scenario, rescue


def saved(paths: list[Path], seconds: float, variant: tuple[str, tuple[str, ...]]) -> float:
    method, without = variant
    problems = (read_scenario(path).rescue for path in paths)
    return sum(
        rescue.solve(p, Budget(seconds), method=method, without=without).score for p in problems
    )


def main() -> None:
    parser = options_for(__doc__, "a folder of scenarios named wang-*")
    parser.add_argument("--time-limit", type=float, default=1.0)
    options = parser.parse_args()
    variants = [(m, part) for m in ("pso", "iig") for part in ((), *zip(rescue.METHODS[m]))]
    work = partial(saved, scenarios(options.data, "wang"), options.time_limit)
    scores = in_processes(work, variants, options.jobs)
    rows = [
        (method, "".join(part), score)
        for (method, part), score in zip(variants, scores, strict=True)
    ]
    print_table(("Method", "Without", "Saved in all"), rows)


if __name__ == "__main__":
    main()
