"""The coordinator with a third party's planner that raises or hangs."""

import resource

import pytest
import rescue_planner.msg as msg
from diagnostic_msgs.msg import DiagnosticStatus
from faulty_planner import ALERTS, FAULTS, install_faulty, mend
from rig import Puppet
from ros.coordinator.test_coordinator import Station


@pytest.mark.parametrize("fault", FAULTS)
def test_the_rescue_goes_on_with_an_alert_until_a_plan_comes(bench, monkeypatch, fault):
    monkeypatch.setenv("PYTHONPATH", install_faulty(bench.folder, fault))
    bench.expects_tracebacks = fault == "raises"
    robots = [Puppet(bench, name) for name in ("r1", "r2")]
    station = Station(bench, scenario=str(bench.folder / "scenario.yaml"), link_timeout=600)
    bench.until(lambda: station.health("planning").startswith(ALERTS[fault]))
    bench.until(lambda: any(robot.goals for robot in robots))
    if fault == "raises":  # The other stays hung, and must not keep the process from exiting.
        mend(bench.folder)
        bench.until(lambda: station.health("planning") == "idle")
        bench.until(lambda: all(robot.goals for robot in robots))
        assert_other_faults_are_errors_too(bench, station)
    bench.processes.remove(station.process)
    station.process.terminate()
    assert station.process.wait(60) == 0


def assert_other_faults_are_errors_too(bench, station):
    def journal_error():
        (status,) = (s for s in station.diagnostics[-1].status if s.name.endswith("journal"))
        return status.message if status.level == DiagnosticStatus.ERROR else ""

    bench.insist("survivors", msg.Survivor(id="ghost"), lambda: "set aside" in journal_error())
    limits = resource.prlimit(station.process.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(station.process.pid, resource.RLIMIT_FSIZE, (1, limits[1]))
    bench.until(lambda: "File too large" in journal_error())
    assert "set aside" in journal_error()
    resource.prlimit(station.process.pid, resource.RLIMIT_FSIZE, limits)
    bench.until(lambda: "File too large" not in journal_error())
