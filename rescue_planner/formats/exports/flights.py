"""The flights of a plan's UAVs: each within a battery and an autopilot's store, and all apart."""

import math
from bisect import bisect_left
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

from shapely import geometry
from shapely.geometry import Polygon

from rescue_planner.formats.exports.fences import fences_for
from rescue_planner.formats.exports.pads import fence_round, pads_for
from rescue_planner.formats.exports.routes import origin_of
from rescue_planner.formats.exports.sorties import SAME_PLACE, Sortie, sorties_of
from rescue_planner.formats.geo.projection import to_geo
from rescue_planner.mavlink.autopilots import Autopilot
from rescue_planner.mavlink.items import Command, Launch, MissionItem, order
from rescue_planner.model.checks import InputError, require
from rescue_planner.model.flight import (
    DEFAULT_HEIGHT,
    DROP_SECONDS,
    LEVEL_TOLERANCE,
    battery_seconds,
    usable_seconds,
)
from rescue_planner.model.geometry import Point
from rescue_planner.model.grid import FREE
from rescue_planner.model.land import Land, Raster
from rescue_planner.model.scene import Crew, Role, Scene, clock_time
from rescue_planner.model.tasks import Kind
from rescue_planner.terrain.airspace import Airspace, UnsafeFlightError, default_clearance
from rescue_planner.terrain.flight_safety import FlightPath, SeparationError, check_flight
from rescue_planner.terrain.separation import Occupancy, levels_for

SLIP = 600.0
"""Seconds by which flights may be out of step. Those that are nearer in time count as at once."""


@dataclass(frozen=True)
class ExportedFlight:
    """One mission that has passed the check, and what its operator must know, in metres."""

    name: str
    path: FlightPath
    autopilot: Autopilot
    launch: Launch
    items: Sequence[MissionItem]
    fences: Sequence[Polygon]
    takes_off_at: float
    """The mission time, if every change of battery is as quick as planned."""
    seconds: float
    battery: float
    """The seconds that a full battery lasts."""
    ceiling: float
    return_height: float
    """Above the launch. A straight line home at that height is safe from the known ground."""
    return_is_blocked: bool
    """Whether such a line can cross a keep-out area or a void."""
    pad_offset: float = 0.0
    """Metres by which the take-off is moved from where the plan has it."""
    not_with: tuple[str, ...] = ()
    """Flights at other times that use the same air, and must be down while this one is up."""

    @property
    def lands_at(self) -> float:
        """The mission time of its landing, in seconds."""
        return self.takes_off_at + self.seconds

    @property
    def briefing(self) -> str:
        """One sentence for the operator."""
        pad = self.launch.to_geo(self.launch.position)
        moved = f" ({self.pad_offset:.0f} m from its start)" * (self.pad_offset > SAME_PLACE)
        return (
            f"take off at {pad.lat:.5f}, {pad.lon:.5f}{moved}; {clock_time(self.seconds)} of a "
            f"battery of {clock_time(self.battery)}, {self.path.clearance:g} to {self.ceiling:g} m "
            "above the ground; a failsafe's straight return needs "
            + self.autopilot.return_setting(self.return_height)
            + ", which is above the ceiling" * (self.return_height > self.ceiling)
            + ", and may cross a keep-out area or a void" * self.return_is_blocked
            + f"; NEVER in the air with {', '.join(self.not_with)}" * bool(self.not_with)
        )


def flights_of(
    scene: Scene,
    altitude: float | None,
    clearance: float | None,
    autopilot: Autopilot,
    agents: Collection[str] = (),
) -> list[ExportedFlight]:
    """Those of these `agents`, by default all. Raises InputError if one cannot fly safely.

    The flights of some agents are the same as in an export of all, so they too are apart.
    """
    crews = {crew.agent.id: crew for crew in scene.crews if crew.agent.flies and crew.tasks}
    none = "the plan has no route for an agent of the kind `uav`"
    require(any(name in (agents or crews) for name in crews), none)
    origin_of(scene)
    zones = _areas(scene, Role.KEEP_OUT)
    airspace = Airspace.of(Land(_full_tile(scene), zones, level=scene.level, ceiling=scene.ceiling))
    height = altitude or min(DEFAULT_HEIGHT, scene.ceiling)
    routes = ((name, list(sorties_of(crew, height, airspace))) for name, crew in crews.items())
    sorties = {name: own for name, own in routes if own}
    wanted = [name for name in sorties if name in (agents or sorties)]
    require(wanted, none)
    with _placed_on_earth(scene, "the UAVs"):
        pads = pads_for(sorties, airspace, partial(_is_dry, scene))
    levels = levels_for({name: _heights(own) for name, own in sorties.items()}, scene.ceiling)
    flights: list[ExportedFlight] = []
    for name, own in sorties.items():
        crew = crews[name]
        others = [fence_round(p) for other in pads if other != name for p in pads[other].values()]
        try:
            with _placed_on_earth(scene, name):
                fences = fences_for(crew, pads[name].values(), zones, autopilot.most_fence_points)
                fenced = airspace.closing((), [*fences, *others])
                dispatcher = _Dispatcher(scene, crew, autopilot, fenced, fences, levels[name])
                flights += _named(list(dispatcher.flights(own, pads[name], clearance, flights)))
        except InputError:
            if name in wanted:
                raise
    return [f for f in _with_exclusions(flights) if f.path.agent.id in wanted]


