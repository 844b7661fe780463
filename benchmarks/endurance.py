"""The coordinator's memory over two simulated hours, with a new survivor each minute."""

from benchmarks.building import places
from benchmarks.fleet import Setup, fleet_at_work
from benchmarks.harness import options_for, print_table
from benchmarks.processes import megabytes, wait_for
from benchmarks.tap import Tap
from rescue_planner.runtime.clock import FASTEST

ROBOTS = 3
MINUTES = 120


def run_to(minute: int, plans: Tap) -> None:
    wait_for(lambda: plans[-1].header.stamp.sec >= 60 * minute, pause=0.05)


def main() -> None:
    options = options_for(__doc__, None).parse_args()
    setup = Setup(ROBOTS, speed=FASTEST)
    spots = places(ROBOTS + setup.survivors + MINUTES + 1)
    rows = []
    with fleet_at_work(setup, spots, options.out / "endurance.log") as fleet:
        plans = fleet.watch_plan()
        for minute in range(MINUTES + 1):
            run_to(minute, plans)
            fleet.detect(f"later{minute}", spots.pop(), time_left=900.0)
            if minute % 30 == 0:
                rows.append((minute, megabytes(fleet.coordinator)))
    print_table(("Minute", "Memory (MB)"), rows)


if __name__ == "__main__":
    main()
