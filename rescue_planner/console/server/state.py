"""What all requests to one console share."""

import asyncio
from pathlib import Path

from aiohttp import web
from yarl import URL

from rescue_planner.console.access.grants import Grants, read_grants, write_grants
from rescue_planner.console.access.guard import HttpError, link_at
from rescue_planner.console.access.network import Listener
from rescue_planner.console.access.options import Options
from rescue_planner.console.access.tokens import Holder, identify, token_of
from rescue_planner.console.bridge.mission_bridge import MissionBridge
from rescue_planner.console.pages.tiles import open_tiles
from rescue_planner.console.sessions.session import Session
from rescue_planner.console.setup.draft import Setup
from rescue_planner.console.trackers.pairing import Pairings
from rescue_planner.console.trackers.tak import TakLink
from rescue_planner.formats.io.files import write_text
from rescue_planner.model.checks import InputError, require


class ConsoleState:
    """The tokens, map and mission that requests share. Its files lie beside `journal`."""

    def __init__(self, options: Options, journal: Path, listener: Listener) -> None:
        self.options = options
        self.journal = journal
        self.listener = listener
        self.link_file = journal.with_suffix(".link.txt")
        self.tiles = open_tiles(options.tiles)
        require(
            not (options.is_shared and self.tiles.origin.startswith("http:")),
            f"{options.tiles}: browsers show no http:// tiles on the console's HTTPS pages; "
            "give an https:// address, an MBTiles file or a folder",
        )
        self.setup: Setup | None = None
        """There until a mission is."""
        self.grants = Grants(operator=options.token) if options.token else Grants()
        self.pairings = Pairings(self.grants.tak_devices)
        self._grants_file = journal.with_suffix(".secret.json")
        self._earlier_grants = read_grants(self._grants_file)
        self._tak = TakLink(options) if options.tak else None
        self._bridge: MissionBridge | None = None
        self._tasks: list[asyncio.Task[None]] = []

    @property
    def bridge(self) -> MissionBridge:
        """Refuses the request if there is no mission yet."""
        if self._bridge is None:
            raise HttpError(409, "there is no mission yet; set one up on the console's page")
        return self._bridge

    @property
    def link(self) -> str:
        """The operator's page, token included."""
        return link_at(self.listener.address, self.grants.operator)

    def link_of(self, holder: Holder, seen_as: URL) -> str:
        """For a team's phone or tracker app. `seen_as` is how the operator reached the console."""
        address = self.listener.address_for_phones(seen_as, holder.is_tracker)
        return link_at(address, token_of(holder, self.grants))

    def offer(self, setup: Setup) -> None:
        """Shows the form that sets a mission up. An earlier mission keeps its grants till then."""
        self.setup = setup
        self._store_link()

    def show(self, session: Session) -> None:
        """From now on the console is about this mission. Call it on the server's loop."""
        self._adopt(session.history.mission.name)
        extras = {
            "tiles": self.tiles.record(self.options.tiles_credit),
            "has_scenario": self.scenario_file(session).is_file(),
        }
        self._bridge = MissionBridge(session, extras, self.pairings.alerts)
        self.setup = None
        self._tasks.append(asyncio.create_task(self._bridge.run()))
        if self._tak and session.mode != "playback":
            self._tasks.append(asyncio.create_task(self._tak.run(self._bridge, self.pairings)))
        self.store_grants()

    def store_grants(self) -> None:
        """Call it after each change to them, which holds at once even if the disk fails."""
        try:
            write_grants(self._grants_file, self.grants)
            self._store_link()
        except InputError as error:
            raise HttpError(503, f"a restart would undo this: {error}") from None

    def scenario_file(self, session: Session) -> Path:
        """Where the scenario of a mission that was set up on the page is kept."""
        return self.journal.with_name(f"{self.journal.stem}-{session.history.mission.name}.zip")

    def holder_of(self, token: str) -> Holder | None:
        """None if the token is nobody's."""
        teams = list(self._bridge.session.history.mission.situation.members) if self._bridge else []
        return identify(token, self.grants, teams)

    def _adopt(self, mission: str) -> None:
        """A resumed mission gets its grants back, unless the operator has stated another token."""
        earlier = self._earlier_grants
        if earlier and earlier.mission == mission and self.options.token in ("", earlier.operator):
            self.grants = earlier
            self.pairings = Pairings(earlier.tak_devices)
        self.grants.mission = mission

    def _store_link(self) -> None:
        write_text(self.link_file, f"{self.link}\n", private=True)


STATE = web.AppKey("state", ConsoleState)
