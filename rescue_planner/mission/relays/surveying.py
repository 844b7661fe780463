"""Samples the floor that robots may get to, so that places for relays can be weighed quickly."""

import math
from collections.abc import Collection, Sequence

import numpy as np

from rescue_planner.mission.phase import Phase
from rescue_planner.mission.relays.network import MARGIN, Network
from rescue_planner.mission.situation import Situation
from rescue_planner.mission.state import Immutable
from rescue_planner.model.geometry import Point, samples_along
from rescue_planner.model.grid import FREE
from rescue_planner.model.site import Site
from rescue_planner.model.tasks import Kind
from rescue_planner.solving.arrays import Flags, Floats
from rescue_planner.terrain.free_space import FreeSpace

POINTS = 500
"""About so many. The time that a survey takes grows with the square of this."""
CLOSEST = 0.7
"""Metres between two points, however small the floor is."""
BEYOND = 8.0
"""Metres beyond an open edge of a growing map that are taken to be floor."""
NEAR = (0.0, 3.0, 6.0, 12.0)
"""Metres. A point counts once for each of these within which it has cover, since a find is
reported the sooner, the nearer a link is."""
LASTS = 15.0
"""Seconds for which a survey stands, even if the map or the model changes."""
SAME_MODEL = 1.0
"""Decibels by which a wall or a floor must change, to be worth another survey."""


class Survey(Immutable):
    """Points that are spread evenly over the floor, and which of them would hear which."""

    def __init__(self, points: Floats, network: Network) -> None:
        from scipy.spatial.distance import cdist  # Slow to import.

        self.points = points
        ones, others = np.triu_indices(len(points))
        spare = np.empty((len(points),) * 2)
        spare[ones, others] = spare[others, ones] = network.spare_between(
            points[ones], points[others]
        )
        gaps = cdist(points, points)
        self._near = np.packbits(np.hstack([gaps <= metres for metres in NEAR]), axis=1)
        self.links: Flags = spare >= MARGIN
        """Whether a relay at one point could extend a chain that ends at the other."""
        self.serves = self.served_by(spare)

    def served_by(self, spares: Floats) -> Flags:
        """For each radio's row of `spares`, the points within each `NEAR` of its cover, in turn."""
        near = np.array([np.bitwise_or.reduce(self._near[row]) for row in spares >= 0])
        return np.unpackbits(near, axis=1, count=len(NEAR) * len(self.points)) > 0


class Surveyor:
    """Keeps a mission's survey, and says at which of its points there is work left."""

    def __init__(self, situation: Situation, network: Network, phases: Collection[Phase]) -> None:
        self._situation, self._network, self._phases = situation, network, phases
        self._survey: Survey | None = None
        self._made_at = -math.inf
        self._site, self._radio = situation.site, network.radio
        """What it was made from."""

    def survey(self) -> Survey | None:
        """None while no floor is known."""
        situation, radio = self._situation, self._network.radio
        change = max(abs(radio.wall - self._radio.wall), abs(radio.floor - self._radio.floor))
        is_new = situation.site is not self._site or situation.site is None or change >= SAME_MODEL
        if (is_new or self._survey is None) and situation.now - self._made_at >= LASTS:
            self._made_at, self._site, self._radio = situation.now, situation.site, radio
            points = self._points()
            self._survey = Survey(points, self._network) if len(points) else None
        return self._survey

    def wanted(self, survey: Survey) -> Flags:
        """The points that have yet to be searched, or lie by someone who waits or the way there."""
        from scipy.spatial import cKDTree  # Slow to import.

        situation = self._situation
        places = [case.position for case in situation.cases if case.waiting]
        for member in situation.members.values():
            for task in (task for task in member.tasks if task.kind is Kind.RESCUE):
                places += samples_along(task.path, CLOSEST)
        is_wanted = np.zeros(len(survey.points), bool)
        if places:
            _, nearest = cKDTree(survey.points).query(places)
            is_wanted[nearest] = True
        for phase in self._phases:
            if (left := phase.floor_left()) is not None:
                is_wanted |= left.at(survey.points) > 0
        return is_wanted

    def _points(self) -> Floats:
        situation = self._situation
        members = situation.members.values()
        starts = [place for member in members for place in (member.home, member.last_position)]
        if situation.site is None:
            return _open_ground_points([*starts, *situation.cases.positions])
        radius = min(member.agent.radius for member in members)
        return _floor_points(situation.site, radius, starts, situation.is_being_mapped)


def _floor_points(site: Site, radius: float, starts: Sequence[Point], is_partial: bool) -> Floats:
    """Where a robot of this radius can drive from `starts`, or from a connector."""
    space = FreeSpace(site, radius)
    ends = [end for connector in site.building.connectors for end in connector.ends]
    entries = (space.entry(place) for place in (*starts, *ends))
    regions = [space.region_of(cell) for cell in entries if cell is not None]
    is_floor = np.isin(space.regions, regions)[1:-1, 1:-1]
    if is_partial:
        is_floor |= _beyond_the_edge(site, is_floor, radius)
    step = max(math.sqrt(is_floor.sum() / POINTS), CLOSEST / site.grid.resolution)
    rows, columns = (np.arange(step / 2, side, step).astype(int) for side in is_floor.shape)
    up, across = np.nonzero(is_floor[np.ix_(rows, columns)])
    return site.grid.to_map(np.column_stack((columns[across], rows[up])) + 0.5)


def _open_ground_points(places: Sequence[Point]) -> Floats:
    """Without a map, over the box that holds these places."""
    low, high = np.min(places, axis=0), np.max(places, axis=0)
    step = max(math.sqrt((high - low).prod() / POINTS), (high - low).max() / POINTS * 4, CLOSEST)
    axes = (np.arange(first, last + step, step) for first, last in zip(low, high, strict=True))
    return np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)


def _beyond_the_edge(site: Site, is_floor: Flags, radius: float) -> Flags:
    """The unknown cells near where the floor ends with no wall."""
    from scipy.ndimage import maximum_filter  # Slow to import.

    def round_about(cells: Flags, metres: float) -> Flags:
        return np.asarray(maximum_filter(cells, 2 * math.ceil(metres / site.grid.resolution) + 1))

    is_unknown = site.grid.cells < FREE
    gap = radius + 2 * site.grid.resolution
    edge = is_unknown & round_about(is_floor, gap) & ~round_about(site.grid.cells > FREE, gap)
    return is_unknown & round_about(edge, BEYOND)
