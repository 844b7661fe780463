"""Over real DDS: the time from a detection to the new Nav2 goal, and where it is spent."""

import math
import time
from collections.abc import Iterator
from itertools import cycle
from typing import Any, NamedTuple

from benchmarks.building import REACH, milliseconds, places, robot_names
from benchmarks.fleet import Fleet, Setup, fleet_at_work
from benchmarks.harness import options_for, print_table
from benchmarks.processes import Usage, wait_for
from benchmarks.tap import Tap
from rescue_planner.model.geometry import Point, path_length

NEAR = REACH + 0.05
"""Metres. A goal for a survivor lies within this distance of them."""
PAUSE = 0.4
"""Seconds between two looks at a trial. Looking takes time from the nodes."""
NEVER = 2.0
"""Seconds. Whatever has not come by then counts as this long."""
LEAST_RELEASE = 0.3
"""Metres. A robot that traffic control lets drive less has no use for a goal."""


class Trial(NamedTuple):
    """Seconds from one detection."""

    route: float
    """Until the coordinator's route came."""
    is_held: bool = False
    """Whether that route told the robot to let another pass first."""
    goal: float = NEVER
    """Until the agent turned to the new goal."""
    accepted: float = NEVER
    """Until the simulated Nav2 had it. An old goal may have to be cancelled first."""

    def is_over(self, has_agent: bool) -> bool:
        """Whether there is nothing more to wait for."""
        return self.is_held or (self.accepted if has_agent else self.route) < NEVER - 1e-3


class Robot:
    """What can be heard of one robot."""

    def __init__(self, fleet: Fleet, name: str) -> None:
        import rescue_planner.msg as msg
        from action_msgs.msg import GoalStatusArray
        from nav_msgs.msg import Path

        from rescue_planner.ros.navigators.nav2.actions import ACTIONS

        self.name = name
        node = fleet.node
        self._statuses = Tap(node, msg.AgentStatus, f"{name}/status")
        self._routes = fleet.routes[name]
        self._goals = Tap(node, Path, f"{name}/agent/waypoints")
        self._actions = [
            Tap(node, GoalStatusArray, f"{name}/{action}/_action/status") for action in ACTIONS
        ]

    def place_behind(self) -> Point | None:
        """Where it was a few seconds ago, if it is driving and is not about to stop."""
        if not (self._statuses and self._routes):
            return None
        ends = {task.id: task.path[-1] for task in self._routes[-1].tasks}
        if (end := ends.get(self._statuses[-1].task)) is None:
            return None
        goal = point_of(end)
        then, now = (point_of(self._statuses[index].position) for index in (0, -1))
        is_clear = min(math.dist(then, goal), math.dist(then, now)) > 2 * NEAR
        return then if is_clear and math.dist(now, goal) > 1.0 else None

    def trial(self, survivor: str, spot: Point, began: float) -> Trial:
        routes = (
            (at, route)
            for at, route in self._routes.since(began)
            if [task.subject for task in route.tasks if task.subject][:1] == [survivor]
        )
        routed_at, route = next(routes, (0.0, None))
        if route is None:
            return Trial(NEVER)
        goals = (
            at
            for at, path in self._goals.since(began)
            if path.poses and math.dist(point_of(path.poses[-1].pose.position), spot) < NEAR
        )
        turned_at = next(goals, began + NEVER)
        acceptances = (at for at in self._acceptances(routed_at) if turned_at < began + NEVER)
        accepted_at = max(min(acceptances, default=began + NEVER), turned_at)
        return Trial(routed_at - began, holds(route), turned_at - began, accepted_at - began)

    def _acceptances(self, since: float) -> Iterator[float]:
        """Simulated goals stay `accepted` until they end, so a new one shows by its id."""
        for action in self._actions:
            known: set[bytes] = set()
            for at, array in action.since(0.0):
                goals = {bytes(status.goal_info.goal_id.uuid) for status in array.status_list}
                if at >= since and goals - known:
                    yield at
                known |= goals


