"""What the patrol is asked, and what it answers. Journals and plan files store both by field."""

from collections.abc import Mapping
from dataclasses import dataclass

from rescue_planner import Agent
from rescue_planner.extend import Land, Point, Site, Stats, Task


@dataclass(frozen=True)
class PatrolProblem:
    """Someone should go to each post once."""

    agents: tuple[Agent, ...]
    posts: Mapping[str, Point]
    """Positions by name."""
    site: Site | None
    land: Land
    start: float = 0.0
    """When the agents set out, in seconds since the incident."""


@dataclass(frozen=True)
class PatrolPlan:
    """Who goes to which posts, and by which way."""

    routes: Mapping[str, tuple[Task, ...]]
    """Tasks by agent id."""
    score: float
    """How many posts are visited."""
    stats: Stats
