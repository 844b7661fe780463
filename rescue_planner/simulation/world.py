"""The true state of a simulated mission: robots, walls, and what happens when."""

import math
from dataclasses import replace

from rescue_planner.mission.homing import HOME_SUFFIX
from rescue_planner.mission.warm_up import warm_up
from rescue_planner.model.agent import Agent
from rescue_planner.model.checks import require
from rescue_planner.model.events import (
    ClueFound,
    HazardOut,
    HazardReported,
    MapChange,
    Order,
    Outcome,
    Result,
    Sighting,
)
from rescue_planner.model.geometry import Point
from rescue_planner.model.radio import relay_ids
from rescue_planner.model.scenario import (
    Breakdown,
    Clue,
    Collapse,
    Discovery,
    FalseAlarm,
    HazardNews,
    Incident,
    Intervention,
    Jam,
    RelayFailure,
    Scenario,
)
from rescue_planner.model.site import Site
from rescue_planner.model.tasks import Kind, Task
from rescue_planner.registry import planner
from rescue_planner.simulation.battery import SimulatedBattery
from rescue_planner.simulation.connectors import Connectors
from rescue_planner.simulation.follower import COSTMAP_RANGE, Follower
from rescue_planner.simulation.global_planner import is_straight, way_on
from rescue_planner.simulation.ground_truth import Finding, GroundTruth
from rescue_planner.simulation.own_maps import OwnMaps
from rescue_planner.simulation.pursuit import room_at
from rescue_planner.simulation.senses import Cameras, Mapper
from rescue_planner.terrain.painting import with_obstacle
from rescue_planner.terrain.router import RouterCache

SHORTEST_STEP = 0.1  # Seconds of one step of the simulation, at the least.
LONGEST_STEP = 5.0  # And at the most, which suits a search of hours.
LONGEST_STEP_INDOORS = 0.25
"""Seconds, where robots must stop for each other, or may pass someone without seeing them."""
LONGEST_STRIDE = 12.0
"""Metres in one step, beyond which a robot would outrun the poses that Nav2 is sent."""
SAME_PLACE = 0.25
"""Metres by which a robot may look past a false alarm, and still be looking for it."""
MOST_EVENTS = 1000
"""Each may cause a quick plan for all who wait, so the time grows with the square of this."""


