"""Turns a map into a Gazebo world."""

import re
from collections.abc import Iterator, Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np
from numpy.typing import NDArray

from rescue_planner.model.grid import FREE, OCCUPIED, Grid
from rescue_planner.rescue.problem import Survivor

WALL_HEIGHT = 1.0
_SYSTEMS = {
    "physics": "Physics",
    "user-commands": "UserCommands",
    "scene-broadcaster": "SceneBroadcaster",
    "sensors": "Sensors",
    "imu": "Imu",
}


def walls_of(grid: Grid, close_unknown: bool) -> NDArray[np.bool_]:
    """SLAM often leaves a wall unknown, so the edge of unknown space can count as one."""
    walls = grid.cells >= OCCUPIED
    if close_unknown:
        free = np.pad((grid.cells >= FREE) & ~walls, 1)
        beside = free[:-2, 1:-1] | free[2:, 1:-1] | free[1:-1, :-2] | free[1:-1, 2:]
        walls |= (grid.cells < FREE) & beside
    return walls


def rectangles(walls: NDArray[np.bool_]) -> Iterator[tuple[int, int, int, int]]:
    """Covers exactly the walls with (bottom, top, left, right), which may overlap to be fewer."""
    bare, padded = walls.copy(), np.pad(walls, 1)
    for row, column in np.argwhere(walls).tolist():
        if bare[row, column]:
            first, last, low, high = _grown(padded.T, column, row)
            options = _grown(padded, row, column), (low, high, first, last)
            bottom, top, left, right = max(
                options, key=lambda r: bare[r[0] : r[1], r[2] : r[3]].sum()
            )
            bare[bottom:top, left:right] = False
            yield bottom, top, left, right


def _grown(padded: NDArray[np.bool_], row: int, column: int) -> tuple[int, int, int, int]:
    """The whole run through a cell, made as thick as the wall allows."""
    line = padded[row + 1]
    left, right = (
        column + 1 - int(line[column + 1 :: -1].argmin()),
        column + int(line[column + 1 :].argmin()),
    )
    bottom, top = row, row + 1
    while padded[bottom, left + 1 : right + 1].all():
        bottom -= 1
    while padded[top + 1, left + 1 : right + 1].all():
        top += 1
    return bottom, top, left, right


def world_of(grid: Grid, survivors: Sequence[Survivor], close_unknown: bool) -> tuple[str, int]:
    """The SDF text, and the number of boxes in its walls."""
    root = Element("sdf", version="1.8")
    world = SubElement(root, "world", name="default")
    for library, name in _SYSTEMS.items():
        plugin = SubElement(
            world, "plugin", filename=f"gz-sim-{library}-system", name=f"gz::sim::systems::{name}"
        )
        if library == "sensors":
            _fill(plugin, render_engine="ogre2")
    _fill(
        SubElement(world, "physics", name="3ms", type="ode"),
        max_step_size=0.003,
        real_time_factor=1,
    )
    sun = SubElement(world, "light", name="sun", type="directional")
    _fill(sun, cast_shadows="false", diffuse=(0.9, 0.9, 0.9, 1), direction=(-0.4, 0.2, -0.9))

    (height, width), cell, (x, y, yaw) = grid.cells.shape, grid.resolution, grid.origin
    building = _model(world, "building", (x, y, 0, 0, 0, yaw))
    floor = (
        (width * cell / 2, height * cell / 2, -0.05),
        (width * cell + 20, height * cell + 20, 0.1),
    )
    _box(building, "floor", *floor, colour=(0.8, 0.8, 0.8, 1))
    boxes = list(rectangles(walls_of(grid, close_unknown)))
    for number, (bottom, top, left, right) in enumerate(boxes):
        middle = (left + right) * cell / 2, (bottom + top) * cell / 2, WALL_HEIGHT / 2
        size = (right - left) * cell, (top - bottom) * cell, WALL_HEIGHT
        _box(building, f"wall{number}", middle, size, colour=(0.5, 0.5, 0.55, 1))
    for number, survivor in enumerate(survivors):
        if survivor.position is not None:
            name = f"survivor{number}_" + re.sub(r"[^A-Za-z0-9]", "_", survivor.id)[:40]
            body = _model(world, name, (*survivor.position, 0, 0, 0, 0))
            # Below a TurtleBot3's laser and not solid, so that Nav2 can come close.
            _box(body, "body", (0, 0, 0.04), (0.5, 0.25, 0.08), colour=(1, 0.3, 0, 1), solid=False)
    indent(root, " ")
    return '<?xml version="1.0"?>\n' + tostring(root, encoding="unicode") + "\n", len(boxes)


def _model(world: Element, name: str, pose: tuple[float, ...]) -> Element:
    model = SubElement(world, "model", name=name)
    _fill(model, static="true", pose=pose)
    return SubElement(model, "link", name="link")


def _box(
    link: Element,
    name: str,
    middle: tuple[float, ...],
    size: tuple[float, ...],
    colour: tuple[float, ...],
    solid: bool = True,
) -> None:
    for tag in ("collision", "visual") if solid else ("visual",):
        part = SubElement(link, tag, name=f"{name}_{tag}")
        _fill(part, pose=(*middle, 0, 0, 0))
        _fill(SubElement(SubElement(part, "geometry"), "box"), size=size)
    _fill(SubElement(part, "material"), ambient=colour, diffuse=colour)


def _fill(parent: Element, **children: str | float | tuple[float, ...]) -> None:
    for tag, value in children.items():
        numbers = value if isinstance(value, tuple) else (value,)
        SubElement(parent, tag).text = " ".join(
            n if isinstance(n, str) else f"{n:.9g}" for n in numbers
        )
