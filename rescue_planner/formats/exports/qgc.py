"""QGroundControl plans: one for each battery of each UAV, from take-off to landing."""

import logging
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from shapely.geometry import Polygon

from rescue_planner.formats.exports.flights import Sortie, fences_for, sorties_of
from rescue_planner.formats.exports.routes import origin_of, paths_for
from rescue_planner.formats.files import write_json
from rescue_planner.formats.projection import to_geo
from rescue_planner.mavlink.autopilots import PX4, Autopilot
from rescue_planner.mavlink.items import Command, Frame, Item, Launch, order
from rescue_planner.model.agent import Agent
from rescue_planner.model.checks import InputError, require, require_positive
from rescue_planner.model.flight import flight_seconds, landing_seconds, take_off_seconds
from rescue_planner.model.land import Raster
from rescue_planner.model.scene import Crew, Role, Scene, clock_time
from rescue_planner.terrain.airspace import Airspace, UnsafeFlightError, default_clearance
from rescue_planner.views.backdrop import RELIEF_CELLS

QUADROTOR = 2

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Flight:
    """One mission, and what its operator must know. Heights are in metres."""

    agent: Agent
    autopilot: Autopilot
    launch: Launch
    items: Sequence[Item]
    fences: Sequence[Polygon]
    seconds: float
    clearance: float
    return_height: float
    """Above the launch. A straight line home at that height is safe from the ground."""
    return_is_blocked: bool
    """Whether such a line can cross a keep-out area."""

    @property
    def briefing(self) -> str:
        """One sentence for the operator."""
        blocked = ", and may cross a keep-out area" if self.return_is_blocked else ""
        return (
            f"{clock_time(self.seconds)} of flight, at least {self.clearance:g} m above the ground;"
            f" a failsafe's straight return needs {self.return_height:g} m above the take-off"
            f" ({self.autopilot.return_parameter}){blocked}"
        )


def export(
    scene: Scene,
    path: Path,
    altitude: float,
    clearance: float | None = None,
    autopilot: Autopilot = PX4,
) -> dict[Path, Flight]:
    """Writes every flight, or none if one is unsafe.

    `altitude` is for tasks that have none of their own, and `clearance` is the least that any leg
    keeps. Both are in metres above the ground.
    """
    require_positive(altitude=altitude, clearance=1.0 if clearance is None else clearance)
    crews = [crew for crew in scene.crews if crew.agent.flies and crew.tasks]
    named: dict[str, Flight] = {}
    for crew in crews:
        try:
            flights = list(_Dispatcher(scene, crew, autopilot).flights(altitude, clearance))
        except UnsafeFlightError as error:
            place = to_geo(origin_of(scene), error.place)
            raise InputError(
                f"{crew.agent.id} cannot fly safely: {error} "
                f"(latitude {place.lat:.5f}, longitude {place.lon:.5f})"
            ) from None
        for number, flight in enumerate(flights, 1):
            named[crew.agent.id + f"-{number}" * (len(flights) > 1)] = flight
    require(named, "the plan has no route for an agent of the kind `uav`")
    if scene.relief is None and scene.elevation is None:
        log.warning("the plan has no elevation, so the ground is taken to be level")
    written = dict(zip(paths_for(path, list(named), ".plan"), named.values(), strict=True))
    for target, flight in written.items():
        if flight.seconds > flight.agent.endurance:
            log.warning("%s takes longer than the UAV's endurance", target.name)
        write_json(target, _document(flight))
    return written


