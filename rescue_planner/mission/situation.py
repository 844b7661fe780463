"""What all phases of a mission know."""

import logging
from collections import deque
from dataclasses import replace
from typing import TYPE_CHECKING

from rescue_planner.mission.cases import Cases
from rescue_planner.mission.commands import Answer, Command, Notice
from rescue_planner.mission.floor_plan import is_being_mapped, with_floor_plan
from rescue_planner.mission.member import Member
from rescue_planner.mission.radio.exchange import Exchange
from rescue_planner.mission.radio.reception import Reception
from rescue_planner.mission.radio.shared_cases import SharedCases
from rescue_planner.mission.relays.network import Network
from rescue_planner.mission.rules import Rules
from rescue_planner.mission.settings import Settings
from rescue_planner.model.access import closed_to
from rescue_planner.model.agent import Agent
from rescue_planner.model.checks import InputError, require, require_choice
from rescue_planner.model.events import AreaClosed, ClockSet, Event, Order, TooDeep, Verb
from rescue_planner.model.grid import Grid
from rescue_planner.model.hazard import Hazard
from rescue_planner.model.resources import Period
from rescue_planner.model.scenario import Scenario
from rescue_planner.model.site import Site, Zone
from rescue_planner.model.times import format_duration

if TYPE_CHECKING:
    from shapely.geometry import Polygon

MOST_CLOSED_AREAS = 500
"""Every route is sent with all of them, so their number bounds the size of a message."""


