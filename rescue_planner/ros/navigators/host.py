"""The agent node as a navigator sees it."""

from abc import ABC, abstractmethod

from rescue_planner.model.link import Area
from rescue_planner.model.tasks import Task
from rescue_planner.onboard.drive import Limits
from rescue_planner.onboard.goal import Goal
from rescue_planner.ros.node import BaseNode
from rescue_planner.ros.tf.frames import Transforms


class NavigatorHost(BaseNode, ABC):
    """A node that tells its navigator where to go, and hears how that went."""

    agent_id: str
    limits: Limits
    transforms: Transforms

    @property
    @abstractmethod
    def task(self) -> Task | None:
        """What the robot is driving for, waiting for or at work on."""

    @property
    @abstractmethod
    def keep_out(self) -> tuple[Area, ...]:
        """The areas that the robot may not enter, as its latest route has them."""

    @abstractmethod
    def step(self) -> None:
        """Takes the route as far as the robot's position allows, and says how things stand."""

    @abstractmethod
    def goal_ended(self, goal: Goal, why: str) -> None:
        """The navigator has finished with `goal`, whether or not the robot got there."""

    @abstractmethod
    def confirm_drop(self, sensor: str) -> None:
        """The sensor of that name has left the robot."""
