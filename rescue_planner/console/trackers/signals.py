"""Takes what a tracker app or a TAK device sends: a position, a sign of life, or an SOS."""

import time
from contextlib import suppress
from dataclasses import dataclass

from rescue_planner.console.bridge.messages import WORST_ACCURACY, EventReader, key_of
from rescue_planner.console.bridge.mission_bridge import MissionBridge
from rescue_planner.console.bridge.readings import Reading
from rescue_planner.formats.geo.projection import Frame
from rescue_planner.model.checks import InputError
from rescue_planner.model.events import CheckIn, Event, HelpCall


@dataclass(frozen=True)
class Signal:
    """One message from a device."""

    device: str
    reading: Reading | None
    """None if it has no fix."""
    time: float | None = None
    """Seconds since 1970. None means now."""
    battery: float | None = None
    is_sos: bool = False


async def take_signal(bridge: MissionBridge, signal: Signal, team: str) -> None:
    """An SOS that is sent again counts once, so that it does not undo its acknowledgement."""
    key = key_of(team, f"SOS at {signal.time}") if signal.is_sos and signal.time else ""
    await bridge.take(lambda reader: _events_of(signal, team, reader), key)


def _events_of(signal: Signal, team: str, reader: EventReader) -> list[Event]:
    situation = reader.session.history.mission.situation
    situation.member(team)
    epoch = reader.session.epoch or time.time() - reader.now
    at = reader.now if signal.time is None else min(signal.time - epoch, reader.now)
    reading = signal.reading
    if not signal.is_sos:
        heartbeat: list[Event] = [CheckIn(round(at, 3), team, signal.battery)] * (at >= 0)
        return reader.reading(reading, team) if reading else heartbeat
    located, position, note = [], None, "SOS from their tracker, with no position."
    if reading is not None:
        with suppress(InputError):  # An SOS gets through whatever is wrong with its position.
            located = reader.reading(reading, team)
            position = Frame(situation.scenario.origin).locate(reading.place)
            note = "SOS from their tracker."
            if (reading.accuracy or 0) > WORST_ACCURACY:
                note += f" It is only roughly at {reading.place.lat:.5f}, {reading.place.lon:.5f}."
    return [*located, HelpCall(max(at, 0.0), team, position, note)]