class World:
    """The true state of things. The mission learns of it only by statuses, findings and maps."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        count = len(scenario.events)
        require(
            count <= MOST_EVENTS,
            f"there are {count:,} events, and a simulation takes up to {MOST_EVENTS:,}; "
            "list the people who are known from the start under `survivors`",
        )
        self.scenario = scenario
        self.site = scenario.site
        self.known_site = scenario.site
        """As much of it as Nav2 and the mission have."""
        self.now = 0.0
        self._seed = seed
        self._cameras: dict[str, Cameras] = {}
        """By robot, where each must see for itself. Otherwise all share those of no name."""
        self._carried: list[str] = []
        self.rides: dict[str, str] = {}
        """By team, the vehicle in which it sits."""
        self.robots: dict[str, Follower] = {}
        self.batteries: dict[str, SimulatedBattery] = {}
        self.relays: dict[str, Point] = {}
        """By id, where those lie that have been dropped."""
        self.dead_relays: set[str] = set()
        self.connectors = Connectors(self._footing)
        has_hazards = any(isinstance(event, HazardNews) for event in scenario.events)
        needs_watching = scenario.rescue.hidden or has_hazards or (self.site and self.site.hazards)
        # With a radio, the step must not tell whether there is anything to find.
        self._longest_step = (
            LONGEST_STEP_INDOORS if needs_watching or scenario.radio else LONGEST_STEP
        )
        for agent in scenario.agents:
            self.add(agent)
        self.incidents = list(scenario.events)
        truths = (planner(name).ground_truth(scenario, seed) for name in scenario.problems)
        self._truths = [part for part in truths if part] or [GroundTruth()]
        self._routers = RouterCache()
        self._mapper: Mapper | None = None
        self._known_routers = self._routers
        self.own_maps: OwnMaps | None = None
        is_map_hidden = any(part.hides_map for part in self._truths)
        if self.site is not None and scenario.radio:
            self.own_maps = OwnMaps(self.site, is_known=not is_map_hidden)
            self.known_site = None if is_map_hidden else self.site
        elif self.site is not None and is_map_hidden:
            self._mapper = Mapper(self.site.grid, self.site.building)
            self._known_routers = RouterCache()
            self.known_site = None
        self._findings: list[Finding] = []
        self.orders: list[Order | HazardReported | HazardOut] = []
        """What the scenario's operator has said, until it is taken to the mission."""
        self._phantoms: list[Point] = []
        self._people = [person.position for person in scenario.people if person.position]

    @property
    def detected_at(self) -> float | None:
        """When the missing person was first detected."""
        return min((part.detected_at for part in self._truths if part.detected_at), default=None)

    @property
    def step(self) -> float:
        """The seconds that the next step may last. Long missions take longer steps."""
        wanted = min(part.step(self.now) for part in self._truths)
        return min(max(wanted, SHORTEST_STEP), self._longest_step)

    def add(self, agent: Agent) -> Follower:
        """Gives an agent its body, at its start."""
        scenario = self.scenario
        body = self.robots[agent.id] = Follower(agent, self._way)
        body.needs_lookahead &= agent.speed * LONGEST_STEP <= LONGEST_STRIDE
        is_driven = agent.kind == "team" and any(other.seats for other in self.scenario.agents)
        body.needs_lookahead &= not is_driven  # It is then as fast as a vehicle.
        body.has_inertia = bool(scenario.search and scenario.search.is_real_uav(agent))
        body.room_at = self._room_at
        if self.site is None:
            body.costmap_range = COSTMAP_RANGE
        elif scenario.is_solid(agent):
            solids = [each for each in self.robots.values() if scenario.is_solid(each.agent)]
            for each in solids:
                each.solids = [other for other in solids if other is not each]
            if body.solids:
                self._longest_step = LONGEST_STEP_INDOORS
        if agent.battery_life < math.inf:
            self.batteries[agent.id] = SimulatedBattery(body)
        return body

    def follow(self, scenario: Scenario) -> None:
        """Takes in the scenario as the operator has edited it."""
        for part in self._truths:
            part.follow(scenario)

    def free_run(self, body: Follower, stop: Point) -> float:
        """The seconds for which a body surely neither gets to `stop`, nor sees anyone new."""
        if self.site is not None and not body.agent.flies:
            return 0.0  # It needs every step, to keep off the walls and the other robots.
        if body.agent.id in self.rides:
            return 0.0
        seconds = math.dist(body.pose.position, stop) / body.agent.speed
        return min(seconds, self._cameras_of(body).seconds_to_a_sighting(body))

    def answer_to(self, rescue: Task, seconds_there: float) -> Result | None:
        """What a robot's hardware says of a rescue, if anything yet.

        Only a false alarm has nobody there. Whoever the operator adds is taken to be real.
        """
        looked_at = rescue.facing or rescue.path[-1]

        def nearest(places: list[Point]) -> float:
            return min((math.dist(place, looked_at) for place in places), default=math.inf)

        gap = nearest(self._phantoms)
        if gap <= self.scenario.rescue.reach + SAME_PLACE and gap < nearest(self._people):
            return Result.NOBODY
        return Result.DONE if seconds_there >= rescue.duration else None

    def warm_up(self) -> None:
        """Compiles what finding a way needs, which would otherwise stop the clock midway."""
        if self.site is not None:
            warm_up()

    def drop(self, agent: str, name: str) -> None:
        """Puts a relay or a sensor down where the agent is."""
        body = self.robots[agent]
        if name in relay_ids(body.agent):
            self.relays.setdefault(name, body.pose.position)
            return
        for part in self._truths:
            part.add_sensor(name, body.pose.position, self.now)

    def witness(self, outcome: Outcome) -> None:
        """Applies a finished task: a fresh battery, a docking, or a find in a sub-area."""
        if outcome.result is Result.DONE and (battery := self.batteries.get(outcome.agent)):
            if outcome.task.kind is Kind.RECHARGE:
                battery.charge = 1.0
            elif outcome.task.id.endswith(HOME_SUFFIX):
                battery.parked_at = outcome.position
        if outcome.result is Result.DONE and outcome.task.carry:
            self._carried.append(outcome.task.subject)
            for cameras in self._cameras.values():
                cameras.forget(outcome.task.subject)
        for part in self._truths:
            self._findings += part.witness(self.robots[outcome.agent].agent, outcome)

    def advance(self, seconds: float) -> tuple[list[Finding], list[MapChange]]:
        """Lets time pass, and returns what was found in it and the map if that has changed."""
        start = self.now
        self.now += seconds
        moves = {}
        for robot in self.robots.values():
            before = robot.pose.position
            robot.advance(seconds, self._slowness(robot.agent, before))
            if not robot.broken:
                moves[robot.agent] = before, robot.pose.position
        for battery in self.batteries.values():
            battery.advance(seconds)
        for part in self._truths:
            self._findings += part.look(moves, start, self.now)
        working = [robot for robot in self.robots.values() if not robot.broken]
        grid = self.site.grid if self.site else None
        for robot in working:
            self._findings += self._cameras_of(robot).look([robot], grid, self.now)
        self._people += [news.position for _, news in self._findings if isinstance(news, Sighting)]
        while self.incidents and self.incidents[0].at <= self.now:
            self._happen(self.incidents.pop(0))
        findings = self._findings
        self._findings = []
        site = self._mapped_by(working)
        maps = [MapChange(site.grid)] if site and site is not self.known_site else []
        self.known_site = site
        return findings, maps

    def _cameras_of(self, body: Follower) -> Cameras:
        """With a radio, that one robot has seen someone changes nothing for another."""
        name = body.agent.id if self.scenario.radio else ""
        if name not in self._cameras:
            people = [each for each in self.scenario.rescue.hidden if each.id not in self._carried]
            self._cameras[name] = Cameras(people, f"{self._seed}{name}")
        return self._cameras[name]

    def _mapped_by(self, robots: list[Follower]) -> Site | None:
        if self.site is not None and self.own_maps is not None:
            self.own_maps.advance(robots, self.site, self.now)
            return self.known_site
        if self.site is None or self._mapper is None:
            return self.site
        grid = self._mapper.advance(robots, self.site.grid, self.now)
        return replace(self.site, grid=grid) if grid else self.known_site

    def _happen(self, incident: Incident) -> None:
        match incident:
            case Discovery():
                self._findings.append(("", Sighting.of(incident.survivor, self.now)))
            case FalseAlarm():
                self._phantoms.append(incident.position)
                self._findings.append(("", Sighting(self.now, incident.position)))
            case Intervention():
                self.orders.append(incident.order)
            case HazardNews():
                self.orders.append(incident.news)
            case Breakdown():
                self.robots[incident.agent].broken = True
            case RelayFailure():
                self.dead_relays.add(incident.relay)
            case Jam():
                self.connectors.jammed.add(incident.connector)
            case Clue():
                clue = ClueFound(self.now, incident.position, confidence=incident.confidence)
                self._findings.append(("", clue))
            case Collapse() if self.site is not None:
                self.site = replace(self.site, grid=with_obstacle(self.site.grid, incident.polygon))
                for robot in self.robots.values():
                    robot.rethink()

    def _slowness(self, agent: Agent, position: Point) -> float:
        if self.site is not None and self.site.zones:
            return self._routers.router(self.site, agent.radius).free_space.slowness_at(position)
        if vehicle := self.robots.get(self.rides.get(agent.id, "")):
            return agent.speed / vehicle.agent.speed
        if agent.flies or agent.kind == "vehicle":
            return 1.0
        daylight = self.scenario.daylight
        pace = daylight.pace(agent, self.now) if daylight else 1.0
        return max(part.difficulty_at(position) for part in self._truths) / pace

    def _footing(self, agent: Agent, place: Point) -> Point:
        if self.site is None:
            return place
        space = self._routers.router(self.site, agent.radius).free_space
        cell = space.entry(place)
        return place if cell is None or cell == space.cell_at(place) else space.centre(cell)

    def _room_at(self, position: Point) -> float:
        site = self.site
        return math.inf if site is None else room_at(site.grid, position, site.allow_unknown)

    def _way(self, agent: Agent, start: Point, goal: Point) -> list[Point]:
        if self.site is None or (agent.flies and self.scenario.is_outdoor_search):
            return [goal]
        router = self._routers.router(self.site, agent.radius)
        # A straight line needs no map, which spares a new router for most versions of it.
        if is_straight(router.free_space, start, goal):
            return way_on(router, start, goal)
        if self.own_maps is not None:
            router = self.own_maps.router_of(agent.id, agent.radius)
        elif self.known_site is not None:
            router = self._known_routers.router(self.known_site, agent.radius)
        return way_on(router, start, goal)
