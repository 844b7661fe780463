"""What commands need of a terminal: text without control characters, warnings and Ctrl-C."""

import logging
import re
import signal
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event

_STEERING = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
"""Control characters, and those that would reorder the rest of the line."""
_ESCAPED = re.compile(r"(?<!\\)\\(xa0|u20(?:0[0-9a-f]|2f)|u3000)")
"""The spaces and joiners of many languages, as `repr` writes them into a message."""


def printable(text: str) -> str:
    """One line, in which only control characters are replaced."""
    unescaped = _ESCAPED.sub(lambda escape: chr(int(escape[1][1:], 16)), text)
    return _STEERING.sub("?", unescaped)


@contextmanager
def stopped_by_ctrl_c(stop: Event) -> Iterator[None]:
    """The first one sets `stop`, so that the work so far is kept. A second one gives up."""

    def interrupt(*_: object) -> None:
        stop.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    before = signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


class WarningFormatter(logging.Formatter):
    """Formats log records as the warnings of a command."""

    def formatMessage(self, record: logging.LogRecord) -> str:  # noqa: N802
        return f"warning: {printable(record.message)}"


class RepeatFilter(logging.Filter):
    """Drops a repeated warning, since a scenario may read one file for several of its keys."""

    def __init__(self) -> None:
        super().__init__()
        self._last: deque[str] = deque(maxlen=100)

    def filter(self, record: logging.LogRecord) -> bool:
        if not (".formats." in record.name or record.name.endswith((".section", ".journal"))):
            return True
        is_new = record.getMessage() not in self._last
        self._last.append(record.getMessage())
        return is_new
