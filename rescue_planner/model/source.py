"""Where a scenario came from."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Source:
    """A file that a scenario was read from."""

    path: str
    digest: str
    """Of its content at that time, by which a copy is known too."""
