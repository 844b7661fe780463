"""Stops seeded missions at a random moment, resumes them, and compares them with the unstopped.

Each mission runs to its end once. Its journal is then cut where the stop was, amid a line, and is
resumed twice: from the start, and from a snapshot. Both must have the state that the mission had
at that moment, give its commands for all later events, and end in its state.

Plans are among those events, as a live planner works against the clock. But the first that is
asked for after the stop is also made again, and must be the same too. On a map it is only counted:
the cache of paths is empty after a stop, so a path may be measured from its other end.
"""

import logging
import tempfile
import time
from dataclasses import dataclass, field, replace
from pathlib import Path
from random import Random
from typing import Any

from benchmarks.harness import in_processes, options_for, print_table
from benchmarks.mission_state import difference, state_of
from benchmarks.small_buildings import SPAN, has_levels, seeds_from, small_building
from benchmarks.small_missions import PLANNERS, SPANS, interference, small_scenario
from rescue_planner.formats.records import encode
from rescue_planner.mission.commands import BackgroundJob, Command, PlanRequest
from rescue_planner.mission.settings import Settings
from rescue_planner.model.events import Event, PlanReady
from rescue_planner.runtime.journal import Journal, JournalReader
from rescue_planner.runtime.planning import InlinePlanning
from rescue_planner.runtime.recovery import resumed_state
from rescue_planner.runtime.replay import MissionState, replay_from
from rescue_planner.runtime.runner import Runner
from rescue_planner.runtime.snapshots import Snapshot, SnapshotStore
from rescue_planner.simulation.clock import SimulatedClock
from rescue_planner.simulation.run import Simulation

INTERFERENCES = 3
"""Orders and reports that are sent to each mission, at random times."""
AMID_PLANNING = 0.3
"""The share of missions whose stop waits for a plan to be in the making, which is soon over."""


@dataclass(frozen=True)
class Result:
    """Of one mission."""

    planner: str
    differences: list[str]
    events_before: int
    events_after: int
    was_planning: bool
    next_plan: bool | None
    """Whether it was the same to the last digit. None if no more plans were asked for."""
    seconds: float


@dataclass
class Witness:
    """Watches a mission that is never stopped, and notes how it stood at the chosen moment."""

    runner: Runner
    store: SnapshotStore
    snapshot_at: float
    stop_at: float
    waits_for_planning: bool
    handled: list[tuple[float, Event, list[object]]] = field(default_factory=list)
    state: object = None
    final_state: object = None
    count: int = 0
    offset: int = 0
    was_planning: bool = False

    def __call__(self, now: float, event: Event, commands: list[Command]) -> None:
        self.handled.append((now, event, list(map(_comparable, commands))))
        state = self.runner.state
        if self.state is not None or len(self.handled) < state.cursor.line - 1:
            return  # In the second case, the mission is further than it has told.
        if now >= self.snapshot_at:
            self.save_snapshot()
        if now >= self.stop_at and (state.mission.is_planning or not self.waits_for_planning):
            self.note_stop()

    def save_snapshot(self) -> None:
        snapshot = Snapshot.of(self.runner.state)
        assert snapshot is not None
        self.store.save(snapshot, self.runner.state.cursor.offset)
        self.snapshot_at = float("inf")

    def note_stop(self) -> None:
        state = self.runner.state
        self.state = _contents(state)
        self.count, self.offset = len(self.handled), state.cursor.offset
        self.was_planning = state.mission.is_planning


def check(seed: int) -> Result:
    """Runs, stops and resumes the mission of this seed."""
    began, random, planner = time.process_time(), Random(seed), PLANNERS[seed % len(PLANNERS)]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "journal.jsonl")
        witness = _run(planner, seed, random, path)
        content = path.read_bytes()
        next_line = content[witness.offset :].partition(b"\n")[0]
        path.write_bytes(content[: witness.offset + random.randrange(len(next_line) or 1)])
        reader, store = JournalReader(path), SnapshotStore(path)
        differences = [] if store.load() else ["the snapshot does not load"]
        if any(entry.fault for entry in reader.entries()):
            differences.append(f"seed {seed}: an event raised, and was set aside")
        whole = replay_from(lambda: MissionState(reader.header), reader.entries)
        for way, state in (("journal", whole), ("snapshot", resumed_state(reader, store))):
            found, next_plan = _compare(state, witness)
            if found:
                differences.append(f"seed {seed}, from the {way}: {found}")
        store.discard()
    after = len(witness.handled) - witness.count
    seconds = time.process_time() - began
    counts = witness.count, after
    return Result(planner, differences, *counts, witness.was_planning, next_plan, seconds)


