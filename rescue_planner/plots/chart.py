"""The map of a picture."""

import math
import warnings
from collections.abc import Iterable, Sequence
from pathlib import PurePath
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator, PercentFormatter
from matplotlib.transforms import Affine2D

from rescue_planner.model.building import Building
from rescue_planner.model.geometry import Point
from rescue_planner.model.scene import Crew, Link, Role, Scene, Shape
from rescue_planner.model.tasks import Kind
from rescue_planner.plots.drawing import PERSON_COLOURS
from rescue_planner.plots.layers import layers_of
from rescue_planner.plots.text import writable
from rescue_planner.search.problem import Track
from rescue_planner.views import styles
from rescue_planner.views.levels import outline_of_level
from rescue_planner.views.missions import stretches_of
from rescue_planner.views.styles import STYLES, channels, colour_of

_MARKERS = {
    Role.DEPOT: "P",
    Role.LAST_KNOWN: "*",
    Role.CLUE: "D",
    Role.SENSOR: "^",
    Role.UNSEEN: "X",
    Role.CLEARED: "s",
    Role.CONNECTOR: "d",
    Role.CLOSED_CONNECTOR: "d",
    Role.EXIT: ">",
    Role.HAZARD_SOURCE: "*",
    Role.BASE: "p",
    Role.RELAY: "v",
    Role.DEAD_RELAY: "X",
    Role.EXPECTED: "8",
    Role.PLACE: "h",
}


def draw_chart(axes: Axes, scene: Scene, bounds: tuple[float, ...], until: float) -> None:
    for pixels, origin, cell in layers_of(scene):
        placed = Affine2D().scale(cell).rotate(origin.yaw).translate(*origin.position)
        extent = (0, pixels.shape[1], 0, pixels.shape[0])
        axes.imshow(pixels, origin="lower", extent=extent, transform=placed + axes.transData)
    _draw_subareas(axes, scene.with_role(Role.SUBAREA))
    for shape in scene.shapes:
        if shape.role is not Role.SUBAREA:
            _draw_shape(axes, shape)
    for number, crew in enumerate(scene.crews):
        _draw_crew(axes, crew, scene, colour_of(number), until)
    _draw_people(axes, scene)
    if scene.credit:
        axes.text(0.995, 0.005, scene.credit, ha="right", size=7, transform=axes.transAxes)
    axes.set(xlim=bounds[::2], ylim=bounds[1::2], aspect="equal", xlabel="x (m)", ylabel="y (m)")
    if scene.building.levels:
        _draw_levels(axes, scene.building)


