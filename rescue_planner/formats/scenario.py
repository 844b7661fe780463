"""Reads scenario files."""

from pathlib import Path

from rescue_planner.formats.documents import read_document
from rescue_planner.formats.fields import Field
from rescue_planner.formats.nav2_map import read_map
from rescue_planner.formats.rescue_section import SurvivorReader, read_rescue
from rescue_planner.model.agent import Agent, Mode
from rescue_planner.model.checks import require, require_not_negative, require_unique
from rescue_planner.model.geometry import Place
from rescue_planner.model.grid import FREE, OCCUPIED
from rescue_planner.model.scenario import Breakdown, Clue, Collapse, Discovery, Incident, Scenario
from rescue_planner.model.site import Site, Zone

VERSION = 1
_EVENT_KINDS = ("survivor", "blocked", "agent_lost", "clue")


def read_scenario(path: Path | str) -> Scenario:
    """Reads a YAML or JSON scenario and the files that it names. Raises InputError."""
    document = read_document(Path(path))
    document.require_version(VERSION)
    document.allow_only("version", "map", "allow_unknown", "zones", "agents", "events", "rescue")
    site = _read_site(document)
    agents = tuple(_read_agent(entry, site) for entry in document["agents"].items())
    with document["agents"].blamed():
        require(agents, "a scenario needs at least one agent")
        require_unique("agents", (agent.id for agent in agents))
    rescue = read_rescue(document["rescue"], agents, site)
    reader = SurvivorReader.of(document["rescue"])
    events = document.each("events", lambda event: _read_event(event, agents, site, reader))
    in_order = tuple(sorted(events, key=lambda event: event.at))
    return Scenario(agents, site, rescue, in_order, reader.vitality, reader.service_time)


def _read_site(document: Field) -> Site | None:
    zones = document.each("zones", _read_zone)
    if "map" not in document:
        if zones:
            document["zones"].fail("zones need a map")
        return None
    with document["map"].blamed():
        grid = read_map(document["map"].path())
    return Site(grid, zones, **document.given(allow_unknown=Field.flag))


def _read_zone(field: Field) -> Zone:
    field.allow_only("polygon", "keep_out", "speed_factor", "one_way")
    rules = field.given(keep_out=Field.flag, speed_factor=Field.number, one_way=Field.point)
    with field.blamed():
        return Zone(field["polygon"].polygon(), **rules)


def _read_place(field: Field) -> Place:
    return field.point() if isinstance(field.value, list) else field.text()


def _read_agent(field: Field, site: Site | None) -> Agent:
    optional = {
        "kind": Field.word,
        "radius": Field.number,
        "end": _read_place,
        "endurance": Field.number,
        "capabilities": Field.names,
        "capacity": Field.count,
        "supplies": Field.count,
        "sensing_radius": Field.number,
        "climb_rate": Field.number,
    }
    field.allow_only("id", "start", "speed", "modes", *optional)
    with field.blamed():
        agent = Agent(
            field["id"].text(),
            _read_place(field["start"]),
            field["speed"].number(),
            modes=field.each("modes", _read_mode),
            **field.given(**optional),
        )
    for key, place in (("start", agent.start), ("end", agent.end)):
        if site is not None and isinstance(place, tuple):
            _require_open(field[key], site)
    return agent


def _require_open(field: Field, site: Site) -> None:
    cell = site.grid.cell_at(field.point())
    if cell is None:
        field.fail(f"{list(field.point())} is off the map")
    if site.grid.cells[cell] >= OCCUPIED:
        field.fail(f"{list(field.point())} is inside an obstacle")
    if site.grid.cells[cell] < FREE and not site.allow_unknown:
        field.fail(f"{list(field.point())} is in unknown space; move it, or set allow_unknown")


def _read_mode(field: Field) -> Mode:
    field.allow_only("name", "search_rate", "detection", "altitude")
    with field.blamed():
        return Mode(
            field["name"].text(),
            field["search_rate"].number(),
            field["detection"].number(),
            **field.given(altitude=Field.number),
        )


def _read_event(
    field: Field, agents: tuple[Agent, ...], site: Site | None, survivors: SurvivorReader
) -> Incident:
    field.allow_only("at", *_EVENT_KINDS)
    at = field["at"].number()
    with field.blamed():
        require_not_negative(at=at)
        kinds = sum(kind in field for kind in _EVENT_KINDS)
        require(kinds == 1, f"an event needs exactly one of {', '.join(_EVENT_KINDS)}")
        if "survivor" in field:
            require("position" in field["survivor"], "the survivor needs a position")
            return Discovery(at, survivors.entry(field["survivor"]))
        if "blocked" in field:
            require(site, "blocking a passage needs a map")
            return Collapse(at, field["blocked"].polygon())
        if "agent_lost" in field:
            lost = field["agent_lost"].text()
            require(lost in [agent.id for agent in agents], f"there is no agent {lost!r}")
            return Breakdown(at, lost)
        return Clue(at, field["clue"].point())
