"""Runs kernels side by side. They release the interpreter lock, so threads are enough."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from typing import Any, TypeVar

Result = TypeVar("Result")


class ThreadPool(AbstractContextManager["ThreadPool"]):
    """So many threads, counting the caller's: waking another takes much of a short batch."""

    def __init__(self, threads: int) -> None:
        self.threads = threads
        self._executor = ThreadPoolExecutor(max(threads - 1, 1))

    def __exit__(self, *_: object) -> None:
        self._executor.shutdown()

    def map(self, work: Callable[[Any], Result], items: Iterable[Any]) -> list[Result]:
        """The result for each item, in their order."""
        queue = enumerate(list(items))
        results: dict[int, Result] = {}

        def drain() -> None:
            for index, item in queue:
                results[index] = work(item)

        others = [self._executor.submit(drain) for _ in range(self.threads - 1)]
        drain()
        for other in others:
            other.result()
        return [results[index] for index in range(len(results))]
