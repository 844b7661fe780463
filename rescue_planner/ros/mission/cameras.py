"""What a live agent is taken to see in a building search.

A scenario's defaults, all round and never missing, are true of a simulated robot only. Believed of
a real camera, they would mark rooms as searched that it never faced.
"""

import math

import rescue_planner.msg as msg
from rescue_planner.model.scenario import Scenario
from rescue_planner.ros.parameters import USUAL_DETECTION


def settle_camera(status: msg.AgentStatus, scenario: Scenario) -> str:
    """Fills in what `status` leaves unsaid. Returns the agent's fault, if it has one."""
    if "explore" not in scenario.problems:
        return ""
    listed = next((agent for agent in scenario.agents if agent.id == status.id), None)
    if listed is not None and listed.field_of_view != math.tau:
        status.field_of_view = status.field_of_view or float(listed.field_of_view)
    if listed is not None and listed.detection < 1:
        status.detection = status.detection or float(listed.detection)
    status.detection = status.detection or USUAL_DETECTION
    if (listed or status).sensing_radius > 0 and not status.field_of_view:
        return (
            "it is to search, and its field_of_view is not stated; "
            "give the radians in the scenario or as a parameter of its node (6.28 is all round)"
        )
    return ""
