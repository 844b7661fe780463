"""Reads the `patrol` section of a scenario."""

from rescue_planner.extend import Field, Scenario

from .problem import PatrolProblem

SCHEMA = {"type": "object", "properties": {"posts": {"type": "array"}}}


def read_patrol(section: Field, scenario: Scenario) -> PatrolProblem:
    """An error that a `Field` raises names the file and the key."""
    section.allow_only("posts")
    points = section.each("posts", Field.point)
    posts = {f"post {number}": point for number, point in enumerate(points, 1)}
    return PatrolProblem(scenario.agents, posts, scenario.site, scenario.land)
