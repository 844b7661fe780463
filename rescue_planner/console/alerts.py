"""What needs the operator's decision. An alert lasts exactly as long as its cause."""

from collections.abc import Iterator, Sequence

from rescue_planner.console.choices import confirmation, order
from rescue_planner.console.view import View
from rescue_planner.model.events import Verb
from rescue_planner.model.scene import Crew, Link, Person
from rescue_planner.plots.drawing import Record, Table

MOST_FINDS = 10
"""Further unconfirmed finds are counted in one alert, and listed among the people."""


def alerts_of(view: View, troubles: Sequence[str]) -> Table:
    """`troubles` are the console's own, such as a TAK server that does not answer."""
    alerts = [_alert(trouble) for trouble in troubles]
    if view.failure:
        alerts.append(_alert(f"Nothing is being stored: {view.failure}", urgent=True))
    for crew in view.scene.crews:
        alerts += _about_agent(crew)
    finds = [p for p in view.scene.people if not p.confirmed and not p.dismissed]
    alerts += [_about_find(person, view) for person in finds[:MOST_FINDS]]
    if more := len(finds[MOST_FINDS:]):
        alerts.append(_alert(f"{more} more finds wait to be confirmed."))
    if not view.takes_orders:
        alerts = [alert | {"choices": []} for alert in alerts]
    return {alert["text"]: alert for alert in alerts}


def trouble_of(crew: Crew) -> str:
    """Why an agent is not at work as planned; empty if it is."""
    if crew.needs_help:
        return "Needs help"
    if crew.withdrawn:
        return "Withdrawn"
    if crew.fault:
        return f"Cannot work: {crew.fault}"
    return "Link lost" if crew.link is Link.SILENT else ""


def _about_agent(crew: Crew) -> Iterator[Record]:
    name = crew.agent.id
    subject = {"table": "agents", "key": name}
    if crew.needs_help:
        handled = order("Help is handled", Verb.ACKNOWLEDGE, agent=name)
        yield _alert(_noted(f"{name} needs help.", crew.help_note), subject, [handled], True)
    elif not crew.withdrawn and (trouble := trouble_of(crew)):
        withdraw = order("Withdraw", Verb.WITHDRAW, agent=name)
        yield _alert(f"{name}: {trouble[0].lower()}{trouble[1:]}.", subject, [withdraw])


def _about_find(person: Person, view: View) -> Record:
    choices = [
        confirmation(person, view),
        order("Dismiss", Verb.DISMISS, survivor=person.id),
    ]
    finder = f", reported by {person.found_by}" if person.found_by else ""
    text = _noted(f"Possible find: {person.id}{finder}.", person.note)
    return _alert(text, {"table": "survivors", "key": person.id}, choices)


def _noted(text: str, note: str) -> str:
    return f"{text} {note}".strip()


def _alert(
    text: str, subject: Record | None = None, choices: Sequence[Record] = (), urgent: bool = False
) -> Record:
    return {"text": text, "subject": subject, "choices": list(choices), "urgent": urgent}
