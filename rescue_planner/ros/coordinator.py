"""The node that runs the mission, at a base station or on the one robot."""

import logging
import math
import time

from geometry_msgs.msg import PointStamped
from std_msgs.msg import String

import rescue_planner.msg as msg
from rescue_planner.formats.journal import Entry
from rescue_planner.formats.recovery import open_mission
from rescue_planner.formats.scenario import read_scenario
from rescue_planner.mission.commands import Command, Notice, PlanRequest, Refusal
from rescue_planner.mission.inbox import Inbox
from rescue_planner.mission.settings import Settings
from rescue_planner.model import events
from rescue_planner.model.checks import InputError
from rescue_planner.model.link import Dispatch, Receipt, Status
from rescue_planner.model.rescue import RescueProblem, Vitality
from rescue_planner.model.scenario import Scenario
from rescue_planner.ros.diagnostics import Diagnostics
from rescue_planner.ros.display import Display
from rescue_planner.ros.frames import Transforms
from rescue_planner.ros.intake import Intake
from rescue_planner.ros.links import Links
from rescue_planner.ros.maps import MapFeed
from rescue_planner.ros.node import BaseNode
from rescue_planner.ros.parameters import Briefing
from rescue_planner.ros.planning import Planning
from rescue_planner.ros.services import offer_services
from rescue_planner.ros.timeline import Timeline

TICK = 0.1
FAREWELL = 0.5
"""Seconds for the last routes to get out."""


class Coordinator(BaseNode):
    def __init__(self) -> None:
        super().__init__("coordinator")
        briefing = self.declared(Briefing)
        self.mission, self.journal, last = open_mission(
            self.own_file(briefing.journal, ".jsonl"),
            briefing.resume,
            _scenario_of(briefing),
            self.declared(Settings),
        )
        if last is None:
            self.timeline = Timeline(
                self, None if briefing.incident_time < 0 else briefing.incident_time
            )
        else:
            self.timeline = Timeline(self, last.epoch or None, last.at)
        self._closed_at = math.inf
        self._inbox = Inbox(self.mission.name)
        self._planning = Planning(self, self.take)
        self._links = Links(self, self.timeline, self._take_status)
        intake = Intake(self, self.timeline, Transforms(self), self.take)
        maps = MapFeed(self, briefing.map_topic, lambda grid: self.take(events.MapChange(grid)))
        self._display = Display(self, self.mission, self.timeline)
        self._diagnostics = Diagnostics(
            self, self.mission, self.journal, self._planning, maps, intake
        )
        self.listen(
            PointStamped,
            "/clicked_point",
            lambda click: intake.take("/clicked_point", click.header, click.point, events.Sighting),
        )
        self.listen(String, "sensor_alerts", self._take_alert, 100)
        self.listen(
            msg.Weather,
            "weather",
            lambda now: self.take(events.Weather(now.visibility, now.mobility)),
        )
        offer_services(self, self.timeline, self.take)
        self.every(TICK, self._tick)
        verb = "resuming" if last else "beginning"
        self.get_logger().info(f"{verb} mission {self.mission.name}, journal {self.journal.path}")
        if last is not None:
            self.take(events.Restart())

    def take(self, *happenings: events.Event) -> str:
        """Stores events, then acts on them. Returns why one was refused, if it was."""
        if self._closed_at < math.inf:
            return "the coordinator is shutting down"
        now, commands = self.timeline.now(), []
        for event in happenings:
            self.journal.add(Entry(now, event, self.timeline.epoch))
        self.journal.commit()
        if self.journal.failure:
            self.warn_now_and_then(f"{self.journal.failure}; the mission goes on, unprotected")
        for event in happenings:
            commands += self.mission.handle(event, now)
        for command in commands:
            self._carry_out(command)
        self._display.refresh()
        return next((command.text for command in commands if isinstance(command, Refusal)), "")

    def close(self) -> None:
        """Stops the robots, so that none drives on for a mission that nobody is running."""
        self._planning.close()
        self.take(events.Shutdown())
        self.journal.close()
        self._closed_at = time.monotonic()

    @property
    def is_closed(self) -> bool:
        return time.monotonic() - self._closed_at > FAREWELL

    def _take_status(self, status: Status) -> Receipt | None:
        happenings, receipt = self._inbox.unpack(status)
        self.take(*happenings)
        return receipt if self._closed_at == math.inf else None

    def _take_alert(self, sensor: String) -> None:
        if self.mission.searching is None:
            raise InputError("a sensor alert needs a scenario with a search")
        self.take(self.mission.searching.alert_from(sensor.data, self.timeline.now()))

    def _tick(self) -> None:
        if self.timeline.is_running:
            self.take(events.Tick())

    def _carry_out(self, command: Command) -> None:
        match command:
            case Dispatch():
                self._links.send(command)
            case PlanRequest():
                self._planning.submit(command)
            case Refusal():
                self.refuse(command.text)
            case Notice(level=logging.INFO):
                self.get_logger().info(command.text)
            case Notice():
                self.get_logger().warning(command.text)


def _scenario_of(briefing: Briefing) -> Scenario:
    if briefing.scenario:
        return read_scenario(briefing.scenario)
    vitality, rescue = (
        Vitality(briefing.decay, briefing.threshold),
        RescueProblem((), (), reach=briefing.reach),
    )
    return Scenario((), None, rescue, vitality=vitality, service_time=briefing.service_time)
