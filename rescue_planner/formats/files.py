"""Reads text however it was saved, and writes files all at once or not at all."""

import codecs
import json
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rescue_planner.model.checks import InputError, require

LARGEST_TEXT = 64 * 2**20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)

log = logging.getLogger(__name__)


def require_file(path: Path) -> None:
    try:
        require(path.exists(), f"{path}: no such file")
        require(path.is_file(), f"{path}: not a file")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def read_text(path: Path) -> str:
    require_file(path)
    require(path.stat().st_size <= LARGEST_TEXT, f"{path}: larger than {LARGEST_TEXT >> 20} MiB")
    try:
        text = _decode(path.read_bytes(), path)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except UnicodeError as error:
        raise InputError(f"{path}: not readable as text ({error}); save it as UTF-8") from None
    require("\0" not in text, f"{path}: not a text file")
    require(text.strip(), f"{path}: the file is empty")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _decode(data: bytes, path: Path) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    if data[:2].count(0) == 1:
        return data.decode("utf-16-le" if data[0] else "utf-16-be")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        text = data.decode("cp1252")
    if "\0" not in text:
        log.warning("%s is not UTF-8 and was read as Windows-1252; check accented names", path)
    return text


def require_writable(path: Path) -> None:
    """Lets a command fail before its long work, not after."""
    require(not path.is_dir(), f"{path}: is a folder")
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    writable = os.access(path, os.W_OK) if _is_device(path) else os.access(folder, os.W_OK)
    require(folder.is_dir() and writable, f"{path}: cannot write in {folder}")


def _is_device(path: Path) -> bool:
    return path.exists() and not path.is_file()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a scratch path that takes the place of `path` once it is written whole."""
    target = path.resolve()
    scratch = target.with_name(f".{os.getpid()}-{target.name}")
    try:
        if _is_device(path):
            yield path
        else:
            target.parent.mkdir(parents=True, exist_ok=True)
            try:
                yield scratch
                with scratch.open("rb") as written:
                    os.fsync(written.fileno())
                scratch.replace(target)
            finally:
                scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror or error}") from None


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def plain(number: float) -> float:
    """Rounds to a millionth, and writes a whole number without its point."""
    rounded = round(float(number), 6)
    return int(rounded) if rounded.is_integer() else rounded


def write_json(path: Path, content: object) -> None:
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
