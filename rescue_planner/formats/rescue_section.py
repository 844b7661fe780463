"""Reads the `rescue` section of a scenario, and tables of survivors."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rescue_planner.formats.fields import Field
from rescue_planner.formats.projection import Frame
from rescue_planner.formats.shapes import read_position
from rescue_planner.formats.tables import read_table
from rescue_planner.model.agent import Agent
from rescue_planner.model.checks import require, require_not_negative
from rescue_planner.model.geometry import Point
from rescue_planner.model.land import GeoPoint, Land
from rescue_planner.model.rescue import Depot, DistanceTable, RescueProblem, Survivor, Vitality
from rescue_planner.model.site import Site

_DETAILS = ("deadline", "strength", "priority", "service_time", "available_from", "needs", "demand")


@dataclass(frozen=True)
class SurvivorReader:
    """Reads survivors under a scenario's defaults."""

    vitality: Vitality | None = None
    service_time: float = 0.0

    @classmethod
    def of(cls, section: Field) -> "SurvivorReader":
        section.allow_only("survivors", "vitality", "service_time", "reach", "distances", "depots")
        reader = cls(**section.given(vitality=_read_vitality, service_time=Field.number))
        with section.blamed():
            require_not_negative(service_time=reader.service_time)
        return reader

    def entry(self, field: Field) -> Survivor:
        field.allow_only("id", "position", *_DETAILS)
        return self._survivor(field, field.get("position", read_position, None))

    def table(self, path: Path, frame: Frame) -> tuple[Survivor, ...]:
        places = (("id", "x", "y"), ("id", "lat", "lon"))
        rows = read_table(path, places, ("id", "x", "y", "lat", "lon", *_DETAILS), ("id", "needs"))
        return tuple(self._survivor(row, _position_in(row, frame)) for row in rows)

    def _survivor(self, field: Field, position: Point | None) -> Survivor:
        with field.blamed():
            return Survivor(
                field["id"].text(),
                position,
                self._deadline(field, position),
                service_time=field.get("service_time", Field.number, self.service_time),
                **field.given(
                    priority=Field.number,
                    available_from=Field.number,
                    needs=Field.names,
                    demand=Field.count,
                ),
            )

    def _deadline(self, field: Field, position: Point | None) -> float:
        strength = field.get("strength", Field.number, None)
        if "deadline" in field:
            require(strength is None, "give a deadline or a strength, not both")
            return field["deadline"].number()
        if self.vitality is None:
            require(strength is None, "a strength needs rescue.vitality, with decay and threshold")
            return math.inf
        if strength is None and position is not None:
            strength = self.vitality.initial_strength(position)
        return math.inf if strength is None else self.vitality.time_left(strength)


def _position_in(row: Field, frame: Frame) -> Point:
    with row.blamed():
        if "x" not in row and "y" not in row and ("lat" in row or "lon" in row):
            return frame.locate(GeoPoint(row["lat"].number(), row["lon"].number()))
        frame.note_metres()
        return row["x"].number(), row["y"].number()


def read_rescue(
    section: Field, agents: tuple[Agent, ...], site: Site | None, land: Land
) -> RescueProblem:
    reader = SurvivorReader.of(section)
    if "survivors" in section and isinstance(section["survivors"].value, str):
        survivors = reader.table(section["survivors"].path(), section.frame)
    else:
        survivors = section.each("survivors", reader.entry)
    with section.blamed():
        return RescueProblem(
            agents,
            survivors,
            None if "distances" in section else site,
            land=land if land.keep_out or land.water or land.elevation else None,
            depots=section.each("depots", _read_depot),
            **section.given(reach=Field.number, distances=_read_distances),
        )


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
        return Depot(field["id"].text(), position, **field.given(service_time=Field.number))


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