def _draw_levels(axes: Axes, building: Building) -> None:
    """Captions each level. The axes start again at each, so that they give its own x and y."""
    for level in building.levels:
        corners = outline_of_level(level, building)
        top_left = corners[:, 0].min(), corners[:, 1].max()
        axes.annotate(level.id, top_left, (0, 4), textcoords="offset points", weight="bold")
    axes.spines[:].set_visible(False)
    if not np.isclose(building.outline[0][1], building.outline[1][1]):
        axes.set_axis_off()  # Maps that are turned do not lie in columns and rows.
        return
    for index, axis in enumerate((axes.xaxis, axes.yaxis)):
        low, high = sorted(corner[index] for corner in building.outline[::2])
        shifts = sorted({round(level.shift[index], 6) for level in building.levels})
        ticks = MaxNLocator(max(8 // len(shifts), 2), steps=[1, 2, 5, 10]).tick_values(low, high)
        own = [tick for tick in ticks if low <= tick <= high]
        places = [tick + shift for shift in shifts for tick in own]
        axis.set_ticks(places, [f"{tick:g}" for tick in own] * len(shifts))


def _draw_subareas(axes: Axes, subareas: list[Shape]) -> None:
    if not subareas:
        return
    chance = channels(styles.CHANCE)
    shades = LinearSegmentedColormap.from_list("", [(*chance, 0.02), (*chance, 0.7)])
    scale = ScalarMappable(Normalize(0, max(subarea.value for subarea in subareas)), shades)
    for subarea in subareas:
        fill, edge = scale.to_rgba(np.array([subarea.value]))[0], STYLES[Role.SUBAREA].colour
        outline = outline_of(subarea.rings)
        axes.add_patch(PathPatch(outline, facecolor=fill, edgecolor=edge, linewidth=0.6))
        if len(subareas) <= styles.MOST_LABELS and subarea.anchor:
            _label(axes, subarea.label, subarea.anchor)
    assert axes.figure is not None
    label = "chance that the person is there"
    axes.figure.colorbar(scale, ax=axes, shrink=0.5, label=label, format=PercentFormatter(1))


def _draw_shape(axes: Axes, shape: Shape) -> None:
    colour, fill, legend = STYLES[shape.role]
    x, y = zip(*shape.rings[0], strict=True)
    if shape.geometry == "Point":
        size = {Role.CLEARED: 5, Role.SENSOR: 6, Role.LAST_KNOWN: 14}.get(shape.role, 8)
        _draw_markers(axes, shape.rings[0], _MARKERS[shape.role], colour, size, legend, zorder=5)
        if shape.role in styles.NAMED_ON_THE_MAP:
            _label(axes, shape.label, shape.rings[0][0])
    elif shape.geometry == "LineString":
        dashes = {Role.TRAIL: "--", Role.CURVE: ":", Role.LINK: ":"}.get(shape.role, "-")
        axes.plot(x, y, dashes, color=colour, linewidth=1.1, label=legend)
        if shape.label and shape.role is not Role.LINK:
            _label(axes, shape.label, shape.rings[0][len(x) // 4])
    else:
        outline = outline_of(shape.rings)
        axes.add_patch(PathPatch(outline, color=colour, alpha=fill, linewidth=0.5, label=legend))
    if shape.role is Role.ONE_WAY and shape.anchor:
        tail = -24 * math.cos(shape.value), -24 * math.sin(shape.value)
        axes.annotate(
            "", shape.anchor, tail, textcoords="offset points", arrowprops={"arrowstyle": "->"}
        )


def _draw_crew(axes: Axes, crew: Crew, scene: Scene, colour: str, until: float) -> None:
    stays = [crew.track[stay] for stay in scene.building.stays(crew.track[:, 1:])]
    stays = stretches_of(crew, crew.track, scene.building) if crew.touch else stays
    parts = [_cut_off(stay, until) for stay in stays if stay[0, 0] <= until]
    if not parts:
        return
    gap = np.full((1, 3), np.nan)  # No line is drawn from one level to the next.
    track = np.vstack([rows for part in parts for rows in (gap, part)][1:])
    surveys = any(task.kind is Kind.SURVEY for task in crew.tasks)
    width = (0.6 if crew.agent.flies else 2.2) if surveys else 1.0 if len(track) > 300 else 1.7
    label = crew.agent.id if len(scene.crews) <= 12 else None
    axes.plot(*track[:, 1:].T, color=colour, linewidth=width, label=label, zorder=3 + (width > 2))
    axes.plot(*track[0, 1:], "s", color=colour, markersize=8, mec="w", zorder=4)
    if crew.touch and crew.link is not Link.LINKED:
        hollow = {"mfc": "w", "mec": colour, "mew": 2, "zorder": 6}
        _draw_markers(axes, [track[-1, 1:].tolist()], "h", colour, 10, "last known place", **hollow)


def _cut_off(track: Track, until: float) -> Track:
    """With part of the leg under way, which may lead to the last sensor."""
    if track[-1, 0] <= until:
        return track
    last = [np.interp(until, track[:, 0], column) for column in track.T]
    return np.vstack((track[track[:, 0] <= until], last))


def _draw_people(axes: Axes, scene: Scene) -> None:
    people = [(person, person.position) for person in scene.people if person.position]
    groups: dict[tuple[str, str, str], list[Point]] = {}
    for person, position in people:
        if person.visited:
            look = "o", styles.WAITING, "visited and unconfirmed"
        elif not person.confirmed:
            look = "o", PERSON_COLOURS["unconfirmed"], "possible find"
        elif person.on_board:
            look = "o", styles.CARRIED, "being carried out"
        elif person.late:
            look = "o", PERSON_COLOURS["late"], "reached late"
        elif person.delivered_at is not None:
            look = "^", styles.SAVED, "carried out"
        elif person.reached_at is not None:
            look = "o", styles.SAVED, "saved" if person.since <= 0 else "found later and saved"
        elif person.reason:
            look = "X", styles.MISSED, "missed"
        else:
            look = "o", styles.WAITING, "waiting"
        groups.setdefault(look, []).append(position)
        if len(people) <= styles.MOST_LABELS:
            _label(axes, person.id, position)
    for (marker, colour, legend), points in groups.items():
        size = 9 if len(people) <= 150 else 4
        edge = {"mec": styles.INK, "mew": 1.2} if "later" in legend else {}
        _draw_markers(axes, points, marker, colour, size, legend, zorder=6, **edge)


def _draw_markers(
    axes: Axes, at: Sequence[Point], marker: str, colour: str, size: int, legend: str, **more: Any
) -> None:
    look = {"mec": "w", "mew": 0.6, **more}  # The colour and the width of their edge.
    axes.plot(*np.transpose(at), marker, color=colour, markersize=size, label=legend, **look)


def draw_legend(axes: Axes, **more: Artist) -> None:
    """Beside the chart, with each label once."""
    handles, labels = axes.get_legend_handles_labels()
    entries = dict(zip(labels, handles, strict=True)) | more
    axes.legend(
        entries.values(), entries, loc="center left", bbox_to_anchor=(1, 0.5), frameon=False
    )


def save(figure: Figure, path: PurePath) -> None:
    """Names are drawn as they were typed: a dollar sign begins no formula."""
    for text in figure.findobj(Text):
        text.set_parse_math(False)
        text.set_text(writable(text.get_text()))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        # The layout can push a legend over the edge when the chart has a fixed aspect.
        figure.savefig(path, bbox_inches="tight")


def _label(axes: Axes, text: str, position: Point) -> None:
    note = axes.annotate(text[:24], position, (5, 5), textcoords="offset points", fontsize=8)
    note.set(path_effects=[withStroke(linewidth=2.2, foreground="white")], zorder=7)


def outline_of(rings: Iterable[Sequence[Point]]) -> Path:
    """An area as matplotlib fills it. The ring of a hole runs the other way round."""
    return Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))
