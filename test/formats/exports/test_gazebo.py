"""The TurtleBot3's Nav2 parameters, and the world in the real Gazebo where that is installed."""

import json
import math
import os
import shutil
import signal
import subprocess
from contextlib import contextmanager

import numpy as np
import pytest
from support import site_of

from rescue_planner import Agent, Survivor
from rescue_planner.formats.exports.sdf import world_of
from rescue_planner.model.geometry import Pose
from rescue_planner.model.grid import Grid
from rescue_planner.ros.launching.turtlebot import as_turtlebot, nav2_parameters

NOSE = 0.15
"""Metres from the middle of the cart below to its front."""
CART = """
<model name="{name}">
  <pose>{x} {y} 0.05 0 0 {yaw}</pose>
  <link name="body">
    <inertial><inertia><ixx>0.01</ixx><iyy>0.01</iyy><izz>0.01</izz></inertia></inertial>
    <collision name="shell"><geometry><box><size>0.3 0.2 0.04</size></box></geometry></collision>
    {casters}
  </link>
  {wheels}
  <plugin filename="gz-sim-diff-drive-system" name="gz::sim::systems::DiffDrive">
    <left_joint>left_axle</left_joint><right_joint>right_axle</right_joint>
    <wheel_separation>0.26</wheel_separation><wheel_radius>0.05</wheel_radius>
    <max_linear_acceleration>2</max_linear_acceleration><topic>/cmd_vel</topic>
  </plugin>
</model>"""
CASTER = """
<collision name="caster{x}">
  <pose>{x} 0 -0.029 0 0 0</pose><geometry><sphere><radius>0.02</radius></sphere></geometry>
  <surface><friction><ode><mu>0</mu><mu2>0</mu2></ode></friction></surface>
</collision>"""
WHEEL = """
<link name="{side}">
  <pose>0 {y} 0 0 0 0</pose>
  <inertial>
    <mass>0.1</mass><inertia><ixx>1e-4</ixx><iyy>1e-4</iyy><izz>1e-4</izz></inertia>
  </inertial>
  <collision name="tyre"><geometry><sphere><radius>0.05</radius></sphere></geometry></collision>
</link>
<joint name="{side}_axle" type="revolute">
  <parent>body</parent><child>{side}</child><axis><xyz>0 1 0</xyz></axis>
</joint>"""


@pytest.mark.parametrize(
    "limits",
    [{"vx_max": 0.5}, {"max_vel_x": 0.26, "max_speed_xy": 0.26}, {"desired_linear_vel": 0.5}],
    ids=["mppi", "dwb", "pure_pursuit"],
)
@pytest.mark.parametrize(("stated", "driven"), [(0.45, 0.45), (0.1, 0.1), (2, 0.46)])
def test_nav2_drives_at_the_speed_that_is_planned_with(limits, stated, driven):
    template = {
        "controller_server": {"ros__parameters": {"FollowPath": {"plugin": "any", **limits}}},
        "velocity_smoother": {"ros__parameters": {"max_velocity": [0.26, 0.0, 1.0]}},
    }
    agent = as_turtlebot(Agent("r1", (1, 2), stated))
    nodes = {name: n["ros__parameters"] for name, n in nav2_parameters(template, agent).items()}
    assert (agent.speed, agent.radius) == (driven, 0.22)
    controller = nodes["controller_server"]["FollowPath"]
    assert controller == {"plugin": "any", **dict.fromkeys(limits, driven)}
    assert nodes["velocity_smoother"]["max_velocity"] == [driven, 0.0, 1.0]
    assert nodes["amcl"]["initial_pose"] == {"x": 1, "y": 2, "z": 0, "yaw": 0}


def cart(name, position, yaw):
    casters = CASTER.format(x=0.12) + CASTER.format(x=-0.12)
    wheels = WHEEL.format(side="left", y=0.13) + WHEEL.format(side="right", y=-0.13)
    x, y = position
    return CART.format(name=name, x=x, y=y, yaw=yaw, casters=casters, wheels=wheels)