def point_of(position: Any) -> Point:
    return position.x, position.y


def holds(route: Any) -> bool:
    """Whether the robot must wait or step aside before it sets out for its first survivor."""
    task = route.tasks[0]
    released = path_length(list(map(point_of, task.path))) - route.hold_short_by
    return not task.subject or (route.hold_task == task.id and released < LEAST_RELEASE)


def trials_of(fleet: Fleet, robots: list[Robot], count: int, spots: list[Point]) -> Iterator[Trial]:
    """Each new survivor needs one driving robot, and so urgently that it must turn at once."""
    import rescue_planner.srv as srv

    dismissals = fleet.node.create_client(srv.Select, "coordinator/dismiss")
    plans = fleet.watch_plan()
    turns = cycle(robots)
    replaced = 0
    for number in range(count):
        rescued = sum(survivor.state == "rescued" for survivor in plans[-1].survivors)
        while replaced < rescued:
            fleet.detect(f"further{replaced}", spots[replaced % len(spots)], time_left=3000.0)
            replaced += 1
        time.sleep(0.2 + number % 5 * 0.1)
        while (spot := (robot := next(turns)).place_behind()) is None:
            if robot is robots[-1]:
                wait_for(lambda: any(each.place_behind() for each in robots))
        name = f"urgent{number}"
        began = fleet.detect(name, spot, time_left=14.0, priority=1000.0, needs=[robot.name])
        trial = Trial(NEVER)
        while not trial.is_over(bool(fleet.others)) and time.time() < began + NEVER:
            time.sleep(PAUSE)
            trial = robot.trial(name, spot, began)
        yield trial
        dismissals.call_async(srv.Select.Request(survivor=name))


def delays_of(trials: list[Trial], has_agents: bool) -> dict[str, list[float]]:
    """A robot that must let another pass has no goal to time, so it counts up to its route."""
    delays = {"Coordinator: detection to route": [trial.route for trial in trials]}
    if has_agents:
        free = [trial for trial in trials if not trial.is_held]
        routed = [trial for trial in free if trial.route < NEVER]
        delays |= {
            "Agent: route to new goal": [trial.goal - trial.route for trial in routed],
            "Both: detection to new goal": [trial.goal for trial in free],
            "Simulated Nav2: cancelling and accepting": [t.accepted - t.goal for t in routed],
            "All: detection to accepted goal": [trial.accepted for trial in free],
        }
    return delays


def main() -> None:
    parser = options_for(__doc__, None)
    parser.add_argument("--robots", type=int, default=20)
    parser.add_argument("--detections", type=int, default=100)
    parser.add_argument(
        "--apart",
        action="store_true",
        help="leave the cores to the coordinator",
    )
    options = parser.parse_args()
    setup = Setup(options.robots, speed=None if options.apart else 1.0)
    spots = places(options.robots + 2 * setup.survivors)
    with fleet_at_work(setup, spots, options.out / "latency.log") as fleet:
        robots = [Robot(fleet, name) for name in robot_names(options.robots)]
        time.sleep(3.0)
        nodes = {
            "Coordinator": [fleet.coordinator],
            "Simulator": fleet.others[:1],
            "All agents": fleet.others[1:],
        }
        usages = {name: Usage(ids) for name, ids in nodes.items() if ids}
        trials = list(trials_of(fleet, robots, options.detections, spots))
        shares = [(name, f"{usage.share():.0%}") for name, usage in usages.items()]
    delays = delays_of(trials, not options.apart)
    print_table(
        ("Delay (ms)", "Detections", "Median", "95th percentile", "Worst"),
        (
            (name, len(seconds), *milliseconds(seconds))
            for name, seconds in delays.items()
            if seconds
        ),
    )
    print_table(("Node", "Share of a core"), shares)


if __name__ == "__main__":
    main()
