"""What the launch files share."""

import os
import tempfile
from collections.abc import Callable, Mapping
from typing import Any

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

Arguments = Mapping[str, tuple[str, str]]
"""For each name, the default and the description."""

PARAMS_FILE = str(share_folder() / "config" / "params.yaml"), "Parameters for all nodes"
DOMAIN_ID = "27", "A ROS domain of its own, so that it commands no real robot"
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
    values = {
        "ROS_DOMAIN_ID": domain_id,
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
        "ROS_HOME": home,
    }
    if os.environ.get("ROS_DISTRO") == "humble":  # It knows no range, and later ones warn of this.
        values["ROS_LOCALHOST_ONLY"] = "1"
    return [SetEnvironmentVariable(name, value) for name, value in values.items()]


def is_true(text: str) -> bool:
    if text.lower() not in ("true", "false", "1", "0"):
        raise ValueError(f"expected true or false, not {text!r}")
    return text.lower() in ("true", "1")


def node(
    name: str, params_file: str, namespace: str = "", shared_tf: bool = False, **parameters: object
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
        remappings=[("tf", "/tf"), ("tf_static", "/tf_static")] if shared_tf else [],
    )


def viewer(wanted: str, use_sim_time: bool, map_topic: str = "") -> list[Node]:
    if not is_true(wanted):
        return []
    return [
        Node(
            package="rviz2",
            executable="rviz2",
            arguments=["-d", str(share_folder() / "config" / "rescue_planner.rviz")],
            parameters=[{"use_sim_time": use_sim_time}],
            remappings=[("/map", map_topic or "/map")],
        )
    ]
