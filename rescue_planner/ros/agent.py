"""The node on each robot. It follows its route and keeps its news, with or without a link."""

import time

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from std_msgs.msg import Header, String

import rescue_planner.msg as msg
from rescue_planner.formats.agent_memory import read_memory, write_memory
from rescue_planner.model import agent as model
from rescue_planner.model.checks import InputError
from rescue_planner.model.geometry import Point
from rescue_planner.model.link import Receipt
from rescue_planner.onboard.drive import Goal, Limits
from rescue_planner.onboard.executor import Executor, Release
from rescue_planner.onboard.memory import Memory
from rescue_planner.ros.conversions import point_message, pose_message, route_from, status_message
from rescue_planner.ros.frames import Locator, Transforms
from rescue_planner.ros.intake import Intake
from rescue_planner.ros.navigator import Navigator
from rescue_planner.ros.node import LATCHED, BaseNode
from rescue_planner.ros.parameters import Identity
from rescue_planner.ros.timeline import Timeline

STALE_ROUTE = 600.0
"""Seconds. After a longer time away, the robot waits for the coordinator before it moves."""
PATIENCE = 5.0
"""Seconds for which inputs may be missing at start-up without a warning."""


class Agent(BaseNode):
    def __init__(self) -> None:
        super().__init__("agent")
        identity = self.declared(Identity)
        self._period, self._file = identity.status_period, self.own_file(identity.memory, ".json")
        self._timeline, transforms = Timeline(self, 0.0), Transforms(self)
        self._locator = Locator(self, transforms, self._step)
        self._navigator = Navigator(self, self._on_goal_end)
        self._work = Executor(self._described(identity), self.declared(Limits), self._recalled())
        self._intake = Intake(self, self._timeline, transforms, self._work.post)
        self._status = self.create_publisher(msg.AgentStatus, "status", 1)
        self._drops = self.create_publisher(msg.SensorDrop, "sensor_drop", 10)
        self._waypoints = self.create_publisher(Path, "~/waypoints", LATCHED)
        self.listen(msg.Route, "route", self._take_route, 1)
        self.listen(msg.Receipt, "receipt", self._take_receipt, 1)
        self.listen(String, "sensor_drop_ack", lambda ack: self._work.confirm_drop(ack.data))
        self.every(min(self._period, 0.2), self._step)
        self._born, self._saved, self._closing = time.monotonic(), -1, False
        self._told: tuple[object, float] = (None, 0.0)
        self._shown: Goal | None = None

    def close(self) -> None:
        self._closing = True
        self._work.stand_down()
        self._save()
        self._navigator.pursue(None)

    @property
    def is_closed(self) -> bool:
        return self._navigator.is_idle

    def _described(self, identity: Identity) -> model.Agent:
        return model.Agent(
            identity.id or self.get_namespace().rpartition("/")[2] or "robot",
            (0.0, 0.0),
            identity.speed,
            identity.kind,
            identity.radius,
            capabilities=frozenset(identity.capabilities.lower().replace(",", " ").split()),
            capacity=None if identity.capacity < 0 else identity.capacity,
            sensing_radius=identity.sensing_radius,
        )

    def _recalled(self) -> Memory:
        if not self._file.exists():
            return Memory()
        try:
            memory = read_memory(self._file)
        except InputError as error:
            raise InputError(f"{error}; move the file away to start without it") from None
        if memory.tasks:
            self._navigator.cancel_strays()
        if time.time() - self._file.stat().st_mtime > STALE_ROUTE:
            memory.tasks, memory.sequence = (), 0
        return memory

    def _take_route(self, message: msg.Route) -> None:
        if self._timeline.is_running and not self._closing:
            now, name = self._timeline.now(), self._work.agent.id
            if self._work.take_route(route_from(message, name, self._timeline.epoch), now):
                self._step()

    def _take_receipt(self, message: msg.Receipt) -> None:
        self._work.take_receipt(
            Receipt(message.mission_id, message.outbox, message.count), self._timeline.now()
        )

    def _on_goal_end(self, goal: Goal, detail: str) -> None:
        self._work.goal_ended(goal, self._timeline.now(), detail)
        self._step()

    def _step(self) -> None:
        if self._closing:
            self._navigator.pursue(None)
            return
        try:
            position = self._locator.position()
            if not self._timeline.is_running:
                raise InputError("use_sim_time is set, and nothing has come on /clock")
        except InputError as error:
            if time.monotonic() - self._born > PATIENCE:
                self.warn_now_and_then(f"waiting: {error}")
            self._save()
            return
        now = self._timeline.now()
        if release := self._work.step(now, position):
            self._save()
            self._release(release)
        self._navigator.pursue(self._work.goal)
        self._show(self._work.goal)
        self._save()
        self._tell(now, position)

    def _release(self, release: Release) -> None:
        position, mission = point_message(release.position), self._work.memory.mission
        self._drops.publish(
            msg.SensorDrop(
                header=self._header(), position=position, mission_id=mission, id=release.id
            )
        )

    def _save(self) -> None:
        memory = self._work.memory
        if memory.revision != self._saved:
            self._saved = memory.revision
            with self.refusing("the memory is not stored, and the robot goes on"):
                write_memory(self._file, memory)

    def _tell(self, now: float, position: Point) -> None:
        memory = self._work.memory
        changes = memory.sequence, memory.stay is None, memory.delivered + len(memory.news)
        waited = time.monotonic() - self._told[1]
        if waited >= 0.9 * self._period or (changes != self._told[0] and waited >= 0.02):
            fault = self._navigator.fault
            # Discovering Nav2 takes a moment, and the first plan should not leave this robot out.
            if not fault or time.monotonic() - self._born > PATIENCE:
                status = self._work.status(now, position, fault)
                self._status.publish(status_message(status, self.map_frame, self._timeline.epoch))
                self._told = changes, time.monotonic()

    def _show(self, goal: Goal | None) -> None:
        if goal is not self._shown:
            self._shown, header = goal, self._header()
            poses = [
                PoseStamped(header=header, pose=pose_message(pose))
                for pose in (goal.poses if goal else ())
            ]
            self._waypoints.publish(Path(header=header, poses=poses))

    def _header(self) -> Header:
        return Header(stamp=self._timeline.stamp(), frame_id=self.map_frame)
