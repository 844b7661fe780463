"""Keeps a robot off the people who lie below its laser, if Nav2 leads it from its path."""

import math
from collections.abc import Sequence

from rescue_planner.model.agent import Agent
from rescue_planner.model.geometry import (
    Point,
    between,
    distance_to_leg,
    distance_to_path,
    in_box_round,
    path_up_to,
)
from rescue_planner.onboard.motion import ON_PATH, Motion

STEERING = 0.15
"""Metres by which a controller that follows its path may come nearer to someone than that does."""
SWING = 0.45
"""Metres by which it may swing wide as it sets out, for it drives off before it has turned."""
SETTING_OUT = 0.6  # Metres of its path after which that swing is widest.
ROUNDING = 0.01  # Metres.
CUTTING = 0.06
"""Metres by which a controller cuts a bend when it can see far ahead."""


def squeezed_past(agent: Agent, path: Sequence[Point], people: Sequence[Point]) -> list[Point]:
    """Those whom `path` passes with no room to cut a bend. To leave or reach them is no squeeze."""
    berth = agent.berth

    def is_squeezed_past(person: Point) -> bool:
        start, end = math.dist(person, path[0]), math.dist(person, path[-1])
        gap = distance_to_path(person, path) + ROUNDING
        return start < berth or gap < min(berth + CUTTING, start, end)

    return list(filter(is_squeezed_past, in_box_round(path, people, berth + CUTTING)))


def must_turn_first(agent: Agent, path: Sequence[Point], people: Sequence[Point]) -> bool:
    """Whether a robot that sets out on `path` should face along it before it moves."""
    ahead = path_up_to(path, SETTING_OUT)[-1]
    return any(math.dist(ahead, person) < agent.berth + SWING for person in people)


def nears_someone(
    motion: Motion, agent: Agent, path: Sequence[Point], people: Sequence[Point]
) -> bool:
    """Whether the robot has left `path`, and must be stopped now to keep off one of the people."""
    if not people:
        return False
    here, halt = motion.position, motion.halt()
    overrun = math.dist(here, halt)
    if overrun > (to_go := math.dist(here, path[-1])):
        halt = between(here, halt, to_go / overrun)
    for person in people:
        apart = math.dist(here, person)
        if apart > agent.berth + overrun:
            continue
        gap = distance_to_leg(person, here, halt)
        if gap < apart and gap < _least_gap(agent, distance_to_path(person, path)):
            return distance_to_path(here, path) > ON_PATH
    return False


def _least_gap(agent: Agent, planned: float) -> float:
    """No allowance for steering lets the robot touch someone whom its path keeps clear of."""
    planned = min(planned, agent.berth)
    return max(planned - STEERING, min(planned - ON_PATH, agent.radius + ON_PATH))
