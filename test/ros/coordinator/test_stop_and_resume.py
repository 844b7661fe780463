"""A coordinator that is stopped on purpose keeps its mission."""

import resource
import signal
import subprocess

import pytest
from rig import Puppet
from ros.coordinator.test_coordinator import Station
from std_srvs.srv import Trigger
from support import written

from rescue_planner.ros.launching.local_nodes import node_command


def stop(bench, station, number):
    station.process.send_signal(number)
    bench.until(lambda: station.process.poll() == 0)
    bench.processes.remove(station.process)


def restarted(bench, station, **parameters):
    station.plans.clear()
    station.process = bench.start("coordinator", time_limit=0.1, **parameters)
    return bench.until(lambda: station.plans)[-1]


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT], ids=["SIGTERM", "Ctrl-C"])
def test_robots_stop_and_the_mission_resumes_paused(bench, number):
    robot, station = Puppet(bench), Station(bench)
    station.sight("ana", 6, 0)
    bench.until(lambda: robot.goals)
    mission = station.plans[-1].mission_id
    stop(bench, station, number)
    bench.until(lambda: not robot.goals[-1][0].is_active)
    bench.after_more(robot.statuses)
    goals = len(robot.goals)

    plan = restarted(bench, station)
    assert (plan.mission_id, plan.state, list(station.people)) == (mission, "paused", ["ana"])
    bench.after_more(station.diagnostics)
    bench.until(lambda: station.health("link r1") == "linked")
    assert len(robot.goals) == goals
    assert bench.call(Trigger, "resume").success
    bench.until(lambda: len(robot.goals) > goals)


def test_another_scenario_is_refused_unless_it_is_to_begin_anew(bench):
    def scenario(name):
        people = [{"id": f"{name}-casualty", "position": [5, 0]}]
        agents = [{"id": "r1", "start": [0, 0], "speed": 1}]
        document = {"version": 1, "agents": agents, "rescue": {"survivors": people}}
        return str(written(bench.folder, document, f"{name}.json"))

    journal = str(bench.folder / "journal.jsonl")
    station = Station(bench, scenario=scenario("drill"), journal=journal)
    stop(bench, station, signal.SIGTERM)
    real = {"scenario": scenario("real"), "journal": journal}
    command = node_command("coordinator", "", real)
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert done.returncode == 2 and all(w in done.stderr for w in ("drill", "real.json", "never"))
    restarted(bench, station, resume="never", **real)
    bench.until(lambda: list(station.people) == ["real-casualty"])


def test_on_a_full_disk_a_pause_stops_the_robot_and_succeeds_only_once_it_is_stored(bench):
    journal = bench.folder / "journal.jsonl"
    robot, station = Puppet(bench), Station(bench, journal=str(journal))
    station.sight("ana", 6, 0)
    bench.until(lambda: robot.goals)
    limit = resource.prlimit(station.process.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(station.process.pid, resource.RLIMIT_FSIZE, (0, limit[1]))
    answer = bench.call(Trigger, "pause")
    assert not answer.success and "could not be stored" in answer.message
    bench.until(lambda: not robot.goals[-1][0].is_active)
    resource.prlimit(station.process.pid, resource.RLIMIT_FSIZE, limit)
    assert bench.call(Trigger, "pause").success
    assert journal.read_text().count('"pause"') == 1
