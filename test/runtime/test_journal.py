import json
import resource
import signal
from contextlib import contextmanager
from pathlib import Path

import pytest
from runtime.test_live import TEAM, running
from support import rescue_scenario, run

from rescue_planner import InputError, read_plan
from rescue_planner.formats.agent_memory import read_memory
from rescue_planner.mission.settings import Settings
from rescue_planner.model.events import Order, Report, Sighting, Verb
from rescue_planner.model.link import Status
from rescue_planner.runtime.journal import Entry
from rescue_planner.runtime.recovery import open_mission

STORED = Path(__file__).parents[1] / "stored"


def reopened(path, *events, resume="auto"):
    chronicle, journal, _ = open_mission(path, resume, rescue_scenario((), ()), Settings())
    for event in events:
        journal.add(Entry(1.0, event))
    journal.close()
    return [case.survivor.id for case in chronicle.mission.situation.cases]


def person(name):
    return Sighting(1.0, (0.0, 0.0), name)


@contextmanager
def full_disk(size):
    limit, handler = (
        resource.getrlimit(resource.RLIMIT_FSIZE),
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN),
    )
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limit[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limit)
        signal.signal(signal.SIGXFSZ, handler)


def test_a_record_that_was_cut_short_loses_nothing_else(tmp_path, caplog):
    path = tmp_path / "j.jsonl"
    reopened(path, person("a"), person("torn"))
    path.write_bytes(path.read_bytes()[:-20])
    assert reopened(path, person("b")) == ["a"]
    assert reopened(path) == ["a", "b"]
    assert "line 3 is cut short" in caplog.text


def test_a_full_disk_is_reported_and_caught_up_on(tmp_path):
    path = tmp_path / "j.jsonl"
    _, journal, _ = open_mission(path, "auto", rescue_scenario((), ()), Settings())
    with full_disk(path.stat().st_size + 10):
        journal.add(Entry(1.0, person("a")))
        journal.commit()
    assert "cannot write" in journal.failure
    journal.close()
    assert (journal.failure, reopened(path)) == ("", ["a"])


def test_a_finished_mission_is_set_aside_unless_asked_for(tmp_path):
    path = tmp_path / "j.jsonl"
    reopened(path, person("a"), Order(Verb.ABORT))
    assert reopened(path, resume="always") == ["a"]
    assert reopened(path) == []
    assert len(list(tmp_path.glob("j-*.jsonl"))) == 1


def test_two_coordinators_cannot_share_a_journal(tmp_path):
    _, journal, _ = open_mission(tmp_path / "j.jsonl", "auto", rescue_scenario((), ()), Settings())
    with pytest.raises(InputError, match="another coordinator"):
        reopened(tmp_path / "j.jsonl")
    journal.close()


@pytest.mark.parametrize("kind", ["rescue", "search", "team_search"])
def test_files_of_version_one_still_open_whole(tmp_path, caplog, kind):
    """These files are never regenerated."""
    assert run("replay", STORED / f"{kind}-journal-1.jsonl", "--output", tmp_path / "r.json") == 0
    expected = json.loads((STORED / "outcomes-1.json").read_text())[kind]
    assert {key: json.loads((tmp_path / "r.json").read_text())[key] for key in expected} == expected
    plan = STORED / f"{kind}-plan-1.json"
    assert read_plan(plan).score == json.loads(plan.read_text())["score"]
    assert run("report", plan, "--output", tmp_path / "r.html") == 0
    assert read_memory(STORED / "memory-1.json").news[0].id == "s1"
    assert not caplog.text


def test_news_gets_no_receipt_until_it_is_on_the_disk(tmp_path):
    path = tmp_path / "j.jsonl"
    with running(path) as live:
        status = Status(live.mission.name, Report(0.0, TEAM), "box", 0, (person("a"),))
        with full_disk(path.stat().st_size):
            assert live.submit(lambda: live.take_status(status)).result() is None
        assert live.submit(lambda: live.take_status(status)).result().count == 1
