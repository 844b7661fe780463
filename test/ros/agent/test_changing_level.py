"""A real agent node, with the test as its owner's software, its map server and the lift."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import rescue_planner.msg as msg
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav2_msgs.srv import ClearEntireCostmap, LoadMap
from rclpy.action import ActionServer
from rclpy.task import Future
from rescue_planner.action import Climb
from rig import PATIENCE, Puppet
from rmf_lift_msgs.msg import LiftRequest, LiftState
from std_msgs.msg import String
from storeys import storeys_in

from rescue_planner.formats.maps.nav2_map import read_map
from rescue_planner.model.link import Dispatch
from rescue_planner.model.tasks import Kind, Task
from rescue_planner.ros.agent.levels.lifts import REQUESTS
from rescue_planner.ros.conversions import point_message, route_message
from rescue_planner.ros.mission.agent_level import maps_of
from rescue_planner.terrain.sheet import level_map

LANDING = (1.0, 1.0)


class Climber(Puppet):
    """It stands at the landing, which is at the same x and y on each level."""

    def __init__(self, bench, **parameters):
        self.site = storeys_in(bench.folder).site
        self.calls, self.steps = [], []
        node = bench.node
        node.create_service(LoadMap, "r1/map_server/load_map", self._load)
        for name in ("global_costmap", "local_costmap"):
            node.create_service(ClearEntireCostmap, f"r1/{name}/clear_entirely_{name}", self._clear)
        node.create_subscription(PoseWithCovarianceStamped, "r1/initialpose", self._set, 10)
        bench.publish("r1/level_maps", maps_of(self.site.grid, self.site.building), latched=True)
        super().__init__(bench, level="L1", **parameters)
        self.position = LANDING
        bench.until(lambda: self.statuses[-1].position == point_message(LANDING))

    def serve(self):
        ActionServer(self.bench.node, Climb, "r1/climb", self._climb, result_timeout=PATIENCE)

    def task(self, kind, name, level, *path, **more):
        points = tuple(self.site.building.place(point, level) for point in path)
        return Task(f"{name}:{self.sequence}", kind, points, 0, 0, name, **more)

    def climb(self, connector, start, end):
        way_out = self.site.building.place(LANDING, end)
        return self.task(Kind.CLIMB, connector, start, LANDING, way_out=way_out, duration=0.1)

    def send(self, *tasks):
        self.sequence += 1
        route = route_message(Dispatch("m", "r1", self.sequence, tasks), 0.0, self.site.building)
        route.level, route.lifts = self.statuses[-1].level, ["lift"]
        self.bench.insist("r1/route", route, lambda: self.statuses[-1].sequence == self.sequence)

    def step(self, number):
        """The goal of that number, and the future that ends it with whether it succeeded."""
        self.bench.until(lambda: len(self.steps) > number)
        return self.steps[number]

    def outcome(self, number):
        self.bench.until(lambda: len(self.outcomes) > number)
        return [o for news in self.statuses[-1].news for o in news.outcome][number]

    async def _climb(self, handle):
        self.steps.append((handle.request, ending := Future(executor=self.bench.executor)))
        (handle.succeed if await ending else handle.abort)()
        return Climb.Result(detail="rubble")

    def _load(self, request, response):
        self.calls.append("map")
        self.map_file = Path(request.map_url)
        return response

    def _set(self, pose):
        self.calls.append("pose")

    def _clear(self, _, response):
        self.calls.append(f"clear after {len(self.goals)} goals")
        return response


class Lift:
    """It does only what the test says."""

    def __init__(self, bench):
        self.bench, self.state = bench, LiftState(lift_name="lift")
        self.requests = bench.heard(LiftRequest, "/adapter_lift_requests", REQUESTS)
        states = bench.publisher(LiftState, "/lift_states")
        bench.node.create_timer(0.05, lambda: states.publish(self.state))

    def open_when_called_to(self, floor):
        self.until_asked(LiftRequest.REQUEST_AGV_MODE, floor)
        self.state.session_id, self.state.current_floor = self.requests[-1].session_id, floor
        self.state.door_state = LiftState.DOOR_OPEN

    def until_asked(self, *request):
        def latest():
            return [(r.request_type, r.destination_floor) for r in self.requests[-1:]]

        self.bench.until_equal(latest, [request])


def test_a_climb_outlives_a_crash_and_no_goal_comes_before_the_map_and_the_pose(bench):
    robot = Climber(bench, rescue_timeout=600.0)
    robot.serve()
    visit = robot.task(Kind.RESCUE, "ana", "L2", LANDING, (5.0, 3.0))
    delivery = replace(visit, id="out", kind=Kind.DELIVER, path=visit.path[-1:])
    robot.send(robot.climb("stairs", "L1", "L2"), replace(visit, carry=True), delivery)
    goal, ending = robot.step(0)
    assert (goal.step, goal.start.level, goal.end.level) == ("climb", "L1", "L2")

    bench.kill(robot.process)
    ending.set_result(True)
    restarted = bench.start("agent", "r1", **robot.options)
    bench.until(lambda: robot.goals and robot.target() == (5.0, 3.0))
    assert len(robot.steps) == 1
    assert list(dict.fromkeys(robot.calls))[:3] == ["map", "pose", "clear after 0 goals"]
    upstairs = level_map(robot.site.grid, robot.site.building, 1)
    assert np.array_equal(read_map(robot.map_file).cells, upstairs.cells)

    def seen():
        return [(s.level, s.position.x) for news in robot.statuses[-1].news for s in news.survivor]

    bench.insist("r1/survivors", msg.Survivor(position=point_message((7, 2))), seen)
    assert seen()[0] == ("L2", 7) and robot.statuses[-1].level == "L2"
    assert robot.outcome(0).result == "done"

    told = bench.heard(msg.Task, "r1/rescue")
    robot.position = 5.0, 3.0
    bench.until(lambda: told)
    assert (told[0].carry, told[0].level, told[0].path[-1]) == (True, "L2", point_message((5, 3)))
    bench.kill(restarted)


def test_a_climb_that_nobody_serves_fails(bench):
    robot = Climber(bench, climb_timeout=0.2)
    robot.send(robot.climb("stairs", "L1", "L2"))
    assert robot.outcome(0).result == "impassable" and "nothing serves" in robot.outcome(0).detail


def test_a_lift_is_released_however_the_ride_ends(bench):
    robot, lift = Climber(bench), Lift(bench)
    robot.serve()
    robot.send(robot.climb("lift", "L1", "L2"))
    lift.open_when_called_to("L1")
    robot.step(0)[1].set_result(False)
    assert (robot.outcome(0).result, robot.outcome(0).detail) == ("impassable", "rubble")
    lift.until_asked(LiftRequest.REQUEST_END_SESSION, "L1")

    robot.send(robot.climb("lift", "L1", "L2"))
    robot.step(1)[1].set_result(True)
    lift.open_when_called_to("L2")
    robot.step(2)[1].set_result(True)
    assert robot.outcome(1).result == "done"
    lift.until_asked(LiftRequest.REQUEST_END_SESSION, "L2")

    robot.send(robot.climb("lift", "L2", "L1"))
    robot.step(3)[1].set_result(True)
    lift.until_asked(LiftRequest.REQUEST_AGV_MODE, "L1")
    lift.state.door_state, lift.state.current_mode = LiftState.DOOR_CLOSED, LiftState.MODE_FIRE
    bench.until(lambda: "stranded in lift, as lift is in fire mode" in robot.statuses[-1].fault)
    lift.until_asked(LiftRequest.REQUEST_END_SESSION, "L1")
    assert [goal.step for goal, _ in robot.steps] == ["board", "board", "leave", "board"]

    bench.insist("r1/agent/set_level", String(data="L1"), lambda: not robot.statuses[-1].fault)
    assert robot.statuses[-1].level == "L1" and robot.map_file.name == "L1.yaml"
