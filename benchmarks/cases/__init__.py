"""The benchmarks' scenarios, made from public data. Every random choice has a fixed seed."""

from typing import Any

Case = dict[str, Any]
"""A scenario as its file has it, less the version."""


def fleet(prefix: str, starts: list[Any], **traits: object) -> list[dict[str, object]]:
    """An agent at each start. They are alike but for that and their numbered ids."""
    return [{"id": f"{prefix}{n}", "start": start, **traits} for n, start in enumerate(starts, 1)]
