"""Turns model dataclasses into JSON and back, guided by their annotations.

A stored record names its fields, so a field may be added if it has a default, but never renamed.
"""

import base64
import binascii
import math
import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import MISSING, fields, is_dataclass
from enum import Enum
from functools import cache
from types import NoneType, UnionType
from typing import Any, Union, cast, get_args, get_origin, get_type_hints

import numpy as np

from rescue_planner.formats.fields import Field
from rescue_planner.model.checks import OutOfRangeError, chosen, require, require_choice
from rescue_planner.model.geometry import Point
from rescue_planner.model.grid import MOST_CELLS
from rescue_planner.model.plans import Plan, Problem

Implementations = Callable[[type], tuple[type, ...]]
"""Gives the classes that a `Plan` or a `Problem` in a record may be."""
_PATH = tuple[Point, ...]


class _Shape:
    """Stands for shapely's classes, which the model names but does not import."""


def encode(value: Any) -> Any:
    """A value as plain JSON data. Dataclasses carry the name of their type."""
    # Most of a plan is points, and robots wait while it is stored.
    if type(value) is float and math.isfinite(value):
        return value
    if isinstance(value, tuple):
        return list(map(encode, value))
    if isinstance(value, Enum):
        return value.value
    if isinstance(value, np.generic):
        return encode(value.item())
    if isinstance(value, float):
        return str(value)
    if value is None or isinstance(value, str | int):
        return value
    if is_dataclass(value):
        content = {field.name: encode(getattr(value, field.name)) for field in fields(value)}
        return {"type": type(value).__name__, **content}
    if isinstance(value, np.ndarray):
        packed = zlib.compress(value.astype(value.dtype.newbyteorder("<")).tobytes(), 1)
        text = base64.b64encode(packed).decode()
        return {"dtype": value.dtype.name, "shape": value.shape, "zlib": text}
    if isinstance(value, Mapping):
        return {key: encode(item) for key, item in value.items()}
    if hasattr(value, "wkt"):
        return _exact_wkt(value)
    return [encode(item) for item in (sorted(value) if isinstance(value, frozenset) else value)]


def decode(field: Field, hint: Any, classes: Implementations = lambda _: ()) -> Any:
    """The value of the type `hint` that `encode` made this field of. Raises InputError."""
    origin = get_origin(hint) or hint
    arguments = get_args(hint)
    if origin in _SCALARS:
        return _SCALARS[origin](field)
    if origin in (Plan, Problem):
        return decode(field, _member(field, classes(origin)), classes)
    if origin in (Union, UnionType):
        if field.value is None and NoneType in arguments:
            return None
        return decode(field, _member(field, arguments), classes)
    with field.blamed():
        if origin is Mapping:
            entries = field.entries().items()
            return {key: decode(item, arguments[1], classes) for key, item in entries}
        if origin is np.ndarray or getattr(origin, "__name__", "") == "NDArray":
            return _array(field)
        if origin in (frozenset, Sequence) or arguments[1:] == (...,):
            items = (decode(item, arguments[0], classes) for item in field.items())
            return frozenset(items) if origin is frozenset else tuple(items)
        if issubclass(origin, tuple):
            hints = arguments or tuple(_hints(origin).values())
            require(len(field.items()) == len(hints), f"expected {len(hints)} items")
            items = (decode(*pair, classes) for pair in zip(field.items(), hints, strict=True))
            return tuple(items) if arguments else origin(*items)
        if issubclass(origin, Enum):
            return chosen("value", field.text(), origin)
        return _instance(field, origin, classes)


def _instance(field: Field, kind: type, classes: Implementations) -> Any:
    given = {}
    for entry in fields(kind):
        name, hint = entry.name, _hints(kind)[entry.name]
        if name in field:
            value = cast(dict[str, Any], field.value)[name]
            # Most of a plan is plain values and paths, and a `Field` for each is slow to make.
            if type(value) is hint and hint in _SCALARS and value == value:  # Not NaN.
                given[name] = value
            elif hint == _PATH and type(value) is list and all(map(_is_point, value)):
                given[name] = tuple(map(tuple, value))
            else:
                given[name] = decode(field[name], hint, classes)
        elif entry.default is MISSING and entry.default_factory is MISSING:
            require(NoneType in get_args(hint), f"{name!r} is missing")
            given[name] = None
    return _within_limits(kind, given)


def _within_limits(kind: type, given: dict[str, Any]) -> Any:
    """An earlier release stored numbers that are refused today. The limit means much the same."""
    try:
        return kind(**given)
    except OutOfRangeError as error:
        if given.get(error.name, error.most) <= error.most:  # It is not about one of these fields.
            raise
        limit = type(given[error.name])(error.most)
        return _within_limits(kind, given | {error.name: limit})


def _is_point(value: object) -> bool:
    match value:
        case [float(x), float(y)]:
            return math.isfinite(x + y)
    return False


def _member(field: Field, options: tuple[Any, ...]) -> Any:
    choices = [option for option in options if option is not NoneType]
    if len(choices) == 1:
        return choices[0]
    if str in choices:
        return str if isinstance(field.value, str) else next(c for c in choices if c is not str)
    named = {choice.__name__: choice for choice in choices}
    with field.blamed():
        require_choice("type", field["type"].text(), named)
    return named[field["type"].text()]


@cache
def _hints(kind: type) -> dict[str, Any]:
    return get_type_hints(kind, localns={"Polygon": _Shape, "LineString": _Shape})


def _array(field: Field) -> Any:
    name = field["dtype"].text()
    shape = field.each("shape", Field.count)
    require_choice("dtype", name, ("int8", "uint8", "float32", "float64"))
    require(len(shape) == 2 and min(shape) >= 0 and math.prod(shape) <= MOST_CELLS, "a bad shape")
    dtype = np.dtype(name).newbyteorder("<")
    size = math.prod(shape) * dtype.itemsize
    try:
        data = zlib.decompressobj().decompress(base64.b64decode(str(field["zlib"].value)), size + 1)
    except (zlib.error, binascii.Error, ValueError):
        data = b"damaged"
    require(len(data) == size, "the array is damaged")
    return np.frombuffer(data, dtype).reshape(shape).astype(name)


def _exact_wkt(shape: Any) -> str:
    """Shapely's own drops the last digits, and a mission on other ground would replay otherwise."""

    def listed(part: Any) -> str:
        if isinstance(part[0], float):
            return " ".join(map(repr, part))
        return f"({', '.join(map(listed, part))})"

    if shape.is_empty or not (points := shape.__geo_interface__.get("coordinates")):
        return str(shape.wkt)
    return f"{shape.geom_type.upper()} {listed([points] if shape.geom_type == 'Point' else points)}"


def _shape(field: Field) -> Any:
    from shapely import errors, wkt  # Slow to import, and most records have no polygons.

    try:
        return wkt.loads(field.text())
    except errors.ShapelyError as error:
        field.fail(f"not a geometry: {error}")


def _text(field: Field) -> str:
    """Unlike a name that someone typed, it keeps its spaces."""
    return field.value if isinstance(field.value, str) else field.text()


def _whole(field: Field) -> int:
    return field.value if type(field.value) is int else field.count()


_SCALARS: dict[Any, Any] = {
    float: Field.number,
    int: _whole,
    bool: Field.flag,
    str: _text,
    _Shape: _shape,
    # Python 3.10 leaves these names as text within `tuple[...]`.
    "Polygon": _shape,
    "LineString": _shape,
}
