"""Exports of a file for each agent or flight, which take the place of the last such export."""

import logging
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from rescue_planner.formats.io.errors import errors_in
from rescue_planner.formats.io.files import require_replaceable

HEAD = 4096
"""Bytes at the start of a file, in which it says who made it."""

log = logging.getLogger(__name__)


def write_batch(
    output: Path,
    suffix: str,
    writers: Mapping[str, Callable[[Path], None]],
    made_for: Callable[[str], str | None],
) -> list[Path]:
    """Writes a file for each name, and removes those of an earlier export to the same `output`.

    From the start of a file, `made_for` tells the name of the output that it was exported to: None
    if it is not ours, and empty if it does not say. What is not ours is never removed.
    """
    is_folder = output.is_dir() or not output.suffix
    targets = _paths_for(output, list(writers), suffix, is_folder)
    folder = output if is_folder else output.parent
    stale = []
    for file in sorted(folder.iterdir()) if folder.is_dir() else ():
        is_beside = file == output or file.name.startswith(f"{output.stem}-")
        if file.suffix != targets[0].suffix or not (is_folder or is_beside) or not file.is_file():
            continue
        made = made_for(_head_of(file))
        if file not in targets and made is not None and (is_folder or made in ("", output.name)):
            stale.append(file)
    for file in (*targets, *stale):
        require_replaceable(file)
    for file in stale:
        with errors_in(f"{file}: cannot remove it"):
            file.unlink()
        log.warning("%s was left from an earlier export, and is removed", file)
    for target, write in zip(targets, writers.values(), strict=True):
        write(target)
    return targets


def _head_of(file: Path) -> str:
    """Opens the file itself, since `read_start` would count it as an input and so protect it."""
    with errors_in(file), file.open("rb") as opened:
        return opened.read(HEAD).decode(errors="replace")


def _paths_for(output: Path, names: Sequence[str], suffix: str, is_folder: bool) -> list[Path]:
    """One file may be `output` itself. Several go into it if it is a folder, or else beside it."""
    if len(names) == 1 and not is_folder:
        return [output]
    stems: list[str] = []
    for name in names:
        stem = re.sub(r"[^\w-]", "_", name)[:60]
        while stem.lower() in map(str.lower, stems):
            stem += "_"
        stems.append(stem)
    if is_folder:
        return [output / f"{stem}{suffix}" for stem in stems]
    return [output.with_name(f"{output.stem}-{stem}{output.suffix}") for stem in stems]
