"""Shows on standard error that long work is going on, and how far it is."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from threading import Event, Thread

from rescue_planner.solving.budget_tracker import working_clock

QUIET_FOR = 1.5
LINE_PERIOD = 10.0
COMPILING = "compiling, which is needed only once"


@dataclass
class Activity:
    """What is being done. Set `text` as the work goes on."""

    text: str

    @property
    def shown(self) -> str:
        """The text, unless the wait is really for the compiler."""
        return COMPILING if working_clock.stopped_for > 1.0 else self.text


@contextmanager
def showing(text: str) -> Iterator[Activity]:
    """A terminal gets a spinner, and a log gets a line now and then."""
    activity = Activity(text)
    done = Event()
    thread = Thread(
        target=_spin if sys.stderr.isatty() else _log, args=(activity, done), daemon=True
    )
    thread.start()
    try:
        yield activity
    finally:
        done.set()
        thread.join()


def _spin(activity: Activity, done: Event) -> None:
    if not done.wait(QUIET_FOR / 3):
        from rich.console import Console
        from rich.text import Text

        with Console(stderr=True).status("") as status:
            while not done.wait(0.1):
                status.update(Text(activity.shown))


def _log(activity: Activity, done: Event) -> None:
    said = ""
    said_at = -LINE_PERIOD
    while not done.wait(QUIET_FOR):
        if activity.shown != said and time.monotonic() - said_at >= LINE_PERIOD:
            said = activity.shown
            said_at = time.monotonic()
            print(f"{said} ...", file=sys.stderr, flush=True)
