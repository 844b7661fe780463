"""Reads the `rescue` section of a scenario."""

import logging
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from itertools import compress

import numpy as np

from rescue_planner.formats.fields import Field, folded
from rescue_planner.formats.maps.shapes import is_selection, read_position, read_whereabouts
from rescue_planner.formats.tables.triage import usual_weight
from rescue_planner.model.agent import Agent
from rescue_planner.model.checks import require, require_choice, require_not_negative
from rescue_planner.model.geometry import Point
from rescue_planner.model.land import Land
from rescue_planner.model.scenario import Scenario
from rescue_planner.model.site import Site
from rescue_planner.rescue.problem import Depot, DistanceTable, RescueProblem, Survivor, Vitality
from rescue_planner.rescue.survivor_lists import read_survivor_list

DETAILS = (
    "deadline",
    "strength",
    "priority",
    "triage",
    "service_time",
    "available_from",
    "needs",
    "demand",
    "hidden",
)
"""The optional keys of a survivor, which are the optional columns of a table too."""
_KEYS = (
    "survivors",
    "vitality",
    "triage",
    "service_time",
    "reach",
    "distances",
    "depots",
    "deadline_spread",
)
_MOST_WARNINGS = 20
_NO_NEEDS = frozenset(("none", "no", "nil", "nothing", "n/a", "na", "-", "\N{EN DASH}", "0"))
"""What people write so as not to leave a cell empty."""
_ALIKE = 0.7
"""By difflib's ratio. `cuter` has 0.9 with `cutter`, and `lift` has 0.67 with `light`."""

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class SurvivorReader:
    """Reads survivors under a scenario's defaults."""

    vitality: Vitality | None = None
    service_time: float = 0.0
    triage: Mapping[str, float] | None = None
    """The priority of each triage word. None means the usual ones."""
    capabilities: frozenset[str] = frozenset()
    """Of the whole fleet."""

    @classmethod
    def of(cls, section: Field) -> "SurvivorReader":
        """With the defaults of a `rescue` section."""
        section.allow_only(*_KEYS)
        given = section.given(
            vitality=_read_vitality, service_time=Field.duration, triage=_read_triage
        )
        reader = cls(**given)
        with section.blamed():
            require_not_negative(service_time=reader.service_time)
        return reader

    @classmethod
    def for_scenario(cls, scenario: Scenario) -> "SurvivorReader":
        """For people who are reported during a mission."""
        reader = cls(scenario.vitality, scenario.service_time, scenario.triage)
        return reader.for_fleet(scenario.agents)

    def for_fleet(self, agents: Iterable[Agent]) -> "SurvivorReader":
        """The same, refusing a need that is one of these agents' capabilities misspelt."""
        offered = frozenset(name for agent in agents for name in agent.capabilities)
        return replace(self, capabilities=offered)

    def entry(self, field: Field) -> Survivor:
        """A survivor who is written out in a scenario."""
        field.allow_only("id", "position", *DETAILS)
        return self.survivor(field, field.get("position", read_position, None))

    def survivor(self, field: Field, position: Point | None) -> Survivor:
        """From an id and any of the DETAILS. Other keys are passed over."""
        with field.blamed():
            return Survivor(
                field["id"].text(),
                position,
                self._deadline(field, position),
                self._priority(field),
                field.get("service_time", Field.duration, self.service_time),
                **field.given(available_from=Field.moment, needs=self._needs, demand=Field.count),
            )

    def _priority(self, field: Field) -> float:
        """A number, or else the weight of a triage word in either key."""
        if "priority" in field:
            word = field["priority"].word()
            if not word[:1].isalpha() or word == "inf":
                return field["priority"].number()
        elif "triage" in field:
            word = field["triage"].word()
        else:
            return Survivor.priority
        if self.triage:
            require_choice("triage word", word, self.triage)
            return self.triage[word]
        weight = usual_weight(word)
        if weight is None:
            field.fail(
                f"the triage word {word!r} needs a weight; write red, yellow, green or black, or "
                f"give every word its own, as in rescue.triage: {{{word}: 10, ...}}"
            )
        return weight

    def _needs(self, field: Field) -> frozenset[str]:
        """A need that no agent meets gives up whoever has it, so it must not be a slip."""
        needs = field.names() - (_NO_NEEDS - self.capabilities)
        offered = sorted(self.capabilities)
        for need in sorted(needs - self.capabilities):
            alike = get_close_matches(need, offered, 1, _ALIKE)
            alike += [name for name in offered if name.startswith(need) or need.startswith(name)]
            if alike:
                field.fail(
                    f"no agent has {need!r}; did you mean {alike[0]!r}? "
                    "If it is something else, give it a name that is less like that"
                )
        return needs

    def _deadline(self, field: Field, position: Point | None) -> float:
        strength = field.get("strength", Field.number, None)
        if "deadline" in field:
            require(strength is None, "give a deadline or a strength, not both")
            return field["deadline"].moment()
        if self.vitality is None:
            require(strength is None, "a strength needs rescue.vitality, with decay and threshold")
            return math.inf
        if strength is None and position is not None:
            strength = self.vitality.initial_strength(position)
        return math.inf if strength is None else self.vitality.time_left(strength)


