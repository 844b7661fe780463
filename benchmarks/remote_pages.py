"""Stands for consoles on other computers: each takes the whole feed, and draws nothing here."""

import asyncio
import multiprocessing
import re
import time
from collections import defaultdict
from multiprocessing.connection import Connection

from aiohttp import ClientSession

WATCHED = re.compile(r'"(s0|new\d+)":')
"""The people whom the benchmark asks about."""


class RemotePages:
    """In a process of its own, so that the benchmark's other work does not delay them."""

    def __init__(self, link: str, count: int) -> None:
        context = multiprocessing.get_context("spawn")
        self._news, sender = context.Pipe(duplex=False)
        self._process = context.Process(target=_listen, args=(link, count, sender))
        self._process.start()
        sender.close()
        self._heard_at: dict[str, float] = {}

    def heard_at(self, name: str) -> float:
        """Waits for the last page to have this person, and returns the Unix time of that."""
        while name not in self._heard_at:
            self._heard_at.update([self._news.recv()])
        return self._heard_at[name]

    def close(self) -> None:
        self._process.terminate()
        self._process.join()


def _listen(link: str, count: int, news: Connection) -> None:
    heard_by: dict[str, set[int]] = defaultdict(set)

    async def follow(page: int) -> None:
        async with ClientSession() as session, session.ws_connect(f"{link}api/feed") as socket:
            async for message in socket:
                for name in WATCHED.findall(message.data):
                    if page not in heard_by[name]:
                        heard_by[name].add(page)
                        if len(heard_by[name]) == count:
                            news.send((name, time.time()))

    async def follow_all() -> None:
        await asyncio.gather(*map(follow, range(count)))

    asyncio.run(follow_all())
