"""Settings that carry their own description and range, so that nodes and docs need no copy."""

import math
from dataclasses import field, fields
from typing import Any, TypeVar

from rescue_planner.model.checks import require

Value = TypeVar("Value")


def parameter(default: Value, meaning: str, least: float = 0, most: float = math.inf) -> Value:
    """A dataclass field with the text for the manual, and limits if it is a number."""
    return field(default=default, metadata={"meaning": meaning, "range": (least, most)})


def require_in_range(settings: Any) -> None:
    """Raises InputError for the first `parameter` of a dataclass that is out of its limits."""
    for entry in fields(settings):
        value = getattr(settings, entry.name)
        (least, most) = entry.metadata["range"]
        if isinstance(value, int | float) and not isinstance(value, bool):
            limits = f"at least {least:g}" if most == math.inf else f"from {least:g} to {most:g}"
            require(
                least <= value <= most and math.isfinite(value),
                f"{entry.name} must be {limits}, not {value}",
            )
