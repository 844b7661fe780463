"""What the base would know if every robot's journal were collected after the mission."""

from collections.abc import Iterator, Sequence

from rescue_planner.model.events import RecordDue
from rescue_planner.runtime.entries import Cursor, Entry
from rescue_planner.runtime.replay import MissionState, replay_from
from rescue_planner.runtime.snapshots import Snapshot
from rescue_planner.views.history import MissionHistory


def collected(base: MissionState, robots: Sequence[MissionState]) -> MissionHistory:
    """A copy of the base's history, with all that only the robots' missions have heard of."""
    snapshot = Snapshot.of(base)
    now, epoch = base.mission.situation.now, base.cursor.epoch
    state = base

    def begin() -> MissionState:
        nonlocal state
        state = snapshot.restore() if snapshot else base
        assert state.history.arrivals is not None
        state.history.arrivals.is_over = True
        return state

    def entries(_: Cursor) -> Iterator[Entry]:
        for robot in robots:
            digest = state.mission.situation.exchange.ledger.digest
            for record in robot.mission.situation.exchange.ledger.beyond(digest):
                yield Entry(now, record, epoch)
                while state.has_record_due:
                    yield Entry(now, RecordDue(), epoch)

    history = replay_from(begin, entries).history
    for robot in robots:  # A robot shares its track in stretches, and the last is never whole.
        name = robot.mission.situation.exchange.radio
        history.add_track(name, robot.history.track(name).tolist())
    return history
