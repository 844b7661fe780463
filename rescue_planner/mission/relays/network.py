"""The base and the relays that are down, and the cover that they are predicted to give."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rescue_planner.mission.state import Transient
from rescue_planner.model.events import Calibration
from rescue_planner.model.geometry import Point
from rescue_planner.model.grid import FREE, OCCUPIED, Grid
from rescue_planner.model.land import Raster
from rescue_planner.model.radio import BASE, Radio
from rescue_planner.model.site import Site

if TYPE_CHECKING:
    from rescue_planner.terrain.radio import Paths

Flags = NDArray[np.bool_]
Floats = NDArray[np.float64]

MARGIN = 3.0
"""Decibels that a link must have to spare to be relied on, as signals fade."""
PRIOR_SPREAD = 4.0
"""The standard deviation in decibels of the scenario's `wall` and `floor` about the true ones."""
LEAST_SPREAD = 0.1
CELL = 0.5
"""Metres along a cell of the cover, on a map that is not too large for that."""
MOST_CELLS = 60_000


class Ground(Protocol):
    """The part of a mission's situation that links depend on."""

    site: Site | None

    @property
    def is_being_mapped(self) -> bool: ...


@dataclass(frozen=True)
class Relay:
    """One that has been dropped."""

    id: str
    agent: str
    at: float
    position: Point
    is_alive: bool = True
    """False while robots lack the link that it should give."""


@dataclass
class _Cache:
    """What has been worked out for one map and one model."""

    grid: Grid | None = None
    radio: Radio | None = None
    hops: dict[tuple[Point, ...], Flags] = field(default_factory=dict)
    """For these radios, which hears which."""
    spares: dict[Point, Floats] = field(default_factory=dict)
    """By radio, for each cell of the cover that is floor."""
    covers: dict[tuple[Point, ...], Raster] = field(default_factory=dict)


