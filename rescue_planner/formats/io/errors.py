"""Turns what goes wrong with a file into an InputError that names it."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rescue_planner.model.checks import InputError


@contextmanager
def errors_in(place: Path | str) -> Iterator[None]:
    """Puts a file or a line in front of an input error, or of one from the operating system."""
    try:
        yield
    except (InputError, OSError) as error:
        cause = getattr(error, "strerror", None) or str(error).removeprefix(f"{place}: ")
        raise InputError(f"{place}: {cause}") from None


@contextmanager
def library_errors(meaning: str, scratch: str = "") -> Iterator[None]:
    """Says `meaning` for any error of GDAL, SQLite and the like, which share no base class.

    Their warnings are dropped, and so is the name of the `scratch` folder that they were shown.
    """
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception as error:
        cause = str(error.__cause__ or error)
        cause = cause.replace(f"{scratch}/", "") if scratch else cause
        raise InputError(f"{meaning}: {cause}") from None
