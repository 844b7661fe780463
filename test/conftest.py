import os
import platform
import sys
from importlib import import_module

import pytest
from hypothesis import HealthCheck, settings
from support import SHARED

from rescue_planner.folders import cache_folder
from rescue_planner.ros.interfaces import has_ros

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile(
    "thorough", settings.get_profile("seeded"), derandomize=False, max_examples=1500
)
settings.load_profile("seeded")

WHEELS_EXIST = (
    sys.platform == "linux" and platform.machine() == "x86_64" and sys.version_info < (3, 14)
)
collect_ignore = [] if has_ros() else ["ros"]


def pytest_sessionstart(session):
    if os.environ.get("CI") and WHEELS_EXIST and not has_ros():
        pytest.exit("ROS 2 wheels exist for this machine, so CI must run the ROS tests", 1)


def pytest_terminal_summary(terminalreporter):
    if not has_ros():
        terminalreporter.write_line("ROS 2 is not available, so the tests over DDS were left out.")


@pytest.fixture(autouse=True)
def nothing_is_set_aside(request, caplog):
    """A runner outlives an event that raises, which would otherwise hide a bug from a test."""
    yield
    if not request.node.get_closest_marker("sets_aside"):
        records = caplog.get_records("call")
        faults = [record for record in records if record.exc_info and "set aside" in record.msg]
        if faults:
            raise faults[0].exc_info[1]


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip("the reference data is not beside this checkout")
    return SHARED


@pytest.fixture(scope="session")
def referee(shared):
    """An independent scorer, and the cases that it writes."""
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(shared / "referee")
        patch.setattr(sys, "dont_write_bytecode", True)
        patch.setattr(import_module("numba").config, "CACHE_DIR", str(cache_folder() / "referee"))
        return import_module("score").SCORERS, dict(import_module("cases").benchmark_cases())


@pytest.fixture(scope="session", autouse=True)
def snapshots_apart(tmp_path_factory):
    """Keeps the snapshots of test missions out of the user's cache."""
    folder = tmp_path_factory.mktemp("snapshots")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("rescue_planner.runtime.snapshots.snapshot_folder", lambda: folder)
        yield
