"""Robots under the real Nav2, and our own nodes started by our own launch files."""

import math
import os
import re
import shutil
import signal
import subprocess
import time
from contextlib import contextmanager, suppress
from copy import deepcopy
from pathlib import Path

import rclpy
import rescue_planner.msg as msg
import yaml
from ament_index_python.packages import get_package_share_directory
from geometry_msgs.msg import PoseWithCovarianceStamped
from lifecycle_msgs.srv import GetState
from rclpy.signals import SignalHandlerOptions
from rig import Bench, transform
from support import ROOT
from tf2_msgs.msg import TFMessage

from rescue_planner import read_scenario
from rescue_planner.model.events import Outcome
from rescue_planner.model.geometry import Pose
from rescue_planner.onboard.whereabouts import Whereabouts
from rescue_planner.ros.conversions import news_from, pose_message, route_from
from rescue_planner.ros.launching.local_nodes import private_domain
from rescue_planner.ros.node import LATCHED

SERVERS = Path(__file__).with_name("servers.launch.py")
PURE_PURSUIT = "nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController"
GIVEN_UP = "Aborting bringup"
FOR_TWO_CORES = {
    "bt_navigator": {"default_server_timeout": 500, "bt_loop_duration": 20},
    # Its laser is cast in Python, and would hold up the wheels. The costmaps use 3 m of it.
    "loopback_simulator": {
        "scan_range_max": 3.0,
        "scan_angle_increment": 0.05,
        "scan_publish_dur": 0.2,
    },
}
"""With the bonds in servers.launch.py, all that differs from Nav2's stock parameters."""
KEEP_OUT_FILTER = {
    "filters": ["rescue_keep_out"],
    "rescue_keep_out": {
        "plugin": "nav2_costmap_2d::KeepoutFilter",
        "filter_info_topic": "/coordinator/keep_out_info",
        "override_lethal_cost": True,
    },
}
"""As the manual gives it."""


class Robot:
    """Records what its agent is told and what it says."""

    def __init__(self, arena, agent, maps, controller, crashable):
        self.arena, self.agent, self.name = arena, agent, agent.id
        self.statuses = arena.heard(msg.AgentStatus, f"{self.name}/status")
        self.routes, self._sheet = [], Whereabouts()
        arena.node.create_subscription(msg.Route, f"{self.name}/route", self._note_route, 10)
        self._arguments = {
            "namespace": self.name,
            "params_file": self._parameters(controller),
            "crashable": crashable,
        }
        arena.launch(SERVERS, part="maps", **maps, **self._arguments)
        links = [transform("base_footprint", "base_link"), transform("base_link", "base_scan")]
        arena.publish(f"{self.name}/tf_static", TFMessage(transforms=links), latched=True)
        assert self.await_active("truth_server")
        self._start_simulator()

    def start_nav2(self, autostart=True):
        self.nav2 = self.arena.launch(
            SERVERS, part="navigation", autostart=autostart, **self._arguments
        )

    def bring_up_nav2(self):
        """Its lifecycle manager sometimes loses a reply, and then gives up for good."""
        self.start_nav2()
        while not self.await_active():
            self.arena.kill(self.nav2)
            self.start_nav2()

    def await_active(self, server="docking_server"):
        """Returns False if the lifecycle manager has given up instead."""
        failures = self.arena.log.count(GIVEN_UP)
        client = self.arena.node.create_client(GetState, f"{self.name}/{server}/get_state")
        states = []

        def ask():
            client.call_async(GetState.Request()).add_done_callback(
                lambda reply: states.append(reply.result().current_state.label)
            )

        timer = self.arena.node.create_timer(0.5, ask)
        self.arena.until(lambda: "active" in states or self.arena.log.count(GIVEN_UP) > failures)
        self.arena.node.destroy_timer(timer)
        return "active" in states

    def crash(self, server):
        started = rf"\[{server}-\d+\]: process started with pid \[(\d+)\]"
        os.kill(int(re.findall(started, self.arena.log)[-1]), signal.SIGKILL)

    @property
    def fault(self):
        return self.statuses[-1].fault if self.statuses else ""

    @property
    def track(self):
        return [(s.position.x, s.position.y) for s in self.statuses if not s.fault]

    @property
    def position(self):
        return self.track[-1] if self.track else self.agent.position

    def has_gone(self, metres):
        return math.dist(self.position, self.agent.position) > metres

    @property
    def outcomes(self):
        news = (
            news_from(item, self.name, 0.0, self._sheet) for s in self.statuses for item in s.news
        )
        return list({(n.task.id, n.at): n for n in news if isinstance(n, Outcome)}.values())

    def as_planned(self, outcome):
        """The task as it stood when the robot set out on it."""
        set_out = outcome.started - outcome.seconds
        versions = [(at, t) for at, r in self.routes for t in r.tasks if t.id == outcome.task.id]
        return [versions[0][1], *(task for at, task in versions if at <= set_out + 0.3)][-1]

    def _note_route(self, message):
        self.routes.append((time.time(), route_from(message, self.name, 0.0, self._sheet)))

    def _parameters(self, controller):
        stock = Path(get_package_share_directory("nav2_bringup"), "params", "nav2_params.yaml")
        nodes = yaml.safe_load(re.sub(r"\w+_ZONE_ENABLED", "false", stock.read_text()))
        for name, changes in FOR_TWO_CORES.items():
            nodes[name]["ros__parameters"] |= changes
        if controller == "pure_pursuit":
            nodes["controller_server"]["ros__parameters"]["FollowPath"] = {"plugin": PURE_PURSUIT}
        if self.arena.has_keep_out_filter:  # Copies, since ROS reads no YAML aliases.
            for costmap in ("global_costmap", "local_costmap"):
                nodes[costmap][costmap]["ros__parameters"] |= deepcopy(KEEP_OUT_FILTER)
        # The stock launch file adds the namespace to its own copy, which the costmaps never see.
        path = self.arena.folder / f"{self.name}.yaml"
        path.write_text(yaml.safe_dump(nodes))
        path.with_suffix(".namespaced").write_text(yaml.safe_dump({self.name: nodes}))
        return path

    def _start_simulator(self):
        parameters = self._arguments["params_file"].with_suffix(".namespaced")
        rules = "/tf:=tf", "/tf_static:=tf_static", "/map_server/map:=truth_server/map"
        command = ["ros2", "run", "nav2_loopback_sim", "loopback_simulator", "--ros-args"]
        command += ["--params-file", parameters, "-p", "publish_clock:=false"]
        command += [word for rule in (f"__ns:=/{self.name}", *rules) for word in ("-r", rule)]
        self.arena.spawn(command)
        # It looks for its laser only until it is placed, and would stay blind.
        transforms = self.arena.node.create_subscription(
            TFMessage, f"{self.name}/tf", (beats := []).append, 1
        )
        self.arena.after_more(beats, 15)
        self.arena.node.destroy_subscription(transforms)
        pose = PoseWithCovarianceStamped()
        pose.pose.pose = pose_message(Pose(*self.agent.position))
        placed = f"[{self.name}.loopback_simulator]: Received initial pose"
        self.arena.insist(f"{self.name}/initialpose", pose, lambda: placed in self.arena.log)


