"""`rescue-planner serve`."""

import signal
import tempfile
import threading
from argparse import ArgumentParser, Namespace
from contextlib import ExitStack, closing
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING

from rescue_planner.cli.arguments import seed
from rescue_planner.cli.results import say
from rescue_planner.console import require_extra
from rescue_planner.console.access.browser import opened_in_browser
from rescue_planner.console.access.options import Options
from rescue_planner.console.sessions.launcher import Launcher
from rescue_planner.console.sessions.session import PlaybackSession
from rescue_planner.formats.scenario import read_scenario
from rescue_planner.mission.settings import Settings
from rescue_planner.model.checks import require
from rescue_planner.runtime.clock import require_speed
from rescue_planner.runtime.journal import is_journal

if TYPE_CHECKING:
    from rescue_planner.console.server.app import Console  # Needs the `console` extra.


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "file",
        nargs="?",
        type=Path,
        help="a scenario to run, or a journal to play back; with none, the page asks",
    )
    parser.add_argument("--simulate", action="store_true", help="with simulated agents")
    parser.add_argument("--speed", type=float, metavar="X", help="simulated seconds a second")
    parser.add_argument(
        "--journal", type=Path, metavar="FILE", help="NAME.journal.jsonl by default"
    )
    parser.add_argument("--fresh", action="store_true", help="set an unfinished journal aside")
    parser.add_argument("--wait", action="store_true", help="send nobody until Start is pressed")
    parser.add_argument("--open", action="store_true", help="open the page in a browser")
    parser.add_argument("--seed", type=seed, default=0, metavar="N")
    for option in fields(Options):
        meaning = option.metadata["meaning"]
        parser.add_argument(
            f"--{option.name.replace('_', '-')}",
            type=type(option.default),
            default=option.default,
            metavar="N" if isinstance(option.default, int) else "TEXT",
            help=meaning[0].lower() + meaning[1:] + (" (%(default)s)" if option.default else ""),
        )


def run(options: Namespace) -> None:
    require(options.simulate or options.speed is None, "--speed needs --simulate")
    if options.speed is not None:
        require_speed(options.speed)
    serving = Options(**{option.name: getattr(options, option.name) for option in fields(Options)})
    with ExitStack() as stack:
        if options.file and is_journal(options.file):
            require(not (options.simulate or options.journal), "a journal is only played back")
            console = stack.enter_context(closing(_console(serving, None)))
            console.open(PlaybackSession(options.file))
        else:
            console = _open_mission(options, serving, stack)
        for line in console.announcement:
            say(line)
        say("Ctrl-C stops it.")
        if options.open:
            stack.enter_context(opened_in_browser(console.link))
        _wait_for_signal()


def _open_mission(options: Namespace, serving: Options, stack: ExitStack) -> "Console":
    scenario = options.file and read_scenario(options.file)
    scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="rescue-planner-")))
    name = f"{options.file.stem if options.file else 'mission'}.journal.jsonl"
    journal = options.journal or (scratch / name if options.simulate else Path(name))
    settings = Settings(seed=options.seed, autostart=not options.wait, by_hand=not options.simulate)
    launcher = Launcher(journal, settings, options.fresh, options.simulate, options.speed)
    stack.callback(launcher.close)
    console = stack.enter_context(closing(_console(serving, journal)))
    if scenario := scenario or launcher.unfinished_scenario():
        session = launcher.begin(scenario)
        if session.live.resumed:
            say(f"Resuming the unfinished mission in {journal}; --fresh begins a new one.")
            if session.alert:
                say(session.alert)
        console.open(session)
    else:
        from rescue_planner.console.setup.draft import Setup  # Needs the `console` extra.

        (scratch / "files").mkdir()
        console.open(Setup(scratch / "files", launcher.begin))
    if options.journal or not options.simulate:
        say(f"Journal: {journal}")
    for warning in () if options.simulate else serving.warnings_for_phones:
        say(warning)
    return console


def _console(options: Options, journal: Path | None) -> "Console":
    require_extra()
    from rescue_planner.console.server.app import Console  # Needs the `console` extra.

    return Console(options, journal)


def _wait_for_signal() -> None:
    stopped = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stopped.set())
    stopped.wait()
