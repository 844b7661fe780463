"""Reads the `radio` of a scenario."""

import re
from dataclasses import replace

from rescue_planner.formats.fields import Field
from rescue_planner.formats.levels import on_level
from rescue_planner.model.geometry import Point
from rescue_planner.model.numerals import plain_text
from rescue_planner.model.radio import Radio


def read_radio(document: Field) -> Radio | None:
    """None if the scenario has none, and so every agent is to stay in touch with the base."""
    if "radio" not in document:
        for agent in document["agents"].items():
            if agent.get("relays", Field.count, 0):
                agent["relays"].fail("relays need a `radio`, which says where the base is")
        return None
    field = document["radio"]
    for section in ("search", "team_search"):
        if section in document:
            field.fail(f"robots plan on board only for rescue and explore, and not for {section}")
    if "rescue" in document and "distances" in document["rescue"]:
        field.fail("links depend on positions, so a table of distances cannot go with a radio")
    decibels = dict.fromkeys(("budget", "wall", "floor"), _decibels)
    field.allow_only("base", "longest_silence", *decibels)
    given = field.given(longest_silence=Field.duration, **decibels)
    position = _base_of(field["base"])
    with field.blamed():
        return Radio(position, **given)


def _base_of(base: Field) -> Point:
    """A bare position, as an agent's `start` is, lies on the first level."""
    if not isinstance(base.value, dict) or base.value.keys() & {"lat", "lon", "file"}:
        return on_level(replace(base, value={}))(base)
    base.allow_only("position", "level")
    return on_level(base)(base["position"])


def _decibels(field: Field) -> float:
    """With or without its unit."""
    bare = re.sub(r"(?i)\s*dB$", "", plain_text(field.text("a number of decibels")))
    return replace(field, value=bare).number()
