"""Where an agent can get to in each sub-area, and by which way, given what is closed to it."""

from collections.abc import Sequence
from functools import cache, cached_property

from shapely.ops import unary_union

from rescue_planner.model.access import closed_to, depth_in, enters
from rescue_planner.model.agent import Agent
from rescue_planner.model.geometry import Point
from rescue_planner.model.land import Land
from rescue_planner.team_search.problem import Subarea, TeamSearchProblem
from rescue_planner.team_search.solver.sweeps import outline_of
from rescue_planner.terrain.detours import parts_of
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
        if self.can_reach(agent, subarea.centre):
            return subarea.centre
        left = outline_of(subarea).difference(unary_union(closed_to(agent, self._land)))
        parts = sorted(parts_of(left, "Polygon"), key=lambda part: -part.area)
        middles = (part.representative_point().coords[0] for part in parts)
        return next((middle for middle in middles if self.can_reach(agent, middle)), None)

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
