"""A scenario's agent as the TurtleBot3 that Nav2 simulates in Gazebo."""

from copy import deepcopy
from dataclasses import replace
from typing import Any

from rescue_planner.model.agent import Agent

TOP_SPEED = 0.46
"""Metres a second, at which the model's differential drive is capped."""
RADIUS = 0.22
"""Metres, as in Nav2's stock parameters for it."""
_SPEED_LIMITS = "vx_max", "max_vel_x", "max_speed_xy", "desired_linear_vel"
"""What MPPI, DWB and regulated pure pursuit call their top speed."""


def as_turtlebot(agent: Agent) -> Agent:
    """The agent, no faster and no slimmer than the robot that plays it."""
    return replace(agent, speed=min(agent.speed, TOP_SPEED), radius=max(agent.radius, RADIUS))


def nav2_parameters(template: dict[str, Any], agent: Agent) -> dict[str, Any]:
    """Nav2's parameters, changed to start where the agent does and to drive at its speed."""
    nodes = deepcopy(template)

    def of(name: str) -> Any:
        return nodes.setdefault(name, {}).setdefault("ros__parameters", {})

    x, y = map(float, agent.position)
    speed = float(agent.speed)
    of("amcl").update(set_initial_pose=True, initial_pose={"x": x, "y": y, "z": 0.0, "yaw": 0.0})
    controller = of("controller_server").get("FollowPath", {})
    controller.update({name: speed for name in _SPEED_LIMITS if name in controller})
    if "max_velocity" in of("velocity_smoother"):
        of("velocity_smoother")["max_velocity"][0] = speed
    return nodes
