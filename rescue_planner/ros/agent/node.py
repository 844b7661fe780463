"""The node on each robot. It follows its route and keeps its news, with or without a link."""

import math
import time
from dataclasses import replace

from nav_msgs.msg import Path
from std_msgs.msg import String

import rescue_planner.msg as msg
from rescue_planner.formats.agent_memory import claim_memory, read_memory, write_memory
from rescue_planner.model import agent as model
from rescue_planner.model.checks import InputError, require
from rescue_planner.model.events import Result, SensorAlert
from rescue_planner.model.link import Area, Receipt
from rescue_planner.model.tasks import Kind, Task
from rescue_planner.onboard.executor import Executor, Release, why_too_long
from rescue_planner.onboard.goal import Goal
from rescue_planner.onboard.memory import Memory
from rescue_planner.ros.agent.hardware import BatteryFeed, RescueHardware
from rescue_planner.ros.agent.levels.levels import Levels
from rescue_planner.ros.agent.twins import TwinWatch
from rescue_planner.ros.clock import RosClock
from rescue_planner.ros.conversions import point_message, route_from, stamped_poses, status_message
from rescue_planner.ros.navigators.host import NavigatorHost
from rescue_planner.ros.navigators.navigator import navigator_named
from rescue_planner.ros.node import LATCHED
from rescue_planner.ros.parameters import AgentParameters
from rescue_planner.ros.perception.intake import Intake
from rescue_planner.ros.perception.subscription import Subscription
from rescue_planner.ros.tf.frames import Transforms
from rescue_planner.runtime.clock import Boot

STALE_ROUTE = 600.0
"""Seconds. After a longer time away, the robot waits for the coordinator before it moves."""
TROUBLE_SHOWN = 30.0
"""Seconds for which statuses tell of a refusal, from when the coordinator has first heard one."""
PATIENCE = 10.0
"""Seconds that discovery may take at start-up before a missing input is a fault."""


