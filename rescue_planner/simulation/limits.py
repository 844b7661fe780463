"""What a simulation refuses at its start, as it would not end in any time worth waiting."""

import math

from rescue_planner.model.checks import WIDEST_INCIDENT, require
from rescue_planner.model.scenario import Discovery, FalseAlarm, Scenario

MOST_EVENTS = 500
"""Each may bring a new plan, which takes up to a second or so."""
LONGEST_SCAN = 300.0
"""Metres, as far as a good lidar reaches. A scan has a beam for each cell of its rim."""


def require_simulable(scenario: Scenario) -> None:
    """Raises InputError for a scenario that is beyond the simulator."""
    count = len(scenario.events)
    require(count <= MOST_EVENTS, f"there are {count:,} events; the limit is {MOST_EVENTS}")
    for agent in scenario.agents:
        require(
            agent.mapping_radius <= LONGEST_SCAN,
            f"{agent.id} has a mapping_radius of {agent.mapping_radius:g} m; "
            f"the limit is {LONGEST_SCAN:g} m",
        )
    goals = [(f"the end of {agent.id}", agent.home) for agent in scenario.agents]
    for event in scenario.events:
        if isinstance(event, Discovery):
            goals.append((event.survivor.id, event.survivor.position))
        elif isinstance(event, FalseAlarm):
            goals.append((f"the false alarm at {event.at:g} s", event.position))
    for name, goal in goals:
        gap = min(math.dist(agent.position, goal) for agent in scenario.agents) if goal else 0.0
        require(
            gap <= WIDEST_INCIDENT,
            f"{name} is {gap / 1000:,.0f} km from the nearest agent; "
            f"the limit is {WIDEST_INCIDENT / 1000:.0f} km",
        )