def read_rescue(
    section: Field, agents: tuple[Agent, ...], site: Site | None, land: Land
) -> RescueProblem:
    """The survivors and all else that the rescue planner needs."""
    reader = SurvivorReader.of(section).for_fleet(agents)
    rows = _read_survivors(section, on_map=site is not None)
    survivors = [reader.survivor(row, position) for row, position in rows]
    _warn_of_unmet_needs(survivors, reader.capabilities, section)
    is_hidden = [row.get("hidden", Field.flag, False) for row, _ in rows]
    known = list(compress(survivors, (not hidden for hidden in is_hidden)))
    # A distance table gives its places by name.
    unlocated = {s.id for s in known if s.position is None and "distances" not in section}
    with section.blamed():
        return RescueProblem(
            agents,
            tuple(survivor for survivor in known if survivor.id not in unlocated),
            None if "distances" in section else site,
            land=land if land.keep_out or land.water or land.elevation else None,
            depots=section.each("depots", _read_depot),
            hidden=tuple(compress(survivors, is_hidden)),
            unlocated=tuple(survivor for survivor in known if survivor.id in unlocated),
            **section.given(
                reach=Field.number, distances=_read_distances, deadline_spread=Field.number
            ),
        )


def _read_survivors(section: Field, on_map: bool) -> list[tuple[Field, Point | None]]:
    """What is said of each survivor, and their position if they have one."""
    if "survivors" in section and is_selection(section["survivors"]):
        return read_survivor_list(section["survivors"], DETAILS, on_map)
    rows = []
    for entry in section.get("survivors", Field.items, []):
        entry.allow_only("id", "position", *DETAILS)
        if "position" not in entry and "distances" not in section:
            entry.fail(f"{entry['id'].text()} needs a position, which may be `unknown`")
        rows.append((entry, entry.get("position", read_whereabouts, None)))
    with section.blamed():
        section.frame.require_apart([position for _, position in rows if position])
    return rows


def _warn_of_unmet_needs(
    survivors: Sequence[Survivor], offered: frozenset[str], section: Field
) -> None:
    """The plan lists these people as missed, for that reason."""
    unmet = {need for survivor in survivors for need in survivor.needs} - offered
    for need in sorted(unmet)[:_MOST_WARNINGS]:
        first, *others = (survivor.id for survivor in survivors if need in survivor.needs)
        who = f"{first} and {len(others)} more need" if others else f"{first} needs"
        advice = f"; they have {', '.join(sorted(offered)[:20])}" if offered else ""
        log.warning("%s: %s %r, which no agent has%s", section.address, who, need, advice)


def _read_triage(field: Field) -> dict[str, float]:
    weights = {folded(colour): weight.number() for colour, weight in field.entries().items()}
    with field.blamed():
        require_not_negative(**weights)
    return weights


def _read_vitality(field: Field) -> Vitality:
    field.allow_only("decay", "threshold", "healthy", "source", "radius")
    with field.blamed():
        return Vitality(
            field["decay"].number(),
            field["threshold"].number(),
            **field.given(healthy=Field.number, source=read_position, radius=Field.number),
        )


def _read_depot(field: Field) -> Depot:
    field.allow_only("id", "position", "service_time")
    with field.blamed():
        position = field.get("position", read_position, None)
        return Depot(field["id"].text(), position, **field.given(service_time=Field.duration))


def _read_distances(field: Field) -> DistanceTable:
    field.allow_only("places", "metres")
    places = tuple(place.text() for place in field["places"].items())
    rows = field["metres"].items()
    if len(rows) != len(places):
        field["metres"].fail(f"{len(places)} places need as many rows, not {len(rows)}")
    metres = np.array([_read_row(row, len(places)) for row in rows]).reshape(len(rows), len(rows))
    with field.blamed():
        return DistanceTable(places, metres)


def _read_row(row: Field, length: int) -> list[float]:
    if not isinstance(row.value, list) or len(row.value) != length:
        row.fail(f"expected a list of {length} distances")
    if all(type(value) in (int, float) and value < 1e300 for value in row.value):
        return row.value  # Large JSON tables would take minutes field by field.
    return [math.inf if cell.value is None else cell.number() for cell in row.items()]
