"""Shows on standard error that long work is going on, and how far it is."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from threading import Event, Thread

from rescue_planner.solving.budget_tracker import working_clock

QUIET_FOR = 1.5
"""Seconds. Quicker work shows nothing, and does not wait for rich to be imported."""
LINE_PERIOD = 10.0
"""Seconds between two lines in a log."""
COMPILING = "compiling, which is needed only once"


@dataclass
class Activity:
    """What is being done. Set `text` as the work goes on."""

    text: str

    def __rich__(self) -> str:
        """The text, unless the wait is really for the compiler."""
        return COMPILING if working_clock.stopped_for > 1.0 else self.text


@contextmanager
def showing(text: str) -> Iterator[Activity]:
    """A terminal gets a spinner, and a log gets a line now and then."""
    activity = Activity(text)
    done = Event()
    thread = Thread(target=_show, args=(activity, done), daemon=True)
    thread.start()
    try:
        yield activity
    finally:
        done.set()
        thread.join()


def _show(activity: Activity, done: Event) -> None:
    if done.wait(QUIET_FOR):
        return
    from rich.console import Console

    console = Console(stderr=True, markup=False, emoji=False, highlight=False)
    with console.status(activity):
        while not done.is_set():
            if not console.is_terminal:
                console.print(activity, "...")
            done.wait(LINE_PERIOD)
