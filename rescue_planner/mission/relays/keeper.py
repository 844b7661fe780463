"""Keeps a mission's network up to date, and tells the operator what becomes of each relay."""

from rescue_planner.mission.relays.network import Network, Relay
from rescue_planner.mission.situation import Situation
from rescue_planner.model.events import (
    Calibration,
    Event,
    Outcome,
    RelayStatus,
    Result,
    Signal,
)


class RelayKeeper:
    """Every mission with a radio has one."""

    def __init__(self, situation: Situation, network: Network) -> None:
        self._situation = situation
        self._network = network

    def take(self, event: Event) -> bool:
        """Returns whether the event was only about links."""
        if isinstance(event, Outcome) and event.task.drops_a_relay:
            self._note_drop(event)
        return isinstance(event, Signal | Calibration | RelayStatus)

    def _note_drop(self, drop: Outcome) -> None:
        """One that the hardware has not confirmed counts as down, until it gives no link."""
        situation, name = self._situation, drop.task.id
        if drop.result not in (Result.DONE, Result.UNCONFIRMED):
            return
        self._network.add(Relay(name, drop.agent, drop.started, drop.position))
        place = situation.scenario.building.named(drop.position)
        if drop.result is Result.DONE:
            situation.say(f"{drop.agent} has dropped {name} at {place}")
        else:
            situation.warn(f"{drop.agent} was to drop {name} at {place}, and did not confirm it")
