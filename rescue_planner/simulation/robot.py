"""An executor, wired to a simulated body as the agent node wires it to Nav2."""

import math
from typing import TYPE_CHECKING

from rescue_planner.model.events import Outcome
from rescue_planner.model.link import Status
from rescue_planner.model.tasks import LOOK, RIDE, Kind
from rescue_planner.onboard.drive import Limits
from rescue_planner.onboard.executor import Executor
from rescue_planner.onboard.goal import Goal
from rescue_planner.onboard.lookahead import Lookahead
from rescue_planner.simulation.follower import Follower, NavigationGoal

if TYPE_CHECKING:
    from rescue_planner.simulation.world import World


class Robot:
    def __init__(self, body: Follower, world: "World") -> None:
        self.body = body
        self.executor = Executor(body.agent, Limits())
        self.executor.level_at = world.scenario.building.level_at
        self._world = world
        self._lookahead = Lookahead(Limits())
        self._stretch: Goal | None = None
        self._goal: NavigationGoal | None = None

    def step(self) -> None:
        executor, world = self.executor, self._world
        told = len(executor.memory.news)
        if not self.body.active:
            self._stretch = self._goal = None
        if executor.goal and self._goal and self._goal.ended:
            self._hear_result(executor.goal, not self._goal.aborted)
        while release := executor.step(world.now, self.body.pose.position, self._fault):
            world.drop(self.body.agent.id, release.id)
            executor.stays.confirm_drop(release.id)
        world.rides.pop(self.body.agent.id, None)
        if executor.task and executor.task.mode == RIDE:
            world.rides[self.body.agent.id] = executor.task.subject
        for news in executor.memory.news[told:]:
            if isinstance(news, Outcome):
                world.witness(news)
        if self.body.active and (stretch := self._stretch_of(executor.goal)) is not self._stretch:
            self._stretch = stretch
            if stretch is None:
                self.body.stop()
                self._goal = None
            elif stretch.by_controller and self.body.needs_lookahead:
                self._goal = self.body.follow(stretch.poses)
            else:
                poses = stretch.poses[-1:] if stretch.any_way else stretch.poses
                self._goal = self.body.start(poses, stretch.through or len(poses) > 1)

    @property
    def quiet_for(self) -> float:
        """The seconds for which it surely has nothing to tell but where it is."""
        world, executor, body = self._world, self.executor, self.body
        task = executor.task
        if body.broken or task is None:
            return math.inf
        if (
            task.kind not in (Kind.RESCUE, Kind.DELIVER, Kind.RESTOCK, Kind.MOVE)
            or task.mode == LOOK
        ):
            return 0.0
        if stay := executor.memory.stay:
            return stay.started + task.duration - world.now
        if body.goal is None:
            return task.not_before - world.now
        return world.free_run(body, task.path[-1])

    def status(self) -> Status:
        return self.executor.status(self._world.now, self.body.pose.position, self._fault)

    @property
    def _fault(self) -> str:
        return "" if self.body.active else "Nav2 is not active"

    def _hear_result(self, goal: Goal, succeeded: bool) -> None:
        """Takes the body's result. It ends the goal only if no further stretch follows."""
        if not (self._lookahead.goes_on(succeeded) or succeeded):
            self._lookahead.leave_to_planner()
        if self._stretch_of(goal) is self._stretch:
            self.executor.goal_ended(goal, self._world.now, "Nav2 has finished")

    def _stretch_of(self, goal: Goal | None) -> Goal | None:
        if self.body.needs_lookahead:
            return self._lookahead.stretch(goal, self.body.pose.position)
        return goal
