"""All that a mission holds, as plain data. Pickles of equal states differ in what they share."""

import hashlib
from collections import deque
from collections.abc import Mapping
from dataclasses import fields
from enum import Enum
from types import FunctionType, MethodType
from typing import Any

import numpy as np
from shapely.geometry.base import BaseGeometry

from rescue_planner.mission.commands import BackgroundJob, PlanRequest
from rescue_planner.mission.state import Transient


def state_of(root: object) -> object:
    """Every attribute at any depth, but for caches and jobs. Dictionaries keep their order."""
    numbers: dict[int, int] = {}

    def plain(value: Any) -> object:
        if isinstance(value, Enum):
            return value.value
        if value is None or isinstance(value, str | bytes | bool | np.bool_):
            return value
        if isinstance(value, int) and abs(value) > 2**53:
            return value  # No float holds it exactly.
        if isinstance(value, int | float | np.number):
            return float(value) + 0.0 if value == value else "nan"
        if isinstance(value, np.ndarray):
            return f"{value.dtype}{value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
        if isinstance(value, BaseGeometry):
            return value.wkb_hex
        if isinstance(value, Transient | BackgroundJob | FunctionType):
            return type(value).__name__
        if isinstance(value, MethodType):
            return [value.__name__, plain(value.__self__)]
        if isinstance(value, set | frozenset):
            return sorted(map(plain, value), key=repr)
        if isinstance(value, Mapping):
            return [{"key": plain(key), "value": plain(item)} for key, item in value.items()]
        if isinstance(value, tuple | list | deque):
            return list(map(plain, value))
        if hasattr(value, "__dataclass_params__") and value.__dataclass_params__.frozen:
            names = [field.name for field in fields(value)]
            if isinstance(value, PlanRequest):
                names.remove("job")
        elif id(value) in numbers:
            return f"the {type(value).__name__} that is object {numbers[id(value)]}"
        else:
            numbers[id(value)] = len(numbers)
            names = sorted(vars(value))
        return {"type": type(value).__name__} | {n: plain(getattr(value, n)) for n in names}

    return plain(root)


def difference(one: object, other: object, path: str = "") -> str:
    """Where two results of `state_of` first differ, or nothing. pytest takes minutes to say."""
    if one == other:
        return ""
    if isinstance(one, dict) and isinstance(other, dict) and one.keys() == other.keys():
        parts = ((one[name], other[name], f"{path}.{name}") for name in one)
    elif isinstance(one, list) and isinstance(other, list) and len(one) == len(other):
        parts = ((one[n], other[n], f"{path}[{n}]") for n in range(len(one)))
    else:
        return f"{path}: {one!r:.300} != {other!r:.300}"
    return next(filter(None, (difference(*part) for part in parts)))
