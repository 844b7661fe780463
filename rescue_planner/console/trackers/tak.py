"""Keeps a TAK server told of agents, finds and assignments, and takes teams' positions from it."""

import asyncio
import math
import ssl
import time
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from urllib.parse import urlsplit

from rescue_planner.console.access.options import Options
from rescue_planner.console.bridge.mission_bridge import MissionBridge
from rescue_planner.console.pages.overview import doing_of
from rescue_planner.console.pages.task_groups import task_groups_of
from rescue_planner.console.pages.view import View
from rescue_planner.console.trackers import cot
from rescue_planner.console.trackers.pairing import Pairings
from rescue_planner.console.trackers.signals import Signal, take_signal
from rescue_planner.formats.geo.projection import to_geo
from rescue_planner.model.checks import InputError, require
from rescue_planner.model.geometry import Point
from rescue_planner.model.land import GeoPoint
from rescue_planner.model.scene import Certainty, Role
from rescue_planner.plots.drawing import PERSON_COLOURS, state_of
from rescue_planner.runtime.clock import uptime
from rescue_planner.views.status import status_of, trouble_of
from rescue_planner.views.styles import STYLES, colour_of

PORTS = {"tcp": 8087, "tls": 8089}
"""Those that a TAK server listens on by default."""
PERIOD = 1.0
"""Seconds between looks for what has changed, and between attempts to connect."""
REPEAT = 30.0
"""Seconds after which all is sent again, for clients that have joined since."""
LIFETIME = 4 * REPEAT
"""Seconds after which clients drop an item, so that it outlasts a few lost repeats."""
TIMEOUT = 20.0
"""Seconds to connect or to send, which allows for a slow radio link."""
LARGEST_EVENT = 2**20
"""Bytes. A position takes under a thousand; larger events are skipped."""
_DOUBTS = {
    Certainty.ASSUMED: "The position is assumed from the plan.",
    Certainty.STALE: "The position is the last known.",
}


class TakLink:
    """A client of the server that `options` name. Making it checks them."""

    def __init__(self, options: Options) -> None:
        self._name = options.tak
        try:
            address = urlsplit(options.tak)
            self._port = address.port or PORTS[address.scheme]
        except (ValueError, KeyError):
            raise InputError(
                f"{options.tak}: expected tcp://host:port or tls://host:port"
            ) from None
        require(address.hostname, f"{options.tak}: the host is missing")
        has_files = options.tak_certificate or options.tak_authority
        require(address.scheme == "tls" or not has_files, "certificates for TAK need tls://")
        self._host = address.hostname
        self._tls = _tls_of(options) if address.scheme == "tls" else None
        self._heard_at: dict[str, float] = {}

    async def run(self, bridge: MissionBridge, pairings: Pairings) -> None:
        """Reconnects until it is cancelled. While there is no link, the operator is told."""
        if (await bridge.latest())[0].scene.origin is None:
            bridge.troubles["tak"] = "Nothing goes to TAK, since the scenario has no origin."
            return
        while True:
            try:
                await self._converse(bridge, pairings)
            except (OSError, EOFError, asyncio.TimeoutError) as error:
                cause = str(error) if isinstance(error, ssl.SSLError) else "trying again"
                bridge.troubles["tak"] = f"No link to the TAK server {self._name}: {cause}."
            await asyncio.sleep(PERIOD)

    async def _converse(self, bridge: MissionBridge, pairings: Pairings) -> None:
        connecting = asyncio.open_connection(
            self._host, self._port, ssl=self._tls, limit=LARGEST_EVENT
        )
        reader, writer = await asyncio.wait_for(connecting, TIMEOUT)
        bridge.troubles.pop("tak", None)
        directions = [self._listen(bridge, pairings, reader), self._publish(bridge, writer)]
        tasks = list(map(asyncio.create_task, directions))
        try:
            await asyncio.gather(*tasks)
        finally:
            writer.close()
            for task in tasks:
                task.cancel()

    async def _publish(self, bridge: MissionBridge, writer: asyncio.StreamWriter) -> None:
        sent: dict[str, cot.CotEvent] = {}
        repeated_at = -math.inf
        while True:
            view, _ = await bridge.latest()
            now, elapsed = time.time(), uptime()  # Stamps tell the time of day; timers must not.
            # Those who are on TAK themselves would show twice.
            on_tak = {team for team, at in self._heard_at.items() if elapsed - at < LIFETIME}
            items = await asyncio.to_thread(items_of, view, on_tak)
            writer.writelines(
                [cot.removal_of(sent[uid], now) for uid in sent.keys() - items.keys()]
            )
            if elapsed - repeated_at > REPEAT:
                sent = {}
                repeated_at = elapsed
                writer.write(cot.ping(now, view.is_simulated))
            changed = [item for uid, item in items.items() if sent.get(uid) != item]
            writer.writelines([cot.event_of(item, now, LIFETIME) for item in changed])
            sent = items
            await asyncio.wait_for(writer.drain(), TIMEOUT)
            await asyncio.sleep(PERIOD)

    async def _listen(
        self, bridge: MissionBridge, pairings: Pairings, reader: asyncio.StreamReader
    ) -> None:
        while True:
            try:
                event = await reader.readuntil(cot.END_OF_EVENT)
            except asyncio.LimitOverrunError as error:
                await reader.readexactly(error.consumed)
                continue
            for contact in cot.contacts_in(event):
                await self._take(bridge, pairings, contact)

    async def _take(self, bridge: MissionBridge, pairings: Pairings, contact: cot.Contact) -> None:
        team, reading = pairings.team_of(contact.uid), contact.reading
        if team is None:
            pairings.note_claim(contact, (await bridge.latest())[0])
            return
        self._heard_at[team] = uptime()
        # A device repeats its emergency every few seconds, until its user cancels it.
        is_sos = contact.is_sos and not (await bridge.latest())[0].crews[team].needs_help
        with suppress(InputError):
            await take_signal(
                bridge, Signal(contact.uid, reading, reading.time, None, is_sos), team
            )


