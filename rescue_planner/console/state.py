"""What all requests to one console share."""

import asyncio
from collections.abc import Coroutine
from pathlib import Path
from typing import Any

from aiohttp import web

from rescue_planner.console.desk import Desk
from rescue_planner.console.guard import RefusedError
from rescue_planner.console.options import Options
from rescue_planner.console.sessions import Session
from rescue_planner.console.setup import Setup
from rescue_planner.console.tak import TakLink
from rescue_planner.console.tiles import open_tiles
from rescue_planner.console.tokens import Holder, Tokens


class State:
    """Its own files lie beside `journal`. Making it checks the options, and starts nothing."""

    def __init__(self, options: Options, journal: Path, tokens: Tokens) -> None:
        self.options = options
        self.journal = journal
        self.tokens = tokens
        self.tiles = open_tiles(options.tiles)
        self.setup: Setup | None = None
        """There until a mission is."""
        self._tak = TakLink(options) if options.tak else None
        self._desk: Desk | None = None
        self._tasks: list[asyncio.Task[None]] = []

    @property
    def desk(self) -> Desk:
        """Refuses the request if there is no mission yet."""
        if self._desk is None:
            raise RefusedError(409, "there is no mission yet; set one up on the console's page")
        return self._desk

    def show(self, session: Session) -> None:
        """From now on the console is about this mission. Call it on the server's loop."""
        extras = {
            "tiles": self.tiles.record(self.options.tiles_credit),
            "has_scenario": self.scenario_file(session).is_file(),
        }
        self._desk = Desk(session, extras)
        self.setup = None
        self._start(self._desk.run())
        if self._tak and session.mode != "playback":
            self._start(self._tak.run(self._desk))

    def scenario_file(self, session: Session) -> Path:
        """Where the scenario of a mission that was set up on the page is kept."""
        return self.journal.with_name(f"{self.journal.stem}-{session.chronicle.mission.name}.zip")

    def holder_of(self, token: str) -> Holder | None:
        """None if the token is nobody's."""
        if self._desk is None:
            return self.tokens.holder_of(token, "", ())
        mission = self._desk.session.chronicle.mission
        return self.tokens.holder_of(token, mission.name, list(mission.situation.members))

    def _start(self, work: Coroutine[Any, Any, None]) -> None:
        self._tasks.append(asyncio.create_task(work))


STATE = web.AppKey("state", State)
