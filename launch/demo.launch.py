"""Plays a scenario with the simulator, the coordinator, an agent for each robot, and RViz."""

from typing import Any

from rescue_planner.formats.scenario import read_scenario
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
from rescue_planner.ros.names import namespaces_of
from rescue_planner.ros.parameters import for_simulation, identity_of

ARGUMENTS = {
    "scenario": (BUILDING, "The scenario to play"),
    "speed": ("5.0", "Simulated seconds a second"),
    "seed": ("0", "Seeds the missing person of a search"),
    "domain_id": DOMAIN_ID,
    "params_file": PARAMS_FILE,
    "console": ("false", "Serve the web console, whose link the coordinator prints"),
    "rviz": ("true", "Start RViz"),
}


def actions(
    scenario: str, speed: str, seed: str, domain_id: str, params_file: str, console: str, rviz: str
) -> list[Any]:
    played = read_scenario(scenario)
    agents = played.agents
    scaled = for_simulation(float(speed))
    namespaces = namespaces_of(agent.id for agent in agents)
    return [
        *isolated(domain_id),
        node("simulator", params_file, scenario=scenario, speed=float(speed), seed=int(seed)),
        node(
            "coordinator",
            params_file,
            "",
            False,
            scenario=scenario,
            console=is_true(console) or "",
            **scaled["coordinator"],
        ),
        *(
            node(
                "agent",
                params_file,
                namespaces[a.id],
                False,
                **identity_of(a, played),
                **scaled["agent"],
            )
            for a in agents
        ),
        *(
            node("station", params_file, namespace, **scaled["station"])
            for namespace in namespaces.values()
            if played.radio
        ),
        *viewer(rviz, use_sim_time=True, scenario=scenario),
    ]


def generate_launch_description() -> Any:
    return described(ARGUMENTS, actions)
