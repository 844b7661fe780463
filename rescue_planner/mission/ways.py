"""Poses rescue problems on the ground as it is now, for rescues and for ways home alike."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from rescue_planner import rescue
from rescue_planner.mission.member import Member
from rescue_planner.mission.situation import Situation
from rescue_planner.model.agent import Agent
from rescue_planner.model.rescue import Progress, Survivor
from rescue_planner.model.rescue_plan import RescuePlan
from rescue_planner.team_search.walks import Walks
from rescue_planner.terrain.router import Atlas


def located(member: Member, situation: Situation) -> Agent:
    """The agent where it is now, at the speed that it has shown."""
    return replace(member.agent, start=member.position(situation.now), speed=member.speed)


def rescue_job(
    situation: Situation,
    agents: tuple[Agent, ...],
    survivors: tuple[Survivor, ...],
    progress: Mapping[str, Progress],
    atlas: Atlas,
) -> "partial[RescuePlan]":
    """Takes a budget. The `atlas` keeps work on the map, and must be used by one thread only."""
    scenario = situation.scenario
    land = situation.land
    airborne = scenario.is_outdoor_search and all(agent.flies for agent in agents)
    problem = replace(
        scenario.rescue,
        agents=agents,
        survivors=survivors,
        site=None if airborne else situation.site,
        land=land if land.keep_out or land.water or land.elevation else scenario.rescue.land,
        margin=situation.settings.margin,
        progress=progress,
    )
    region = scenario.team_search
    walks = Walks(region.subareas) if region and not any(a.flies for a in agents) else None
    seed = situation.settings.seed
    return partial(rescue.solve, problem, seed=seed, atlas=atlas, wayfinder=walks)
