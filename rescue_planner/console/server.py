"""The console's web server, on a thread of its own beside the mission."""

import asyncio
from concurrent.futures import Future
from pathlib import Path
from threading import Thread
from urllib.parse import quote

from aiohttp import web
from yarl import URL

from rescue_planner.console import network
from rescue_planner.console.guard import LINK, guard, protective_headers
from rescue_planner.console.options import Options
from rescue_planner.console.routes import operator, pages, setup, teams
from rescue_planner.console.sessions import Session
from rescue_planner.console.setup import Setup
from rescue_planner.console.state import STATE, State
from rescue_planner.console.tokens import Tokens
from rescue_planner.model.checks import require

LARGEST_BODY = 2**20
"""Bytes, for all but uploads."""
SHORTEST_PUBLIC_TOKEN = 12


class Console:
    """Checks the options and takes the port at once, so that a mistake starts no mission."""

    def __init__(self, options: Options, journal: Path | None) -> None:
        """The secret behind the tokens is kept beside `journal`, or with None not at all."""
        require(
            network.is_loopback(options.host) or not 0 < len(options.token) < SHORTEST_PUBLIC_TOKEN,
            f"on a network, a token needs at least {SHORTEST_PUBLIC_TOKEN} characters",
        )
        secret = journal and journal.with_name(f"{journal.stem}.secret.json")
        tokens = Tokens.kept_in(secret, options.token)
        self._state = State(options, journal or Path("mission"), tokens)
        self._tls = network.tls_of(options)
        self._socket = network.listen(options.host, options.port)
        self._started: Future[tuple[asyncio.AbstractEventLoop, asyncio.Event]] = Future()
        self._thread: Thread | None = None

    @property
    def link(self) -> str:
        """The operator's page, token included."""
        host = self._state.options.host
        address = URL.build(
            scheme="https" if self._tls else "http",
            host="localhost" if host in network.EVERY_NETWORK else host,
            port=self._socket.getsockname()[1],
        )
        return f"{address}{LINK.format(token=quote(self._state.tokens.operator, safe=''))}/"

    @property
    def warnings(self) -> list[str]:
        """What would keep a team's phone from working fully."""
        return network.warnings_for_phones(self._state.options)

    def open(self, subject: Session | Setup) -> None:
        """Begins to answer: about a mission, or with the form that sets one up."""
        self._thread = Thread(
            target=lambda: asyncio.run(self._serve(subject)), name="console", daemon=True
        )
        self._thread.start()
        self._started.result()

    def close(self) -> None:
        """Drops every page. They reconnect when a console is back on this port."""
        if self._thread is not None and self._thread.is_alive():
            loop, closing = self._started.result()
            loop.call_soon_threadsafe(closing.set)
            # Under ROS this is the mission's thread, on which a request may be waiting.
            self._thread.join(timeout=2.0)
        self._socket.close()

    async def _serve(self, subject: Session | Setup) -> None:
        runner = web.AppRunner(_application(self._state), access_log=None, shutdown_timeout=0.2)
        closing = asyncio.Event()
        try:
            if isinstance(subject, Setup):
                self._state.setup = subject
            else:
                self._state.show(subject)
            await runner.setup()
            await web.SockSite(runner, self._socket, ssl_context=self._tls).start()
        except Exception as error:
            self._started.set_exception(error)
            return
        self._started.set_result((asyncio.get_running_loop(), closing))
        await closing.wait()
        await runner.cleanup()


def _application(state: State) -> web.Application:
    """Each address is there twice: for a token in a header, and under a link that holds one."""
    application = web.Application(
        middlewares=[guard(state.holder_of)], client_max_size=LARGEST_BODY
    )
    application[STATE] = state
    application.on_response_prepare.append(protective_headers(state.tiles.origin))
    for module in (pages, operator, teams, setup):
        for route in module.routes:
            assert isinstance(route, web.RouteDef)
            for prefix in ("", LINK):
                application.router.add_route(route.method, prefix + route.path, route.handler)
    application.router.add_get(LINK, pages.to_home)
    return application
