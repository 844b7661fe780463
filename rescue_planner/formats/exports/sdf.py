"""Turns a map into a Gazebo world."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
from lxml import etree
from lxml.builder import E
from numpy.typing import NDArray

from rescue_planner.formats.io.xml_tree import Element
from rescue_planner.model.grid import FREE, OCCUPIED, Grid
from rescue_planner.rescue.problem import Survivor

Numbers = tuple[float, ...]

WALL_HEIGHT = 1.0
"""Metres: above a small robot's laser, and low enough to see over in Gazebo."""
_FLOOR, _WALL, _PERSON = "0.8 0.8 0.8 1", "0.5 0.5 0.55 1", "1 0.3 0 1"
"""Colours, as red, green, blue and opacity."""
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
    """The row of wall cells through a cell, widened by each adjacent row that is wall all along."""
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
    world = E.world(name="default")
    for library, name in _SYSTEMS.items():
        engine = [E.render_engine("ogre2")] if library == "sensors" else []
        filename = f"gz-sim-{library}-system"
        world.append(E.plugin(*engine, filename=filename, name=f"gz::sim::systems::{name}"))
    physics = E.max_step_size("0.003"), E.real_time_factor("1")
    sun = E.cast_shadows("false"), E.diffuse("0.9 0.9 0.9 1"), E.direction("-0.4 0.2 -0.9")
    world.append(E.physics(*physics, name="3ms", type="ode"))
    world.append(E.light(*sun, name="sun", type="directional"))

    cell, (x, y, yaw) = grid.resolution, grid.origin
    depth, width = (cells * cell for cells in grid.cells.shape)
    parts = _box("floor", (width / 2, depth / 2, -0.05), (width + 20, depth + 20, 0.1), _FLOOR)
    boxes = list(rectangles(walls_of(grid, close_unknown)))
    for number, (bottom, top, left, right) in enumerate(boxes):
        middle = (left + right) * cell / 2, (bottom + top) * cell / 2, WALL_HEIGHT / 2
        size = (right - left) * cell, (top - bottom) * cell, WALL_HEIGHT
        parts += _box(f"wall{number}", middle, size, _WALL)
    world.append(_model("building", (x, y, 0, 0, 0, yaw), *parts))
    for number, survivor in enumerate(survivors):
        if survivor.position is not None:
            name = f"survivor{number}_" + re.sub(r"[^A-Za-z0-9]", "_", survivor.id)[:40]
            # Below a TurtleBot3's laser and not solid, so that Nav2 can come close.
            _, visual = _box("body", (0, 0, 0.04), (0.5, 0.25, 0.08), _PERSON)
            world.append(_model(name, (*survivor.position, 0, 0, 0, 0), visual))
    text = etree.tostring(E.sdf(world, version="1.8"), encoding="unicode", pretty_print=True)
    return f'<?xml version="1.0"?>\n{text}', len(boxes)


def _model(name: str, pose: Numbers, *parts: Element) -> Element:
    return E.model(E.static("true"), E.pose(_spaced(pose)), E.link(*parts, name="link"), name=name)


def _box(name: str, middle: Numbers, size: Numbers, colour: str) -> list[Element]:
    """Its collision and its visual."""
    pose, extent = _spaced((*middle, 0, 0, 0)), _spaced(size)
    collision, visual = (
        E(tag, E.pose(pose), E.geometry(E.box(E.size(extent))), name=f"{name}_{tag}")
        for tag in ("collision", "visual")
    )
    visual.append(E.material(E.ambient(colour), E.diffuse(colour)))
    return [collision, visual]


def _spaced(numbers: Numbers) -> str:
    return " ".join(f"{number:.9g}" for number in numbers)