def _run(planner: str, seed: int, random: Random, path: Path) -> Witness:
    if has_levels(seed):
        scenario, (start, end) = small_building(planner, random, path.parent, scripted=True), SPAN
    else:
        scenario, (start, end) = small_scenario(planner, random, path.parent), SPANS[planner]
    settings = Settings(seed=seed, time_limit=0.004, quick_time_limit=0.002)
    simulation = Simulation(scenario, settings, journal=Journal(path, durable=False))
    runner, store = simulation.runner, SnapshotStore(path)
    moments = sorted(random.uniform(start, end) for _ in range(2))
    witness = Witness(runner, store, moments[0], moments[1], random.random() < AMID_PLANNING)
    runner.watch(witness)
    for moment in sorted(random.uniform(start, end) for _ in range(INTERFERENCES)):
        simulation.run(until=moment)
        runner.take(*interference(runner.mission, random), key=str(moment))
    simulation.run(until=end + (end - start) / 2)
    if witness.state is None:
        witness.save_snapshot()
        witness.note_stop()
    witness.final_state = state_of(runner.history)
    store.close()
    runner.release()
    return witness


def _compare(state: MissionState, witness: Witness) -> tuple[str, bool | None]:
    """The first difference, if there is one, and whether the next plan was the same."""
    if place := difference(_contents(state), witness.state):
        return f"the state at the stop differs in {place}", None
    clock, planning, given = SimulatedClock(), InlinePlanning(), list[object]()
    runner = Runner(state, clock, planning)
    runner.watch(lambda now, event, commands: given.extend(map(_comparable, commands)))
    asked, next_plan = set[str](), None
    for clock.time, event, commands in witness.handled[witness.count :]:
        if isinstance(event, PlanReady) and event.planner in asked and next_plan is None:
            answers = {ready.planner: ready for ready in iter(planning.collect, None)}
            place = difference(_plan_of(answers[event.planner]), _plan_of(event))
            next_plan = not place
            if place and runner.mission.situation.site is None:
                return f"the plan at {clock.time:.2f} s differs in {place}", False
        given.clear()
        runner.take(event)
        if given != commands:
            return f"the commands for a {type(event).__name__} at {clock.time:.2f} s differ", None
        asked |= {command.planner for command in given if isinstance(command, PlanRequest)}
    place = difference(state_of(runner.history), witness.final_state)
    return place and f"the state at the end differs in {place}", next_plan


def _contents(state: MissionState) -> object:
    """Without the cursor, which also counts the line that was cut short."""
    told = state.refusals, state.answers
    return state_of([state.history, told, state.was_shut_down, state.cursor.damage])


def _comparable(command: Any) -> object:
    """A job is a function, which is equal only to itself."""
    if isinstance(command, PlanRequest):
        return replace(command, job=None)  # type: ignore[arg-type]
    return BackgroundJob if isinstance(command, BackgroundJob) else command


def _plan_of(ready: PlanReady) -> object:
    """Without the seconds that it took."""
    return ready.plan and encode(ready.plan) | {"stats": None}


def check_quietly(seed: int) -> Result:
    """Each journal ends in a line that is cut short, which is worth no warning here."""
    logging.getLogger("rescue_planner").setLevel(logging.ERROR)
    return check(seed)


def main() -> None:
    parser = options_for(__doc__, None)
    parser.add_argument("--missions", type=int, default=1000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--levels", action="store_true", help="only missions with levels")
    options = parser.parse_args()
    seeds = seeds_from(options.first_seed, options.missions, options.levels)
    results = in_processes(check_quietly, seeds, options.jobs)
    rows = []
    for planner in PLANNERS:
        own = [result for result in results if result.planner == planner]
        plans = [result.next_plan for result in own if result.next_plan is not None]
        rows.append(
            [
                planner,
                len(own),
                sum(not result.differences for result in own),
                sum(result.was_planning for result in own),
                f"{sum(plans)} of {len(plans)}",
                sum(result.events_before for result in own),
                sum(result.events_after for result in own),
                round(sum(result.seconds for result in own)),
            ]
        )
    header = "Planner", "Missions", "Equal", "Stopped amid planning", "Same next plan"
    print_table([*header, "Events before", "After", "Processor seconds"], rows)
    if differences := [text for result in results for text in result.differences]:
        raise SystemExit("\n".join(differences))


if __name__ == "__main__":
    main()
