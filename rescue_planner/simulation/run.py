"""Runs a whole mission in one process, the same way on every run with one seed."""

import math
from collections import deque

from rescue_planner.mission.commands import Observer, PlanRequest
from rescue_planner.mission.inbox import Inbox
from rescue_planner.model.events import Event, Tick
from rescue_planner.model.link import Dispatch
from rescue_planner.runtime.planning import InlinePlanning
from rescue_planner.simulation.fleet import SimulatedFleet
from rescue_planner.views.missions import MissionHistory


class Simulation:
    """Plays a mission against a simulated fleet, as fast as the computer allows."""

    def __init__(
        self, chronicle: MissionHistory, seed: int, observer: Observer | None = None
    ) -> None:
        self._chronicle = chronicle
        self._observer = observer
        self._fleet = SimulatedFleet(chronicle.mission.situation.scenario, seed)
        self._inbox = Inbox(chronicle.mission.name)
        self._planning = InlinePlanning()
        self.world = self._fleet.world

    def run(self, until: float = math.inf) -> None:
        """Returns at that mission time, or when nothing is left to do or to happen."""
        world = self.world
        while world.now < until:
            self._deliver([*self._reports(), Tick()])
            if not self._is_resting:
                seconds = world.step
            elif world.incidents:
                seconds = max(world.step, world.incidents[0].at - world.now)
            else:
                return
            happenings = self._fleet.advance(seconds)
            self._deliver([*self._reports(), *happenings])

    @property
    def _is_resting(self) -> bool:
        """A mission that has yet to notice a lost robot only seems to be idle."""
        mission = self._chronicle.mission
        return mission.idle and not any(
            self.world.robots[member.id].broken for member in mission.situation.available
        )

    def _reports(self) -> list[Event]:
        events = []
        for status in self._fleet.statuses():
            news, receipt = self._inbox.unpack(status)
            self._fleet.take_receipt(status, receipt)
            events += news
        return events

    def _deliver(self, events: list[Event]) -> None:
        """Planning takes no simulated time, but waits until all else that is due has been heard."""
        queue = deque(events)
        while event := queue.popleft() if queue else self._planning.collect():
            commands = self._chronicle.handle(event, self.world.now)
            if self._observer is not None:
                self._observer(self.world.now, event, commands)
            for command in commands:
                if isinstance(command, Dispatch):
                    self._fleet.take_route(command)
                elif isinstance(command, PlanRequest):
                    self._planning.submit(command)
