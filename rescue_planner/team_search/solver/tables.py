"""A problem as flat arrays. Every agent that does not fly counts as a team."""

from typing import NamedTuple

import numpy as np

from rescue_planner.model.agent import Agent
from rescue_planner.solving.arrays import Flags, Floats, Ints
from rescue_planner.team_search.problem import AgentState, Drift, TeamSearchProblem
from rescue_planner.team_search.solver import settings
from rescue_planner.team_search.solver.uavs import flight_limit
from rescue_planner.terrain.subarea_graph import SubareaGraph

NO_MODE = -1

VisitSequences = list[list[tuple[int, int]]]
"""For each agent, the sub-area and mode of each search."""


class Tables(NamedTuple):
    horizon: float
    last_start: float
    """No agent sets out for another search after this."""
    prior: Floats
    """For each sub-area, as are the next four."""
    visibility: Floats
    walk: Floats
    straight: Floats
    nearby: Ints
    """The sub-area itself, then the others by distance."""
    flies: Flags
    """For each agent, as are the rest down to `teams`."""
    speed: Floats
    climb_rate: Floats
    endurance: Floats
    swap_time: Floats
    homeward: Floats
    """Indexed [agent, sub-area]: seconds of flight to where it started and swaps batteries."""
    start: Ints
    start_mode: Ints
    """That of a search under way, or NO_MODE."""
    start_altitude: Floats
    ready_at: Floats
    flown: Floats
    modes: Ints
    detection: Floats
    """Indexed [agent, mode], as is the next."""
    altitude: Floats
    duration: Floats
    """Indexed [agent, sub-area, mode]: the seconds that a search takes."""
    teams: Ints
    detection_suffices: bool
    """Whether a UAV's detection counts as reaching the person."""
    drift_speed: float
    tiring: float
    first_link: Ints
    links: Ints
    """The neighbours of sub-area i, from first_link[i] on."""


def tabulate(problem: TeamSearchProblem, graph: SubareaGraph) -> Tables:
    agents, subareas, drift = problem.agents, problem.subareas, problem.drift or Drift(0.0)
    bases = [graph.nearest(agent.position) for agent in agents]
    states = [
        problem.footings.get(agent.id, AgentState(problem.start, subareas[base].id))
        for agent, base in zip(agents, bases, strict=True)
    ]
    modes = np.ones((3, len(agents), max(len(agent.modes) for agent in agents)))
    for number, agent in enumerate(agents):
        for index, mode in enumerate(agent.modes):
            modes[:, number, index] = mode.search_rate, mode.detection, mode.altitude
    east, north = graph.centres.T
    straight = np.hypot(east[:, None] - east, north[:, None] - north)
    nearby = [np.argsort(row, kind="stable")[: settings.NEARBY].copy() for row in straight]
    homeward = [np.hypot(*(graph.centres - a.position).T) * a.flies / a.speed for a in agents]
    prior = np.array([subarea.prior for subarea in subareas], float)
    prior /= prior.max()

    def each(items: tuple[object, ...] | list[AgentState], name: str) -> Floats:
        return np.array([getattr(item, name) for item in items], float)

    flies = np.array([agent.flies for agent in agents])
    slowed = np.where(flies[:, None], 1.0, each(subareas, "difficulty"))
    return Tables(
        horizon=float(problem.horizon),
        last_start=float(problem.horizon),
        prior=prior / prior.sum(),
        visibility=each(subareas, "visibility"),
        walk=graph.metres,
        straight=straight,
        nearby=np.array(nearby),
        flies=flies,
        speed=each(agents, "speed"),
        climb_rate=each(agents, "climb_rate"),
        endurance=np.array([flight_limit(a) if a.flies else a.endurance for a in agents], float),
        swap_time=each(agents, "swap_time"),
        homeward=np.array(homeward),
        start=np.array([graph.numbers[state.subarea] for state in states]),
        start_mode=np.array(list(map(_mode_under_way, agents, states))),
        start_altitude=each(states, "altitude"),
        ready_at=each(states, "ready_at"),
        flown=each(states, "flown"),
        modes=np.array([len(agent.modes) for agent in agents]),
        detection=modes[1],
        altitude=modes[2],
        duration=(each(subareas, "area") * slowed)[:, :, None] / modes[0][:, None],
        teams=np.flatnonzero([not agent.flies for agent in agents]),
        detection_suffices=False,
        drift_speed=float(drift.speed),
        tiring=float(drift.tiring),
        first_link=np.cumsum([0, *map(len, graph.neighbours)]),
        links=np.array([n for others in graph.neighbours for n in sorted(others)], np.int64),
    )


def _mode_under_way(agent: Agent, state: AgentState) -> int:
    return agent.modes.index(agent.mode(state.searching)) if state.searching else NO_MODE
