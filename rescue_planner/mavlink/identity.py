"""Tells whether the vehicle on a link is the agent that the scenario means."""

import math

from rescue_planner.mavlink.flight import Territory
from rescue_planner.mavlink.link import AutopilotLink
from rescue_planner.model.agent import Agent

AT_THE_START = 20.0
"""Metres: the errors of two satellite fixes, and a few paces to level ground."""


def doubt_about_identity(link: AutopilotLink, agent: Agent, territory: Territory) -> str:
    """Why the vehicle that was heard first may be another's. Empty if its id was stated."""
    vehicle = link.vehicle
    if link.system or vehicle is None or vehicle.place is None:
        return ""
    if len(link.multirotors) > 1:
        ids = ", ".join(map(str, sorted(link.multirotors)))
        return f"several multirotors are heard ({ids}); state the `system_id` of {agent.id}"
    here = territory.to_map(vehicle.place)
    if any(pad and math.dist(here, pad) <= AT_THE_START for pad in (agent.position, agent.home)):
        return ""
    return (
        f"multirotor {vehicle.system} is not at the start of {agent.id}; "
        "if it is the right one, state its `system_id`"
    )
