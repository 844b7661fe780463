"""A search along trajectories as its operator meets it."""

from dataclasses import replace

from mission.test_mission import Desk, searching
from shapely.geometry import LineString, Point
from support import rescue_scenario
from test_search import PROBLEM

from rescue_planner import Budget, search
from rescue_planner.model.events import AreaClosed, Order, Result, SensorAlert, Tick, Verb
from rescue_planner.model.tasks import Kind
from rescue_planner.search.problem import Sensors
from rescue_planner.search.tasks import loads_for


def test_spare_sensors_are_carried_up_to_each_agents_capacity():
    agents = tuple(replace(agent, capacity=4) for agent in PROBLEM.agents[:2])
    problem = replace(PROBLEM, agents=agents, sensors=Sensors(8, 10, held_back=0.5))
    plan = search.solve(problem, Budget(iterations=1))
    few = replace(plan, routes=tuple(replace(r, drops=r.drops[:2]) for r in plan.routes))
    assert list(loads_for(few, problem).values()) == [4, 4]
    assert sum(loads_for(few, replace(problem, sensors=Sensors(7, 10))).values()) == 7


def test_a_search_that_is_over_says_so_and_can_be_extended():
    desk = Desk(replace(rescue_scenario(PROBLEM.agents, ()), search=PROBLEM), link_timeout=1e6)
    phase = desk.mission.phases["search"]
    desk.tell(Tick(), PROBLEM.end + 1)
    assert phase.questions()[0].text in desk.said and "Extend" in phase.explain("a0")[0]
    desk.tell(Order(Verb.EXTEND))
    assert desk.members["a0"].tasks[-1].due > PROBLEM.end + 1 and not phase.questions()


def test_a_keep_out_area_that_is_drawn_binds_the_trajectories():
    desk = searching()
    ahead = [point for task in desk.members["a0"].tasks for point in task.path]
    fire = Point(ahead[len(ahead) // 2]).buffer(20, 2)
    desk.tell(AreaClosed(0, "fire", fire.exterior.coords[:-1], keep_out=True))
    paths = [task.path for member in desk.members.values() for task in member.tasks]
    assert paths and not any(LineString([p[0], *p]).intersects(fire.buffer(-0.01)) for p in paths)


def test_the_copies_of_a_sensors_alert_are_one_clue():
    desk = searching()
    task = desk.members["a0"].tasks[0]
    desk.members["a0"].tasks = (replace(task, id="a0/sensor1", kind=Kind.DROP),)
    desk.finish("a0", Result.DONE)
    for at in (3, 2, 4):
        desk.tell(SensorAlert(at, "a0/sensor1"), 2)
    assert len(desk.mission.phases["search"].clues) == 1
