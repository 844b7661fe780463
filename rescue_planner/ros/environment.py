"""The environment of a node that talks over a radio link, which is mostly settings of DDS."""

import os

from rescue_planner.folders import share_folder
from rescue_planner.ros.interfaces import distribution

FAST_DDS = ("FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE")
"""The variable that names its file, since Kilted and before."""
TRANSPORTS, LOCALHOST_ONLY = "FASTDDS_BUILTIN_TRANSPORTS", "ROS_LOCALHOST_ONLY"
CYCLONE = "CYCLONEDDS_URI"
FRUGAL = {"MALLOC_ARENA_MAX": "1"}
"""For a station. Each plan has a thread, and glibc would keep a heap for each of many."""


def radio_environment() -> dict[str, str]:
    """The variables to add to this process's. What the user has configured takes precedence."""
    folder = share_folder() / "config" / "radio"
    added = {}
    if not _is_fast_dds_configured():
        added[FAST_DDS[distribution() != "kilted"]] = str(folder / "fastdds.xml")
    ours, theirs = f"file://{folder / 'cyclonedds.xml'}", os.environ.get(CYCLONE, "")
    if ours not in theirs:
        added[CYCLONE] = ",".join(filter(None, (ours, theirs)))  # It reads them all, in order.
    return added


def _is_fast_dds_configured() -> bool:
    """Our profile names its transports, which would replace the user's, or leave their machine."""
    is_confined = os.environ.get(LOCALHOST_ONLY) == "1"
    return is_confined or any(map(os.environ.get, (*FAST_DDS, TRANSPORTS)))