def _named(flights: Sequence[ExportedFlight]) -> list[ExportedFlight]:
    if len(flights) == 1:
        return list(flights)
    return [replace(f, name=f"{f.name}-{number}") for number, f in enumerate(flights, 1)]


def _with_exclusions(flights: Sequence[ExportedFlight]) -> Iterator[ExportedFlight]:
    """Each of two flights that may not be in the air at once names the other."""
    for flight in flights:
        later = (other.name for other in flights if flight.name in other.not_with)
        yield replace(flight, not_with=(*flight.not_with, *later))


@dataclass(frozen=True)
class _Dispatcher:
    """Makes the flights of one UAV, apart from those that were made before."""

    scene: Scene
    crew: Crew
    autopilot: Autopilot
    airspace: Airspace
    fences: Sequence[Polygon]
    levels: Mapping[float, float]
    traffic: Occupancy | None = None

    def flights(
        self,
        sorties: Sequence[Sortie],
        pads: Mapping[Point, Point],
        clearance: float | None,
        others: Sequence[ExportedFlight],
    ) -> Iterator[ExportedFlight]:
        agent, ceiling = self.crew.agent, self.airspace.ceiling
        require(
            max(self.levels) <= ceiling,
            f"{agent.id} is to fly {max(self.levels):g} m above the ground, and the ceiling is "
            f"{ceiling:g} m; fly lower, or if more is allowed, state `terrain.ceiling`",
        )
        now, is_delayed = self._sets_out, False
        for planned in sorties:
            least = clearance or default_clearance(min(_heights([planned])))
            offset = math.dist(planned.take_off, pads[planned.take_off])
            rest: Sortie | None = planned.from_pads(pads)
            while rest:
                flight, flown, rest = self._apart(rest, least, now, others)
                if is_delayed:
                    self._require_in_time(flown, flight.takes_off_at)
                is_delayed = is_delayed or rest is not None
                now = flight.lands_at + agent.swap_time
                yield replace(flight, pad_offset=offset)

    @property
    def _sets_out(self) -> float:
        return self.crew.tasks[0].leave_at

    @property
    def _usable(self) -> float:
        return usable_seconds(self.crew.agent, self._sets_out)

    def _apart(
        self, sortie: Sortie, clearance: float, now: float, others: Sequence[ExportedFlight]
    ) -> tuple[ExportedFlight, Sortie, Sortie | None]:
        """The next flight, the part of `sortie` that it flies, and the rest.

        It keeps apart from all the `others` if there is room, and else from those that may be in
        the air with it. Failing that it waits, unless it is the first, as those all leave at once.
        """
        with suppress(SeparationError):
            return self._next(sortie, clearance, now, others)
        while True:
            ends = now + self._usable
            up = [f for f in others if f.takes_off_at - SLIP < ends and now < f.lands_at + SLIP]
            try:
                flight, flown, rest = self._next(sortie, clearance, now, up)
                break
            except SeparationError:
                if now == self._sets_out:
                    raise
                now = min(other.lands_at for other in up) + SLIP
        air = Occupancy([(flight.name, flight.path.line(self.airspace))])
        crossing = (f.name for f in others if air.conflict(f.path.line(self.airspace)))
        return replace(flight, not_with=tuple(crossing)), flown, rest

    def _next(
        self, sortie: Sortie, clearance: float, now: float, others: Sequence[ExportedFlight]
    ) -> tuple[ExportedFlight, Sortie, Sortie | None]:
        lines = [(other.name, other.path.line(self.airspace)) for other in others]
        among = replace(self, traffic=Occupancy(lines) if lines else None)
        flown, rest = among._within_limits(sortie, clearance)
        return among._checked(flown, clearance, now), flown, rest

    def _within_limits(self, sortie: Sortie, clearance: float) -> tuple[Sortie, Sortie | None]:
        """What fits one battery and one upload, and the rest. If nothing does, the least part."""
        cuts = sortie.cuts()
        if not cuts or self._fits(sortie, clearance):
            return sortie, None
        fitting = bisect_left(
            cuts, True, key=lambda index: not self._fits(sortie.cut(index)[0], clearance)
        )
        return sortie.cut(cuts[max(fitting - 1, 0)])

    def _fits(self, sortie: Sortie, clearance: float) -> bool:
        path = self._path(sortie, clearance)
        return (
            path.seconds(self.airspace) <= self._usable
            and len(self._items(path)) <= self.autopilot.most_items
        )

    def _path(self, sortie: Sortie, clearance: float) -> FlightPath:
        """The path in three dimensions, with each hold rounded as it is for the autopilot."""
        course = [
            stop._replace(hold=DROP_SECONDS if stop.releases else float(math.ceil(stop.hold)))
            for stop in sortie.course(self.levels)
        ]
        stops = self.airspace.skirted(course)
        waypoints = self.airspace.following(
            stops, clearance, tolerance=LEVEL_TOLERANCE, traffic=self.traffic
        )
        return FlightPath(self.crew.agent, sortie.take_off, waypoints, clearance)

    def _launch(self, path: FlightPath) -> Launch:
        ground = self.airspace.ground(path.launch)
        return Launch(path.launch, ground, partial(to_geo, origin_of(self.scene)))

    def _items(self, path: FlightPath) -> list[MissionItem]:
        launch, first, last = self._launch(path), path.waypoints[0], path.waypoints[-1]
        touchdown = last._replace(altitude=self.airspace.ground(last.position), hold=0.0)
        # The waypoints end above the launch, so a return has nothing left to do but land.
        returns = last.position == path.launch
        return [
            launch.item(Command.TAKE_OFF, first._replace(hold=0.0)),
            *self.autopilot.speeds(path.agent),
            *launch.items(path.waypoints),
            order(Command.RETURN_TO_LAUNCH) if returns else launch.item(Command.LAND, touchdown),
        ]

    def _checked(self, sortie: Sortie, clearance: float, now: float) -> ExportedFlight:
        airspace, path = self.airspace, self._path(sortie, clearance)
        check_flight(path, airspace, self._usable, self.traffic)
        launch, items = self._launch(path), self._items(path)
        if len(items) > self.autopilot.most_items:
            raise UnsafeFlightError(sortie.steps[-1].stop.position, "is too far for one mission")
        places = [waypoint.position for waypoint in path.waypoints]
        return ExportedFlight(
            path.agent.id,
            path,
            self.autopilot,
            launch,
            items,
            self.fences,
            now,
            path.seconds(airspace),
            battery_seconds(path.agent, self._sets_out),
            airspace.ceiling,
            math.ceil(airspace.return_altitude(path.launch, places, clearance) - launch.altitude),
            airspace.blocks_return(path.launch, places),
        )

    def _require_in_time(self, sortie: Sortie, now: float) -> None:
        """A change of battery that the plan did not foresee must not undo a rescue."""
        deadlines = {person.id: person.deadline for person in self.scene.people if person.saved}
        places = [sortie.take_off, *(step.stop.position for step in sortie.steps)]
        for leg, step in zip(pairwise(places), sortie.steps, strict=True):
            now += math.dist(*leg) / self.crew.agent.speed
            if step.is_visit and step.task.kind is Kind.RESCUE:
                require(
                    now <= deadlines.get(step.task.subject, math.inf),
                    f"{self.crew.agent.id} needs a fresh battery on the way to {step.task.subject},"
                    " and then comes too late; for a plan that one battery can fly, give it an "
                    "`end`, its `battery_life`, and an `endurance` below "
                    f"{clock_time(self._usable)} by the time to take off and land",
                )
            now += step.stop.hold


