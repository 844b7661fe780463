"""The node that runs the mission, at a base station or on the one robot."""

import math
import time
from dataclasses import asdict
from functools import partial
from pathlib import Path

import rescue_planner.msg as msg
from rescue_planner.formats.scenario import read_scenario
from rescue_planner.mission.settings import Settings
from rescue_planner.model import events
from rescue_planner.model.scenario import Scenario
from rescue_planner.rescue.problem import RescueProblem, Vitality
from rescue_planner.ros.clock import RosClock
from rescue_planner.ros.coordinator.base_radio import BaseRadio
from rescue_planner.ros.coordinator.clicks import Clicks
from rescue_planner.ros.coordinator.console import WebConsole
from rescue_planner.ros.coordinator.diagnostics import Diagnostics
from rescue_planner.ros.coordinator.display import Display
from rescue_planner.ros.coordinator.goals import Goals
from rescue_planner.ros.coordinator.hazards import HazardReports
from rescue_planner.ros.coordinator.sensor_alerts import SensorAlerts
from rescue_planner.ros.coordinator.services import offer_services
from rescue_planner.ros.mission.keep_out_mask import KeepOutMask
from rescue_planner.ros.mission.links import AgentLinks
from rescue_planner.ros.mission.maps import LiveMaps, require_upright
from rescue_planner.ros.mission.notices import log_notices
from rescue_planner.ros.node import BaseNode
from rescue_planner.ros.parameters import CoordinatorParameters, RadioTopics
from rescue_planner.ros.perception.intake import Intake
from rescue_planner.ros.tf.frames import Transforms
from rescue_planner.runtime.recovery import open_runner
from rescue_planner.runtime.resuming import PastMission
from rescue_planner.solving.compiled import on_first_compilation

FAREWELL = 0.5
"""Seconds for the last routes to get out."""
RADIO_FAREWELL = 2.0
"""The same over a radio, where what is lost takes a second to be sent again."""


class CoordinatorNode(BaseNode):
    """Connects a mission runner to topics and services."""

    def __init__(self) -> None:
        super().__init__("coordinator")
        on_first_compilation(self.get_logger().warning)
        options = self.declared(CoordinatorParameters)
        journal = self.own_file(options.journal, ".jsonl")
        scenario = _scenario_of(options, journal)
        if scenario.site is not None and not options.allow_rotated_map:
            require_upright(scenario.site.grid)
        self._console = WebConsole(self, journal)
        settings = self.declared(Settings)
        self.runner = runner = open_runner(
            journal,
            scenario,
            settings,
            self,
            resume=options.resume,
            clock=self._start_clock,
            simulated=self.uses_sim_time,
            incident=options.incident_time if options.incident_time >= 0 else None,
        )
        self._closed_at = math.inf
        transforms, building = Transforms(self), runner.mission.situation.scenario.building
        self._links = AgentLinks(self, transforms, runner, runner.take_status)
        topics, has_radio = self.declared(RadioTopics), runner.mission.situation.scenario.radio
        self._radio = BaseRadio(self, topics, runner) if has_radio else None
        self._display = Display(self, runner, self.ros_clock)
        self._mask = KeepOutMask(self, runner)
        self._intake = Intake(
            self,
            self.ros_clock,
            transforms,
            runner.take,
            lambda level: partial(building.place, level=level),
        )
        maps = LiveMaps(self, options.map_topic, options.allow_rotated_map, runner)
        self._diagnostics = Diagnostics(self, runner, maps, self._intake, self._links, self._radio)
        Clicks(self, self._intake)
        Goals(self, transforms, runner)
        HazardReports(self, self.ros_clock, transforms, runner)
        SensorAlerts(self, self.ros_clock, runner.take)
        self.listen(
            msg.Weather,
            "weather",
            lambda now: runner.take(events.Weather(now.visibility, now.mobility)),
        )
        offer_services(self, self.ros_clock, runner)
        verb = "resuming" if runner.resumed else "beginning"
        self.get_logger().info(f"{verb} mission {runner.mission.name}, journal {journal}")
        self._note_what_is_kept(settings)
        log_notices(self, runner)
        runner.watch(lambda *_: self._display.refresh())
        if self._radio is not None:
            self._radio.start()
        else:
            self.every(0.5, self._links.discover)
            runner.start(self._links.send)
        self._console.open(runner)

    def close(self) -> None:
        """Stops the agents. The journal keeps the mission, for the next start to resume."""
        self.runner.close()
        self._console.close()
        self._closed_at = time.monotonic()

    @property
    def is_closed(self) -> bool:
        """Whether the last routes have had time to get out."""
        return time.monotonic() - self._closed_at > (RADIO_FAREWELL if self._radio else FAREWELL)

    def _start_clock(self, epoch: float | None, latest: float) -> RosClock:
        self.ros_clock = RosClock(self, epoch, latest)
        return self.ros_clock

    def _note_what_is_kept(self, wanted: Settings) -> None:
        """A resumed mission is rebuilt from its journal, which needs the settings that it had."""
        for name, kept in asdict(self.runner.mission.situation.settings).items():
            if kept != getattr(wanted, name):
                self.get_logger().warning(
                    f"the mission keeps its {name} of {kept}; set resume to `never` to begin anew"
                )


def _scenario_of(options: CoordinatorParameters, journal: Path) -> Scenario:
    if options.scenario:
        return read_scenario(options.scenario)
    # As in `serve`, naming no scenario is not naming another. Only one from a file has agents.
    past = None if options.resume == "never" else PastMission.read(journal)
    if past is not None and not past.is_ended and past.header.scenario.agents:
        return past.header.scenario
    vitality = Vitality(options.decay, options.threshold)
    rescue = RescueProblem((), (), reach=options.reach)
    return Scenario((), None, rescue, vitality=vitality, service_time=options.service_time)
