"""What the launch files decide: whether to wait for a map, and whom a simulation reaches."""

import runpy
from pathlib import Path

import pytest
from support import ROOT

from rescue_planner.formats.scenario import read_scenario
from rescue_planner.ros import environment, parameters
from rescue_planner.ros.launching.local_nodes import local_domain

EXAMPLES = ROOT / "examples"


@pytest.mark.parametrize(
    ("example", "is_outdoors"),
    [
        ("rescue.yaml", False),
        ("building/unsearched.yaml", False),
        ("search.yaml", True),
        ("team_search.yaml", True),
    ],
)
def test_only_open_country_is_outdoors(example, is_outdoors):
    assert parameters.is_outdoors(read_scenario(EXAMPLES / example)) is is_outdoors


@pytest.mark.parametrize("file", ["base_station", "robot"])
@pytest.mark.parametrize(
    ("given", "waits"),
    [
        ({}, True),
        ({"scenario": str(EXAMPLES / "rescue.yaml")}, True),
        ({"scenario": str(EXAMPLES / "search.yaml")}, False),
        ({"needs_map": "false"}, False),
    ],
)
def test_the_coordinator_waits_for_a_map_unless_it_is_outdoors(file, given, waits):
    utilities = pytest.importorskip("launch_ros.utilities", reason="needs ROS's launch system")
    from launch import LaunchContext

    script = runpy.run_path(str(ROOT / "launch" / f"{file}.launch.py"))
    wanted = {"coordinator": "true", "rviz": "false", **given}
    arguments = {name: wanted.get(name, usual) for name, (usual, _) in script["ARGUMENTS"].items()}
    coordinator = script["actions"](**arguments)[-1]
    _, values = utilities.evaluate_parameters(LaunchContext(), coordinator._Node__parameters)
    assert values.get("needs_map", False) is waits


FAST_DDS_CHOICES = {
    **dict.fromkeys(environment.FAST_DDS, "own.xml"),
    "FASTDDS_BUILTIN_TRANSPORTS": "LARGE_DATA",
    "ROS_LOCALHOST_ONLY": "1",
}


@pytest.mark.parametrize("choice", FAST_DDS_CHOICES)
def test_the_radios_settings_of_dds_give_way_to_the_users_own(monkeypatch, choice):
    for name in (*FAST_DDS_CHOICES, environment.CYCLONE):
        monkeypatch.delenv(name, raising=False)
    files = environment.radio_environment().values()
    assert len(files) == 2 and all(Path(file.removeprefix("file://")).is_file() for file in files)
    monkeypatch.setenv(choice, FAST_DDS_CHOICES[choice])
    monkeypatch.setenv(environment.CYCLONE, "own.xml")
    ((name, value),) = environment.radio_environment().items()
    assert name == environment.CYCLONE and value.endswith("cyclonedds.xml,own.xml")


def test_a_simulation_reaches_none_of_the_fleets_static_peers():
    assert local_domain("42")["ROS_STATIC_PEERS"] == ""
