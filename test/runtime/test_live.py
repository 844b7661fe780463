"""A live mission with real threads and a real journal, and no ROS."""

import subprocess
import sys
from contextlib import closing, contextmanager
from queue import SimpleQueue

import pytest
from support import rescue_scenario

from rescue_planner import Agent
from rescue_planner.mission.settings import Settings
from rescue_planner.model.events import Order, Report, Sighting, Tick, Verb
from rescue_planner.model.link import Dispatch
from rescue_planner.runtime.clock import WallClock
from rescue_planner.runtime.journal import JournalReader
from rescue_planner.runtime.loop import AsyncioLoop
from rescue_planner.runtime.recovery import open_runner

PATIENCE = 600
TEAM = Agent("team", (0.0, 0.0), 1.0, "team")


@contextmanager
def running(path, agent=TEAM, **options):
    """Ends as a crash does, with no word in the journal."""
    loop = AsyncioLoop()
    with closing(loop):
        scenario = rescue_scenario([agent], ())
        live = open_runner(path, scenario, Settings(time_limit=0.01), loop, **options)
        yield live
    live.release()


def told(live, *events, key=""):
    return live.submit(lambda: live.take(*events, key=key)).result(PATIENCE)


def test_a_sighting_from_another_thread_becomes_a_route(tmp_path):
    routes = SimpleQueue()

    def carry(now, event, commands):
        for command in commands:
            if isinstance(command, Dispatch) and command.tasks:
                routes.put(command)

    with running(tmp_path / "j.jsonl") as live:
        live.watch(carry)
        live.start()
        assert told(live, Sighting(0.0, (30.0, 0.0), "ana")) == ""
        assert routes.get(timeout=PATIENCE).tasks[0].subject == "ana"
        with pytest.raises(ZeroDivisionError):
            live.submit(lambda: 1 / 0).result(PATIENCE)


def test_a_keyed_event_counts_once_and_gets_one_answer_even_after_a_crash(tmp_path):
    path = tmp_path / "j.jsonl"
    with running(path) as live:
        assert told(live, Order(Verb.PAUSE), key="first") == ""
        refusal = told(live, Order(Verb.PAUSE), key="second")
        assert told(live, Order(Verb.PAUSE), key="first") == "" != refusal
    assert [entry.event for entry in JournalReader(path).entries()] == [Order(Verb.PAUSE)] * 2
    with running(path) as live:
        assert live.resumed
        assert told(live, Order(Verb.RESUME)) == ""
        assert told(live, Order(Verb.PAUSE), key="second") == refusal
        assert live.mission.state.value == "running"


def test_a_robot_that_was_charging_at_a_crash_gets_no_work_until_it_is_ready(tmp_path):
    robot = Agent("r", (0.0, 0.0), 1.0)

    def is_charging_at(charge):
        with running(tmp_path / "j.jsonl", robot) as live:
            told(live, Report(live.clock.now(), robot, 0, battery=charge))
            told(live, Tick())
            return "must charge" in live.submit(lambda: live.mission.why("r")).result(PATIENCE)[0]

    assert [is_charging_at(share) for share in (0.05, 0.5, 0.95, 0.5)] == [True, True, False, False]


def test_the_clock_goes_on_from_the_journal_if_the_computers_is_behind():
    assert 500 <= WallClock(epoch=4e9, latest=500).now() < 500 + PATIENCE


def test_it_imports_no_ros():
    code = "import sys, rescue_planner.runtime.runner; sys.exit('rclpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
