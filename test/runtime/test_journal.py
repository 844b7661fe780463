import errno
import json
import math
import os
import resource
import shutil
import signal
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from runtime.test_live import TEAM, running, told
from shapely.geometry import Polygon
from support import run

from benchmarks.mission_state import state_of
from rescue_planner import Agent, InputError, read_plan
from rescue_planner.formats.agent_memory import read_memory
from rescue_planner.formats.fields import Field
from rescue_planner.formats.records import decode, encode
from rescue_planner.mission.lifecycle import State
from rescue_planner.mission.settings import Settings
from rescue_planner.model.events import (
    MapChange,
    Order,
    Report,
    Sighting,
    TeamNews,
    TeamPosition,
    Tick,
    Verb,
)
from rescue_planner.model.grid import Grid
from rescue_planner.model.link import Status
from rescue_planner.model.site import Zone
from rescue_planner.runtime.entries import Cursor, Entry
from rescue_planner.runtime.journal import JournalReader
from rescue_planner.runtime.loop import AsyncioLoop
from rescue_planner.runtime.recovery import open_runner
from rescue_planner.runtime.replay import replay
from rescue_planner.simulation.clock import SimulatedClock

STORED = Path(__file__).parents[1] / "stored"
ROBOT = Agent("r", (0.0, 0.0), 1.0)
NUMBERS = st.floats(-1e6, 1e6)
POINTS = st.tuples(NUMBERS, NUMBERS)
CHARGES = st.none() | st.floats(0, 1)
NAMES = st.sampled_from(["r", "nan", "Kovač"])


def reopened(path, *events, resume="auto"):
    """Who was known on opening it."""
    with running(path, resume=resume) as live:
        known = [case.survivor.id for case in live.mission.situation.cases]
        told(live, *events)
    return known


def stored(path, kind):
    entries = JournalReader(path).entries()
    return [entry.event for entry in entries if isinstance(entry.event, kind)]


def map_with(changes, resolution=0.5):
    cells = np.zeros((20, 20), np.int8)
    cells.flat[list(changes)] = list(changes.values())
    return MapChange(Grid(cells, resolution))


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


FREQUENT = st.one_of(
    st.just(Tick()),
    st.builds(
        Report,
        NUMBERS,
        st.builds(Agent, NAMES, POINTS, st.sampled_from([1.0, 1.0, 2.0])),
        st.integers(0, 2**40),
        NAMES,
        st.none() | NUMBERS,
        NUMBERS | st.just(math.inf),
        st.sampled_from(["", "", "stuck"]),
        CHARGES,
    ),
    st.builds(TeamPosition, NUMBERS, NAMES, POINTS, CHARGES),
    st.builds(
        map_with,
        st.dictionaries(st.integers(0, 399), st.integers(-1, 100), max_size=30),
        st.sampled_from([0.5, 0.5, 0.25]),
    ),
)


@settings(max_examples=12)
@given(st.lists(st.builds(Entry, NUMBERS, FREQUENT, st.sampled_from([0.0, 0.0, 9.5])), min_size=20))
def test_every_line_reads_back_exactly(entries):
    writer, reader = Cursor(), Cursor()
    for entry in entries:
        line = writer.line_of(entry)
        read = reader.entry_in(json.loads(line), Path())
        assert state_of(read) == state_of(entry)
        writer.advance(len(line), entry)
        reader.advance(len(line), read)


def test_ticks_poses_and_small_changes_of_a_large_map_take_little_room():
    cells = np.random.default_rng(0).choice(np.array([-1, 0, 100], np.int8), (1000, 1000))
    changed = cells.copy()
    changed[500:520, 500:520] = 0
    cursor = Cursor()
    for event in (Report(0.0, ROBOT), MapChange(Grid(cells, 0.05))):
        cursor.advance(0, Entry(0.0, event))
    moved = Report(math.pi, replace(ROBOT, start=(math.e, math.tau)), 7, "plan3/look2")
    later = Tick(), moved, MapChange(Grid(changed, 0.05))
    sizes = [len(cursor.line_of(Entry(math.pi, event))) for event in later]
    assert np.all(np.less(sizes, [25, 150, 1500]))


@given(st.lists(st.floats(0.001, 0.4), min_size=3, max_size=3))
def test_an_area_reads_back_to_the_last_digit(steps):
    a, b, c = steps
    hole = (1 + a, 1), (2, 1 + b), (1 + c, 2)
    zone = Zone(Polygon([(a, b), (9 + b, c), (c, 9 + a)], [hole]), keep_out=True)
    assert decode(Field(encode(zone), Path()), Zone).polygon.wkb == zone.polygon.wkb


def test_an_event_that_could_not_be_read_back_is_refused(tmp_path):
    with running(tmp_path / "j.jsonl") as live:
        assert "cannot be stored" in told(live, replace(person("a"), at=math.nan))
        assert told(live, person("nan")) == ""
    assert reopened(tmp_path / "j.jsonl") == ["nan"]


def test_a_record_that_was_cut_short_loses_nothing_else(tmp_path, caplog):
    path = tmp_path / "j.jsonl"
    reopened(path, person("a"), replace(person("torn"), position=(9.0, 9.0)))
    path.write_bytes(path.read_bytes().partition(b'"torn"')[0])
    assert reopened(path, person("b")) == ["a"]
    assert reopened(path) == ["a", "b"]
    assert "line 3 is cut short" in caplog.text


