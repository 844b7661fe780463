"""One page for each assignment, with what the forms SAR 104 and ICS 204 hold."""

import math
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import segno

from rescue_planner.console.pages.task_groups import TaskGroup, task_groups_of
from rescue_planner.console.paper.grid import MapGrid
from rescue_planner.console.paper.instructions import errand_of, instructions_for, times_of
from rescue_planner.console.paper.markup import document, shortened, standing_of, tag
from rescue_planner.console.paper.sheet_map import ARRIVAL, Errand, SheetMap, hatching, legend_of
from rescue_planner.formats.io.xml_tree import Element
from rescue_planner.formats.places import format_place
from rescue_planner.model.building import level_in_words
from rescue_planner.model.particulars import HEADINGS
from rescue_planner.model.scene import Crew
from rescue_planner.model.tasks import Kind
from rescue_planner.views.paperwork import Paperwork
from rescue_planner.views.periods import period_line

WIDTH, OVERVIEW_WIDTH = 189.0, 62.0
"""Millimetres, which A4 has room for."""
MAP_AND_TEXT = 142.0
"""Millimetres of height that Letter leaves for the map and the particulars together."""
LETTERS, LINE = 58, 3.3
"""In a line of one box of the particulars, and that line's height in millimetres."""
WIDEST_SCALE = 15.0
"""Metres to a millimetre, up to which a map widens to show all of the way there."""
_DEBRIEF = (
    ("Began at", "Ended at", "Searchers", "Spacing (m)"),
    ("POD if they answer (%)", "POD if they cannot (%)", "POD of clues (%)"),
    ("Not searched (mark it on the map)",),
    ("Clues, with place and time",),
    ("Hazards met", "Debriefed by"),
)


def sheets_of(
    work: Paperwork, links: Mapping[str, str], with_later: bool, warnings: Sequence[str]
) -> str:
    """For each agent in `links`, its next assignment or all. An empty link gets no QR code."""
    sheets, notes = [], [tag("p.on-screen", warning) for warning in warnings]
    for crew in (crew for crew in work.record.crews if crew.agent.id in links):
        tasks = crew.tasks or (crew.proposal.tasks if crew.proposal else ())
        groups = [
            g
            for g in task_groups_of(replace(crew, tasks=tasks))
            if g.task.kind is not Kind.RECHARGE
        ]
        if not groups:
            notes.append(tag("p.on-screen", f"{crew.agent.id} has no assignment. {crew.why_idle}"))
        # A team that is driven there, or climbs there, needs the sheet of the work too.
        first = next((n for n, g in enumerate(groups) if not g.task.is_transit), 0)
        for number, group in enumerate(groups if with_later else groups[: first + 1]):
            then = groups[number + 1] if groups[number + 1 :] else None
            sheets.append(_sheet(work, crew, group, then, links[crew.agent.id]))
    return document("Assignment sheets", hatching(), *notes, *sheets)