class AgentNode(NavigatorHost):
    """Connects an executor to a navigator, the robot's hardware and the coordinator."""

    def __init__(self) -> None:
        super().__init__("agent")
        self._options = options = self.declared(AgentParameters)
        self.agent_id = options.id or self.get_namespace().rpartition("/")[2] or "robot"
        self._file = self.own_file(options.memory, ".json")
        claim_memory(self._file)  # Or a living node's goal would be taken for a crashed one's.
        navigator = navigator_named(options.navigator)
        self.limits = self.declared(navigator.limits)
        self.transforms = Transforms(self)
        self._navigator = navigator(self)
        memory = self._recalled()
        self._ros_clock = RosClock(self, memory.epoch, memory.stay.started if memory.stay else 0.0)
        self._work = Executor(self._described(options), self.limits, memory)
        self._work.stays.answer_timeout = options.rescue_timeout
        self._work.stays.answered = (Kind.RESCUE, Kind.DELIVER, Kind.UNLOAD)
        self._levels = Levels(self._navigator, self._work, options, self._save)
        self._where = self._levels.where
        self._drop_stale_route()
        self._battery = BatteryFeed(self)
        self._hardware = RescueHardware(self, self._take_answer)
        self._intake = Intake(
            self, self._ros_clock, self.transforms, self._work.post, self._levels.placer
        )
        self._status = self.create_publisher(msg.AgentStatus, "status", 1)
        self._drops = self.create_publisher(msg.SensorDrop, "sensor_drop", 10)
        self._waypoints = self.create_publisher(Path, "~/waypoints", LATCHED)
        self.listen(msg.Route, "route", self._take_route, 1)
        self.listen(msg.Receipt, "receipt", self._take_receipt, 1)
        self.listen(String, "sensor_drop_ack", lambda ack: self.confirm_drop(ack.data))
        Subscription(self, String, "/sensor_alerts", self._keep_alert, 100)
        self._twins = TwinWatch(self, on_gone=self._navigator.cancel_strays)
        self.every(min(options.status_period, 0.2), self.step)
        self._position = self._where.place((0.0, 0.0))
        """On the robot's sheet, as all that the executor has."""
        self._fault: str | None = None
        """As it was last logged."""
        self._patient_until = math.inf
        self._saved = -1
        self._closing = False
        self._refusals_heard = 0, -math.inf
        """How many there were at the latest receipt that followed one, and when that came."""
        self._told: tuple[object, float] = (None, 0.0)
        self._shown: Goal | None = None
        if not self._ros_clock.is_running:
            self.get_logger().info("use_sim_time is set, so waiting for /clock")

    @property
    def task(self) -> Task | None:
        is_navigating = self._where.passage is None and not self._where.doubt
        return self._levels.task_on_map(self._work.task) if is_navigating else None

    @property
    def keep_out(self) -> tuple[Area, ...]:
        return self._levels.areas_on_map(self._work.memory.keep_out)

    def step(self) -> None:
        if self._closing:
            self._navigator.pursue(None)
        elif self._ros_clock.is_running:
            self._patient_until = min(self._patient_until, time.monotonic() + PATIENCE)
            now = self._ros_clock.now()
            self._tell(now, self._follow_route(now))
            self._announce()
        self._save()

    def goal_ended(self, goal: Goal, why: str) -> None:
        self._work.goal_ended(self._levels.goal_on_sheet(goal), self._ros_clock.now(), why)

    def confirm_drop(self, sensor: str) -> None:
        self._work.stays.confirm_drop(sensor)

    def close(self) -> None:
        """Stops the robot, and forgets its route."""
        self._closing = True
        self._work.stand_down()
        self._levels.close()
        self._save()
        self._navigator.pursue(None)

    @property
    def is_closed(self) -> bool:
        """Whether the robot has been stopped."""
        return self._navigator.is_idle

    def _described(self, options: AgentParameters) -> model.Agent:
        return model.Agent(
            self.agent_id,
            (0.0, 0.0),
            options.speed,
            self._navigator.kind or options.kind,
            options.radius,
            capabilities=frozenset(options.capabilities.lower().replace(",", " ").split()),
            capacity=None if options.capacity < 0 else options.capacity,
            sensing_radius=options.sensing_radius,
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
        return memory

    def _drop_stale_route(self) -> None:
        """Forgets a route that is old, or from before a reboot: the clock may then be wrong."""
        memory, boot = self._work.memory, Boot.now().id
        if memory.boot != boot or not 0 <= time.time() - self._file.stat().st_mtime <= STALE_ROUTE:
            self._work.wake(self._ros_clock.now())
            self._levels.wake()
        memory.boot = boot

    def _take_route(self, message: msg.Route) -> None:
        if self._ros_clock.is_running and not self._closing:
            now = self._ros_clock.now()  # First, as it notices if the epoch has moved.
            self._levels.name_level(message.level)
            route = route_from(message, self._work.agent.id, self._ros_clock.epoch, self._where)
            if self._work.take_route(route, now):
                self._levels.take_route(message)
                self.step()
                for task in route.tasks:
                    start = self._position if self._where.is_here(task.path[0]) else task.path[0]
                    if reason := why_too_long(task, start):
                        self.refuse(f"route: {task.id} is refused, as {reason}")

    def _keep_alert(self, sensor: String) -> None:
        """The coordinator hears it too, unless it is restarting or out of range."""
        if self._ros_clock.is_running:
            self._work.post(SensorAlert(self._ros_clock.now(), sensor.data))

    def _take_receipt(self, message: msg.Receipt) -> None:
        receipt = Receipt(message.mission_id, message.outbox, message.count)
        self._work.take_receipt(receipt, self._ros_clock.now())
        if self.refused > self._refusals_heard[0]:
            self._refusals_heard = self.refused, time.monotonic()

    def _take_answer(self, task: str, result: Result, detail: str) -> None:
        climb = self._work.stays.climb
        require(not climb or task != climb.id, "only the action `climb` ends a climb")
        self._work.answer(task, result, self._ros_clock.now(), detail)
        self.step()

    def _follow_route(self, now: float) -> str:
        """Returns why the robot cannot drive, if it cannot."""
        navigator = self._navigator
        self._position = self._levels.step(now) or self._position
        if self._where.passage is not None:
            navigator.pursue(None)
            self._show(None)
            return ""
        try:
            self._position = self._where.place(navigator.position())
            require(not self._levels.fault, self._levels.fault)
            require(not self._twins.fault, self._twins.fault)
        except InputError as error:
            # Nothing would keep a robot that drove on off people, or out of closed areas.
            if self._work.agent.kind == "robot":
                self._work.interrupt()
                navigator.pursue(None)
            return str(error)
        self._work.heading = navigator.heading
        release = self._work.step(now, self._position, navigator.fault, navigator.is_manoeuvring)
        if release:
            self._save()
            self._release(release)
        goal = self._levels.goal_on_map(self._work.goal)
        self._navigator.pursue(goal)
        self._show(goal)
        return self._navigator.fault

    def _announce(self) -> None:
        """Announces the rescue in hand as soon as the hardware listens."""
        if self._hardware.is_listening and (rescue := self._work.stays.announce()):
            self._save()
            self._hardware.announce(rescue, self._ros_clock.epoch, self._where)

    def _release(self, release: Release) -> None:
        drop = msg.SensorDrop(
            header=self._ros_clock.header(),
            position=point_message(self._where.locate(release.position).position),
            mission_id=self._work.memory.mission,
            id=release.id,
            is_relay=release.is_relay,
        )
        self._drops.publish(drop)
        self._navigator.release(release)

    def _save(self) -> None:
        memory = self._work.memory
        if memory.epoch != self._ros_clock.epoch:
            memory.epoch = self._ros_clock.epoch
            memory.revision += 1
        if memory.whereabouts != self._where:
            memory.whereabouts = replace(self._where)
            memory.revision += 1
        if memory.revision != self._saved:
            with self.refusing("the memory is not stored, and the robot goes on"):
                write_memory(self._file, memory)
                self._saved = memory.revision

    def _tell(self, now: float, fault: str) -> None:
        if not fault:
            self._patient_until = -math.inf
        elif time.monotonic() < self._patient_until:
            return  # The first plan should not leave this robot out for being slow to start.
        if fault != self._fault:
            self._fault = fault
            if fault:
                self.get_logger().warning(f"cannot drive: {fault}")
            else:
                self.get_logger().info("ready to drive")
        memory = self._work.memory
        changes = memory.sequence, memory.stay is None, memory.delivered + len(memory.news), fault
        waited, period = time.monotonic() - self._told[1], self._options.status_period
        if waited >= 0.9 * period or (changes != self._told[0] and waited >= 0.02):
            self._save()
            self._status.publish(self._status_now(now, fault))
            self._told = changes, time.monotonic()

    def _status_now(self, now: float, fault: str) -> msg.AgentStatus:
        """The status message, with the battery's own message passed on whole."""
        self._work.charge = self._navigator.battery
        self._work.input_trouble = self._input_trouble
        status = self._work.status(now, self._position, fault)
        message = status_message(status, self.map_frame, self._ros_clock.epoch, self._where)
        message.field_of_view = self._options.field_of_view
        message.detection = self._options.detection
        if self._battery.state is not None:
            message.battery = [self._battery.state]
        return message

    @property
    def _input_trouble(self) -> str:
        """Describes refused input. It is shown until the coordinator has had time to hear it."""
        count, heard_at = self._refusals_heard
        if self.refused > count or time.monotonic() - heard_at < TROUBLE_SHOWN:
            return f"{self.refused:,} refused, the last being {self.last_refusal}"
        return "waiting for tf" if self._intake.held else ""

    def _show(self, goal: Goal | None) -> None:
        if goal is not self._shown:
            self._shown = goal
            header = self._ros_clock.header()
            poses = stamped_poses(goal.poses if goal else (), header)
            self._waypoints.publish(Path(header=header, poses=poses))
