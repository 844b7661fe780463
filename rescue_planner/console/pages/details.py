"""The card about one agent, person or area: the facts, the planner's reasons, and the buttons."""

import math

from rescue_planner.console.access.guard import HttpError
from rescue_planner.console.pages import choices
from rescue_planner.console.pages.features import FEATURES
from rescue_planner.console.pages.overview import doing_of
from rescue_planner.console.pages.panels import offered
from rescue_planner.console.pages.view import View
from rescue_planner.model.scene import Crew, Person, Role, Shape
from rescue_planner.plots.drawing import Record, keyed_shapes
from rescue_planner.views.levels import CONNECTOR_ROLES
from rescue_planner.views.silence import absence_of, lack_of, presumed_place
from rescue_planner.views.status import (
    chance_outside,
    finding_of,
    status_of,
    trouble_of,
    whereabouts_of,
)
from rescue_planner.views.styles import STYLES


def card_of(view: View, table: str, key: str) -> Record:
    """The card for what is selected. Its `subject` is the name to ask the mission about."""
    if table == "agents" and key in view.crews:
        card = _agent_card(view.crews[key], view)
    elif table == "survivors" and key in view.people:
        card = _person_card(view.people[key], view)
    elif table == "shapes" and (shape := keyed_shapes(view.scene).get(key)):
        card = _shape_card(shape, view)
    else:
        raise HttpError(404, f"there is no {key!r} among the {table}")
    card["facts"] = [fact for fact in card["facts"] if fact]
    return card | {"choices": offered(card["choices"], view)}


def _agent_card(crew: Crew, view: View) -> Record:
    order = f"go to {view.place(crew.ordered_to)}" if crew.ordered_to else crew.order
    absence = absence_of(crew, view.scene.clock)
    expected = presumed_place(crew, view.scene.building)
    facts = [
        trouble_of(crew),
        absence,
        lack_of(crew),
        crew.help_note and f"Note: {crew.help_note}",
        view.input_troubles.get(crew.agent.id),
        (crew.tasks and f"By its last word: {doing_of(crew)}") if absence else doing_of(crew),
        crew.order and f"Your order: {order}{' (locked)' * bool(crew.is_locked)}",
        crew.order_cost,
        whereabouts_of(crew, view.place(crew.agent.position), view.scene.clock),
        expected and f"Should be at {view.place(expected)} by now",
    ]
    name = crew.agent.id
    buttons = [button for feature in FEATURES for button in feature.agent(crew, view)]
    buttons += choices.for_agent(crew)
    return {"title": name, "subject": name, "facts": facts, "choices": buttons}


def _person_card(person: Person, view: View) -> Record:
    visit = view.visits.get(person.id)
    is_waiting = person.reached_at is None and not (person.dismissed or person.on_board)
    has_deadline = is_waiting and math.isfinite(person.deadline)
    where = "At" if person.delivered_at is None else "Picked up at"
    left = person.deadline - view.now
    facts = [
        "" if person.confirmed or person.dismissed else "Not confirmed yet",
        status_of(person),
        finding_of(person, view.scene.clock),
        visit and visit.due > view.now and f"Due there in {_spoken(visit.due - view.now)}",
        has_deadline and f"{_spoken(abs(left))} {'left' if left >= 0 else 'overdue'}",
        person.carry and is_waiting and "Must be carried to an exit",
        person.priority != 1 and f"Priority {person.priority:g}",
        person.note and f"Note: {person.note}",
        person.position and f"{where} {view.place(person.position)}",
    ]
    buttons = choices.for_person(person, view)
    buttons += [button for feature in FEATURES for button in feature.person(person, view)]
    return {"title": person.id, "subject": person.id, "facts": facts, "choices": buttons}


def _shape_card(shape: Shape, view: View) -> Record:
    legend = STYLES[shape.role].legend.capitalize()
    place = f"At {view.place(shape.anchor or shape.rings[0][0])}"
    if shape.role is not Role.SUBAREA:
        facts = [shape.label, shape.note, *_about_connector(shape, view), place]
        buttons = choices.for_shape(shape)
        if shape.role is Role.CLUE:
            buttons += [button for feature in FEATURES for button in feature.clue(shape, view)]
        else:
            buttons += [button for feature in FEATURES for button in feature.shape(shape, view)]
        return {"title": legend, "subject": "", "facts": facts, "choices": buttons}
    searched = f"Searched: {shape.searched:.0%} chance that they would have been seen"
    outside = chance_outside(view.scene)
    facts = [
        f"{shape.value:.1%} chance that the person is here",
        f"{outside:.1%} that they are outside all segments" if outside else "",
        searched if shape.searched else "Not searched yet",
        shape.note,
        place,
    ]
    buttons = [button for feature in FEATURES for button in feature.subarea(shape, view)]
    title = f"Segment {shape.label}"
    return {"title": title, "subject": shape.label, "facts": facts, "choices": buttons}


def _about_connector(shape: Shape, view: View) -> list[str]:
    building = view.scene.building
    connector = next((each for each in building.connectors if each.id == shape.label), None)
    if connector is None or shape.role not in CONNECTOR_ROLES:
        return []
    levels = ", ".join(building.locate(end).level for end in connector.ends)
    is_stopped = shape.role is Role.CLOSED_CONNECTOR and connector.id not in view.closed_connectors
    return [
        f"Joins {levels}, in {_spoken(connector.time)} from one to the next",
        f"Needs {', '.join(sorted(connector.needs))}" * bool(connector.needs),
        "Not used during a fire" * is_stopped,
    ]


def _spoken(seconds: float) -> str:
    hours, minutes = divmod(round(seconds / 60), 60)
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{hours} h {minutes:02} min" if hours else f"{minutes} min"
