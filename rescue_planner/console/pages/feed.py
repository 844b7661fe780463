"""Keeps an open page up to date, by sending what has changed since it last heard."""

import asyncio
import json
from collections.abc import AsyncGenerator, Callable
from contextlib import aclosing, suppress
from weakref import WeakKeyDictionary

from aiohttp import web

from rescue_planner.plots.drawing import Record, Table

Tables = dict[str, Table]

HEARTBEAT = 20.0
"""Seconds after which a browser that does not answer is dropped."""


def changes_between(old: Tables, new: Tables) -> dict[str, dict[str, Record | None]]:
    """The records that are new or different, and None for each that has gone."""
    changes = {}
    for name in {**old, **new}:
        before, after = old.get(name, {}), new.get(name, {})
        if before != after:
            changed: dict[str, Record | None] = dict.fromkeys(before.keys() - after.keys())
            changed |= {key: record for key, record in after.items() if before.get(key) != record}
            changes[name] = changed
    return changes


class PageContent:
    """All that one page shows at one moment. It never changes."""

    def __init__(self, tables: Tables) -> None:
        self.tables = tables
        self._messages: WeakKeyDictionary[PageContent, str] = WeakKeyDictionary()

    def message_after(self, old: "PageContent") -> str:
        """The changes since earlier content. Most pages ask the same, so it is cached."""
        if old not in self._messages:
            changes = changes_between(old.tables, self.tables)
            self._messages[old] = json.dumps(changes, allow_nan=False, separators=(",", ":"))
        return self._messages[old]


PageContents = AsyncGenerator[PageContent, None]
BLANK = PageContent({})


async def feed(
    request: web.Request, contents: PageContents, is_allowed: Callable[[], bool]
) -> web.WebSocketResponse:
    """Nothing is queued: a slow page skips to the newest content, and delays nobody else.

    `is_allowed` is asked before each message, since a link may be revoked while its page is open.
    """
    socket = web.WebSocketResponse(heartbeat=HEARTBEAT, compress=False, max_msg_size=1024)
    await socket.prepare(request)
    sending = asyncio.create_task(_send(socket, contents, is_allowed))
    try:
        async for _ in socket:
            pass
    finally:
        sending.cancel()
        with suppress(asyncio.CancelledError, ConnectionError):
            await sending
    return socket


async def _send(
    socket: web.WebSocketResponse, contents: PageContents, is_allowed: Callable[[], bool]
) -> None:
    sent = BLANK
    try:
        async with aclosing(contents):
            async for content in contents:
                if not is_allowed():
                    break
                await socket.send_str(content.message_after(sent))
                sent = content
    finally:
        await socket.close()
