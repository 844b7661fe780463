"""The radio network, for programs."""

from rescue_planner.console.pages.view import View
from rescue_planner.model.radio import BASE
from rescue_planner.model.scene import Crew, Role
from rescue_planner.plots.drawing import Record, rounded


def radio_of(view: View) -> Record:
    """What `/api/mission` says of it, with each position on the sheet. Nothing without a radio."""
    scene = view.scene
    if not (bases := scene.with_role(Role.BASE)):
        return {}
    relays = [
        {"id": shape.label, "position": shape.rings[0][0], "time": shape.since}
        | {"alive": shape.role is Role.RELAY}
        for shape in scene.shapes
        if shape.role in (Role.RELAY, Role.DEAD_RELAY)
    ]
    radio = {
        "base": {"position": bases[0].rings[0][0]},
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
