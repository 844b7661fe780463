"""The connectors on which a robot may be, unasked, as it flees a hazard while out of touch."""

from typing import NamedTuple

from rescue_planner.model.building import Building, Connector
from rescue_planner.model.geometry import Point
from rescue_planner.model.link import Dispatch
from rescue_planner.model.tasks import Kind

BOARDING = 10.0
"""Seconds that a robot may take from getting its permit until it is on the connector."""
SLOWEST = 2.0
"""The factor by which a robot that is not heard may take longer than planned."""


def longest_use(connector: Connector) -> float:
    """The seconds from a robot's permit until it is out again, if it passes every end."""
    return BOARDING + connector.time * (len(connector.ends) - 1)


class _Window(NamedTuple):
    sequence: int
    connector: str
    entry: Point
    opens: float
    """From then on, another robot might not be through before this one sets out."""
    closes: float


class LoneEscapes:
    """Follows the ways out that one robot has been sent, any of which it may hold.

    Unlike a permit, a window ends by the clock. A robot that has gone silent may well be dead, and
    must not keep the others for good from stairs that it never went near.
    """

    def __init__(self) -> None:
        self._windows: list[_Window] = []

    def note(self, route: Dispatch, reported: int, building: Building, now: float) -> None:
        """Call it for each route that is sent. The robot is past those older than `reported`."""
        windows = [w for w in self._windows if w.sequence >= reported and now < w.closes]
        for climb in (task for task in route.escape if task.kind is Kind.CLIMB):
            connector = next(each for each in building.connectors if each.id == climb.subject)
            leaves = route.escape[0].leave_at
            opens = leaves - longest_use(connector)
            closes = leaves + SLOWEST * (climb.done_at - leaves)
            windows.append(_Window(route.sequence, connector.id, climb.path[-1], opens, closes))
        self._windows = list(dict.fromkeys(windows))

    def entries_at(self, now: float) -> tuple[tuple[str, Point], ...]:
        """The connectors to keep clear for it now, each with the end by which it would go in."""
        return tuple((w.connector, w.entry) for w in self._windows if w.opens <= now < w.closes)
