"""Reads files within limits, and writes them all at once or not at all."""

import json
import os
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from rescue_planner.formats.io.decoding import CURE, decode
from rescue_planner.formats.io.errors import errors_in
from rescue_planner.formats.io.sources import note_read, require_no_input
from rescue_planner.model.checks import InputError, require

LARGEST_TEXT = 64 * 2**20
"""Bytes. It also holds for workbooks, shapefiles, GeoPackages and all that an archive unpacks."""
PRIVATE = 0o600
"""The mode of a file that only its owner may read."""
CONSOLE_SUFFIXES = (".secret.json", ".link.txt", ".certificate.pem")
"""The endings of the files in which a console keeps its tokens and its key."""

_CONFINEMENT: ContextVar[Path | None] = ContextVar("confinement", default=None)


@contextmanager
def confined_to(folder: Path) -> Iterator[None]:
    """Refuses, in this thread, to read any file outside a folder, such as one of uploads."""
    token = _CONFINEMENT.set(folder.resolve())
    try:
        yield
    finally:
        _CONFINEMENT.reset(token)


def require_file(path: Path) -> None:
    """Checks that a file may be read, and counts it as an input. Call it before opening one."""
    folder = _CONFINEMENT.get()
    require("\0" not in str(path), f"{str(path)!r}: no such file")
    inside = folder is None or Path(os.path.realpath(path)).is_relative_to(folder)
    require(inside, f"{path.name}: only files that were given with this one may be named")
    with errors_in(path):
        require(path.exists(), "no such file")
        require(path.is_file(), "not a file")
        note_read(path)


def companion(path: Path, suffix: str) -> Path | None:
    """The file of the same name with another suffix, in either letter case, such as a .prj."""
    for candidate in (path.with_name(path.stem + end) for end in (suffix, suffix.upper())):
        if os.path.isfile(candidate):  # noqa: PTH113  Unlike Path's, it never raises.
            require_file(candidate)
            return candidate
    return None


def read_start(path: Path, size: int) -> bytes:
    """At most the first `size` bytes."""
    require_file(path)
    with errors_in(path), path.open("rb") as file:
        return file.read(size)


def read_bytes(path: Path) -> bytes:
    """A whole file, of at most LARGEST_TEXT."""
    require_file(path)
    size = path.stat().st_size
    require(size <= LARGEST_TEXT, f"{path}: larger than {LARGEST_TEXT >> 20} MiB")
    return read_start(path, size)


def read_text(path: Path, encoding: str = "") -> str:
    """A whole text file, with plain line ends."""
    with errors_in(path):
        text = decode(read_bytes(path), encoding).rstrip("\x1a")
        # UTF-16 with no mark, and ISO-2022-JP, pass for UTF-8 but for these.
        if odd := re.search(r"\0|\x1b\$", text):
            line = text.count("\n", 0, odd.start()) + 1
            raise InputError(f"line {line} is not text; if this is a text file, {CURE}")
        require(text.strip(), "the file is empty")
    return text


def begins_as_journal(path: Path) -> bool:
    """Whether the file's first line is a journal's header."""
    with path.open("rb") as file:
        return b'"kind": "journal"' in file.readline(100)


def require_writable(path: Path) -> None:
    """Checks an output path, so that a command fails before its long work and not after."""
    require(not path.is_dir(), f"{path}: is a folder")
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    writable = os.access(path, os.W_OK) if _is_device(path) else os.access(folder, os.W_OK)
    require(folder.is_dir() and writable, f"{path}: cannot write in {folder}")
    require_replaceable(path)


def require_replaceable(path: Path, *, private: bool = False) -> None:
    """Refuses an input, a journal or a read-only file. The console's files must be `private`."""
    is_consoles = path.resolve().name.lower().endswith(CONSOLE_SUFFIXES)
    require(private or not is_consoles, f"{path}: the console keeps its secrets under that name")
    if path.is_file():
        require_not_read_only(path)
        require(not begins_as_journal(path), f"{path}: that would overwrite a mission's journal")
        require_no_input(path)


def require_not_read_only(path: Path) -> None:
    """Checks the mode itself, since a rename ignores it, and so does the superuser."""
    may_write = path.stat().st_mode & stat.S_IWUSR and os.access(path, os.W_OK)
    require(may_write, f"{path}: the file is read-only; choose another name")


def set_mode(path: Path, mode: int) -> None:
    """Does nothing on a disk that has no modes, such as a memory stick with FAT."""
    with suppress(PermissionError):
        path.chmod(mode)


def _is_device(path: Path) -> bool:
    return path.exists() and not path.is_file()


@contextmanager
def replacing(path: Path, *, private: bool = False) -> Iterator[Path]:
    """Yields a scratch path that takes the place of `path` once it is written whole.

    A file keeps its mode, unless it is to be `private`.
    """
    target = path.resolve()
    scratch = target.with_name(f".{os.getpid()}-{target.name}")
    try:
        if _is_device(path):
            yield path
        else:
            require_replaceable(path, private=private)
            target.parent.mkdir(parents=True, exist_ok=True)
            before = target.stat() if target.exists() else None
            try:
                if private or before:
                    scratch.touch(PRIVATE)
                yield scratch
                with scratch.open("rb") as written:
                    os.fsync(written.fileno())
                if before and not private:
                    # The mode would otherwise let in the members of another group.
                    with suppress(OSError):
                        os.chown(scratch, -1, before.st_gid)
                    set_mode(scratch, stat.S_IMODE(before.st_mode))
                scratch.replace(target)
            finally:
                scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror or error}") from None


def write_text(path: Path, text: str, *, private: bool = False) -> None:
    """Writes UTF-8, whole or not at all."""
    with replacing(path, private=private) as scratch:
        scratch.write_text(text, encoding="utf-8")


def plain(number: float) -> float:
    """Rounds to a millionth, and writes a whole number without its point."""
    rounded = round(float(number), 6)
    return int(rounded) if rounded.is_integer() else rounded


def write_json(path: Path, content: object) -> None:
    """Writes JSON that people can read, whole or not at all."""
    write_text(path, _indented(content, "") + "\n")


def _indented(content: object, indent: str) -> str:
    """JSON with one record a line, and lists of numbers kept whole."""
    flat, inner = json.dumps(content, ensure_ascii=False, allow_nan=False), indent + "  "
    if isinstance(content, dict) and (not indent or "[{" in flat):
        lines = [f"{json.dumps(key)}: {_indented(value, inner)}" for key, value in content.items()]
    elif isinstance(content, list) and "{" in flat:
        lines = [_indented(item, inner) for item in content]
    else:
        return flat
    return f"{flat[0]}\n{inner}" + f",\n{inner}".join(lines) + f"\n{indent}{flat[-1]}"
