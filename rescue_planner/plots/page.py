"""A scene as one web page that needs nothing else: a replay, the outcome, and sheets to print."""

import base64
import io
import json
import math
from collections.abc import Callable, Iterable, Iterator
from html import escape
from importlib.resources import files
from string import Template

from PIL import Image

from rescue_planner.model.geometry import Point
from rescue_planner.model.scene import Crew, Person, Role, Scene, Shape, clock_time
from rescue_planner.plots.layers import Layer, bounds_of, layers_of
from rescue_planner.views.sheets import sheet_of
from rescue_planner.views.styles import (
    CHANCE,
    MISSED,
    MOST_LABELS,
    SAVED,
    STYLES,
    WAITING,
    colour_of,
)

Locator = Callable[[Point], str]


def page_of(scene: Scene, locate: Locator) -> str:
    """`locate` words a position for the sheets. Every text from a user is escaped."""
    bounds = bounds_of(scene)
    tracks = [crew.track.round(2).tolist() for crew in scene.crews]
    start = min((track[0][0] for track in tracks if track), default=0)
    template = Template(files("rescue_planner.plots").joinpath("page.html").read_text("utf-8"))
    return template.substitute(
        headline=escape(scene.headline),
        map=_svg(scene, *bounds) if bounds else "",
        legend="".join(_legend(scene)),
        people=_people(scene.people),
        sheets="".join(_sheet(crew, colour_of(n), locate) for n, crew in enumerate(scene.crews)),
        replay=json.dumps({"start": start, "end": max(scene.end, start + 1), "tracks": tracks}),
        saved=SAVED,
        missed=MISSED,
        waiting=WAITING,
    )


def _svg(scene: Scene, west: float, south: float, east: float, north: float) -> str:
    """Drawn with y up, by mirroring all but the text."""
    unit, parts = max(east - west, 1.4 * (north - south)) / 150, list(map(_image, layers_of(scene)))
    likeliest = max((shape.value for shape in scene.with_role(Role.SUBAREA)), default=0) or 1
    parts += [_shape(shape, unit, likeliest) for shape in scene.shapes]
    for number, crew in enumerate(scene.crews):
        colour = colour_of(number)
        parts.append(f'<polyline class="track {crew.agent.kind}" stroke="{colour}"/>')
        parts.append(f'<circle class="agent" r="{1.2 * unit}" fill="{colour}"/>')
    labels = [(s.label, s.anchor, 0.0) for s in scene.with_role(Role.SUBAREA) if s.anchor]
    for person in scene.people:
        if person.position is not None:
            (x, y), lost = person.position, person.deadline if person.reason else math.inf
            saved = math.inf if person.reached_at is None else person.reached_at
            times = f'data-since="{person.since}" data-saved="{saved}" data-lost="{max(lost, -1)}"'
            parts.append(
                f'<circle class="person" cx="{x}" cy="{y}" r="{unit}" {times}>'
                f"<title>{escape(person.id)}</title></circle>"
            )
            labels.append((person.id, person.position, person.since))
    texts = (
        f'<text x="{x + unit}" y="{-y - unit}" font-size="{2 * unit}" stroke-width="{unit / 3}" '
        f'data-since="{since}">{escape(text[:24])}</text>'
        for text, (x, y), since in (labels if len(labels) <= MOST_LABELS else ())
    )
    return (
        f'<svg role="img" aria-label="Map" viewBox="{west} {-north} {east - west} {north - south}">'
        f'<g transform="scale(1 -1)">{"".join(parts)}</g>{"".join(texts)}</svg>'
    )


def _image(layer: Layer) -> str:
    (height, width, _), (x, y, yaw), png = layer.pixels.shape, layer.origin, io.BytesIO()
    Image.fromarray(layer.pixels).save(png, "png")
    return (
        f'<image width="{width}" height="{height}" '
        f'transform="translate({x} {y}) rotate({math.degrees(yaw)}) scale({layer.cell})" '
        f'href="data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"/>'
    )


def _shape(shape: Shape, unit: float, likeliest: float) -> str:
    colour, opacity, legend = STYLES[shape.role]
    rest = f'data-since="{shape.since}"><title>{escape(shape.label or legend)}</title>'
    if shape.geometry == "Point":
        x, y = shape.rings[0][0]
        return f'<circle cx="{x}" cy="{y}" r="{0.6 * unit}" fill="{colour}" {rest}</circle>'
    fill = colour
    if shape.role is Role.SUBAREA:
        fill, opacity = CHANCE, 0.6 * shape.value / likeliest
    paint = f'fill="{fill}" fill-opacity="{opacity}"'
    outline = "".join("M" + "L".join(f"{x} {y}" for x, y in ring) for ring in shape.rings)
    return f'<path d="{outline}" stroke="{colour}" {paint} {rest}</path>'


def _legend(scene: Scene) -> Iterator[str]:
    entries = [(crew.agent.id, colour_of(number)) for number, crew in enumerate(scene.crews)]
    entries += [("saved", SAVED), ("waiting", WAITING), ("missed", MISSED)] * bool(scene.people)
    entries += dict.fromkeys((STYLES[s.role].legend, STYLES[s.role].colour) for s in scene.shapes)
    for text, colour in entries:
        yield f'<li><i style="background:{colour}"></i>{escape(text)}</li>' if text else ""


def _people(people: tuple[Person, ...]) -> str:
    def outcome(person: Person) -> str:
        if person.reached_at is not None:
            return f"Saved by {person.agent} at {clock_time(person.reached_at)}"
        return f"Missed: {person.reason.explanation}" if person.reason else "Waiting"

    in_order = sorted(people, key=lambda p: -1 if p.reached_at is None else p.reached_at)
    rows = [(person.id, clock_time(person.deadline), outcome(person)) for person in in_order]
    table = _table(("Survivor", "Deadline", "Outcome"), rows)
    return f'<section id="people"><h2>Survivors</h2>{table}</section>' if rows else ""


def _sheet(crew: Crew, colour: str, locate: Locator) -> str:
    rows = [
        (line.start, line.end, line.what, locate(line.where), "\N{BALLOT BOX}")
        for line in sheet_of(crew)
    ]
    body = _table(("From", "To", "Task", "Position", "Done"), rows) if rows else "<p>Stand by.</p>"
    title = f'<i style="background:{colour}"></i>{escape(crew.agent.id)}'
    return f'<section class="sheet"><h2>{title}</h2>{body}</section>'


def _table(header: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    def row(cells: Iterable[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    return f"<table><thead>{row(header, 'th')}</thead>{''.join(row(r, 'td') for r in rows)}</table>"
