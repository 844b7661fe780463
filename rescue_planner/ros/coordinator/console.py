"""Puts the web console on the coordinator's mission."""

from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rescue_planner.console import require_extra
from rescue_planner.console.access.options import Options, Parameters
from rescue_planner.console.sessions.session import LiveSession
from rescue_planner.ros.node import BaseNode
from rescue_planner.runtime.runner import Runner

if TYPE_CHECKING:
    from rescue_planner.console.server.app import Console

SECRET = ("console_token", "console_tiles", "console_tak")
"""Parameters that nobody may read back. The address of a service often holds a key."""


class WebConsole:
    """Does nothing unless the parameter `console` is set. Make it before the mission."""

    def __init__(self, node: BaseNode, journal: Path) -> None:
        self._node = node
        self._console: Console | None = None
        serving: Any = node.declared(Parameters, SECRET)
        if serving.console:
            require_extra()
            from rescue_planner.console.server import app  # Needs the `console` extra.

            values = {f.name: getattr(serving, f"console_{f.name}") for f in fields(Options)}
            self._console = app.Console(Options(**values), journal)

    def open(self, runner: Runner) -> None:
        """Begins to answer, and prints the operator's link: a log would put it on /rosout."""
        if self._console is not None:
            self._console.open(LiveSession(runner, self._node.uses_sim_time))
            print(*self._console.announcement, sep="\n", flush=True)
            self._node.get_logger().info(f"The console's link is in {self._console.link_file}")

    def close(self) -> None:
        """Drops every page."""
        if self._console is not None:
            self._console.close()
