"""Cursor on Target, the XML of TAK: agents, finds and assignments out, and positions in."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timezone
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from rescue_planner.console.bridge.readings import Reading, share
from rescue_planner.console.trackers.osmand import read_time
from rescue_planner.formats.fields import Field
from rescue_planner.formats.io.xml_tree import xml_safe
from rescue_planner.model.checks import InputError
from rescue_planner.model.events import LONGEST_ID
from rescue_planner.model.land import GeoPoint

GROUND, DRONE, SPOT, DRAWING = "a-f-G", "a-f-A-M-H-Q", "b-m-p-s-m", "u-d-f"
EMERGENCIES = ("b-a-o-tbl", "b-a-o-pan", "b-a-o-opn")
"""The alerts that a user raises by hand: 911, "ring the bell" and "in contact"."""
OWN_PREFIX = "rescue-planner."
"""Begins each uid of ours, so that an echo of it is never taken for a position."""
END_OF_EVENT = b"</event>"
UNKNOWN = 9999999.0
"""What the protocol writes for a height or an error, in metres, that is not known."""


@dataclass(frozen=True)
class CotEvent:
    """One thing on a TAK map. A later item with the same `uid` takes its place."""

    uid: str
    type: str
    callsign: str
    places: Sequence[GeoPoint]
    """One for a marker. A drawing is an area if its last place is its first."""
    colour: str
    remarks: str = ""
    is_exercise: bool = False


@dataclass(frozen=True)
class Contact:
    """A friendly unit on the server. Its user chooses the callsign, and its device the uid."""

    callsign: str
    reading: Reading
    is_sos: bool = False

    @property
    def uid(self) -> str:
        """Names the device."""
        return self.reading.device


def as_exercise(item: CotEvent) -> CotEvent:
    """Marks an item as simulated, in its text too, since some clients ignore `opex`.

    Its uid differs, so that it neither moves nor removes the item of a real mission.
    """
    return replace(
        item,
        uid=f"exercise.{item.uid}",
        callsign=f"EXERCISE {item.callsign}",
        remarks=f"EXERCISE: simulated, not real. {item.remarks}".strip(),
        is_exercise=True,
    )


def event_of(item: CotEvent, now: float, lifetime: float) -> bytes:
    """`now` is in seconds since 1970, and clients drop the item `lifetime` seconds later."""
    how = "m-g" if item.type in (GROUND, DRONE) else "h-e"
    event = _event(OWN_PREFIX + item.uid, item.type, how, item.places[0], now, lifetime)
    detail = SubElement(event, "detail")
    SubElement(detail, "contact", callsign=item.callsign)
    SubElement(detail, "remarks").text = item.remarks
    if item.type == DRAWING:
        for place in item.places:
            SubElement(detail, "link", point=f"{place.lat},{place.lon}")
        SubElement(detail, "strokeColor", value=_argb(item.colour, 0xFF))
        SubElement(detail, "strokeWeight", value="3.0")
        if item.places[0] == item.places[-1]:
            SubElement(detail, "fillColor", value=_argb(item.colour, 0x40))
    elif item.type == SPOT:
        SubElement(detail, "color", argb=_argb(item.colour, 0xFF))
    return _serialised(event, item.is_exercise)


def removal_of(item: CotEvent, now: float) -> bytes:
    """Takes an item off the clients' maps at once."""
    uid = OWN_PREFIX + item.uid
    event = _event(f"{uid}.removal", "t-x-d-d", "h-g-i-g-o", item.places[0], now, 60)
    detail = SubElement(event, "detail")
    SubElement(detail, "link", uid=uid, type=item.type, relation="none")
    SubElement(detail, "__forcedelete")
    return _serialised(event, item.is_exercise)


def ping(now: float, is_exercise: bool) -> bytes:
    """An event that keeps the link open, since servers drop a client that stays silent."""
    event = _event(f"{OWN_PREFIX}ping", "t-x-c-t", "m-g", GeoPoint(0, 0), now, 60)
    return _serialised(event, is_exercise)


def contacts_in(data: bytes) -> Iterator[Contact]:
    """The position in one event of a stream, if it is a friendly unit's or an emergency."""
    try:
        # Starting at the element leaves out any document type, and with it all entities.
        event = ElementTree.fromstring(data[max(data.find(b"<event"), 0) :])
        is_wanted = event.get("type", "").startswith(("a-f", *EMERGENCIES))
        if is_wanted and not event.get("uid", "").startswith(OWN_PREFIX):
            yield from _contacts(event)
    except (ElementTree.ParseError, InputError, ValueError, LookupError):
        return  # A server relays whatever its other clients send.


def _contacts(event: Element) -> Iterator[Contact]:
    def attributes(path: str) -> Field:
        element = event.find(path)
        return Field({} if element is None else element.attrib, Path("event"))

    point = attributes("point")
    place = GeoPoint(point["lat"].number(), point["lon"].number())
    error = point.get("ce", Field.number, UNKNOWN)
    is_sos = event.get("type", "").startswith(EMERGENCIES)
    # An emergency is an item of its own, which links to the device that raised it.
    uid = attributes("detail/link" if is_sos else ".")["uid"].text()
    if (place.lat or place.lon or is_sos) and len(uid) <= LONGEST_ID:
        reading = Reading(
            uid,
            place,
            read_time(attributes(".")["time"]),
            error if 0 < error < UNKNOWN else None,
            share(attributes("detail/status").get("battery", Field.number, -1) / 100),
        )
        callsign = attributes("detail/contact").get("callsign", Field.text, uid)
        yield Contact(callsign.removesuffix("-Alert" * is_sos), reading, is_sos)


def _event(uid: str, kind: str, how: str, place: GeoPoint, now: float, lifetime: float) -> Element:
    event = Element("event", version="2.0", uid=uid, type=kind, how=how)
    event.attrib |= {"time": _stamp(now), "start": _stamp(now), "stale": _stamp(now + lifetime)}
    unknown = dict.fromkeys(("hae", "ce", "le"), str(UNKNOWN))
    SubElement(event, "point", {"lat": str(place.lat), "lon": str(place.lon), **unknown})
    return event


def _stamp(seconds: float) -> str:
    moment = datetime.fromtimestamp(seconds, timezone.utc)
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")


def _argb(colour: str, opacity: int) -> str:
    """A colour such as #ff8000 as TAK has it: one signed 32-bit number, with the opacity first."""
    return str(int.from_bytes(bytes([opacity]) + bytes.fromhex(colour[1:]), "big", signed=True))


def _serialised(event: Element, is_exercise: bool) -> bytes:
    if is_exercise:
        event.set("opex", "e")  # The schema's word for it; "o" would be a real operation.
    # One control character in a name would make a server hang up.
    return xml_safe(ElementTree.tostring(event, "unicode")).encode()