class Network:
    """Predicts links by the mission's map, and by a model that robots' measurements correct."""

    def __init__(self, ground: Ground, radio: Radio) -> None:
        self.briefed = radio
        self.radio = radio
        """The scenario's, with `wall` and `floor` as they have been measured."""
        self._ground = ground
        self._cautious = _worsened(radio, PRIOR_SPREAD, PRIOR_SPREAD)
        self._calibrations: dict[str, Calibration] = {}
        self._dropped: dict[str, Relay] = {}
        self._dead: set[str] = set()
        """Word of a relay's death may come before that of its drop."""
        self._cache = Transient(_Cache)

    @property
    def relays(self) -> dict[str, Relay]:
        """By id, in the order in which they were dropped."""
        relays = sorted(self._dropped.values(), key=lambda relay: (relay.at, relay.id))
        return {r.id: replace(r, is_alive=False) if r.id in self._dead else r for r in relays}

    def add(self, relay: Relay) -> None:
        """Notes a drop."""
        self._dropped.setdefault(relay.id, relay)

    def set_alive(self, name: str, is_alive: bool) -> bool:
        """Returns whether that is news."""
        was_alive = name not in self._dead
        (self._dead.discard if is_alive else self._dead.add)(name)
        return is_alive != was_alive

    def calibrate(self, latest: Calibration) -> None:
        """Each robot's latest figures count by how sure it is of them."""
        self._calibrations[latest.agent] = latest
        each = [calibration for _, calibration in sorted(self._calibrations.items())]
        wall, wall_spread = _pooled([(c.wall, c.wall_spread) for c in each])
        floor, floor_spread = _pooled([(c.floor, c.floor_spread) for c in each])
        self.radio = replace(self.briefed, wall=wall, floor=floor)
        self._cautious = _worsened(self.radio, wall_spread, floor_spread)

    def uplinks(self, with_dead: bool = False) -> dict[str, str]:
        """For each live relay that is linked to the base, the next radio on the way there."""
        relays = [r for r in self.relays.values() if r.is_alive or with_dead]
        names = [BASE, *(relay.id for relay in relays)]
        hears = self._hops((self.radio.base, *(relay.position for relay in relays)))
        uplinks, reached = {}, [0]
        for one in reached:
            for other in np.flatnonzero(hears[one]).tolist():
                if other not in reached:
                    reached.append(other)
                    uplinks[names[other]] = names[one]
        return uplinks

    def position_of(self, name: str) -> Point:
        """Of `BASE`, or of a relay."""
        return self.radio.base if name == BASE else self._dropped[name].position

    @property
    def linked(self) -> tuple[Point, ...]:
        """Where the base is, and each live relay that is linked to it."""
        return tuple(map(self.position_of, (BASE, *self.uplinks())))

    def paths_between(self, ones: ArrayLike, others: ArrayLike) -> "Paths":
        """What the map has between them. The arrays of points are broadcast."""
        from rescue_planner.terrain.radio import paths_between  # Slow to import.

        return paths_between(ones, others, self._ground.site, self._ground.is_being_mapped)

    def spare_between(
        self, ones: ArrayLike, others: ArrayLike, is_cautious: bool = False
    ) -> Floats:
        """The decibels that each link has to spare. With caution, if walls and floors cost more."""
        from rescue_planner.terrain.radio import spare_between  # Slow to import.

        ground, radio = self._ground, self._cautious if is_cautious else self.radio
        return spare_between(ones, others, radio, ground.site, ground.is_being_mapped)

    def spare_at(self, points: ArrayLike, is_cautious: bool = False) -> Floats:
        """For each point, the decibels that its best link towards the base has to spare."""
        rows = np.reshape(points, (-1, 1, 2))
        return np.asarray(self.spare_between(rows, self.linked, is_cautious).max(axis=1))

    def is_linked(self, point: Point, margin: float = 0.0) -> bool:
        """Whether a robot there would hear the base, directly or through relays."""
        return bool(self.spare_at(point)[0] >= margin)

    @property
    def cover(self) -> Raster | None:
        """`spare_at` for the floor, and minus infinity elsewhere. None without a map.

        It stays the same object until the map, the model or the relays change.
        """
        if (site := self._ground.site) is None:
            return None
        cache, linked = self._current_cache, self.linked
        if linked not in cache.covers:
            cover, is_floor = _blank_cover(site.grid)
            floor = cover.centres()[is_floor]
            for place in (place for place in linked if place not in cache.spares):
                cache.spares[place] = self.spare_between(place, floor)
            cover.values[is_floor] = np.max([cache.spares[place] for place in linked], axis=0)
            cache.covers = {linked: cover}
        return cache.covers[linked]

    @property
    def _current_cache(self) -> _Cache:
        site, cache = self._ground.site, self._cache.value
        grid = site.grid if site else None
        if cache.grid is not grid or cache.radio != self.radio:
            cache = self._cache.value = _Cache(grid, self.radio)
        return cache

    def _hops(self, places: tuple[Point, ...]) -> Flags:
        hops = self._current_cache.hops
        if places not in hops:
            hops[places] = self.spare_between(np.reshape(places, (-1, 1, 2)), places) >= 0
        return hops[places]


def _pooled(estimates: list[tuple[float, float]]) -> tuple[float, float]:
    """Of means and spreads. Robots share a briefing and a map, so together they are no surer."""
    means, spreads = np.transpose(estimates)
    mean = np.average(means, weights=spreads.clip(min=LEAST_SPREAD) ** -2)
    return round(float(mean), 1), float(spreads.min())


def _worsened(radio: Radio, wall: float, floor: float) -> Radio:
    return replace(radio, wall=radio.wall + wall, floor=radio.floor + floor)


def _blank_cover(grid: Grid) -> tuple[Raster, Flags]:
    """Also says which of its cells are floor."""
    corners = grid.corners()
    (west, south), size = corners.min(axis=0).tolist(), np.ptp(corners, axis=0)
    cell = max(CELL, float(np.sqrt(size.prod() / MOST_CELLS)))
    shape = np.ceil(size[::-1] / cell).astype(int)
    cover = Raster(np.full(shape, -np.inf, np.float32), (west, south), cell)
    under = grid.cells[grid.cells_at(cover.centres())].reshape(shape)
    return cover, (under >= FREE) & (under < OCCUPIED)
