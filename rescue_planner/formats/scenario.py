"""Reads scenario files."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from rescue_planner.formats.documents import read_document
from rescue_planner.formats.fields import Field
from rescue_planner.formats.geo.coordinates import FORMS
from rescue_planner.formats.geo.projection import Frame
from rescue_planner.formats.hazards import read_hazard
from rescue_planner.formats.io.decoding import codec_named
from rescue_planner.formats.io.sources import tracking_inputs
from rescue_planner.formats.land_section import read_land, require_on_elevation
from rescue_planner.formats.levels import area_on_level, on_level
from rescue_planner.formats.maps.shapes import read_closed_area, read_position
from rescue_planner.formats.orders import read_order
from rescue_planner.formats.particulars import read_particulars
from rescue_planner.formats.radio import read_radio
from rescue_planner.formats.site_section import (
    SITE_KEYS,
    read_site,
    require_floor,
    warn_of_unusable_connectors,
)
from rescue_planner.formats.survivors import SurvivorReader
from rescue_planner.model.access import closed_to, depth_in
from rescue_planner.model.agent import USUAL_RADIUS, Agent, Mode
from rescue_planner.model.checks import (
    require,
    require_choice,
    require_not_negative,
    require_unique,
)
from rescue_planner.model.events import HazardOut, HazardReported
from rescue_planner.model.geometry import Place, Point
from rescue_planner.model.land import Land
from rescue_planner.model.radio import relay_ids
from rescue_planner.model.resources import DOG_MODE, DOG_SHIFT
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
from rescue_planner.model.site import Site, Zone
from rescue_planner.model.times import Clock
from rescue_planner.registry import planner, planner_names
from rescue_planner.rescue.problem import RescueProblem

VERSION = 1
_KEYS = (
    "version",
    "origin",
    "incident_time",
    "coordinates",
    "encoding",
    *SITE_KEYS,
    "terrain",
    "searched",
    "sheets",
    "agents",
    "approval",
    "radio",
    "events",
)
_EVENT_KINDS = (
    "survivor",
    "blocked",
    "agent_lost",
    "relay_lost",
    "jammed",
    "clue",
    "false_alarm",
    "order",
    "hazard",
    "hazard_out",
)


def read_scenario(path: Path | str) -> Scenario:
    """Reads a YAML or JSON scenario and the files that it names. Raises InputError."""
    with tracking_inputs() as inputs:
        scenario = _read_document(read_document(Path(path), fold_case=True))
    return replace(scenario, sources=inputs.sources())


def _read_document(document: Field) -> Scenario:
    document.require_version(VERSION)
    sections = planner_names()
    document.allow_only(*_KEYS, *sections)
    if not any(section in document for section in sections):
        document.fail(f"a scenario needs at least one of the sections {', '.join(sections)}")
    document = _with_conventions(document)
    site = read_site(document)
    if site is not None and site.building.levels:
        _require_indoors(document)
        document = replace(document, building=site.building)
    has_names = "rescue" in document and "distances" in document["rescue"]
    agents = tuple(read_agent(entry, site, has_names) for entry in document["agents"].items())
    with document["agents"].blamed():
        require(agents, "a scenario needs at least one agent")
        require_unique("agents", (agent.id for agent in agents))
    warn_of_unusable_connectors(document, agents)
    places = partial(_places_of_work, document, agents)
    land = document.get("terrain", lambda terrain: read_land(terrain, places), Land())
    if site is not None:
        closed = (Zone(polygon, keep_out=True) for polygon in (*land.keep_out, *land.impassable))
        site = replace(site, zones=(*site.zones, *closed))
    for agent, entry in zip(agents, document["agents"].items(), strict=True):
        require_open_end(entry, agent, land, site)
    # Vehicles only carry teams, so no planner has them among its agents.
    workers = tuple(agent for agent in agents if agent.kind != "vehicle")
    if not workers or (workers != agents and "team_search" not in document):
        document["agents"].fail("a vehicle needs a team_search, and teams to carry")
    scenario = Scenario(workers, site, RescueProblem((), ()), land=land)
    for name in sections:
        if name in document or name == "rescue":
            scenario = scenario.with_problem(name, planner(name).read(document, scenario))
    if "searched" in document and not scenario.is_outdoor_search:
        document["searched"].fail("searched ground needs a search or a team_search")
    reader = document.get("rescue", SurvivorReader.of, SurvivorReader()).for_fleet(agents)
    events = document.each("events", lambda event: _read_event(event, agents, site, reader))
    with document.blamed():
        document.frame.require_spread_out(on_map=site is not None)
    scenario = replace(
        scenario,
        agents=agents,
        events=tuple(sorted(events, key=lambda event: event.at)),
        vitality=reader.vitality,
        service_time=reader.service_time,
        triage=reader.triage,
        particulars=document.get("sheets", read_particulars, scenario.particulars),
        origin=document.frame.origin,
        clock=document.clock,
        approval=document.get("approval", Field.flag, False),
        radio=read_radio(document),
        coordinates=document.get("coordinates", lambda f: f.choice("form", FORMS), "degrees"),
    )
    _require_hazards_known(scenario, document)
    if "terrain" in document:
        require_on_elevation(scenario, document["terrain"])
    return scenario


def _require_hazards_known(scenario: Scenario, document: Field) -> None:
    known = {hazard.id for hazard in scenario.site.hazards} if scenario.site else set()
    for event in scenario.events:
        match event:
            case HazardNews(news=HazardReported(hazard)):
                known.add(hazard.id)
            case HazardNews(news=HazardOut(name)):
                if name not in known:
                    document["events"].fail(f"at {event.at:g} s there is no hazard {name!r}")
                known.remove(name)


def _require_indoors(document: Field) -> None:
    for key in ("terrain", "search", "team_search"):
        if key in document:
            document[key].fail("this is for open country, and cannot go with levels")
    if "rescue" in document and "distances" in document["rescue"]:
        document["rescue"]["distances"].fail("a table of distances cannot go with levels")


def _places_of_work(document: Field, agents: tuple[Agent, ...]) -> list[Point]:
    sections = (name for name in planner_names() if name in document)
    places = [place for name in sections for place in planner(name).places(document)]
    return places + [agent.position for agent in agents]


def _with_conventions(document: Field) -> Field:
    """The same document, whose fields now know its origin, its clock and its encoding."""
    frame = Frame(document.get("origin", Field.geo_point, None))
    clock = document.get("incident_time", lambda field: field.parsed(Clock, "a time"), Clock())
    encoding = document.get("encoding", lambda field: field.parsed(codec_named, "a name"), "")
    return replace(document, frame=frame, clock=clock, encoding=encoding)


def _read_place(field: Field, entry: Field, has_names: bool) -> Place:
    """Text names a place of the distance table if there is one, and is coordinates otherwise."""
    is_name = has_names and not isinstance(field.value, list | dict)
    return field.text() if is_name else on_level(entry)(field)


def require_open_end(entry: Field, agent: Agent, land: Land, site: Site | None) -> None:
    """An agent must be allowed to go where it is to end."""
    if isinstance(agent.end, tuple) and depth_in(agent.end, closed_to(agent, land, site)):
        entry["end"].fail(f"it is in water or a keep-out area, which {agent.id} may not enter")


def read_agent(field: Field, site: Site | None, has_names: bool) -> Agent:
    """One agent entry. With `has_names`, text names a place of the distance table."""
    optional = {
        "kind": Field.word,
        "radius": Field.number,
        "end": lambda end: _read_place(end, field, has_names),
        "endurance": Field.duration,
        "capabilities": Field.names,
        "capacity": Field.count,
        "supplies": Field.count,
        "sensing_radius": Field.number,
        "field_of_view": Field.number,
        "detection": Field.number,
        "mapping_radius": Field.number,
        "climb_rate": Field.number,
        "swap_time": Field.duration,
        "battery_life": Field.duration,
        "turn_rate": Field.number,
        "stop_time": Field.duration,
        "shift": Field.duration,
        "rest": Field.duration,
        "dog": Field.flag,
        "people": Field.count,
        "seats": Field.count,
        "relays": Field.count,
    }
    field.allow_only("id", "start", "level", "speed", "modes", *optional)
    given = field.given(modes=lambda modes: tuple(map(_read_mode, modes.items())), **optional)
    if given.get("dog"):
        given = {"modes": (DOG_MODE,), "shift": DOG_SHIFT, **given}
    with field.blamed():
        agent = Agent(
            field["id"].text(),
            _read_place(field["start"], field, has_names),
            field["speed"].number(),
            **given,
        )
    if site is not None and agent.kind == "robot" and "radius" not in field:
        agent = replace(agent, radius=USUAL_RADIUS)
    for key, place in (("start", agent.start), ("end", agent.end)):
        if site is not None and isinstance(place, tuple):
            require_floor(field[key], place, site)
    return agent


def _read_mode(field: Field) -> Mode:
    field.allow_only("name", "search_rate", "detection", "altitude", "swath")
    with field.blamed():
        return Mode(
            field["name"].text(),
            field["search_rate"].number(),
            field["detection"].number(),
            **field.given(altitude=Field.number, swath=Field.number),
        )


def _read_event(
    field: Field, agents: tuple[Agent, ...], site: Site | None, survivors: SurvivorReader
) -> Incident:
    field.allow_only("at", "confidence", "level", *_EVENT_KINDS)
    at = field["at"].moment()
    with field.blamed():
        require_not_negative(at=at)
        kinds = sum(kind in field for kind in _EVENT_KINDS)
        require(kinds == 1, f"an event needs exactly one of {', '.join(_EVENT_KINDS)}")
        require("clue" in field or "confidence" not in field, "only a clue has a confidence")
        is_placed = any(kind in field for kind in ("blocked", "clue", "false_alarm"))
        require(is_placed or "level" not in field, "put `level` beside the position that it is for")
        if "survivor" in field:
            require("position" in field["survivor"], "the survivor needs a position")
            return Discovery(at, survivors.entry(field["survivor"]))
        if "blocked" in field:
            require(site, "blocking a passage needs a map")
            return Collapse(at, area_on_level(field, read_closed_area)(field["blocked"]))
        if "hazard" in field:
            return HazardNews(at, HazardReported(read_hazard(field["hazard"], site, start=at)))
        if "hazard_out" in field:
            return HazardNews(at, HazardOut(field["hazard_out"].text()))
        if "agent_lost" in field:
            lost = field["agent_lost"].text()
            require(lost in [agent.id for agent in agents], f"there is no agent {lost!r}")
            return Breakdown(at, lost)
        if "relay_lost" in field:
            relays = [name for agent in agents for name in relay_ids(agent)]
            require(relays, "no agent carries a relay that could be lost")
            require_choice("relay", field["relay_lost"].text(), relays)
            return RelayFailure(at, field["relay_lost"].text())
        if "jammed" in field:
            field.building.require_connector(field["jammed"].text())
            return Jam(at, field["jammed"].text())
        if "order" in field:
            order = read_order(field["order"], read_position)
            is_known = not order.is_for_an_agent or order.agent in [agent.id for agent in agents]
            require(is_known, f"there is no agent {order.agent!r}")
            if order.connector:
                field.building.require_connector(order.connector)
            return Intervention(at, order)
        if "false_alarm" in field:
            return FalseAlarm(at, on_level(field)(field["false_alarm"]))
        return Clue(at, on_level(field)(field["clue"]), **field.given(confidence=Field.number))
