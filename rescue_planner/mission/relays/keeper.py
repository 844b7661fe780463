"""Keeps a mission's network up to date, and tells the operator what becomes of each relay."""

from collections.abc import Callable, Collection, Mapping

from rescue_planner.mission.phase import Phase
from rescue_planner.mission.relays.dropping import Dropper
from rescue_planner.mission.relays.listening import Listener
from rescue_planner.mission.relays.network import Network, Relay
from rescue_planner.mission.situation import Situation
from rescue_planner.model.events import (
    Calibration,
    Event,
    Outcome,
    RelayStatus,
    Result,
    Signal,
    Tick,
)
from rescue_planner.model.tasks import Task


class RelayKeeper:
    """Every mission with a radio has one."""

    def __init__(
        self,
        situation: Situation,
        network: Network,
        phases: Collection[Phase],
        assign: Callable[[Mapping[str, tuple[Task, ...]]], None],
    ) -> None:
        self._situation = situation
        self._network = network
        self._dropper = Dropper(situation, network, phases, assign)
        self._listener: Listener | None = None
        """Only a mission on board has one."""

    def take(self, event: Event) -> bool:
        """Returns whether the event was only about links."""
        match event:
            case Signal():
                self._listener = self._listener or Listener(event.agent, self._network)
                for news in self._listener.take(event):
                    self._situation.exchange.publish(news)
                    self.take(news)
            case Calibration():
                self._network.calibrate(event)
            case RelayStatus():
                self._note_status(event)
            case Outcome() if event.task.drops_a_relay:
                self._note_drop(event)
            case Tick():
                self._dropper.review(is_in_doubt=bool(self._listener and self._listener.has_doubts))
        return isinstance(event, Signal | Calibration | RelayStatus)

    def _note_drop(self, drop: Outcome) -> None:
        """One that the hardware has not confirmed counts as down, until it gives no link."""
        situation, name = self._situation, drop.task.id
        if drop.result not in (Result.DONE, Result.UNCONFIRMED):
            self._dropper.note_failure(drop.agent)
            return
        self._network.add(Relay(name, drop.agent, drop.started, drop.position))
        place = situation.scenario.building.named(drop.position)
        if drop.result is Result.DONE:
            situation.say(f"{drop.agent} has dropped {name} at {place}")
        else:
            situation.warn(f"{drop.agent} was to drop {name} at {place}, and did not confirm it")

    def _note_status(self, status: RelayStatus) -> None:
        if not self._network.set_alive(status.relay, status.is_alive):
            return
        if status.is_alive:
            self._situation.say(f"{status.agent} has a link through {status.relay} again")
        else:
            self._situation.warn(
                f"{status.agent} had no link through {status.relay}, "
                "so that relay is taken to be dead, and its cover no longer counts"
            )
