"""A scene as one web page that needs nothing else: a replay, the outcome, and sheets to print."""

import base64
import json
import math
from collections.abc import Callable, Iterable, Iterator
from html import escape
from string import Template

from rescue_planner.model.geometry import Point
from rescue_planner.model.scene import Crew, Person, Scene
from rescue_planner.model.times import Clock
from rescue_planner.plots.drawing import (
    PERSON_COLOURS,
    Record,
    agent_record,
    layer_record,
    person_record,
    png_of,
    shape_table,
    state_of,
    web_file,
)
from rescue_planner.plots.layers import layers_of
from rescue_planner.views.extent import extent_of
from rescue_planner.views.sheets import sheet_of
from rescue_planner.views.styles import STYLES, colour_of

Locator = Callable[[Point], str]

_TIMES_ELAPSED = "Times count from the incident, in min:s or h:min:s."
_TIMES_OF_DAY = "The slider counts from the incident, at {}. The tables give times of day."


def page_of(scene: Scene, locate: Locator) -> str:
    """`locate` words a position for the sheets. Every text from a user is escaped."""
    incident = scene.clock.incident
    return Template(web_file("report.html")).substitute(
        headline=escape(scene.headline),
        legend="".join(_legend(scene)),
        times=_TIMES_OF_DAY.format(escape(incident)) if incident else _TIMES_ELAPSED,
        people=_people(scene.people, scene.clock),
        sheets="".join(
            _sheet(crew, colour_of(n), scene.clock, locate) for n, crew in enumerate(scene.crews)
        ),
        # No name can then close the script that holds it.
        replay=json.dumps(_replay(scene), allow_nan=False).replace("<", "\\u003c"),
        style=web_file("drawing.css"),
        script=web_file("drawing.js") + web_file("report.js"),
    )


def _replay(scene: Scene) -> Record:
    start = min((float(crew.track[0, 0]) for crew in scene.crews if len(crew.track)), default=0)
    layers = {}
    for order, layer in enumerate(layers_of(scene)):
        address = f"data:image/png;base64,{base64.b64encode(png_of(layer)).decode()}"
        layers[order] = layer_record(layer, address, order)
    return {
        "start": start,
        "end": max(scene.end, start + 1),
        "bounds": extent_of(scene),
        "layers": layers,
        "shapes": shape_table(scene),
        "survivors": [
            person_record(person) | {"since": person.since, "settled": _settled_at(person)}
            for person in scene.people
        ],
        "agents": [
            agent_record(crew, number) | {"track": crew.track.round(2).tolist()}
            for number, crew in enumerate(scene.crews)
        ],
    }


def _settled_at(person: Person) -> float | None:
    """When they stop waiting, for better or worse. None is the end of the scene."""
    at = person.deadline if person.reached_at is None else person.reached_at
    return max(at, -1.0) if at < math.inf else None


def _legend(scene: Scene) -> Iterator[str]:
    entries = [(crew.agent.id, colour_of(number)) for number, crew in enumerate(scene.crews)]
    states = {"waiting", *map(state_of, scene.people)} if scene.people else set()
    entries += [entry for entry in PERSON_COLOURS.items() if entry[0] in states]
    entries += dict.fromkeys((STYLES[s.role].legend, STYLES[s.role].colour) for s in scene.shapes)
    for text, colour in entries:
        yield f'<li><i style="background:{colour}"></i>{escape(text)}</li>' if text else ""


def _people(people: tuple[Person, ...], clock: Clock) -> str:
    def outcome(person: Person) -> str:
        if person.reached_at is not None:
            verb = "Reached late" if person.late else "Saved"
            verb = "Unconfirmed, and visited" if person.visited else verb
            return f"{verb} by {person.agent or 'others'} at {clock.show(person.reached_at)}"
        return f"Missed: {person.reason.explanation}" if person.reason else "Waiting"

    in_order = sorted(people, key=lambda p: -1 if p.reached_at is None else p.reached_at)
    rows = [(person.id, clock.show(person.deadline), outcome(person)) for person in in_order]
    table = _table(("Survivor", "Deadline", "Outcome"), rows)
    return f'<section id="people"><h2>Survivors</h2>{table}</section>' if rows else ""


def _sheet(crew: Crew, colour: str, clock: Clock, locate: Locator) -> str:
    rows = [
        (line.start, line.end, line.what, locate(line.where), "\N{BALLOT BOX}")
        for line in sheet_of(crew, clock)
    ]
    body = _table(("From", "To", "Task", "Position", "Done"), rows) if rows else "<p>Stand by.</p>"
    title = f'<i style="background:{colour}"></i>{escape(crew.agent.id)}'
    return f'<section class="sheet"><h2>{title}</h2>{body}</section>'


def _table(header: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    def row(cells: Iterable[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    return f"<table><thead>{row(header, 'th')}</thead>{''.join(row(r, 'td') for r in rows)}</table>"
