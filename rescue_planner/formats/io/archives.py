"""Unpacks ZIP archives, such as KMZ files and workbooks, in memory and within limits."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rescue_planner.formats.io.errors import errors_in, library_errors
from rescue_planner.formats.io.files import LARGEST_TEXT, read_bytes
from rescue_planner.model.checks import require

MOST_MEMBERS = 10_000
"""Files in one archive. It bounds the time to list them."""
_BOUNDED_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
"""Python unpacks other methods whole, so their size could not be limited."""


def member_names(path: Path) -> list[str]:
    """The files in an archive."""
    with _opened(path) as archive:
        return archive.namelist()


def unpack(path: Path, pattern: str) -> dict[str, bytes]:
    """The members whose names match, in any letter case. Archives among them stay packed."""
    with _opened(path) as archive:
        members = [
            member
            for member in archive.infolist()
            if re.fullmatch(pattern, member.filename, re.IGNORECASE)
            and not member.filename.startswith("__MACOSX/")
        ]
        require(
            sum(member.file_size for member in members) <= LARGEST_TEXT,
            f"it unpacks to more than {LARGEST_TEXT >> 20} MiB",
        )
        return {member.filename: _content(archive, member) for member in members}


def _content(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    require(not member.flag_bits & 1, "it is locked with a password")
    require(member.compress_type in _BOUNDED_METHODS, "it is packed in a way that is not read")
    with archive.open(member) as file:
        return file.read(member.file_size + 1)


@contextmanager
def _opened(path: Path) -> Iterator[zipfile.ZipFile]:
    data = read_bytes(path)
    with errors_in(path), library_errors("the archive is damaged"):
        require(data.count(b"PK\x01\x02") <= MOST_MEMBERS, f"it holds over {MOST_MEMBERS:,} files")
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            yield archive