def _sheet(
    work: Paperwork, crew: Crew, group: TaskGroup, then: TaskGroup | None, link: str
) -> Element:
    particulars = work.particulars_for(crew.agent.id)
    errand = errand_of(group, work)
    grid = MapGrid(work.scene.origin, errand.way[-1], work.scene.building)
    texts = [getattr(particulars, key) for key in HEADINGS]
    words = " ".join(instructions_for(group, errand, crew, work))
    if then is not None:
        words += f" Planned next: {_title(then)}."
    heading = f"{shortened(crew.agent.id, 40)}: {_title(group)}"
    heading += f", on {shortened(level_in_words(grid.level), 20)}" * bool(grid.level)
    if not crew.tasks:
        words = f"PROPOSED: do not set out until base confirms this. {words}"
    rows = sum(max(*map(_lines, pair), 2) for pair in zip(texts[::2], texts[1::2], strict=True))
    rows += _lines(heading) * 2 - 2 + max(_lines(words) // 2 - 3, 0)
    times = (tag("span", f"{name} ", tag("b", at)) for name, at in times_of(group, work).items())
    incident = shortened(particulars.incident, 60) or "_" * 24
    return tag(
        "article.sheet",
        tag(
            "header",
            tag(
                "div",
                tag("p.small", "Assignment. Incident: ", tag("b", incident)),
                tag("h1", heading),
                tag("p", words),
                tag("p.times", *times),
                tag("p", period_line(work.scene, work.record.end)),
            ),
            *([_code(link)] if link else []),
        ),
        *_maps(work, grid, errand, max(MAP_AND_TEXT - rows * LINE, 60.0)),
        _coordinates(work, grid, errand),
        tag("div.boxes", *map(_box, HEADINGS.values(), texts)),
        tag(
            "section.debrief",
            tag("h2", "Debrief"),
            *(tag("p", *(tag("span", blank) for blank in row)) for row in _DEBRIEF),
        ),
        tag("p.small", f"{standing_of(work)} {shortened(work.land.credit, 100)}"),
    )


def _title(group: TaskGroup) -> str:
    task = group.task
    short = replace(task, subject=shortened(task.subject, 40), mode=shortened(task.mode, 30))
    return group._replace(task=short).words


def _lines(text: str) -> int:
    """Roughly how many it takes in a box. Capitals are wider, and Chinese wider still."""
    wide = sum(unicodedata.east_asian_width(letter) in "WF" for letter in text)
    return math.ceil((len(text) + wide + sum(map(str.isupper, text)) / 2) / LETTERS)


def _code(link: str) -> Element:
    image = segno.make(link, error="m").svg_data_uri(light="white", omitsize=True, border=2)
    return tag(
        "figure",
        tag("img", src=image, alt="The QR code of this team's page"),
        tag("figcaption.small", "Your team's page. Tell base if you lose this."),
    )


def _maps(work: Paperwork, grid: MapGrid, errand: Errand, height: float) -> Iterator[Element]:
    """One map, with a second for the way there if that would make the first too small."""
    ground = errand.rings[0]
    maps = [SheetMap(work, grid, [*ground, *errand.way], WIDTH, height)]
    near = SheetMap(work, grid, ground, WIDTH - OVERVIEW_WIDTH - 2, height)
    if maps[0].metres > max(WIDEST_SCALE, 1.3 * near.metres):
        maps = [near, SheetMap(work, grid, [*ground, *errand.way], OVERVIEW_WIDTH, height)]
    yield tag("div.maps", *(each.draw(errand) for each in maps))
    notes = [f"The way leads from S to point {errand.arrival}."]
    notes += ["N is grid north."] * bool(grid.zone)
    kinds = {kind for each in maps for kind in each.kinds}
    yield tag("p.legend.small", *legend_of(kinds), tag("span", " ".join(notes)))


def _coordinates(work: Paperwork, grid: MapGrid, errand: Errand) -> Element:
    """By the map's grid, and in the scenario's own form too."""
    scene = work.scene
    places = [(str(number), corner) for number, corner in enumerate(errand.corners, 1)]
    arrival = [(ARRIVAL, errand.way[-1])] * (errand.arrival == ARRIVAL)
    cells = []
    for name, point in (*arrival, *places):
        forms = [grid.words(point)]
        if scene.origin and scene.coordinates != "utm":
            forms.append(format_place(point, scene))
        cells.append(tag("li", tag("b", name), tag("span", *(tag("div", form) for form in forms))))
    return tag("section.corners", tag("h2", f"Coordinates: {grid.name}"), tag("ul", *cells))


def _box(heading: str, text: str) -> Element:
    """Its lines run on, as each break would cost the map some height."""
    lines = " / ".join(line for line in map(str.strip, text.splitlines()) if line)
    return tag("section", tag("h2", heading), tag("p", lines) if lines else tag("p.blank"))
