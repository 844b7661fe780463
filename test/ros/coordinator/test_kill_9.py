"""A coordinator that is killed comes back with the mission that it had."""

import pytest
from rig import Puppet
from runtime.test_exact_replay import (
    assert_takes_a_report_on_the_first_task,
    has_settled,
    seen_by_people,
    task_ids,
)
from serving import valley
from support import written
from test_coordinator import Station

from rescue_planner.runtime.replay import replay


def test_teams_keep_their_tasks_and_may_report_on_them(bench):
    pytest.importorskip("aiohttp", reason="needs the console extra")
    journal = bench.folder / "journal.jsonl"
    options = {"scenario": str(written(bench.folder, valley())), "journal": str(journal)}
    options |= {"console": True, "console_port": 0}
    station = Station(bench, **options)
    operator = bench.operator()
    operator.team("alpha").tasks()
    operator.team("alpha").ok("/api/reports", {"kind": "clue", "position": [900, 200]})
    bench.until(lambda: has_settled(journal, plans=2))
    before = seen_by_people(operator)
    bench.kill(station.process)
    (bench.folder / "nodes.log").write_text("")

    Station(bench, **options)
    operator = bench.operator()
    bench.until(lambda: has_settled(journal, restarts=1))
    assert seen_by_people(operator) == before
    assert_takes_a_report_on_the_first_task(operator, before)


def test_the_journal_gives_the_very_route_that_a_robot_holds(bench):
    journal = bench.folder / "journal.jsonl"
    robot = Puppet(bench)
    # The robot never moves. Replans for its lateness would keep ahead of a slow replay.
    options = {"journal": str(journal), "time_limit": 0.1, "late_after": 600}
    station = Station(bench, **options)
    station.sight("ana", 6, 0)
    station.sight("ben", 9, 3)

    def is_as_the_robot_has_it():
        status, mission = bench.after_more(robot.statuses), replay(journal).mission
        return (
            task_ids(mission) == {"r1": ["rescue:ana", "rescue:ben"]}  # It may not have joined yet.
            and mission.situation.member("r1").sequence == status.sequence
            and status.task == "rescue:ana"
        )

    bench.until(is_as_the_robot_has_it)
    before = station.plans[-1]
    bench.kill(station.process)
    held = bench.after_more(robot.statuses).sequence
    assert replay(journal).mission.situation.member("r1").sequence >= held

    station.plans.clear()
    bench.start("coordinator", **options)
    bench.until(lambda: robot.statuses[-1].sequence > held)
    bench.until(is_as_the_robot_has_it)
    after = bench.after_more(station.plans, 1)
    assert (after.mission_id, after.state) == (before.mission_id, "running")
