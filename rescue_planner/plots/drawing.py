"""A scene as the records that `web/drawing.js` draws, in the HTML report and the console alike."""

import io
import math
import zlib
from collections import Counter
from collections.abc import Iterable
from importlib.resources import files
from typing import Any

from PIL import Image

from rescue_planner.model.building import Building
from rescue_planner.model.geometry import Point
from rescue_planner.model.scene import Crew, Person, Role, Scene, Shape
from rescue_planner.plots.layers import Layer
from rescue_planner.views.levels import outline_of_level
from rescue_planner.views.styles import (
    CARRIED,
    CHANCE,
    MISSED,
    NAMED_ON_THE_MAP,
    SAVED,
    STYLES,
    WAITING,
    colour_of,
)

Record = dict[str, Any]
"""Plain values that JSON can hold. Positions are in metres, and times in seconds."""
Table = dict[str, Record]
"""Records by a key that stays the same from one scene to the next."""

PERSON_COLOURS = {
    "saved": SAVED,
    "late": "#8c6d1f",
    "carried": CARRIED,
    "waiting": WAITING,
    "missed": MISSED,
    "unconfirmed": "#8e44ad",
    "dismissed": "#999999",
}
"""By state. `web/drawing.css` has the same."""
DARKEST_SHADE = 0.55
"""The opacity of the likeliest sub-area."""
_MOVING = (Role.HAZARD, Role.THREAT, Role.COVER, Role.LINK, Role.EXPECTED)
"""Each stays the same shape as it moves or grows."""


def web_file(name: str) -> str:
    """The text of one of the scripts, styles and templates in `web/`."""
    return files("rescue_planner.plots").joinpath("web").joinpath(name).read_text("utf-8")


def png_of(layer: Layer) -> bytes:
    """The image that a layer's record points to."""
    png = io.BytesIO()
    Image.fromarray(layer.pixels).save(png, "png", compress_level=3)
    return png.getvalue()


def layer_record(layer: Layer, address: str, order: int) -> Record:
    """Where the image at `address` lies. Layers of a higher `order` are drawn on top."""
    height, width, _ = layer.pixels.shape
    return {
        "address": address,
        "origin": list(layer.origin),
        "cell": layer.cell,
        "size": [width, height],
        "order": order,
    }


def level_table(building: Building) -> Table:
    """Where each level lies on the sheet: its `bounds`, and the `shift` from its own x and y."""
    table = {}
    for order, level in enumerate(building.levels):
        corners = outline_of_level(level, building)
        bounds = [*corners.min(axis=0).tolist(), *corners.max(axis=0).tolist()]
        table[level.id] = {"id": level.id, "order": order, "shift": level.shift, "bounds": bounds}
    return table


def keyed_shapes(scene: Scene) -> dict[str, Shape]:
    """Each by what, where and since when it is, so that no key passes from one to another."""
    seen = Counter[str]()
    shapes = {}
    for shape in scene.shapes:
        place = None if shape.role in _MOVING else shape.rings[0][0]
        identity = repr((shape.label, place, shape.since))
        key = f"{shape.role.value}-{zlib.crc32(identity.encode()):08x}"
        seen[key] += 1
        shapes[f"{key}-{seen[key]}"] = shape
    return shapes


def shape_table(scene: Scene) -> Table:
    """Zones, sub-areas, trails, clues and the like, each with its paint."""
    likeliest = max((shape.value for shape in scene.with_role(Role.SUBAREA)), default=0) or 1
    return {key: _shape_record(shape, likeliest) for key, shape in keyed_shapes(scene).items()}


def _shape_record(shape: Shape, likeliest: float) -> Record:
    style = STYLES[shape.role]
    record: Record = {
        "role": shape.role.value,
        "geometry": shape.geometry,
        "rings": shape.rings,
        "label": shape.label,
        "legend": style.legend,
        "since": shape.since,
        "until": shape.until if math.isfinite(shape.until) else None,
        "note": shape.note,
        "colour": style.colour,
        "fill": style.colour,
        "opacity": style.fill,
    }
    if shape.role in NAMED_ON_THE_MAP:
        record["is_named"] = True
    if shape.role is Role.SUBAREA:
        record["anchor"] = shape.anchor
        record["chance"] = round(shape.value, 3)
        record["searched"] = round(shape.searched, 2)
        record["fill"] = CHANCE
        record["opacity"] = round(DARKEST_SHADE * shape.value / likeliest, 2)
    return record


def person_record(person: Person, scene: Scene) -> Record:
    """A person's marker, as things stand at the end of the scene."""
    return {"id": person.id, "position": marker_of(person, scene), "state": state_of(person)}


def marker_of(person: Person, scene: Scene) -> Point | None:
    """Someone who has been carried out is at their exit, and not where they were picked up."""
    exits = scene.with_role(Role.EXIT) if person.delivered_at is not None else ()
    return next((each.rings[0][0] for each in exits if each.label == person.exit), person.position)


def state_of(person: Person) -> str:
    """The word that chooses a person's colour and sign."""
    if person.dismissed:
        return "dismissed"
    if not person.confirmed:
        return "unconfirmed"
    if person.on_board:
        return "carried"
    if person.reached_at is not None:
        return "saved" if person.saved else "late"
    return "missed" if person.reason else "waiting"


def agent_record(crew: Crew, number: int) -> Record:
    """An agent's marker, without its position. `number` is its place among the scene's crews."""
    return {"id": crew.agent.id, "kind": crew.agent.kind, "colour": colour_of(number)}


def rounded(points: Iterable[Point]) -> list[Point]:
    """To the centimetre, which keeps JSON short."""
    return [(round(x, 2), round(y, 2)) for x, y in points]
