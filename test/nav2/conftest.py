"""System tests against whichever Nav2 is on the ament path. They run in real time."""

import os
import shutil
from pathlib import Path

import pytest

from rescue_planner.ros.interfaces import ensure_interfaces

NEEDED = "nav2_bringup", "nav2_loopback_sim"
PREFIXES = os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)
MISSING = [
    name
    for name in NEEDED
    if not any(Path(prefix, "share", name, "package.xml").is_file() for prefix in PREFIXES)
] + ["ros2"] * (not shutil.which("ros2"))


@pytest.fixture
def arena(tmp_path):
    if MISSING:
        pytest.skip(f"Nav2 is not on the ament path: {', '.join(MISSING)} cannot be found")
    ensure_interfaces()
    from arena import open_arena

    with open_arena(tmp_path) as opened:
        yield opened
