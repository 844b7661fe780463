"""Tells whether a scenario is the one that a journal's mission began with."""

import math

import numpy as np

from rescue_planner.formats.records import encode
from rescue_planner.model.geometry import Point
from rescue_planner.model.grid import OCCUPIED
from rescue_planner.model.scenario import Scenario
from rescue_planner.rescue.problem import Survivor

MOST_NAMES = 3


def name_of(scenario: Scenario) -> str:
    """Its file, or else what is in it."""
    if scenario.sources:
        return scenario.sources[0].path
    if not scenario.agents:
        return "no scenario file"
    names = [agent.id for agent in scenario.agents[:MOST_NAMES]]
    people = [person.id for person in scenario.people[:MOST_NAMES]]
    return f"a {scenario.main_planner} scenario with {', '.join(names + people)}"


def difference(stored: Scenario, given: Scenario) -> str:
    """What differs between the two, such as `the agents`. Empty if they are the same."""
    if stored.sources and _digests(stored) == _digests(given):
        return ""
    if not given.clock.could_be(stored.clock):
        return "the time of the incident"
    before, now = _essentials(stored), _essentials(given)
    if differing := next((what for what in before if before[what] != now[what]), ""):
        return differing
    if not (stored.sources and given.sources):
        # An earlier release filled in other defaults, so only a deadline that it read is proof.
        pairs = zip(stored.people, given.people, strict=True)
        is_same = all(
            was.deadline == math.inf or math.isclose(was.deadline, person.deadline)
            for was, person in pairs
        )
        return "" if is_same else "the deadlines"
    first, second = (encode(one) | {"clock": None, "sources": None} for one in (stored, given))
    return "" if first == second else "what the files state"


def has_other_hazards(stored: Scenario, given: Scenario) -> bool:
    """An earlier release may have read fewer from the same files."""
    return _hazards(stored) != _hazards(given)


def _digests(scenario: Scenario) -> list[str]:
    return [source.digest for source in scenario.sources]


def _essentials(scenario: Scenario) -> dict[str, object]:
    """What a user must state, and every release reads alike."""
    search, teams, origin = scenario.search, scenario.team_search, scenario.origin
    grid = scenario.site.grid if scenario.site else None
    areas = teams.subareas if teams else ()
    return {
        "the planners": sorted(scenario.problems),
        "the agents": [(a.id, a.kind, a.speed, _near(a.start)) for a in scenario.agents],
        "the casualties": list(map(_person, scenario.people)),
        "the hidden casualties": list(map(_person, scenario.rescue.hidden)),
        "the place": origin and (round(origin.lat, 6), round(origin.lon, 6)),
        "the map": grid and (grid.resolution, np.packbits(grid.cells >= OCCUPIED).tobytes()),
        "the search": search
        and (search.start, search.end, search.fix and _near(search.fix.position)),
        "the search area": teams and (teams.horizon, [(a.id, _near(a.centre)) for a in areas]),
    }


def _person(person: Survivor) -> object:
    return person.id, _near(person.position)


def _near(place: Point | str | None) -> object:
    return tuple(round(metres, 1) for metres in place) if isinstance(place, tuple) else place


def _hazards(scenario: Scenario) -> object:
    zones = scenario.site.keep_out if scenario.site else ()
    kinds = scenario.land.keep_out, scenario.land.water, zones
    return [[np.round(area.bounds, 1).tolist() for area in areas] for areas in kinds]
