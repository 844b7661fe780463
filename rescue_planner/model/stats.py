"""What it took to make a plan."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Stats:
    """The method that made a plan, and the seconds and iterations that it spent."""

    method: str
    solve_seconds: float
    travel_seconds: float
    """Work on the terrain before and after optimising. Neither figure counts compilation."""
    iterations: int
    interrupted: bool = False
