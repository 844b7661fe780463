"""The maps of simulated robots that share them only by radio."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from rescue_planner.model.grid import Grid
from rescue_planner.model.site import Site
from rescue_planner.simulation.follower import Follower
from rescue_planner.simulation.senses import Mapper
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

    def advance(self, robots: Iterable[Follower], truth: Site, now: float) -> None:
        """Scans from where the robots are, unless they can learn nothing."""
        if self._is_known and truth.grid is self._site.grid:
            return
        for robot in robots:
            name = robot.agent.id
            if name not in self._mappers:
                self._mappers[name] = Mapper(self._site.grid, truth.building, self._is_known)
            if grid := self._mappers[name].advance([robot], truth.grid, now):
                self._take(name, replace(truth, grid=grid))

    def router_of(self, name: str, radius: float) -> Router:
        """For the robot's Nav2, which has only its own map."""
        owner = name if name in self._sites else ""  # All have the same until it changes.
        return self._routers[owner].router(self._sites.get(name, self._site), radius)

    def _take(self, name: str, site: Site) -> None:
        if not site.grid.same_as(self._sites.get(name, self._site).grid):
            self._sites[name], self.news[name] = site, site.grid
