from support import rescue_scenario, site_of, touches_a_wall

from rescue_planner import Agent, Budget, Survivor, rescue
from rescue_planner.mission.core import Mission
from rescue_planner.mission.settings import Settings
from rescue_planner.rescue.tasks import live_tasks

HAIRPIN = site_of("........", "#######.", "........")


def test_a_route_stays_whole_when_someone_on_it_is_dealt_with_during_the_plan():
    robot = Agent("r", (0.5, 0.5), 1.0, end=(0.5, 0.5))
    people = [Survivor("near", (7.5, 1.5), 20.0), Survivor("far", (0.5, 2.5), 100.0)]
    scenario = rescue_scenario([robot], people, HAIRPIN)
    (route,) = rescue.solve(scenario.rescue, Budget(iterations=100)).routes
    for settled, subjects in (("near", ["far", ""]), ("far", ["near", ""])):
        situation = Mission(scenario, Settings()).situation
        situation.cases[settled].dismissed = True
        tasks = list(live_tasks(route, situation.members["r"], situation, "plan1"))
        assert [task.subject for task in tasks] == subjects
        driven = [robot.position, *(point for task in tasks for point in task.path)]
        assert not touches_a_wall(HAIRPIN.grid, driven)
        assert tasks[0].path[0] == robot.position and tasks[1].path[0] == tasks[0].path[-1]
