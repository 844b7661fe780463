"""Where an agent can get to in each sub-area, and by which way, given what is closed to it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property, partial

from shapely.geometry import Polygon
from shapely.ops import unary_union

from rescue_planner.model.access import closed_to, depth_in, enters
from rescue_planner.model.agent import Agent
from rescue_planner.model.geometry import Point, path_length
from rescue_planner.model.land import Land
from rescue_planner.team_search.problem import Subarea, TeamSearchProblem
from rescue_planner.team_search.solver.sweeps import outline_of
from rescue_planner.terrain.detours import parts_of
from rescue_planner.terrain.subarea_graph import SubareaGraph
from rescue_planner.terrain.vicinity import land_near
from rescue_planner.terrain.wayfinder import Overland


class Approaches:
    """Agents that travel alike share their work."""

    def __init__(self, problem: TeamSearchProblem) -> None:
        self._problem = problem
        self._overlands: dict[bool, Overland] = {}
        self._way = cache(lambda flies, start, end: self._overlands[flies].way(start, end)[0])

    def place_in(self, subarea: Subarea, agent: Agent) -> Point | None:
        """Its centre, or else the middle of its largest part that the agent can get to."""
        places = _open_places(subarea, closed_to(agent, self._land))
        return next((place for place in places if self.can_reach(agent, place)), None)

    def on_foot(self, graph: SubareaGraph) -> SubareaGraph:
        """The same graph, with its centres on open ground and its links round what is closed.

        A sub-area with no open ground takes the nearest such centre, so ways still lead past it.
        """
        walker = next((agent for agent in self._problem.agents if not agent.flies), None)
        if walker is None or not (closed := closed_to(walker, self._land)):
            return graph
        places = [next(_open_places(subarea, closed), None) for subarea in graph.subareas]
        if not (centres := [place for place in places if place]):
            return graph
        moved = [
            replace(subarea, centre=place or min(centres, key=partial(math.dist, subarea.centre)))
            for subarea, place in zip(graph.subareas, places, strict=True)
        ]

        @cache
        def metres(start: Point, end: Point) -> float:
            """Where there is no way at all, `can_reach` keeps each agent on its own side."""
            if enters(start, end, closed) and self._overland(walker).joins(start, end):
                return path_length(self.path(walker, (start, end)))
            return math.dist(start, end)

        return SubareaGraph(moved, metres)

    def can_reach(self, agent: Agent, place: Point) -> bool:
        """Whether no closed area holds the place, or parts it from the agent."""
        closed = closed_to(agent, self._problem.land)
        if depth_in(place, closed):
            return False
        start = agent.position
        return not enters(start, place, closed) or self._overland(agent).joins(start, place)

    def path(self, agent: Agent, stops: Sequence[Point]) -> tuple[Point, ...]:
        """Leaves out any stop that cannot be reached. Slopes alone stop nobody who searches."""
        overland = self._overland(agent)
        path = [stops[0]]
        for stop in stops[1:]:
            if overland.is_clear(path[-1], stop):
                path.append(stop)
            elif way := self._way(agent.flies, path[-1], stop):
                path += way[1:]
            elif not enters(path[-1], stop, closed_to(agent, self._land)):
                path.append(stop)
        return tuple(path)

    def _overland(self, agent: Agent) -> Overland:
        if agent.flies not in self._overlands:
            self._overlands[agent.flies] = Overland.of(agent, self._land)
        return self._overlands[agent.flies]

    @cached_property
    def _land(self) -> Land:
        """The land without far features, which would only make the grid's cells coarser."""
        problem = self._problem
        boxes = (outline_of(subarea).envelope.exterior.coords for subarea in problem.subareas)
        starts = (agent.position for agent in problem.agents)
        return land_near(problem.land, [*(corner for box in boxes for corner in box), *starts])


def _open_places(subarea: Subarea, closed: Sequence[Polygon]) -> Iterator[Point]:
    """Its centre unless that is closed, then the middle of each open part, largest first."""
    if not depth_in(subarea.centre, closed):
        yield subarea.centre
    left = outline_of(subarea).difference(unary_union(closed))
    for part in sorted(parts_of(left, "Polygon"), key=lambda part: -part.area):
        yield part.representative_point().coords[0]
