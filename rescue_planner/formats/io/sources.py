"""Keeps track of the files that are read, so that nothing is written over them."""

import hashlib
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from rescue_planner.model.checks import InputError, require
from rescue_planner.model.source import Source

DIGESTED = 64 * 2**20
"""Bytes of a file that are hashed. Only rasters are longer, and their start tells them apart."""
_NEVER_READ = (".html", ".svg", ".pdf", ".plan")
"""Endings of results that no scenario can name."""
_RESULTS = (b'"kind": "report"', b'"score"')
"""What the start of a mission report, or of a plan, holds."""


@dataclass
class Inputs:
    """The files that some work depends on."""

    paths: dict[Path, None] = field(default_factory=dict)
    """Those that it has read, in order."""
    inherited: list[Source] = field(default_factory=list)
    """Those behind a plan or a journal that it has read."""
    untraced: Path | None = None
    """A plan or a journal that does not say which files are behind it."""

    def sources(self) -> tuple[Source, ...]:
        """The files that were read, as they are now."""
        return tuple(Source(str(path), _digest(path)) for path in self.paths)


_OPEN: ContextVar[tuple[Inputs, ...]] = ContextVar("inputs", default=())


@contextmanager
def tracking_inputs(*, apart: bool = False) -> Iterator[Inputs]:
    """Until it ends, what this thread reads cannot be written over.

    An enclosing call learns of those files too, unless this one is `apart`.
    """
    inputs = Inputs()
    token = _OPEN.set((inputs,) if apart else (*_OPEN.get(), inputs))
    try:
        yield inputs
    finally:
        _OPEN.reset(token)


def note_read(path: Path) -> None:
    """Counts a file among the inputs."""
    for inputs in _OPEN.get():
        inputs.paths[path.resolve()] = None


def note_behind(path: Path, sources: Iterable[Source] | None) -> None:
    """Counts the files that a plan or a journal was made from. None if it does not say."""
    for inputs in _OPEN.get():
        if sources is None:
            inputs.untraced = path
        else:
            inputs.inherited += sources


def require_no_input(path: Path) -> None:
    """Raises InputError if writing to this file, which exists, could destroy an input."""
    for inputs in _OPEN.get():
        is_read = any(read.exists() and path.samefile(read) for read in inputs.paths)
        require(not is_read, f"{path}: that would overwrite the input; choose another name")
        require_no_source(path, inputs.inherited)
        if inputs.untraced and _may_be_read(path):
            raise InputError(
                f"{path}: {inputs.untraced} does not say which files its scenario reads, so that "
                "might overwrite one; choose another name, or remove the file"
            )


def require_no_source(path: Path, sources: Iterable[Source]) -> None:
    """Raises InputError if the file is one of `sources`, even after a move or an edit."""
    if not path.is_file():
        return
    digest = _digest(path)
    for source in sources:
        was = Path(source.path)
        # Unlike Path's, this `exists` never raises, whatever path a plan holds.
        is_it = path.samefile(was) if os.path.exists(was) else path.name == was.name  # noqa: PTH110
        require(
            not is_it and digest != source.digest,
            f"{path}: that would overwrite a file that the scenario reads; choose another name",
        )


def _may_be_read(path: Path) -> bool:
    with path.open("rb") as file:
        start = file.read(100)
    is_result = path.suffix.lower() in _NEVER_READ or any(mark in start for mark in _RESULTS)
    return bool(start) and not is_result


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.sha256(file.read(DIGESTED)).hexdigest()[:16]
