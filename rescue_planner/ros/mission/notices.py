"""Puts what a mission has to say in its node's log."""

import logging

from rescue_planner.mission.commands import Command, Notice, Refusal
from rescue_planner.model.events import Event
from rescue_planner.ros.node import BaseNode
from rescue_planner.runtime.runner import Runner


def log_notices(node: BaseNode, runner: Runner) -> None:
    """From now on. A disk that has failed is logged too."""

    def log(now: float, event: Event, commands: list[Command]) -> None:
        for command in commands:
            match command:
                case Refusal():
                    node.refuse(command.text)
                case Notice(level=logging.INFO):
                    node.get_logger().info(command.text)
                case Notice():
                    node.get_logger().warning(command.text)
        if failure := runner.failure:
            node.warn_now_and_then(f"{failure}; the mission goes on, unprotected")

    runner.watch(log)
