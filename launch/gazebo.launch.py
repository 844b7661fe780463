"""A scenario in Gazebo: a TurtleBot3 with Nav2 for each agent, our nodes, and RViz."""

import os
import tempfile
from pathlib import Path
from typing import Any

import yaml
from ament_index_python.packages import get_package_share_directory
from launch.actions import (
    AppendEnvironmentVariable,
    ExecuteProcess,
    GroupAction,
    IncludeLaunchDescription,
    SetEnvironmentVariable,
)
from launch.substitutions import Command
from launch_ros.actions import Node

from rescue_planner.formats.documents import read_document
from rescue_planner.formats.exports.sdf import world_of
from rescue_planner.formats.scenario import read_scenario
from rescue_planner.model.agent import Agent
from rescue_planner.model.checks import InputError
from rescue_planner.ros.launching.descriptions import (
    BUILDING,
    DOMAIN_ID,
    PARAMS_FILE,
    described,
    is_true,
    isolated,
    node,
    viewer,
)
from rescue_planner.ros.launching.turtlebot import as_turtlebot, nav2_parameters
from rescue_planner.ros.names import namespaces_of
from rescue_planner.ros.parameters import identity_of

ARGUMENTS = {
    "scenario": (BUILDING, "A rescue scenario with a map"),
    "headless": ("false", "Leave out Gazebo's window"),
    "domain_id": DOMAIN_ID,
    "params_file": PARAMS_FILE,
    "console": ("false", "Serve the web console, whose link the coordinator prints"),
    "rviz": ("true", "Start RViz"),
    "nav2_params_file": ("", "Nav2's parameters for every robot; by default its stock ones"),
}
CLOCK = "/clock@rosgraph_msgs/msg/Clock[gz.msgs.Clock"


def actions(
    scenario: str,
    headless: str,
    domain_id: str,
    params_file: str,
    console: str,
    rviz: str,
    nav2_params_file: str,
) -> list[Any]:
    mission = read_scenario(scenario)
    if mission.site is None:
        raise InputError(f"{scenario}: Gazebo needs a scenario with a map")
    folder = Path(tempfile.mkdtemp(prefix="rescue_planner-"))
    map_file = read_document(Path(scenario), fold_case=True)["map"].path().absolute()
    (folder / "world.sdf").write_text(
        world_of(mission.site.grid, mission.people, close_unknown=False)[0]
    )
    models = Path(get_package_share_directory("nav2_minimal_tb3_sim"))
    namespaces = namespaces_of(agent.id for agent in mission.agents)
    map_topic = f"/{namespaces[mission.agents[0].id]}/map"
    launched = [
        *isolated(domain_id),
        # Gazebo has a discovery of its own, which would reach the whole network.
        SetEnvironmentVariable("GZ_IP", "127.0.0.1"),
        SetEnvironmentVariable("GZ_PARTITION", f"rescue_planner_{domain_id}"),
        AppendEnvironmentVariable(
            "GZ_SIM_RESOURCE_PATH", f"{models / 'models'}{os.pathsep}{models.parent}"
        ),
        ExecuteProcess(
            cmd=["gz", "sim", "-r", *["-s"] * is_true(headless), str(folder / "world.sdf")],
            output="screen",
        ),
        Node(
            package="ros_gz_bridge",
            executable="parameter_bridge",
            name="clock_bridge",
            arguments=[CLOCK],
        ),
        # Nav2 takes a while to come up, and the first plan should wait for every robot.
        node(
            "coordinator",
            params_file,
            scenario=scenario,
            map_topic=map_topic,
            link_timeout=30.0,
            console=is_true(console) or "",
            use_sim_time=True,
        ),
        *viewer(rviz, True, map_topic, scenario),
    ]
    for agent in map(as_turtlebot, mission.agents):
        namespace = namespaces[agent.id]
        launched += [
            *turtlebot(agent, namespace, models, folder),
            navigation(agent, namespace, map_file, nav2_params_file, folder),
            node("agent", params_file, namespace, False, use_sim_time=True, **identity_of(agent)),
            node("detector", params_file, namespace, scenario=scenario, use_sim_time=True),
        ]
        if mission.radio:
            launched.append(node("station", params_file, namespace, use_sim_time=True))
    return launched


def turtlebot(agent: Agent, namespace: str, models: Path, folder: Path) -> list[Node]:
    """As spawn_tb3.launch.py, whose bridge would add one more publisher of /clock each time."""
    topics = yaml.safe_load((models / "configs" / "turtlebot3_waffle_bridge.yaml").read_text())
    bridge = folder / f"{namespace}_bridge.yaml"
    bridge.write_text(
        yaml.safe_dump([topic for topic in topics if topic["topic_name"] != "/clock"])
    )
    model = Command(f"xacro namespace:={namespace} {models / 'urdf' / 'gz_waffle.sdf.xacro'}")
    x, y = map(str, agent.position)
    return [
        Node(
            package="ros_gz_sim",
            executable="create",
            namespace=namespace,
            arguments=["-name", namespace, "-string", model, "-x", x, "-y", y, "-z", "0.01"],
        ),
        Node(
            package="ros_gz_bridge",
            executable="parameter_bridge",
            namespace=namespace,
            parameters=[
                {"config_file": str(bridge), "expand_gz_topic_names": True, "use_sim_time": True}
            ],
        ),
        Node(
            package="robot_state_publisher",
            executable="robot_state_publisher",
            namespace=namespace,
            parameters=[
                {
                    "robot_description": (models / "urdf" / "turtlebot3_waffle.urdf").read_text(),
                    "use_sim_time": True,
                }
            ],
            remappings=[("/tf", "tf"), ("/tf_static", "tf_static")],
        ),
    ]


def navigation(
    agent: Agent, namespace: str, map_file: Path, nav2_params_file: str, folder: Path
) -> GroupAction:
    """Jazzy has a parameter file and an argument for namespaces, which Kilted no longer needs."""
    bringup = Path(get_package_share_directory("nav2_bringup"))
    stock = bringup / "params" / "nav2_multirobot_params_all.yaml"
    extras = {"use_namespace": "True"}
    if not stock.exists():
        stock = stock.with_name("nav2_params.yaml")
        extras = {"use_keepout_zones": "False", "use_speed_zones": "False"}
    template = yaml.safe_load(Path(nav2_params_file or stock).read_text())
    own = folder / f"{namespace}_nav2.yaml"
    own.write_text(yaml.safe_dump(nav2_parameters(template, agent)))
    arguments = {"namespace": namespace, "map": str(map_file), "params_file": str(own), **extras}
    arguments |= {"use_sim_time": "True", "autostart": "True"}
    include = IncludeLaunchDescription(
        str(bringup / "launch" / "bringup_launch.py"), launch_arguments=arguments.items()
    )
    return GroupAction([include])


def generate_launch_description() -> Any:
    return described(ARGUMENTS, actions)
