"""What the launch files share."""

import tempfile
from collections.abc import Callable, Mapping
from typing import Any

import yaml
from launch.actions import (
    DeclareLaunchArgument,
    IncludeLaunchDescription,
    OpaqueFunction,
    SetEnvironmentVariable,
)
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchDescription
from rescue_planner.folders import share_folder
from rescue_planner.formats.scenario import read_scenario
from rescue_planner.ros.environment import radio_environment
from rescue_planner.ros.launching.local_nodes import local_domain
from rescue_planner.ros.names import enclave_of
from rescue_planner.ros.parameters import is_outdoors
from rescue_planner.views.missions import extent_before_planning

Arguments = Mapping[str, tuple[str, str]]
"""For each name, the default and the description."""

PARAMS_FILE = str(share_folder() / "config" / "params.yaml"), "Parameters for all nodes"
DOMAIN_ID = "27", "A ROS domain of its own, so that it commands no real robot"
NEEDS_MAP = "", "Plan nothing until there is a map; by default, unless the scenario is outdoors"
RESUME = "", "`never` begins a new mission; empty leaves it to params_file"
RVIZ_FILE = share_folder() / "config" / "rescue_planner.rviz"
VIEW_WIDTH, VIEW_HEIGHT = 960, 720
"""The pixels of its window that the scene may fill."""
BUILDING = str(share_folder() / "examples" / "building" / "scenario.yaml")


def described(arguments: Arguments, actions: Callable[..., list[Any]]) -> LaunchDescription:
    """`actions` is called with the arguments' values, by name."""

    def build(context: Any) -> list[Any]:
        return actions(**{name: context.launch_configurations[name] for name in arguments})

    declared = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in arguments.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=build)])


def demo_of(example: str, speed: float) -> LaunchDescription:
    defaults = {"scenario": str(share_folder() / "examples" / example), "speed": str(speed)}
    declared = [
        DeclareLaunchArgument(name, default_value=value) for name, value in defaults.items()
    ]
    demo = IncludeLaunchDescription(str(share_folder() / "launch" / "demo.launch.py"))
    return LaunchDescription([*declared, demo])


def isolated(domain_id: str) -> list[SetEnvironmentVariable]:
    """A simulation stays on this machine, and never resumes the journal of a real mission."""
    home = tempfile.mkdtemp(prefix="rescue_planner-")
    values = local_domain(domain_id) | {"ROS_HOME": home}
    return [SetEnvironmentVariable(name, value) for name, value in values.items()]


def is_true(text: str) -> bool:
    if text.lower() not in ("true", "false", "1", "0"):
        raise ValueError(f"expected true or false, not {text!r}")
    return text.lower() in ("true", "1")


def waits_for_map(needs_map: str, scenario: str, map_topic: str = "") -> bool:
    """Unless the argument `needs_map` says, only a scenario that is outdoors does without one."""
    if needs_map:
        return is_true(needs_map)
    return bool(map_topic) or not scenario or not is_outdoors(read_scenario(scenario))


def environment_for(scenario: str) -> dict[str, str]:
    """For the coordinator of that scenario file, which differs only if it talks over a radio."""
    return radio_environment() if scenario and read_scenario(scenario).radio else {}


def node(
    name: str,
    params_file: str,
    namespace: str = "",
    shared_tf: bool = False,
    environment: Mapping[str, str] | None = None,
    /,
    **parameters: object,
) -> Node:
    """Parameters that are empty are left to the file."""
    given = {
        key: ParameterValue(value, value_type=str) if isinstance(value, str) else value
        for key, value in parameters.items()
        if value != ""
    }
    return Node(
        package="rescue_planner",
        executable=name,
        name=name,
        namespace=namespace,
        output="screen",
        parameters=[params_file, given],
        additional_env=environment,
        ros_arguments=["--enclave", enclave_of(name, namespace)],
        remappings=[("tf", "/tf"), ("tf_static", "/tf_static")] if shared_tf else [],
    )


def viewer(wanted: str, use_sim_time: bool, map_topic: str = "", scenario: str = "") -> list[Node]:
    """RViz, looking at all of the scenario if there is one."""
    if not is_true(wanted):
        return []
    rviz = Node(
        package="rviz2",
        executable="rviz2",
        arguments=["-d", _view_of(scenario) if scenario else str(RVIZ_FILE)],
        parameters=[{"use_sim_time": use_sim_time}],
        ros_arguments=["--enclave", enclave_of("operator")],
        remappings=[("/map", map_topic or "/map")],
    )
    return [rviz]


def _view_of(scenario: str) -> str:
    mission = read_scenario(scenario)
    extent = extent_before_planning(mission)
    config = yaml.safe_load(RVIZ_FILE.read_text(encoding="utf-8"))
    config["Visualization Manager"]["Views"]["Current"] |= {
        "X": extent.centre[0],
        "Y": extent.centre[1],
        "Scale": min(VIEW_WIDTH / extent.width, VIEW_HEIGHT / extent.height),
    }
    # RViz shows a warning for as long as a grid has not come.
    searches = set(mission.problems) - {"rescue"}
    levels = mission.building.levels
    unused = {
        "Map": levels or (searches and not mission.site),
        "Levels": not levels,
        "Belief": searches <= {"team_search"},
    }
    for display in config["Visualization Manager"]["Displays"]:
        display["Enabled"] = not unused.get(display["Name"])
    with tempfile.NamedTemporaryFile("w", prefix="mission-", suffix=".rviz", delete=False) as file:
        yaml.safe_dump(config, file)
    return file.name
