"""Runs a command, and turns what goes wrong into one line and an exit code."""

import io
import logging
import os
import sys
from collections.abc import Sequence
from contextlib import nullcontext

from rescue_planner.cli.arguments import parse
from rescue_planner.cli.terminal import RepeatFilter, WarningFormatter, printable
from rescue_planner.formats.io.sources import tracking_inputs
from rescue_planner.model.checks import InputError

BAD_INPUT = 2
INTERRUPTED = 130  # As shells report an end by SIGINT.


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs a command line, by default the process's own, and returns its exit code."""
    warnings = logging.StreamHandler()
    warnings.setFormatter(WarningFormatter())
    warnings.addFilter(RepeatFilter())
    logging.basicConfig(handlers=[warnings], level=logging.WARNING)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    try:
        options = parse(sys.argv[1:] if arguments is None else arguments)
        # A server reads its own files back, and writes them again.
        with nullcontext() if options.command == "serve" else tracking_inputs():
            options.run(options)
        sys.stdout.flush()
    except InputError as error:
        print(f"error: {printable(' '.join(str(error).splitlines()))}", file=sys.stderr)
        return BAD_INPUT
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (ImportError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return INTERRUPTED
    return 0
