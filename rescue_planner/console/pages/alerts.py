"""What needs the operator's decision. An alert lasts exactly as long as its cause."""

from collections.abc import Iterator, Sequence

from rescue_planner.console.pages.choices import (
    dismissal,
    for_find,
    order,
    placing_of,
    sighting_of,
    verdicts_on,
)
from rescue_planner.console.pages.view import View
from rescue_planner.mission.clues import HeldClue
from rescue_planner.mission.lifecycle import State
from rescue_planner.mission.phase import Question
from rescue_planner.model.events import Verb
from rescue_planner.model.scene import Crew, Person, Shape
from rescue_planner.model.times import Clock
from rescue_planner.plots.drawing import Record, Table, keyed_shapes
from rescue_planner.views.silence import undelivered
from rescue_planner.views.status import (
    emergency_of,
    name_of,
    question_about,
    remedy_for,
    trouble_of,
    urgent_proposal_of,
)

MOST_OF_A_KIND = 10
"""Alerts of one kind that are listed. The rest are only counted, so as to hide no other kind."""


def alerts_of(view: View, own: Sequence[Record]) -> Table:
    """All alerts, by their text. `own` are the console's, such as for a silent TAK server."""
    alerts = list(own)
    if view.alert:
        alerts.append(alert(view.alert, urgent=True))
    if view.failure:
        alerts.append(alert(f"Nothing is being stored: {view.failure}", urgent=True))
    for crew in view.scene.crews:
        alerts += _about_agent(crew, view.scene.clock)
        if view.state is State.RUNNING and crew.proposal and (text := urgent_proposal_of(crew)):
            buttons = verdicts_on(crew.proposal.number, crew.agent.id)
            alerts.append(alert(text, {"table": "agents", "key": crew.agent.id}, buttons, True))
    alerts += map(alert, undelivered(view.scene.crews))
    alerts += map(_asking, view.questions)
    for agent in view.input_troubles:
        text = f"{agent} cannot use some detections. Click it to see why."
        alerts.append(alert(text, {"table": "agents", "key": agent}))
    people = [person for person in view.scene.people if not person.dismissed]
    stranded = [
        _about_stranded(p) for p in people if p.reason and p.reason.out_of_reach and not p.agent
    ]
    alerts += _first_of(stranded, "people are out of reach")
    finds = [_about_find(person, view) for person in people if question_about(person)]
    alerts += _first_of(finds, "finds wait to be confirmed")
    alerts += _first_of([_about_clue(held, view) for held in view.held_clues], "clues are held")
    shapes = keyed_shapes(view.scene).items()
    ground = [_about_ground(key, shape, view) for key, shape in shapes if shape.note]
    alerts += _first_of(ground, "places are left out")
    if not view.takes_orders:
        alerts = [each | {"choices": []} for each in alerts]
    return {each["text"]: each for each in alerts}


def _about_agent(crew: Crew, clock: Clock) -> Iterator[Record]:
    name = crew.agent.id
    subject = {"table": "agents", "key": name}
    if emergency := emergency_of(crew, clock):
        label = "Help is handled" if crew.needs_help else "They are all right"
        label = "Acknowledge" if crew.touch and not crew.needs_help else label
        yield alert(emergency, subject, [order(label, Verb.ACKNOWLEDGE, agent=name)], True)
    elif not crew.withdrawn and (trouble := trouble_of(crew)):
        choices = [order("Withdraw", Verb.WITHDRAW, agent=name), *sighting_of(crew)]
        yield alert(f"{name}: {trouble[0].lower()}{trouble[1:]}.", subject, choices)


def _asking(question: Question) -> Record:
    choices = [
        order(label, answer.verb, survivor=answer.survivor, agent=answer.agent)
        for label, answer in question.answers
    ]
    return alert(question.text, choices=choices)


def _about_ground(key: str, shape: Shape, view: View) -> Record:
    name = name_of(shape, view.scene.building)
    return alert(f"{name}: {shape.note}", {"table": "shapes", "key": key})


def _about_find(person: Person, view: View) -> Record:
    text = _noted(question_about(person), person.note)
    return alert(text, {"table": "survivors", "key": person.id}, for_find(person, view))


def _about_stranded(person: Person) -> Record:
    assert person.reason is not None
    text = f"{person.id} is out of reach: {person.reason.explanation}. {remedy_for(person)}"
    return alert(text, {"table": "survivors", "key": person.id}, placing_of(person))


def _about_clue(held: HeldClue, view: View) -> Record:
    choices = [
        order("Follow it", Verb.CONFIRM, survivor=held.id),
        dismissal(held.id),
    ]
    where = view.place(held.clue.position)
    text = f"The clue at {where} is held as impossible ({held.id}): it {held.doubt}."
    return alert(_noted(text, held.clue.note), choices=choices)


def _first_of(alerts: list[Record], rest: str) -> list[Record]:
    more = len(alerts[MOST_OF_A_KIND:])
    return [*alerts[:MOST_OF_A_KIND], alert(f"{more} more {rest}.")] if more else alerts


def _noted(text: str, note: str) -> str:
    return f"{text} {note}".strip()


def alert(
    text: str, subject: Record | None = None, choices: Sequence[Record] = (), urgent: bool = False
) -> Record:
    """`subject` is what its Show button selects. The text is its key, so keep it steady."""
    return {"text": text, "subject": subject, "choices": list(choices), "urgent": urgent}
