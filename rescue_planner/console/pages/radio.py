"""The radio network for programs, and the button that limits the robots' silence."""

from collections.abc import Iterator

from rescue_planner.console.pages import forms
from rescue_planner.console.pages.choices import order
from rescue_planner.console.pages.offers import Menu, Offers, in_menu
from rescue_planner.console.pages.view import View
from rescue_planner.model.events import Verb
from rescue_planner.model.radio import BASE
from rescue_planner.model.scene import Crew, Role
from rescue_planner.plots.drawing import Record, rounded


def radio_of(view: View) -> Record:
    """What `/api/mission` says of it, with each position on the sheet. Nothing without a radio."""
    scene = view.scene
    if view.radio is None:
        return {}
    relays = [
        {"id": shape.label, "position": shape.rings[0][0], "time": shape.since}
        | {"alive": shape.role is Role.RELAY}
        for shape in scene.shapes
        if shape.role in (Role.RELAY, Role.DEAD_RELAY)
    ]
    radio = {
        "base": {"position": view.radio.base},
        "longest_silence": view.radio.longest_silence,
        "relays": relays,
        "links": [[None if name == BASE else name for name in pair] for pair in view.links],
        "cover": [{"rings": shape.rings} for shape in scene.with_role(Role.COVER)],
    }
    return {"radio": radio}


def touch_record(crew: Crew) -> Record:
    """The part of an agent's record that only a mission with a radio has."""
    if (touch := crew.touch) is None:
        return {}
    return {
        "due_back": None if touch.due_back is None else round(touch.due_back, 1),
        "overdue": crew.overdue_since is not None,
        "expected": touch.expected and {"position": rounded([touch.expected])[0]},
        "orders_lacking": list(touch.orders_lacking),
    }


def _for_mission(view: View) -> Iterator[Record]:
    if view.radio is not None:
        now = f"{view.radio.longest_silence / 60:g} min"
        button = forms.with_form(
            order("Longest silence", Verb.LIMIT_SILENCE) | {"done": "Changed."},
            "Change the longest silence",
            forms.text("duration", "How long a robot may stay out of range", now, required=True),
            submit="Change",
        )
        yield in_menu(Menu.TEAMS, button)


OFFERS = Offers(mission=_for_mission)
