"""Reads the `rescue` section of a scenario."""

import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from rescue_planner.formats.fields import Field, folded
from rescue_planner.formats.kinds import Kind, kind_of
from rescue_planner.formats.shapes import is_selection, read_position, select
from rescue_planner.formats.tables import WORKBOOKS
from rescue_planner.formats.tables.survivors import read_survivor_rows
from rescue_planner.model.agent import Agent
from rescue_planner.model.checks import require, require_choice, require_not_negative, suggestion
from rescue_planner.model.geometry import Point
from rescue_planner.model.land import Land
from rescue_planner.model.rescue import Depot, DistanceTable, RescueProblem, Survivor, Vitality
from rescue_planner.model.site import Site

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
_TRIAGE_EXAMPLE = "rescue.triage: {red: 10, yellow: 3, green: 1}"

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class SurvivorReader:
    """Reads survivors under a scenario's defaults."""

    vitality: Vitality | None = None
    service_time: float = 0.0
    triage: Mapping[str, float] | None = None
    """The priority of each triage colour."""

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
                **field.given(available_from=Field.moment, needs=Field.names, demand=Field.count),
            )

    def _priority(self, field: Field) -> float:
        """A number, or else the weight of a colour in either key."""
        if "priority" in field:
            word = field["priority"].word()
            if not word[:1].isalpha() or word == "inf":
                return field["priority"].number()
        elif "triage" in field and self.triage:
            word = field["triage"].word()
        else:
            return Survivor.priority
        if not self.triage:
            field.fail(f"the priority {word!r} needs a weight, as in {_TRIAGE_EXAMPLE}")
        require_choice("triage colour", word, self.triage)
        return self.triage[word]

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
    reader = SurvivorReader.of(section)
    if "survivors" in section and is_selection(section["survivors"]):
        rows = _rows_in_file(section["survivors"], on_map=site is not None)
        entries = [row for row, _ in rows]
        survivors = tuple(reader.survivor(row, position) for row, position in rows)
    else:
        entries = section.get("survivors", Field.items, [])
        survivors = tuple(map(reader.entry, entries))
        if section.frame.origin is None:
            places = [*(agent.start for agent in agents), *(s.position for s in survivors)]
            points = [place for place in places if isinstance(place, tuple)]
            section.frame.warn_of_degrees(points, section.address)
    if not reader.triage and any("triage" in e and "priority" not in e for e in entries):
        log.warning("%s: triage colours count only with %s", section.address, _TRIAGE_EXAMPLE)
    _warn_of_unmet_needs(survivors, agents, section)
    is_hidden = [entry.get("hidden", Field.flag, False) for entry in entries]
    with section.blamed():
        return RescueProblem(
            agents,
            tuple(compress(survivors, (not hidden for hidden in is_hidden))),
            None if "distances" in section else site,
            land=land if land.keep_out or land.water or land.elevation else None,
            depots=section.each("depots", _read_depot),
            hidden=tuple(compress(survivors, is_hidden)),
            **section.given(
                reach=Field.number, distances=_read_distances, deadline_spread=Field.number
            ),
        )


def _rows_in_file(source: Field, on_map: bool) -> list[tuple[Field, Point]]:
    """The rows of a table, or the points of a file of map features, with their positions."""
    path = (source["file"] if isinstance(source.value, dict) else source).path()
    with source.blamed():
        kind = kind_of(path)
    if kind in WORKBOOKS or (kind is Kind.TEXT and not path.suffix.lower().endswith("json")):
        return read_survivor_rows(source, DETAILS, on_map)
    rows = []
    for point in select(source, "Point"):
        details = {key: point.text(key) or None for key in DETAILS}
        row = replace(point.properties, value={"id": point.name or None, **details})
        rows.append((row, point.rings(source.frame)[0][0]))
    return rows


def _warn_of_unmet_needs(
    survivors: Sequence[Survivor], agents: Sequence[Agent], section: Field
) -> None:
    """A need that is misspelt gives up everyone who has it."""
    offered = sorted({capability for agent in agents for capability in agent.capabilities})
    unmet = {need for survivor in survivors for need in survivor.needs}.difference(offered)
    for need in sorted(unmet)[:_MOST_WARNINGS]:
        first, *others = (survivor.id for survivor in survivors if need in survivor.needs)
        who = f"{first} and {len(others)} more need" if others else f"{first} needs"
        advice = f"; {suggestion(need, offered)}" if offered else ""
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
