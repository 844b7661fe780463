"""Runs a whole mission in one process, the same way on every run with one seed."""

from collections import deque
from collections.abc import Callable

from rescue_planner.mission.commands import Command, PlanRequest
from rescue_planner.mission.inbox import Inbox
from rescue_planner.model.budget import Budget
from rescue_planner.model.events import Event, Outcome, Tick
from rescue_planner.model.link import Dispatch
from rescue_planner.onboard.drive import Goal, Limits
from rescue_planner.onboard.executor import Executor
from rescue_planner.simulation.follower import Errand, Follower
from rescue_planner.simulation.world import World
from rescue_planner.views.missions import Chronicle

Observer = Callable[[float, Event, list[Command]], None]

REPORT_PERIOD = 0.5


class Robot:
    """An executor, wired to a simulated body as the agent node wires it to Nav2."""

    def __init__(self, body: Follower, world: World) -> None:
        self.body, self._world = body, world
        self.executor = Executor(body.agent, Limits())
        self._goal: Goal | None = None
        self._errand: Errand | None = None

    def step(self) -> None:
        executor, world, told = self.executor, self._world, len(self.executor.memory.news)
        if self._goal and self._errand and self._errand.ended:
            executor.goal_ended(self._goal, world.now, "Nav2 has finished")
        while release := executor.step(world.now, self.body.pose.position):
            world.drop(self.body.agent.id, release.id)
            executor.confirm_drop(release.id)
        for news in executor.memory.news[told:]:
            if isinstance(news, Outcome):
                world.witness(news)
        if executor.goal is not self._goal:
            self._goal = executor.goal
            if self._goal is None:
                self.body.stop()
            else:
                self._errand = self.body.start(self._goal.poses, self._goal.through)


class Simulation:
    def __init__(self, chronicle: Chronicle, seed: int, observer: Observer | None = None) -> None:
        self._chronicle, self._observer, mission = chronicle, observer, chronicle.mission
        self.world = World(mission.situation.scenario, seed)
        self._robots = {name: Robot(body, self.world) for name, body in self.world.robots.items()}
        self._inbox, self._reported_at = Inbox(mission.name), dict.fromkeys(self._robots, -1e9)

    def run(self) -> None:
        world, mission = self.world, self._chronicle.mission
        while True:
            self._deliver([*self._reports(), Tick()])
            lost = [robot.body.broken for robot in self._robots.values()]
            unnoticed = sum(lost) > len(lost) - len(mission.situation.available)
            if mission.idle and not unnoticed and not world.incidents:
                return
            resting = mission.idle and not unnoticed
            findings, maps = world.advance(
                max(world.step, resting and world.incidents[0].at - world.now)
            )
            for agent, news in findings:
                if agent:
                    self._robots[agent].executor.post(news)
            self._deliver(
                [*self._reports(), *maps, *(news for agent, news in findings if not agent)]
            )

    def _reports(self) -> list[Event]:
        now, events = self.world.now, []
        for name, robot in self._robots.items():
            if robot.body.broken:
                continue
            executor, revision = robot.executor, robot.executor.memory.revision
            robot.step()
            changed = executor.memory.news or executor.memory.revision != revision
            if changed or now - self._reported_at[name] >= REPORT_PERIOD - 1e-9:
                news, receipt = self._inbox.unpack(executor.status(now, robot.body.pose.position))
                executor.take_receipt(receipt, now)
                events += news
                self._reported_at[name] = now
        return events

    def _deliver(self, events: list[Event]) -> None:
        """Planning takes no simulated time, but waits until all else that is due has been heard."""
        now, queue, request = self.world.now, deque(events), None
        while queue or request:
            if not queue and request is not None:
                queue.append(request.run(Budget(iterations=request.iterations)))
                request = None
            event = queue.popleft()
            commands = self._chronicle.handle(event, now)
            if self._observer is not None:
                self._observer(now, event, commands)
            for command in commands:
                if isinstance(command, Dispatch):
                    self._robots[command.agent].executor.take_route(command, now)
                elif isinstance(command, PlanRequest):
                    request = command
