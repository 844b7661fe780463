import pytest

from benchmarks.mission_state import difference, state_of
from benchmarks.radio_faults import Trial, judge
from rescue_planner.model.radio import BASE
from rescue_planner.runtime.journal import JournalReader
from rescue_planner.runtime.replay import MissionState, replay_from
from rescue_planner.runtime.snapshots import Snapshot


@pytest.mark.parametrize("seed", [13, 21])
def test_a_mission_with_mishaps_loses_no_find(seed):
    verdict = judge(seed)
    assert not verdict.broken
    assert verdict.counts["finds at the base"]


@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(10213, id="head on with one that it cannot hear"),
        pytest.param(10671, id="behind one that is wrongly taken for dead"),
        pytest.param(10797, id="behind a wreck, with its journal lost"),
    ],
)
def test_a_robot_brings_its_finds_past_another(seed):
    verdict = judge(seed)
    assert not verdict.broken
    assert verdict.counts["finds at the base"] == verdict.counts["finds held"] > 0


def test_the_journals_of_the_base_and_of_each_robot_replay_exactly(tmp_path):
    trial = Trial(50, tmp_path)
    restarted = {mishap.radio for mishap in trial.mishaps if mishap.kind == "restart"}
    assert BASE in restarted
    assert len(restarted) > 1
    assert not trial.run().broken
    for station in (trial.link.base, *trial.link.on_board.values()):
        reader, live = JournalReader(station.runner.journal.path), station.runner.state
        replayed = replay_from(lambda reader=reader: MissionState(reader.header), reader.entries)
        for state in (replayed, Snapshot.of(live).restore()):
            assert not difference(state_of(state.history), state_of(live.history))
