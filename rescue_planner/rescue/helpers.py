"""Which agents can help a person, and which can only look at them."""

from rescue_planner.mission.case import Case
from rescue_planner.model.agent import Agent
from rescue_planner.model.scenario import Scenario

CAMERAS = frozenset({"camera", "thermal", "thermal_camera"})
"""The capabilities that help nobody, unless the scenario says that someone needs them."""


def can_help(agent: Agent, scenario: Scenario) -> bool:
    """All can but a UAV that is there to search, and has neither equipment nor supplies."""
    if not agent.flies or agent.capabilities - CAMERAS:
        return True
    if agent.capabilities and any(agent.capabilities & person.needs for person in scenario.people):
        return True
    if scenario.is_outdoor_search:  # Its `capacity` is for sensors.
        return False
    has_camera = agent.sensing_radius or agent.modes or agent.capabilities
    return bool(agent.capacity) or not has_camera


def needs_a_look(case: Case) -> bool:
    """Whether an agent that cannot help could still tell if someone is there."""
    return not (case.confirmed or case.looked_at)