class Arena(Bench):
    has_keep_out_filter = False

    def __init__(self, folder):
        super().__init__(folder)
        self.plans = self.heard(msg.Plan, "coordinator/plan", LATCHED)
        self._environment = os.environ | {"ROS_HOME": str(folder)}
        self._put_checkout_on_the_ament_path()

    def robots(self, scenario, controller="stock", truth=None, crashable=False, autostart=True):
        """Starts Nav2 for each agent of a scenario file."""
        self.scenario = scenario
        content = yaml.safe_load(scenario.read_text())
        known = scenario.parent / content.get("levels", [content])[0]["map"]
        maps = {"map": known, "truth": truth or known}
        # The map servers first: their start-up loses replies when there is much to discover.
        agents = read_scenario(scenario).agents
        robots = [Robot(self, agent, maps, controller, crashable) for agent in agents]
        for robot in robots:
            if autostart:
                robot.bring_up_nav2()
            else:
                robot.start_nav2(autostart=False)
            self.launch(ROOT / "launch/robot.launch.py", namespace=robot.name)
            self.until(lambda robot=robot: robot.statuses)
        return robots

    def begin(self):
        self.launch(ROOT / "launch/base_station.launch.py", scenario=self.scenario, rviz=False)
        self.until(lambda: self.plans)

    def until_over(self):
        self.until(lambda: self.plans[-1].plans and self.plans[-1].idle)

    @property
    def states(self):
        return {person.id: person.state for person in self.plans[-1].survivors}

    @property
    def latest_deadline(self):
        """In seconds from now."""
        return max(person.time_left for person in self.plans[-1].survivors)

    @property
    def rescued(self):
        """These robots have no hardware to confirm a find, so one is at most visited."""
        reached = ("rescued", "visited")
        return sorted(name for name, state in self.states.items() if state in reached)

    def launch(self, file, **arguments):
        return self.spawn(["ros2", "launch", file, *(f"{k}:={v}" for k, v in arguments.items())])

    def spawn(self, command):
        with (self.folder / "nodes.log").open("a") as log:
            self.processes.append(
                subprocess.Popen(
                    list(map(str, command)),
                    env=self._environment,
                    stdout=log,
                    stderr=log,
                    preexec_fn=os.setpgrp,
                )
            )
        return self.processes[-1]

    def kill(self, process):
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        super().kill(process)

    def close(self):
        for process in list(self.processes):
            self.kill(process)
        super().close()
        ours = [line for line in self.log.splitlines() if re.match(r"\[(agent|coordinator)-", line)]
        assert not any("Traceback" in line for line in ours), "\n".join(ours)

    def _put_checkout_on_the_ament_path(self):
        prefix = self.folder / "prefix"
        index = prefix / "share/ament_index/resource_index/packages"
        for folder in (index, prefix / "lib/rescue_planner"):
            folder.mkdir(parents=True)
        (index / "rescue_planner").touch()
        for name in ("agent", "coordinator", "station"):
            Path(shutil.copy(ROOT / "scripts/node", prefix / "lib/rescue_planner" / name)).chmod(
                0o755
            )
        for name, first in (("AMENT_PREFIX_PATH", prefix), ("PYTHONPATH", ROOT)):
            self._environment[name] = f"{first}{os.pathsep}{os.environ.get(name, '')}"


@contextmanager
def open_arena(folder):
    """On a ROS domain of its own, since DDS remembers the servers of the test before."""
    with private_domain() as isolation:
        before = dict(os.environ)
        os.environ.update(isolation)
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
        arena = Arena(folder)
        try:
            yield arena
        finally:
            arena.close()
            rclpy.shutdown()
            os.environ.clear()
            os.environ.update(before)
