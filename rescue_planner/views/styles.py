"""How things look, wherever they are drawn."""

from typing import NamedTuple

from rescue_planner.model.scene import Role

SAVED = "#1a9850"
MISSED = "#d73027"
CARRIED = "#00a3a3"
WAITING = "#f4a300"
INK = "#222222"
LOOK_AHEAD = 120.0
"""Seconds for which a hazard's front is drawn ahead: about the time to clear a few rooms."""
# Told apart with the common kinds of colour blindness, and from the colours of survivors.
_AGENTS = ("#0072b2", "#882255", "#6f6f00", "#332288", "#33a0c8", "#cc79a7", "#e08000", "#555555")


class Style(NamedTuple):
    """How the shapes of one role are drawn."""

    colour: str
    fill: float
    """The opacity of an area."""
    legend: str


STYLES = {
    Role.KEEP_OUT: Style("#d73027", 0.25, "keep out"),
    Role.SLOW: Style("#f4a300", 0.25, "slow zone"),
    Role.ONE_WAY: Style("#7b68ee", 0.2, "one way"),
    Role.WATER: Style("#4a90d9", 0.5, "water"),
    Role.SUBAREA: Style("#6b5b4b", 0.0, ""),
    Role.COLLAPSE: Style("#8c3b00", 0.8, "collapse"),
    Role.TRAIL: Style("#7a5230", 0.0, "trail"),
    Role.ROAD: Style("#666666", 0.0, "road"),
    Role.BARRIER: Style("#111111", 1.0, "fence, wall or cliff"),
    Role.STREAM: Style("#4a90d9", 0.0, "stream"),
    Role.SEARCHED: Style("#888888", 0.0, "searched before"),
    Role.CURVE: Style("#444444", 0.0, "iso-probability curve"),
    Role.DEPOT: Style("#008080", 1.0, "depot"),
    Role.LAST_KNOWN: Style("#000000", 1.0, "last known position"),
    Role.CLUE: Style("#c000c0", 1.0, "clue"),
    Role.SENSOR: Style("#111111", 1.0, "sensor"),
    Role.UNSEEN: Style("#e8590c", 1.0, "could not be seen"),
    Role.CLEARED: Style("#7f9c96", 1.0, "cleared room"),
    Role.CONNECTOR: Style("#2b5d8a", 1.0, "stairs, ramp or lift"),
    Role.CLOSED_CONNECTOR: Style("#d73027", 1.0, "closed stairs, ramp or lift"),
    Role.EXIT: Style("#006d2c", 1.0, "exit"),
    Role.HAZARD_SOURCE: Style("#7f0000", 1.0, "source of a hazard"),
    Role.HAZARD: Style("#a50f15", 0.7, "hazard"),
    Role.THREAT: Style("#d81b60", 0.18, f"hazard within {LOOK_AHEAD / 60:g} min"),
    Role.BASE: Style("#004c6d", 1.0, "base"),
    Role.RELAY: Style("#00838f", 1.0, "relay"),
    Role.DEAD_RELAY: Style("#d73027", 1.0, "dead relay"),
    Role.COVER: Style("#2196f3", 0.16, "predicted radio cover"),
    Role.LINK: Style("#00a152", 0.0, "radio link"),
    Role.EXPECTED: Style("#555555", 1.0, "where a silent robot should be"),
    Role.PLACE: Style("#5b3fa8", 1.0, "place"),
}
NAMED_ON_THE_MAP = (
    Role.CONNECTOR,
    Role.CLOSED_CONNECTOR,
    Role.EXIT,
    Role.HAZARD_SOURCE,
    Role.BASE,
    Role.RELAY,
    Role.DEAD_RELAY,
    Role.EXPECTED,
)
"""Points that tasks and orders name, and that one must be able to tell apart."""
MOST_LABELS = 70  # Names on one map. More would cover each other.
CHANCE = "#e8590c"
"""Shades belief and sub-areas, more strongly where the person is likelier."""


def colour_of(crew_number: int) -> str:
    """The colour of the agent at this place in a scene."""
    return _AGENTS[crew_number % len(_AGENTS)]


def channels(colour: str) -> tuple[float, float, float]:
    """A colour such as "#1a9850" as red, green and blue from 0 to 1."""
    red, green, blue = (int(colour[start : start + 2], 16) / 255 for start in (1, 3, 5))
    return red, green, blue
