"""The journal of a robot's station, whose mission is always the one that the base has given it."""

from pathlib import Path

from rescue_planner.model.checks import InputError
from rescue_planner.model.events import Restart
from rescue_planner.radio.briefing import Briefing
from rescue_planner.radio.clock import RadioClock, resumed_at
from rescue_planner.ros.node import BaseNode
from rescue_planner.runtime.clock import MissionClock
from rescue_planner.runtime.journal import VERSION, Journal
from rescue_planner.runtime.planning import ThreadedPlanning
from rescue_planner.runtime.recovery import archive, resumed_state
from rescue_planner.runtime.replay import MissionState
from rescue_planner.runtime.resuming import PastMission
from rescue_planner.runtime.runner import Runner
from rescue_planner.runtime.snapshots import SnapshotStore


class OwnJournal:
    """Opens one runner. No operator is there to ask, so a journal that does not fit is put away."""

    def __init__(self, node: BaseNode, path: Path) -> None:
        """Raises InputError if another station has the file."""
        self.path = path
        self._node = node
        self._journal = Journal(path)
        self._snapshots = SnapshotStore(path)
        self._past: PastMission | None = None
        try:
            self._past = PastMission.read(path)
        except InputError:
            node.get_logger().warning(f"{path} cannot be read, and will be kept by another name")

    def resume_alone(self, agents_mission: str, stopwatch: MissionClock) -> Runner | None:
        """After a mere crash. After a stop or a long time, the robot waits to hear the mission."""
        past, is_simulated = self._past, self._node.uses_sim_time
        if past is None or past.is_simulated != is_simulated:
            return None
        if agents_mission not in ("", past.header.mission):
            return None
        state = resumed_state(past.reader, self._snapshots)
        if past.alert(past.header.scenario, state, self._journal.is_incomplete):
            return None
        if is_simulated:  # A simulator's clock is never set, so the journal's epoch still holds.
            now = max(stopwatch.now() + stopwatch.epoch - state.cursor.epoch, state.cursor.at)
        else:
            now = resumed_at(state.cursor)
        return self._runner(state, RadioClock(stopwatch, now), Restart("", VERSION))

    def join(self, briefing: Briefing) -> Runner:
        """Goes on with what the journal holds of that mission, or else begins a new journal."""
        if self._past is not None and self._past.header.mission == briefing.header.mission:
            state = resumed_state(self._past.reader, self._snapshots)
            return self._runner(state, briefing.clock, Restart("", VERSION))
        if self.path.stat().st_size:
            archive(self._journal)
            self._journal = Journal(self.path)
        self._snapshots.discard()
        self._journal.begin(briefing.header)
        return self._runner(MissionState(briefing.header), briefing.clock, None)

    def put_away(self) -> None:
        """Keeps it under a dated name, so that it is never resumed."""
        archive(self._journal)

    def close(self) -> None:
        """Lets another station have the file."""
        self._journal.close()

    def _runner(self, state: MissionState, clock: RadioClock, restart: Restart | None) -> Runner:
        planning = ThreadedPlanning(lambda: self._node.soon(runner.take_plans))
        runner: Runner = Runner(
            state,
            clock,
            planning,
            self._journal,
            loop=self._node,
            snapshots=self._snapshots,
            restart=restart,
        )
        return runner
