"""Reads the keys of a scenario that say how the rest of it is written, and how it is shown."""

from dataclasses import replace

from rescue_planner.formats.fields import Field
from rescue_planner.formats.geo.coordinates import FORMS
from rescue_planner.formats.io.decoding import codec_named
from rescue_planner.model.checks import require_choice
from rescue_planner.model.times import Clock

KEYS = ("origin", "incident_time", "coordinates", "encoding")


def with_conventions(document: Field) -> Field:
    """The same document, whose fields now know its origin, its clock and its encoding."""
    if "origin" in document:
        document.frame.state(document["origin"].geo_point())
    clock = document.get("incident_time", _read_clock, Clock())
    encoding = document.get("encoding", _read_encoding, document.encoding)
    return replace(document, clock=clock, encoding=encoding)


def read_form(document: Field) -> str:
    """The form of coordinates in which the scenario wants positions shown."""
    form = document.get("coordinates", Field.word, "degrees")
    with document.blamed():
        require_choice("form of coordinates", form, FORMS)
    return form


def _read_encoding(field: Field) -> str:
    with field.blamed():
        return codec_named(field.text())


def _read_clock(field: Field) -> Clock:
    with field.blamed():
        return Clock(field.text())
