"""Puts the web console on the coordinator's mission."""

from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rescue_planner.console import require_extra
from rescue_planner.console.logbook import Logbook
from rescue_planner.console.options import Options, Parameters
from rescue_planner.console.sessions import LiveSession
from rescue_planner.live.runtime import LiveMission
from rescue_planner.mission.commands import Observer
from rescue_planner.ros.node import BaseNode

if TYPE_CHECKING:
    from rescue_planner.console.server import Console


class WebConsole:
    """Does nothing unless the parameter `console` is set. Make it before the mission."""

    def __init__(self, node: BaseNode, journal: Path) -> None:
        self._node = node
        self._console: Console | None = None
        self._logbook = Logbook()
        self.observers: list[Observer] = []
        """For the mission, which must show them its journal too."""
        serving: Any = node.declared(Parameters)
        if serving.console:
            require_extra()
            from rescue_planner.console import server  # Needs the `console` extra.

            values = {f.name: getattr(serving, f"console_{f.name}") for f in fields(Options)}
            self._console = server.Console(Options(**values), journal)
            self.observers.append(self._logbook)

    def open(self, live: LiveMission) -> None:
        """Begins to answer, and logs the operator's link."""
        if self._console is not None:
            self._console.open(LiveSession(live, self._logbook))
            self._node.get_logger().info(f"Console: {self._console.link}")

    def close(self) -> None:
        """Drops every page."""
        if self._console is not None:
            self._console.close()