class _Dispatcher:
    """Makes the flights of one UAV."""

    def __init__(self, scene: Scene, crew: Crew, autopilot: Autopilot) -> None:
        self._crew = crew
        self._autopilot = autopilot
        self._to_geo = partial(to_geo, origin_of(scene))
        zones = [Polygon(zone.rings[0], zone.rings[1:]) for zone in scene.with_role(Role.KEEP_OUT)]
        self._fences = fences_for(crew, zones, autopilot.most_fence_points)
        self._airspace = Airspace(_full_tile(scene), zones, self._fences)

    def flights(self, altitude: float, clearance: float | None) -> Iterator[Flight]:
        for sortie in sorties_of(self._crew, altitude):
            lowest = min(stop.height for stop in sortie.course)
            flights = list(self._within_limits(sortie, clearance or default_clearance(lowest)))
            if len(flights) > 1:
                log.warning(
                    "a flight of %s has too many items, so it is cut into %d, and takes longer",
                    self._crew.agent.id,
                    len(flights),
                )
            yield from flights

    def _within_limits(self, sortie: Sortie, clearance: float) -> Iterator[Flight]:
        flight = self._flight(sortie, clearance)
        if len(flight.items) <= self._autopilot.most_items:
            yield flight
        else:
            for half in sortie.halves():
                yield from self._within_limits(half, clearance)

    def _flight(self, sortie: Sortie, clearance: float) -> Flight:
        agent, airspace = self._crew.agent, self._airspace
        waypoints = sortie.waypoints(airspace, clearance)
        first, last = waypoints[0], waypoints[-1]
        launch = Launch(sortie.take_off, airspace.ground(sortie.take_off), self._to_geo)
        touchdown = last._replace(altitude=airspace.ground(sortie.landing), hold=0.0)
        # The waypoints end above the launch, so a return has nothing left to do but land.
        returns = sortie.landing == sortie.take_off
        items = [
            launch.item(Command.TAKE_OFF, first._replace(hold=0.0)),
            *self._autopilot.speeds(agent),
            *launch.items(waypoints),
            order(Command.RETURN_TO_LAUNCH) if returns else launch.item(Command.LAND, touchdown),
        ]
        seconds = (
            take_off_seconds(agent, first.altitude - launch.altitude)
            + flight_seconds(agent, waypoints)
            + landing_seconds(last.altitude - touchdown.altitude)
        )
        path = [waypoint.position for waypoint in waypoints]
        return Flight(
            agent,
            self._autopilot,
            launch,
            items,
            self._fences,
            seconds,
            clearance,
            math.ceil(airspace.return_altitude(launch.position, path, clearance) - launch.altitude),
            airspace.blocks_return(launch.position, path),
        )


def _full_tile(scene: Scene) -> Raster | None:
    """Older plans hold only the picture's relief, from which summits may have been thinned out."""
    if scene.elevation is not None or scene.relief is None:
        return scene.elevation
    require(
        max(scene.relief.values.shape) <= RELIEF_CELLS // 2,
        "the plan may hold only a thinned copy of the ground; pass the tile with --elevation FILE",
    )
    return scene.relief


def _document(flight: Flight) -> dict[str, object]:
    launch = flight.launch
    home = launch.to_geo(launch.position)
    fences = [map(launch.to_geo, fence.exterior.coords[:-1]) for fence in flight.fences]
    return {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "rescue_planner",
        "safety": {"clearance": flight.clearance, "returnHeight": flight.return_height},
        "mission": {
            "version": 2,
            "firmwareType": flight.autopilot.number,
            "vehicleType": QUADROTOR,
            "cruiseSpeed": flight.agent.speed,
            "hoverSpeed": flight.agent.speed,
            "globalPlanAltitudeMode": 1,
            "plannedHomePosition": [home.lat, home.lon, round(launch.altitude, 2)],
            "items": [_entry(item, number) for number, item in enumerate(flight.items, 1)],
        },
        "geoFence": {
            "version": 2,
            "circles": [],
            "polygons": [
                {"version": 1, "inclusion": False, "polygon": [[p.lat, p.lon] for p in fence]}
                for fence in fences
            ],
        },
        "rallyPoints": {"version": 2, "points": []},
    }


def _entry(item: Item, number: int) -> dict[str, object]:
    parameters = [None if math.isnan(value) else value for value in item.parameters]
    entry: dict[str, object] = {
        "type": "SimpleItem",
        "autoContinue": True,
        "doJumpId": number,
        "command": int(item.command),
        "frame": int(item.frame),
        "params": [*parameters, item.place.lat, item.place.lon, item.height],
    }
    if item.frame == Frame.ABOVE_HOME:
        entry |= {"Altitude": item.height, "AltitudeMode": 1, "AMSLAltAboveTerrain": None}
    return entry
