"""Reads the `radio` of a scenario."""

from rescue_planner.formats.fields import Field
from rescue_planner.formats.levels import on_level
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
    decibels = dict.fromkeys(("budget", "wall", "floor"), Field.number)
    field.allow_only("base", "longest_silence", *decibels)
    base = field["base"]
    base.allow_only("position", "level")
    given = field.given(longest_silence=Field.duration, **decibels)
    position = on_level(base)(base["position"])
    with field.blamed():
        return Radio(position, **given)
