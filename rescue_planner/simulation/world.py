"""The true state of a simulated mission: robots, walls, and what happens when."""

from dataclasses import replace

from rescue_planner.mission.warm_up import warm_up
from rescue_planner.model.agent import Agent
from rescue_planner.model.events import ClueFound, MapChange, Outcome, Sighting
from rescue_planner.model.geometry import Point
from rescue_planner.model.scenario import Breakdown, Collapse, Discovery, Incident, Scenario
from rescue_planner.simulation.follower import COSTMAP_RANGE, Follower
from rescue_planner.simulation.global_planner import way_on
from rescue_planner.simulation.missing import Castaway, Finding, Wanderer
from rescue_planner.terrain.painting import with_obstacle
from rescue_planner.terrain.router import Atlas

SHORTEST_STEP, LONGEST_STEP = 0.1, 5.0
STEPS = 3_000
LONGEST_STRIDE = 12.0
"""Metres in one step, beyond which a robot would outrun the poses that Nav2 is sent."""


class World:
    def __init__(self, scenario: Scenario, seed: int) -> None:
        self.scenario, self.site, self.now = scenario, scenario.site, 0.0
        self.robots = {agent.id: Follower(agent, self._way) for agent in scenario.agents}
        for body in self.robots.values():
            body.needs_lookahead &= body.agent.speed * LONGEST_STEP <= LONGEST_STRIDE
            if self.site is None:
                body.costmap_range = COSTMAP_RANGE
        self.incidents = list(scenario.events)
        self.sensors: dict[str, Point] = {}
        reserve, search = scenario.team_search, scenario.search
        self._castaway = Castaway(reserve, seed) if reserve else None
        self._wanderer = Wanderer(search, seed) if search and not reserve else None
        self._atlas, self._findings = Atlas(), list[Finding]()

    @property
    def detected_at(self) -> float | None:
        person = self._castaway or self._wanderer
        return person.detected_at if person else None

    @property
    def step(self) -> float:
        """Seconds. Long missions are followed more coarsely."""
        search, reserve = self.scenario.search, self.scenario.team_search
        span = reserve.horizon if reserve else search.end - search.start if search else self.now
        if self._wanderer and search and self.now < search.start - LONGEST_STEP:
            return LONGEST_STEP
        return min(max(span / STEPS, SHORTEST_STEP), LONGEST_STEP)

    def warm_up(self) -> None:
        """Compiles what finding a way needs, which would otherwise stop the clock midway."""
        if self.site is not None:
            warm_up()

    def drop(self, agent: str, name: str) -> None:
        self.sensors[name] = self.robots[agent].pose.position
        if self._wanderer is not None:
            self._wanderer.add_sensor(name, self.sensors[name], self.now)

    def witness(self, outcome: Outcome) -> None:
        """A search of a sub-area detects the person, if at all, when it finishes."""
        if self._castaway is not None:
            self._findings += self._castaway.witness(self.robots[outcome.agent].agent, outcome)

    def advance(self, seconds: float) -> tuple[list[Finding], list[MapChange]]:
        start, self.now, moves = self.now, self.now + seconds, {}
        for robot in self.robots.values():
            before = robot.pose.position
            robot.advance(seconds, self._slowness(robot.agent, before))
            if not robot.broken:
                moves[robot.agent] = before, robot.pose.position
        if self._wanderer is not None:
            self._findings += self._wanderer.look(moves, start, self.now)
        site = self.site
        while self.incidents and self.incidents[0].at <= self.now:
            self._happen(self.incidents.pop(0))
        findings, self._findings = self._findings, []
        return findings, [MapChange(self.site.grid)] if self.site and self.site is not site else []

    def _happen(self, incident: Incident) -> None:
        if isinstance(incident, Discovery):
            self._findings.append(("", Sighting.of(incident.survivor, self.now)))
        elif isinstance(incident, Breakdown):
            self.robots[incident.agent].broken = True
        elif not isinstance(incident, Collapse):
            self._findings.append(("", ClueFound(self.now, incident.position)))
        elif self.site is not None:
            self.site = replace(self.site, grid=with_obstacle(self.site.grid, incident.polygon))
            for robot in self.robots.values():
                robot.rethink()

    def _slowness(self, agent: Agent, position: Point) -> float:
        if self.site is not None and self.site.zones:
            return self._atlas.router(self.site, agent.radius).floor.slowness_at(position)
        return self._castaway.difficulty_at(position) if self._castaway and not agent.flies else 1.0

    def _way(self, agent: Agent, start: Point, goal: Point) -> list[Point]:
        if self.site is None or (agent.flies and (self._wanderer or self._castaway)):
            return [goal]
        return way_on(self._atlas.router(self.site, agent.radius), start, goal)
