"""Reads text however it was saved, and writes files all at once or not at all."""

import json
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from rescue_planner.formats.io.decoding import CURE, decode
from rescue_planner.formats.io.sources import note_read, require_no_input
from rescue_planner.model.checks import InputError, require

LARGEST_TEXT = 64 * 2**20
"""Bytes. It also holds for workbooks, shapefiles, GeoPackages and all that an archive unpacks."""
PRIVATE = 0o600
"""The mode of a file that only its owner may read."""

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
    """Every reader calls this before it opens a file."""
    folder = _CONFINEMENT.get()
    try:
        require("\0" not in str(path), f"{str(path)!r}: no such file")
        inside = folder is None or Path(os.path.realpath(path)).is_relative_to(folder)
        require(inside, f"{path.name}: only files that were given with this one may be named")
        require(path.exists(), f"{path}: no such file")
        require(path.is_file(), f"{path}: not a file")
        note_read(path)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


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
    try:
        with path.open("rb") as file:
            return file.read(size)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def read_bytes(path: Path) -> bytes:
    """A whole file, of at most LARGEST_TEXT."""
    require_file(path)
    size = path.stat().st_size
    require(size <= LARGEST_TEXT, f"{path}: larger than {LARGEST_TEXT >> 20} MiB")
    return read_start(path, size)


def read_text(path: Path, encoding: str = "") -> str:
    """A whole text file, with plain line ends."""
    return text_of(read_bytes(path), path, encoding)


def text_of(data: bytes, source: object, encoding: str = "") -> str:
    """The same for bytes that messages call `source`."""
    try:
        text = decode(data, encoding)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    # UTF-16 with no mark, and ISO-2022-JP, pass for UTF-8 but for these.
    require(
        "\0" not in text and "\x1b$" not in text, f"{source}: not a text file; if it is, {CURE}"
    )
    require(text.strip(), f"{source}: the file is empty")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def begins_as_journal(path: Path) -> bool:
    """Tells by the first line alone."""
    with path.open("rb") as file:
        return b'"kind": "journal"' in file.readline(100)


def require_writable(path: Path) -> None:
    """Lets a command fail before its long work, not after."""
    require(not path.is_dir(), f"{path}: is a folder")
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    writable = os.access(path, os.W_OK) if _is_device(path) else os.access(folder, os.W_OK)
    require(folder.is_dir() and writable, f"{path}: cannot write in {folder}")
    require_replaceable(path)


def require_replaceable(path: Path) -> None:
    """No input, journal or read-only file is ever written over or removed."""
    if path.is_file():
        require_not_read_only(path)
        require(not begins_as_journal(path), f"{path}: that would overwrite a mission's journal")
        require_no_input(path)


def require_not_read_only(path: Path) -> None:
    """Neither a rename nor the superuser heeds a file's mode by itself."""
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
            require_replaceable(path)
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
