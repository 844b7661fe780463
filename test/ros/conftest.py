"""Nodes run as real processes, and the test is one more node on a ROS domain of its own."""

import pytest

from rescue_planner.ros.interfaces import ensure_interfaces
from rescue_planner.ros.session import private_domain

ensure_interfaces()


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