@pytest.mark.parametrize("line", ["[]", '["x"]', "[NaN]", '[1,"pose","nobody"]', '[1,"map",3]'])
def test_a_short_line_that_is_damaged_is_reported(tmp_path, line):
    path = tmp_path / "j.jsonl"
    with running(path) as live:
        told(live, map_with({}))
    path.write_text(f"{path.read_text()}{line}\n")
    assert "damaged at line" in replay(path).mission.alert


def test_a_crash_amid_the_events_of_one_key_leaves_the_key_free(tmp_path):
    path, pair = tmp_path / "j.jsonl", (person("a"), person("b"))
    with running(path) as live:
        told(live, *pair, key="report")
    path.write_bytes(path.read_bytes().partition(b'"b"')[0])
    with running(path) as live:
        told(live, *pair, key="report")
    assert reopened(path) == ["a", "b"]


def test_a_finished_mission_is_kept_by_another_name_unless_asked_for(tmp_path):
    path = tmp_path / "j.jsonl"
    reopened(path, replace(person("a"), note='"abort"'), person("abort"))
    assert reopened(path, Order(Verb.ABORT)) == reopened(path, resume="always") == ["a", "abort"]
    assert reopened(path) == []
    assert len(list(tmp_path.glob("j-*.jsonl"))) == 1


def test_two_coordinators_cannot_share_a_journal(tmp_path):
    with running(tmp_path / "j.jsonl"), pytest.raises(InputError, match="another coordinator"):
        reopened(tmp_path / "j.jsonl")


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


@pytest.mark.parametrize("name", ["rescue", "explore", "search", "team_search"])
def test_a_journal_of_version_one_is_continued_exactly(tmp_path, name):
    path = Path(shutil.copy(STORED / f"{name}-journal-2.jsonl", tmp_path))
    header, loop = JournalReader(path).header, AsyncioLoop()
    loop.close()
    live = open_runner(
        path, header.scenario, Settings(), loop, resume="always", clock=SimulatedClock
    )
    live.start()
    agent = header.scenario.agents[0]
    for live.clock.time in (1000.0, 1000.1):
        live.take(Report(live.clock.time, agent), Tick(), person("late"))
    live.release()
    assert state_of(replay(path)) == state_of(live.history)


def test_news_gets_no_receipt_until_it_is_on_the_disk_and_is_stored_once(tmp_path):
    path = tmp_path / "j.jsonl"
    with running(path) as live:
        status = Status(live.mission.name, Report(0.0, TEAM), "box", 0, (person("a"),))
        with full_disk(path.stat().st_size + 10):
            assert live.submit(lambda: live.take_status(status)).result() is None
        assert live.submit(lambda: live.take_status(status)).result().count == 1
    assert stored(path, Sighting) == [replace(person("a"), by="team")]


@pytest.mark.parametrize("key", ["", "key"])
def test_a_stop_on_a_full_disk_is_obeyed_and_acknowledged_only_once_it_is_stored(tmp_path, key):
    path, routes = tmp_path / "j.jsonl", []
    with running(path, ROBOT) as live:
        live.submit(lambda: live.start(routes.append)).result()

        def pause():
            return told(live, Order(Verb.PAUSE), key=key)

        with full_disk(path.stat().st_size):
            assert all("could not be stored" in pause() for _ in range(2))
            assert live.mission.state is State.PAUSED and [route.tasks for route in routes] == [()]
        assert pause() == ""
    assert stored(path, Order) == [Order(Verb.PAUSE)]
    assert list(tmp_path.iterdir()) == [path]


def test_news_from_teams_that_have_no_key_counts_once_if_it_is_sent_again(tmp_path):
    path = tmp_path / "j.jsonl"
    with running(path) as live:
        told(live, person("a"), person("b"))
        with full_disk(path.stat().st_size):
            assert all(told(live, TeamNews(1.0, "team", name)) for name in "ab")
        assert not any(told(live, TeamNews(2.0, "team", name)) for name in "ab")
    assert stored(path, TeamNews) == [TeamNews(1.0, "team", name) for name in "ab"]


def test_a_second_stop_on_a_full_disk_is_not_taken_for_a_retry(tmp_path):
    with running(tmp_path / "j.jsonl") as live, full_disk(0):
        for verb in (Verb.PAUSE, Verb.RESUME, Verb.PAUSE):
            told(live, Order(verb))
        assert live.mission.state is State.PAUSED


def test_a_mission_whose_stop_was_lost_comes_back_paused(tmp_path):
    path = tmp_path / "j.jsonl"
    with running(path) as live, full_disk(path.stat().st_size):
        live.submit(live.close).result()
    with running(path) as live:
        live.submit(live.start).result()
        assert live.mission.state is State.PAUSED and "disk failed" in live.mission.alert
    assert list(tmp_path.iterdir()) == [path]


def test_what_a_failed_sync_may_have_dropped_is_written_again(tmp_path, monkeypatch):
    path = tmp_path / "j.jsonl"

    def drop_the_pages(descriptor):
        path.write_bytes(path.read_bytes().replace(b"Sighting", bytes(8)))
        raise OSError(errno.EIO, os.strerror(errno.EIO))

    with running(path) as live:
        with monkeypatch.context() as patch:
            patch.setattr(os, "fdatasync", drop_the_pages)
            assert "Input/output" in told(live, person("a"), key="k")
        assert told(live, person("a"), key="k") == ""
    assert stored(path, Sighting) == [person("a")]