@contextmanager
def gz(*arguments, **options):
    private = {"GZ_IP": "127.0.0.1", "GZ_PARTITION": f"test_{os.getpid()}"}
    with subprocess.Popen(
        ["gz", *arguments], env=os.environ | private, start_new_session=True, text=True, **options
    ) as process:
        try:
            yield process
        finally:
            os.killpg(process.pid, signal.SIGKILL)


def positions_while_driving(world, seconds):
    """Each report of where the models are, as all carts drive ahead for so many seconds."""
    listen = "topic", "-e", "-d", "300", "--json-output", "-t", "/world/default/dynamic_pose/info"
    ahead = "topic", "-t", "/cmd_vel", "-m", "gz.msgs.Twist", "-p", "linear: {x: 0.8}"
    with gz("sim", "-s", "-r", world), gz(*listen, stdout=subprocess.PIPE) as listener:
        first, set_off, told = None, None, -math.inf
        for report in map(json.loads, listener.stdout):
            now = int(report["header"]["stamp"].get("sec", 0))
            places = {pose["name"]: pose["position"] for pose in report["pose"]}
            places = {name: (at.get("x", 0), at.get("y", 0)) for name, at in places.items()}
            first = first or places
            yield places
            if set_off is not None:
                if now > set_off + seconds:
                    return
            elif any(math.dist(places[name], first[name]) > 0.05 for name in first):
                set_off = now
            elif now > told + 2:  # A command is lost if it is sent before discovery is over.
                told = now
                with gz(*ahead) as command:
                    os.waitid(os.P_PID, command.pid, os.WEXITED | os.WNOWAIT)
    pytest.fail("Gazebo stopped reporting poses")


def has_gazebo():
    version = ["gz", "sim", "--versions"]
    return shutil.which("gz") and not subprocess.run(version, capture_output=True).returncode


@pytest.mark.skipif(not has_gazebo(), reason="Gazebo is not installed")
def test_walls_stop_a_robot_where_the_map_has_them(tmp_path):
    rows = [
        "##########",
        "#....#...#",
        "#........#",
        "#....#...#",
        "#....#.#.#",
        "#....#...#",
        "##########",
    ]
    grid = Grid(site_of(*rows).grid.cells, 0.5, Pose(-3.0, 2.0, 0.5))
    # In cells: where each cart starts, its heading, and the face of the wall ahead.
    drives = {
        "through_the_door": ((3.5, 4.5), (1, 0), (9, 4.5)),
        "beside_the_door": ((2.5, 3.5), (1, 0), (5, 3.5)),
        "over_a_survivor": ((4.2, 1.5), (-1, 0), (1, 1.5)),
        "north": ((1.5, 3.5), (0, 1), (1.5, 6)),
        "pillar": ((7.5, 3.6), (0, -1), (7.5, 3)),
    }
    survivor = Survivor("s1", tuple(grid.to_map((2.8, 1.5)).tolist()))
    carts = [
        cart(name, grid.to_map(start), grid.origin.yaw + math.atan2(dy, dx))
        for name, (start, (dx, dy), _) in drives.items()
    ]
    text, _ = world_of(grid, [survivor], close_unknown=False)
    world = tmp_path / "world.sdf"
    world.write_text(text.replace("</world>", "".join(carts) + "</world>"))
    reports = list(positions_while_driving(world, seconds=5))
    gaps = {}
    for name, (_, (dx, dy), face) in drives.items():
        to_face = (face - grid.to_grid([places[name] for places in reports])) * grid.resolution
        # With its wheels spinning, a cart slides along the wall and may get round a corner.
        in_lane = np.abs(to_face @ (-dy, dx)) < 0.1
        gaps[name] = float((to_face[in_lane] @ (dx, dy)).min()) - NOSE
    assert gaps == pytest.approx(dict.fromkeys(drives, 0), abs=0.01)
