"""How long it takes to resume a day's search by 25 teams, and to step through its playback.

The teams follow their routes and report each sub-area done, which brings a new plan. Their phones
send a position each minute, or ten times as often. The mission is then cut off at the worst
moment, just before a snapshot. All times are processor seconds.
"""

import random
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from shapely.geometry import box

from benchmarks.harness import in_processes, options_for, peak_megabytes, print_table
from benchmarks.mission_state import difference, state_of
from rescue_planner import Agent, Mode, RescueProblem, Subarea, TeamSearchProblem
from rescue_planner.console.pages.overview import overview_of
from rescue_planner.console.pages.pictures import Pictures
from rescue_planner.console.pages.view import view_of_session
from rescue_planner.console.sessions.session import PlaybackSession
from rescue_planner.mission.member import Member
from rescue_planner.mission.settings import Settings
from rescue_planner.model.events import Event, TeamNews, TeamPosition, Tick
from rescue_planner.model.geometry import Point, point_along
from rescue_planner.model.scenario import Scenario
from rescue_planner.model.tasks import Kind, Task
from rescue_planner.model.times import DAY, HOUR
from rescue_planner.runtime.journal import Header, Journal, JournalReader
from rescue_planner.runtime.planning import InlinePlanning
from rescue_planner.runtime.recovery import resumed_state
from rescue_planner.runtime.replay import MissionState
from rescue_planner.runtime.runner import Runner
from rescue_planner.runtime.snapshots import Snapshot, SnapshotStore
from rescue_planner.simulation.clock import SimulatedClock

Result = TypeVar("Result")

TEAMS = 25
COLUMNS = 18
SIDE = 400.0
"""Metres across each of the 324 sub-areas. One takes a team 53 minutes."""
LANES = [(x, y) for n, x in enumerate((-150, -50, 50, 150)) for y in (-200, 200)[:: (-1) ** n]]
"""The corners of a team's walk, in metres from the middle of its sub-area."""
STEPS = 40


class Case(NamedTuple):
    period: int
    """Seconds between two positions of one phone."""
    hours: float


class CrashingStore(SnapshotStore):
    """Loses the first snapshot after it is `doomed`, and notes that the crash has come."""

    doomed = False
    crashed = False

    def save(self, snapshot: Snapshot[Any], offset: int) -> None:
        self.crashed = self.doomed
        if not self.crashed:
            super().save(snapshot, offset)


def scenario() -> Scenario:
    draw = random.Random(0)
    subareas = []
    for number in range(COLUMNS**2):
        row, column = divmod(number, COLUMNS)
        x, y = SIDE * column, SIDE * row
        neighbours = (f"z{number - 1}",) * (column > 0) + (f"z{number - COLUMNS}",) * (row > 0)
        outline = box(x - SIDE / 2, y - SIDE / 2, x + SIDE / 2, y + SIDE / 2)
        prior = draw.uniform(1, 5)
        subareas.append(Subarea(f"z{number}", (x, y), SIDE**2, prior, neighbours, polygon=outline))
    mode = Mode("line", search_rate=50.0, detection=0.6, swath=100.0)
    teams = tuple(
        Agent(f"team{n}", draw.choice(subareas).centre, 1.0, "team", modes=(mode,))
        for n in range(TEAMS)
    )
    search = TeamSearchProblem(teams, tuple(subareas), 1.5 * DAY)
    return Scenario(teams, None, RescueProblem(teams, ()), team_search=search)


def position_on(task: Task, now: float) -> Point:
    share = (now - task.leave_at) / max(task.done_at - task.leave_at, 1.0)
    x, y = task.path[-1]
    lanes = [(x + east, y + north) for east, north in LANES]
    return point_along(lanes if task.kind is Kind.SURVEY else task.path, share)


def news_of(teams: list[Member], second: int, period: int) -> Iterator[Event]:
    for number, team in enumerate(teams):
        if (second + number) % period == 0 and (task := team.current(second)):
            yield TeamPosition(second, team.id, position_on(task, second), 0.8)
            if task.kind is Kind.SURVEY and second >= task.done_at:
                yield TeamNews(second, team.id, task.subject, task=task.id)


def run_until_crash(path: Path, case: Case) -> tuple[MissionState, int]:
    """Returns the state that was lost, and how many events other than ticks led to it."""
    # The plans' size matters here, and their quality does not.
    state = MissionState(Header("benchmark", scenario(), Settings(time_limit=0.01), True))
    journal, store, clock = Journal(path, durable=False), CrashingStore(path), SimulatedClock()
    journal.begin(state.header)
    runner = Runner(state, clock, InlinePlanning(), journal, snapshots=store)
    teams = list(state.mission.situation.members.values())
    second = events = 0
    while not store.crashed:
        clock.time = float(second)
        news = list(news_of(teams, second, case.period))
        runner.take(*news, Tick())
        runner.take_plans()
        events += len(news)
        second += 1
        store.doomed = second > case.hours * HOUR
    runner.release()
    return runner.state, events + runner.mission.plans


def timed(work: Callable[..., Result], *arguments: Any) -> tuple[Result, float]:
    began = time.process_time()
    return work(*arguments), time.process_time() - began


def resume(path: Path) -> tuple[float, float, object]:
    """In a fresh process, whose imports are done but for those that resuming causes."""
    state, seconds = timed(lambda: resumed_state(JournalReader(path), SnapshotStore(path)))
    return seconds, timed(Snapshot.of, state)[1], state_of(state)


def play_back(path: Path) -> tuple[float, ...]:
    """A step is a jump to a random moment, up to the tables that the operator's page is sent."""
    session, opening = timed(PlaybackSession, path)
    pictures, draw = Pictures(), random.Random(0)

    def step(moment: float) -> None:
        session.playback.seek(moment)
        overview_of(view_of_session(session), pictures, {}, [])

    step(session.playback.now)
    steps = sorted(timed(step, draw.uniform(*session.playback.span))[1] for _ in range(STEPS))
    return opening, steps[STEPS // 2], steps[-1], peak_megabytes()


def main() -> None:
    parser = options_for(__doc__, None)
    parser.add_argument("--hours", type=float, default=24.0, help="of the mission")
    hours = parser.parse_args().hours
    resumes, playbacks = [], []
    for period in (60, 6):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "journal.jsonl")
            lost, events = run_until_crash(path, Case(period, hours))
            ((seconds, stall, resumed),) = in_processes(resume, [path], 1)
            if found := difference(state_of(lost), resumed):
                raise SystemExit(f"the resumed mission is another: {found}")
            SnapshotStore(path).discard()
            megabytes = path.stat().st_size / 1e6
            resumes.append((events, lost.mission.plans, megabytes, seconds, 1000 * stall))
            playbacks.append((events, *in_processes(play_back, [path], 1)[0]))
    print_table(("Events", "Plans", "Journal (MB)", "Resume (s)", "A snapshot (ms)"), resumes)
    print_table(
        ("Events", "Open playback (s)", "Median step (s)", "Longest step (s)", "Memory (MB)"),
        playbacks,
    )


if __name__ == "__main__":
    main()
