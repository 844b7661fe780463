"""Nodes run as real processes, and the test is one more node on a ROS domain of its own."""

import os
from pathlib import Path

import pytest

from rescue_planner.ros.interfaces import ensure_interfaces
from rescue_planner.ros.launching.local_nodes import private_domain

ensure_interfaces()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """One worker takes all of these in turn, as each starts several processes."""
    for item in items:
        if Path(__file__).parent in item.path.parents:
            item.add_marker(pytest.mark.xdist_group("dds"))


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item):
    report = (yield).get_result()
    excused = "shared" in item.fixturenames or "ROS_DISTRO" in os.environ
    if report.skipped and os.environ.get("CI") and not excused:
        report.outcome, report.longrepr = "failed", f"CI must run every ROS test: {report.longrepr}"


@pytest.fixture(scope="session")
def ros():
    import rclpy
    from rclpy.signals import SignalHandlerOptions

    with private_domain() as isolation, pytest.MonkeyPatch.context() as patch:
        for name, value in isolation.items():
            patch.setenv(name, value)
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
        yield
        rclpy.shutdown()


@pytest.fixture
def bench(ros, tmp_path):
    from rig import Bench

    bench = Bench(tmp_path)
    yield bench
    bench.close()
