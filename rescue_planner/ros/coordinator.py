"""The node that runs the mission, at a base station or on the one robot."""

import logging
import math
import time

from geometry_msgs.msg import PointStamped
from std_msgs.msg import String

import rescue_planner.msg as msg
from rescue_planner.compiled import on_first_compilation
from rescue_planner.formats.scenario import read_scenario
from rescue_planner.live.runtime import LiveMission
from rescue_planner.mission.commands import Command, Notice, Refusal
from rescue_planner.mission.settings import Settings
from rescue_planner.model import events
from rescue_planner.model.link import Dispatch
from rescue_planner.model.rescue import RescueProblem, Vitality
from rescue_planner.model.scenario import Scenario
from rescue_planner.ros.console import WebConsole
from rescue_planner.ros.diagnostics import Diagnostics
from rescue_planner.ros.display import Display
from rescue_planner.ros.frames import Transforms
from rescue_planner.ros.intake import Intake
from rescue_planner.ros.links import Links
from rescue_planner.ros.maps import MapFeed
from rescue_planner.ros.node import BaseNode
from rescue_planner.ros.parameters import Briefing
from rescue_planner.ros.services import offer_services
from rescue_planner.ros.timeline import Timeline

FAREWELL = 0.5
"""Seconds for the last routes to get out."""


class Coordinator(BaseNode):
    """Connects a live mission to topics and services."""

    def __init__(self) -> None:
        super().__init__("coordinator")
        on_first_compilation(self.get_logger().warning)
        self._briefing = briefing = self.declared(Briefing)
        journal = self.own_file(briefing.journal, ".jsonl")
        self._console = WebConsole(self, journal)
        self.live = live = LiveMission(
            journal,
            _scenario_of(briefing),
            self.declared(Settings),
            self,
            resume=briefing.resume,
            clock=self._start_timeline,
            observers=self._console.observers,
        )
        self._closed_at = math.inf
        self._links = Links(self, self.timeline, live.take_status)
        self._display = Display(self, live.mission, self.timeline)
        intake = Intake(self, self.timeline, Transforms(self), live.take)
        maps = MapFeed(self, briefing.map_topic, lambda grid: live.take(events.MapChange(grid)))
        self._diagnostics = Diagnostics(self, live, maps, intake)
        self.listen(
            PointStamped,
            "/clicked_point",
            lambda click: intake.take("/clicked_point", click.header, click.point, events.Sighting),
        )
        self.listen(String, "sensor_alerts", self._take_alert, 100)
        self.listen(
            msg.Weather,
            "weather",
            lambda now: live.take(events.Weather(now.visibility, now.mobility)),
        )
        offer_services(self, self.timeline, live.take)
        verb = "resuming" if live.resumed else "beginning"
        self.get_logger().info(f"{verb} mission {live.mission.name}, journal {live.journal.path}")
        live.watch(self._act)
        live.start()
        self._console.open(live)

    def close(self) -> None:
        """Stops the agents and ends the mission."""
        self.live.close()
        self._console.close()
        self._closed_at = time.monotonic()

    @property
    def is_closed(self) -> bool:
        """Whether the last routes have had time to get out."""
        return time.monotonic() - self._closed_at > FAREWELL

    def _start_timeline(self, epoch: float | None, latest: float) -> Timeline:
        if epoch is None and latest == 0 and self._briefing.incident_time >= 0:
            epoch = self._briefing.incident_time
        self.timeline = Timeline(self, epoch, latest)
        return self.timeline

    def _take_alert(self, sensor: String) -> None:
        self.live.take(events.SensorAlert(self.timeline.now(), sensor.data))

    def _act(self, now: float, event: events.Event, commands: list[Command]) -> None:
        for command in commands:
            self._carry_out(command)
        if failure := self.live.journal.failure:
            self.warn_now_and_then(f"{failure}; the mission goes on, unprotected")
        self._display.refresh()

    def _carry_out(self, command: Command) -> None:
        match command:
            case Dispatch():
                self._links.send(command)
            case Refusal():
                self.refuse(command.text)
            case Notice(level=logging.INFO):
                self.get_logger().info(command.text)
            case Notice():
                self.get_logger().warning(command.text)


def _scenario_of(briefing: Briefing) -> Scenario:
    if briefing.scenario:
        return read_scenario(briefing.scenario)
    vitality = Vitality(briefing.decay, briefing.threshold)
    rescue = RescueProblem((), (), reach=briefing.reach)
    return Scenario((), None, rescue, vitality=vitality, service_time=briefing.service_time)
