"""The maps of simulated robots that share them only by radio."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from shapely.geometry import Point as Spot

from rescue_planner.model.grid import Grid
from rescue_planner.model.site import Site
from rescue_planner.simulation.follower import Follower
from rescue_planner.simulation.senses import Mapper
from rescue_planner.terrain.painting import with_obstacle
from rescue_planner.terrain.router import Router, RouterCache


class OwnMaps:
    """Each robot maps for itself, so it learns of a collapse only when its laser shows it."""

    def __init__(self, site: Site, is_known: bool) -> None:
        self.news: dict[str, Grid] = {}
        """By robot, its new map, until that is taken to its station."""
        self._site = site
        self._is_known = is_known
        self._mappers: dict[str, Mapper] = {}
        self._sites: dict[str, Site] = {}
        self._routers: defaultdict[str, RouterCache] = defaultdict(RouterCache)
        self._walls = self._scanned = site.grid
        self._wrecks: set[Follower] = set()

    def advance(self, robots: Sequence[Follower], truth: Site, now: float) -> None:
        """Scans from where the robots are, unless they can learn nothing."""
        grid = self._with_wrecks(truth.grid, robots)
        if self._is_known and grid is self._site.grid:
            return
        for robot in robots:
            name = robot.agent.id
            if name not in self._mappers:
                self._mappers[name] = Mapper(self._site.grid, truth.building, self._is_known)
            if own := self._mappers[name].advance([robot], grid, now):
                self._take(name, replace(truth, grid=own))

    def repeat(self, name: str) -> None:
        """A map's topic is latched, so a new station gets the last one, though nothing changes."""
        if name in self._sites:
            self.news[name] = self._sites[name].grid

    def router_of(self, name: str, radius: float) -> Router:
        """For the robot's Nav2, which has only its own map."""
        owner = name if name in self._sites else ""  # All have the same until it changes.
        return self._routers[owner].router(self._sites.get(name, self._site), radius)

    def _with_wrecks(self, walls: Grid, robots: Sequence[Follower]) -> Grid:
        """A laser cannot tell a robot that has broken down from rubble."""
        wrecks = {other for robot in robots for other in robot.solids if other.broken}
        if walls is not self._walls or wrecks != self._wrecks:
            self._walls, self._wrecks, self._scanned = walls, wrecks, walls
            for wreck in wrecks:
                body = Spot(wreck.pose.position).buffer(wreck.agent.radius)
                self._scanned = with_obstacle(self._scanned, body)
        return self._scanned

    def _take(self, name: str, site: Site) -> None:
        if not site.grid.same_as(self._sites.get(name, self._site).grid):
            self._sites[name], self.news[name] = site, site.grid
