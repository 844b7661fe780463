"""The agent and the station of a robot that runs Nav2, and the coordinator too if asked."""

from typing import Any

from rescue_planner.ros.environment import FRUGAL, radio_environment
from rescue_planner.ros.launching.descriptions import (
    NEEDS_MAP,
    PARAMS_FILE,
    RESUME,
    described,
    environment_for,
    is_true,
    node,
    waits_for_map,
)

ARGUMENTS = {
    "namespace": ("", "That of the robot's Nav2"),
    "coordinator": ("false", "Plan on this robot, from its own map"),
    "scenario": ("", "A scenario file for that coordinator"),
    "needs_map": NEEDS_MAP,
    "resume": RESUME,
    "console": ("false", "Serve the web console from that coordinator"),
    "shared_tf": ("false", "Read /tf, and not the namespace's own tf"),
    "station": ("true", "Plan on board when out of range, in a mission that has a radio"),
    "station_range": ("", "ROS_AUTOMATIC_DISCOVERY_RANGE for the station alone, such as SUBNET"),
    "params_file": PARAMS_FILE,
    "use_sim_time": ("false", "Follow /clock"),
}


def actions(
    namespace: str,
    coordinator: str,
    scenario: str,
    needs_map: str,
    resume: str,
    console: str,
    shared_tf: str,
    station: str,
    station_range: str,
    params_file: str,
    use_sim_time: str,
) -> list[Any]:
    simulated = is_true(use_sim_time)
    on_robot = params_file, namespace, is_true(shared_tf)
    nodes = [node("agent", *on_robot, use_sim_time=simulated)]
    if is_true(station):
        reach = {"ROS_AUTOMATIC_DISCOVERY_RANGE": station_range} if station_range else {}
        nodes.append(
            node("station", *on_robot, FRUGAL | radio_environment() | reach, use_sim_time=simulated)
        )
    if is_true(coordinator):
        # Outside the namespace, so that its services and RViz's topics are as at a base station.
        map_topic = "/".join(filter(None, (namespace.strip("/"), "map")))
        nodes.append(
            node(
                "coordinator",
                params_file,
                "",
                False,
                environment_for(scenario),
                scenario=scenario,
                map_topic=f"/{map_topic}",
                resume=resume,
                needs_map=waits_for_map(needs_map, scenario),
                console=is_true(console) or "",
                use_sim_time=simulated,
            )
        )
    return nodes


def generate_launch_description() -> Any:
    return described(ARGUMENTS, actions)