@contextmanager
def _placed_on_earth(scene: Scene, who: str) -> Iterator[None]:
    try:
        yield
    except UnsafeFlightError as error:
        place = to_geo(origin_of(scene), error.place)
        advice = "; plan with fewer UAVs, or if more height is allowed, state `terrain.ceiling`"
        raise InputError(
            f"{who} cannot fly safely: {error} "
            f"(latitude {place.lat:.5f}, longitude {place.lon:.5f})"
            + advice
            * isinstance(error, SeparationError)
        ) from None


def _heights(sorties: Sequence[Sortie]) -> set[float]:
    return {step.stop.height for sortie in sorties for step in sortie.steps}


def _areas(scene: Scene, role: Role) -> tuple[Polygon, ...]:
    return tuple(Polygon(shape.rings[0], shape.rings[1:]) for shape in scene.with_role(role))


def _is_dry(scene: Scene, place: Point) -> bool:
    """Whether a UAV can stand there: not in water, and on a map, on free floor."""
    if scene.grid is not None:
        cell = scene.grid.cell_at(place)
        if cell is None or scene.grid.cells[cell] != FREE:
            return False
    return not any(water.intersects(geometry.Point(place)) for water in _areas(scene, Role.WATER))


def _full_tile(scene: Scene) -> Raster | None:
    """The plan's elevation at full detail. Its `relief` is thinned, and may lack summits."""
    require(
        scene.elevation is not None or scene.relief is None,
        "the plan is from an earlier release, and may hold only a thinned copy of the ground, or "
        "one whose voids were filled; plan again, or pass the tile with --elevation FILE",
    )
    return scene.elevation