def items_of(view: View, left_out: Collection[str] = ()) -> dict[str, cot.CotEvent]:
    """All that TAK is to show, by uid. The agents that are `left_out` get no marker."""
    items = [*_agents(view, left_out), *_finds(view), *_assignments(view)]
    if view.is_simulated:
        items = list(map(cot.as_exercise, items))
    return {item.uid: item for item in items}


def _agents(view: View, left_out: Collection[str]) -> Iterator[cot.CotEvent]:
    for number, (name, crew) in enumerate(view.crews.items()):
        if name not in left_out:
            facts = trouble_of(crew), doing_of(crew).rstrip("."), _DOUBTS.get(crew.certainty)
            remarks = ". ".join(filter(None, facts))
            kind = cot.DRONE if crew.agent.flies else cot.GROUND
            place = _places(view, [crew.agent.position])
            yield cot.CotEvent(f"agent.{name}", kind, name, place, colour_of(number), remarks)


def _finds(view: View) -> Iterator[cot.CotEvent]:
    for name, person in view.people.items():
        if person.position and not person.dismissed:
            colour = PERSON_COLOURS[state_of(person)]
            callsign = name if person.confirmed else f"{name} (unconfirmed)"
            place = _places(view, [person.position])
            yield cot.CotEvent(
                f"person.{name}", cot.SPOT, callsign, place, colour, status_of(person)
            )
    for number, clue in enumerate(view.scene.with_role(Role.CLUE), 1):
        place = _places(view, clue.rings[0])
        colour = STYLES[Role.CLUE].colour
        yield cot.CotEvent(f"clue.{number}", cot.SPOT, f"Clue {number}", place, colour, clue.label)


def _assignments(view: View) -> Iterator[cot.CotEvent]:
    """The sub-area that an agent is to search, or else the way to its next stop."""
    outlines = {shape.label: shape.rings[0] for shape in view.scene.with_role(Role.SUBAREA)}
    for number, (name, crew) in enumerate(view.crews.items()):
        if group := next(task_groups_of(crew), None):
            points = outlines.get(group.task.subject, group.path)
            if len(points) > 1:
                title = f"{name}: {group.words}"
                places = _places(view, points)
                yield cot.CotEvent(f"task.{name}", cot.DRAWING, title, places, colour_of(number))


def _places(view: View, points: Sequence[Point]) -> list[GeoPoint]:
    assert view.scene.origin is not None
    return [to_geo(view.scene.origin, point) for point in points]


def _tls_of(options: Options) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=options.tak_authority or None)
        if options.tak_certificate:
            context.load_cert_chain(options.tak_certificate, password="")
    except OSError as error:
        files = " and ".join(filter(None, (options.tak_authority, options.tak_certificate)))
        raise InputError(f"{files}: not usable for TLS: {error.strerror or error}") from None
    return context
