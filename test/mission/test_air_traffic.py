"""UAVs of one live mission: at levels of their own, and up and down in turn."""

import math
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from support import EXAMPLES, rescue_scenario

from rescue_planner import Agent, Budget, Survivor, read_scenario
from rescue_planner.mission.commands import Notice, PlanRequest
from rescue_planner.mission.core import Mission
from rescue_planner.mission.inbox import Inbox
from rescue_planner.mission.settings import Settings
from rescue_planner.model.agent import Mode
from rescue_planner.model.events import Tick
from rescue_planner.model.land import Land, Raster
from rescue_planner.model.link import Dispatch
from rescue_planner.model.tasks import Kind
from rescue_planner.onboard.drive import Limits
from rescue_planner.onboard.executor import Executor
from rescue_planner.team_search.problem import Subarea, TeamSearchProblem

CLIMB, SINK = 2.5, 1.5


class Multirotor:
    """Takes off and lands straight, and changes height along a leg, as the navigator has it do."""

    def __init__(self, agent):
        self.agent, self.place, self.height = agent, np.array(agent.position, float), 0.0
        self.executor = Executor(agent, Limits(arrival_tolerance=3.0, sweep_tolerance=20.0))
        self.goal, self.left, self.is_vertical, self.landings = None, [], False, 0

    @property
    def position(self):
        return tuple(self.place.tolist())

    def fly_for_a_second(self, now):
        goal, task = self.executor.goal, self.executor.task
        if goal is not self.goal:
            self.goal, self.left = goal, [pose.position for pose in goal.poses] if goal else []
            if self.left[1:] and math.dist(self.left[0], self.place) <= 20:
                del self.left[0]
        level = (goal.altitude or 60.0) if goal else self.height
        lands = task is not None and (task.kind is Kind.RECHARGE or task.id.endswith("/home"))
        if self.left and (not self.height or self.is_vertical):
            self.height = min(self.height + CLIMB, level)
            self.is_vertical = self.height < level
        elif self.left:
            way = np.subtract(self.left[0], self.place)
            share = min(self.agent.speed / max(np.hypot(*way), 1e-9), 1.0)
            self.place += share * way
            self.height += share * (level - self.height)
            self.left = self.left[1:] if share == 1 else self.left
        elif goal and lands and self.height:
            self.height = max(self.height - SINK, 0.0)
            self.landings += not self.height
        elif task is None and math.dist(self.place, self.agent.position) < 3:
            self.height, self.is_vertical = max(self.height - SINK, 0.0), False
        is_landing = bool(goal and lands and self.height)
        self.executor.step(now, self.position, manoeuvring=self.is_vertical or is_landing)


def flown(scenario, seconds, above=10):
    """The UAVs at the end, how near two came while both were up, and what the mission said."""
    mission = Mission(scenario, Settings(time_limit=0.05))
    inbox, said, least = Inbox(mission.name), [], math.inf
    uavs = {agent.id: Multirotor(agent) for agent in scenario.agents if agent.flies}
    for now in map(float, range(seconds)):
        events = [Tick()]
        for uav in uavs.values():
            uav.fly_for_a_second(now)
            news, receipt = inbox.unpack(uav.executor.status(now, uav.position))
            uav.executor.take_receipt(receipt, now)
            events[-1:-1] = news
        for event in events:
            for command in mission.handle(event, now):
                if isinstance(command, PlanRequest):
                    events.append(command.run(Budget(iterations=command.iterations)))
                elif isinstance(command, Dispatch) and command.agent in uavs:
                    uavs[command.agent].executor.take_route(command, now)
                elif isinstance(command, Notice):
                    said.append(command.text)
        for a, b in combinations([uav for uav in uavs.values() if uav.height], 2):
            apart = max(math.dist(a.place, b.place) / 20, abs(a.height - b.height) / above)
            least = min(least, apart)
        assert all(uav.height <= scenario.land.ceiling for uav in uavs.values())
    return list(uavs.values()), least, said


def team_search(count, altitudes=(60.0, 110.0)):
    modes = tuple(Mode(f"{h:g}", 30 * h, 1.1 - h / 200, h) for h in altitudes)
    uav = Agent("uav", (0.0, 0.0), 12.0, "uav", endurance=900.0, swap_time=30.0, modes=modes)
    agents = tuple(replace(uav, id=f"uav{number}") for number in range(count))
    centres = [(400.0 * x, 400.0 * y) for x in (-1, 0, 1) for y in (1, 2)]
    subareas = tuple(
        Subarea(str(n), centre, 160_000.0, 1.0 + n % 3, visibility=0.4)
        for n, centre in enumerate(centres)
    )
    problem = TeamSearchProblem(agents, subareas, 1500.0)
    return replace(rescue_scenario(agents, ()), team_search=problem)


@pytest.mark.parametrize("count", [2, 4])
def test_uavs_that_share_a_base_search_swap_and_land_without_meeting(count):
    uavs, least, _ = flown(team_search(count), 2200)
    assert least >= 1
    assert all(uav.landings and not uav.height for uav in uavs)
    assert sum(uav.landings for uav in uavs) > count


def test_the_uavs_of_the_field_example_do_not_meet():
    pytest.importorskip("rasterio")
    uavs, least, _ = flown(read_scenario(EXAMPLES / "field" / "scenario.yaml"), 400)
    assert 1 <= least < math.inf and all(math.dist(uav.place, (0, 0)) > 100 for uav in uavs)


def test_uavs_that_cross_on_their_way_to_people_are_at_different_heights():
    agents = [
        Agent(name, (x, 0.0), 10.0, "uav", capabilities=frozenset({name}))
        for name, x in (("west", -300.0), ("east", 300.0))
    ]
    people = [Survivor(a.id, (-a.start[0], 1.0), needs=a.capabilities) for a in agents]
    _, least, said = flown(rescue_scenario(agents, people), 150)
    assert 1 <= least < math.inf and sum("has rescued" in text for text in said) == 2


def test_one_waits_where_a_crag_would_lift_both_to_one_altitude():
    heights = np.zeros((60, 60), np.float32)
    heights[28:32, 28:32] = 50
    agents = [
        Agent(name, start, 10.0, "uav", capabilities=frozenset({name}))
        for name, start in (("west", (-360.0, 0.0)), ("south", (0.0, -300.0)))
    ]
    people = [Survivor(a.id, (-a.start[0], -a.start[1]), needs=a.capabilities) for a in agents]
    land = Land(Raster(heights, (-600.0, -600.0), 20.0))
    _, least, said = flown(replace(rescue_scenario(agents, people), land=land), 200, math.inf)
    assert least >= 1 and sum("has rescued" in text for text in said) == 2


def test_a_uav_with_no_level_of_its_own_stays_down_and_the_operator_is_told():
    scenario = replace(team_search(2, [150.0]), land=Land(ceiling=50.0))
    uavs, least, said = flown(scenario, 120)
    assert least == math.inf and sorted(uav.height for uav in uavs) == [0, 50]
    assert any("`terrain.ceiling`" in text for text in said)
