"""The coordinator and RViz, for robots that each run robot.launch.py."""

from typing import Any

from rescue_planner.ros.launching.descriptions import (
    NEEDS_MAP,
    PARAMS_FILE,
    RESUME,
    described,
    environment_for,
    is_true,
    node,
    viewer,
    waits_for_map,
)

ARGUMENTS = {
    "scenario": ("", "A scenario file, if there is one"),
    "map_topic": ("", "The map or costmap, such as /r1/map; empty leaves it to params_file"),
    "needs_map": NEEDS_MAP,
    "resume": RESUME,
    "params_file": PARAMS_FILE,
    "use_sim_time": ("false", "Follow /clock"),
    "console": ("false", "Serve the web console, whose link the coordinator prints"),
    "rviz": ("true", "Start RViz"),
}


def actions(
    scenario: str,
    map_topic: str,
    needs_map: str,
    resume: str,
    params_file: str,
    use_sim_time: str,
    console: str,
    rviz: str,
) -> list[Any]:
    simulated = is_true(use_sim_time)
    coordinator = node(
        "coordinator",
        params_file,
        "",
        False,
        environment_for(scenario),
        scenario=scenario,
        map_topic=map_topic,
        resume=resume,
        needs_map=waits_for_map(needs_map, scenario, map_topic),
        use_sim_time=simulated,
        console=is_true(console) or "",
    )
    return [coordinator, *viewer(rviz, simulated, map_topic, scenario)]


def generate_launch_description() -> Any:
    return described(ARGUMENTS, actions)