class Situation:
    """The time, the ground, the agents and the people who have been found."""

    def __init__(self, scenario: Scenario, settings: Settings, is_real: bool = False) -> None:
        self.scenario = scenario
        self.settings = settings
        self.is_real = is_real
        """Whether someone is in charge, who alone may end a search. In a simulation nobody is."""
        self.has_begun = settings.autostart
        """Until it has, plans are made to be looked at, and nobody is sent."""
        self.now = 0.0
        """Seconds since the incident."""
        self.clock = scenario.clock
        """Converts between mission time and the time of day."""
        self.site = scenario.site
        """The latest map, with the areas that have been closed since."""
        self.land = scenario.land
        """The open country, likewise."""
        self.closed_areas: dict[str, AreaClosed] = {}
        self.closed_connectors: set[str] = set()
        """By id. They are not in the building of `site`."""
        self.has_new_obstacles = False
        """Whether a new map has blocked a route. Not every robot's own map may show that."""
        self.periods: list[Period] = []
        """The operational periods of a search, the present one last."""
        self.rules = Rules()
        self.members: dict[str, Member] = {}
        self.exchange = Exchange(is_in_use=scenario.radio is not None)
        self.cases = (
            SharedCases(scenario, settings, self.rules, self.exchange)
            if scenario.radio
            else Cases(scenario, settings, self.rules)
        )
        self.network = Network(self, scenario.radio) if scenario.radio else None
        """The relays that are down, and the predicted cover."""
        self.too_deep = TooDeep(0.0, None)
        """The base's latest word on what lies too far from its cover."""
        self.reception = Reception()
        self.retracted: set[str] = set()
        """The ids of the clues and debriefs that count no more."""
        self.commands: list[Command] = []
        """The commands that the event in hand has given rise to."""
        self.operator = ""
        """The name of the operator who sent the event in hand, if their link has one."""
        self.inferred: deque[Event] = deque()
        """Events that follow from the one in hand, and are handled right after it."""

    @property
    def is_outdoors(self) -> bool:
        """Whether UAVs fly at a height over open country, and not between the walls of a map."""
        has_terrain = self.land.level or self.land.elevation is not None
        return self.scenario.is_outdoor_search or self.site is None or has_terrain

    @property
    def is_being_mapped(self) -> bool:
        """Whether the map is only what the robots of a building search have made of it so far."""
        return is_being_mapped(self.scenario)

    @property
    def available(self) -> list[Member]:
        """The agents that can be given work."""
        return [member for member in self.members.values() if not member.hindrance]

    @property
    def hazards(self) -> tuple[Hazard, ...]:
        """Those that have not been put out."""
        return self.site.hazards if self.site else ()

    @property
    def leaves_the_way_to_robots(self) -> bool:
        """Whether Nav2 knows all that the plan avoids, and so may plan each leg by itself."""
        is_plain = self.site is not None and not self.site.zones and not self.has_new_obstacles
        may_meet_others = bool(self.in_traffic) or self.exchange.is_in_use
        return is_plain and not (self.hazards or may_meet_others) and len(self.cases.positions) < 2

    @property
    def in_traffic(self) -> list[Member]:
        """The robots that must keep out of each other's way. There are none, or two and more."""
        if self.site is None or not self.settings.release_ahead:
            return []
        robots = [member for member in self._linked if self.scenario.is_solid(member.agent)]
        return robots if len(robots) > 1 else []

    @property
    def under_control(self) -> list[Member]:
        """Those in traffic, and all others that must take turns on a building's connectors."""
        if not self.scenario.building.connectors:
            return self.in_traffic
        rivals = [member for member in self.members.values() if not member.by_hand]
        return self._linked if len(rivals) > 1 else []

    @property
    def _linked(self) -> list[Member]:
        """Those with a node, if this mission commands any. One out of range is near none."""
        robots = [member for member in self.members.values() if not member.by_hand]
        if all(member.is_away for member in robots):
            return []
        return [member for member in robots if member.has_vanished or not member.is_out_of_range]

    def needs_approval(self, member: Member) -> bool:
        """Whether a change of its work is only proposed, until the operator accepts it."""
        return self.scenario.approval and member.agent.kind == "team"

    def closed_to(self, agent: Agent) -> tuple["Polygon", ...]:
        """The areas that it may not enter: those of the scenario, and those closed since."""
        return closed_to(agent, self.land, self.site)

    def member(self, name: str) -> Member:
        """Raises InputError if there is no agent of that id."""
        require_choice("agent", name, self.members)
        return self.members[name]

    def infer_for_all(self, event: Event) -> None:
        """For an event that follows from what only the base knows, so robots must be told of it."""
        self.inferred.append(event)
        if not self.exchange.is_on_board:
            self.exchange.publish(event)

    def say(self, text: str, level: int = logging.INFO) -> None:
        """Tells the operator."""
        self.commands.append(Notice(text, level))

    def retract(self, order: Order) -> None:
        """Carries out a retraction, or takes one back."""
        name = order.clue or order.debrief
        if order.verb is Verb.RETRACT:
            require(name not in self.retracted, f"{name} is retracted already")
        else:
            require(name in self.retracted, f"{name} is not retracted")
        self.retracted ^= {name}

    def answer(self, **content: object) -> None:
        """Tells the sender of the event in hand."""
        self.commands.append(Answer(content))

    def warn(self, text: str) -> None:
        """Tells the operator of something that may need a decision."""
        self.say(text, logging.WARNING)

    def set_clock(self, change: ClockSet) -> None:
        """Makes times of day agree with the computer's clock again, and tells the operator."""
        self.clock = self.clock.fixed_at(change.epoch)
        way = "forward" if change.seconds > 0 else "back"
        self.warn(
            f"the computer's clock was set {way} by {format_duration(abs(change.seconds))}; "
            "times of day follow it, and the time left to each deadline is unchanged"
        )

    def leave_old_rules(self) -> None:
        """A search that has ended by them stays ended."""
        for case in filter(self.cases.is_missing_person, self.cases):
            case.vouched_for = True
        self.rules.are_old = False

    def take_map(self, grid: Grid) -> Site:
        """Puts a new map under the rules of the old one."""
        if self.site is not None:
            self.site = with_floor_plan(replace(self.site, grid=grid), self.scenario)
        else:
            self.site = Site(grid, self._zones(), self.settings.allow_unknown)
        return self.site

    def close(self, area: AreaClosed) -> None:
        """Closes an area, or moves the one that has its id."""
        is_full = len(self.closed_areas) >= MOST_CLOSED_AREAS and area.id not in self.closed_areas
        require(not is_full, f"{MOST_CLOSED_AREAS} areas are closed already")
        self.closed_areas[area.id] = area
        self._apply_closures()

    def reopen(self, name: str) -> None:
        """Raises InputError if no closed area has that id."""
        require_choice("closed area", name, self.closed_areas)
        del self.closed_areas[name]
        self._apply_closures()

    def report_hazard(self, hazard: Hazard) -> None:
        """Adds a hazard, or corrects the one that has its id."""
        self.site = self.site_with(hazard)

    def site_with(self, hazard: Hazard) -> Site:
        """Raises InputError, but never only because robots have yet to map the place."""
        if self.site is None:
            raise InputError("a hazard needs a map to spread over")
        hazards = {each.id: each for each in (*self.hazards, hazard)}
        site = with_floor_plan(replace(self.site, hazards=tuple(hazards.values())), self.scenario)
        if site.grid.cell_at(hazard.position) or not self.is_being_mapped:
            site.require_room_for(hazard)
        return site

    def put_out(self, name: str) -> None:
        """Raises InputError if no hazard has that id."""
        require_choice("hazard", name, [hazard.id for hazard in self.hazards])
        assert self.site is not None
        self.site = replace(self.site, hazards=tuple(h for h in self.hazards if h.id != name))

    def close_connector(self, name: str) -> None:
        """Raises InputError if the building has none of that id."""
        self.scenario.building.require_connector(name)
        self.closed_connectors.add(name)
        self._apply_closed_connectors()

    def reopen_connector(self, name: str) -> None:
        """Raises InputError if no closed connector has that id."""
        lifts = (c for c in self.scenario.building.connectors if c.kind == "lift")
        is_stopped = (
            self.site
            and self.site.is_on_fire
            and any(c.id == name and not c.fireproof for c in lifts)
        )
        refusal = (
            f"{name} is not fireproof, and runs again once every fire is out"
            if is_stopped
            else f"there is no closed connector {name!r}"
        )
        require(name in self.closed_connectors, refusal)
        self.closed_connectors.remove(name)
        self._apply_closed_connectors()

    def _apply_closed_connectors(self) -> None:
        assert self.site is not None
        building = self.scenario.building
        left = tuple(each for each in building.connectors if each.id not in self.closed_connectors)
        self.site = replace(self.site, building=replace(building, connectors=left))

    def _apply_closures(self) -> None:
        """Puts the closed areas on the ground. Blocked land counts as water, which UAVs cross."""
        land = self.scenario.land
        areas = self.closed_areas.values()
        self.land = replace(
            land,
            keep_out=(*land.keep_out, *(area.polygon for area in areas if area.keep_out)),
            water=(*land.water, *(area.polygon for area in areas if not area.keep_out)),
        )
        if self.site is not None:
            self.site = replace(self.site, zones=self._zones())

    def _zones(self) -> tuple[Zone, ...]:
        """The zones of the map. One that comes later gets the scenario's water and keep-outs."""
        scenario = self.scenario
        terrain = () if scenario.site else (*scenario.land.keep_out, *scenario.land.impassable)
        polygons = (*terrain, *(area.polygon for area in self.closed_areas.values()))
        stated = scenario.site.zones if scenario.site else ()
        return (*stated, *(Zone(polygon, keep_out=True) for polygon in polygons))
