"""Turns bytes into text. No encoding is guessed: a few names are well spelt in many code pages."""

import codecs
import re

from rescue_planner.model.checks import InputError, require

_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",  # Before UTF-16, whose mark it begins with.
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SUPERSETS = {"shift_jis": "cp932", "gb2312": "gb18030", "gbk": "gb18030", "euc_kr": "cp949"}
_SUPERSETS |= {"iso8859-1": "cp1252", "big5": "cp950"}
"""What programs mean when they name the smaller standard."""

CURE = "save the file as UTF-8, or state its `encoding`, such as cp1250, cp1251, cp1252 or cp932"


def codec_named(name: str) -> str:
    """Python's name for an encoding such as Windows-1251, Shift-JIS or 936."""
    try:
        codec = codecs.lookup(re.sub(r"(?i)^(windows-?|ansi ?)?(\d{3,4})$", r"cp\2", name)).name
        require(b"1, 2".decode(codec) and "escape" not in codec and codec != "idna", "")
    except (LookupError, ValueError):
        raise InputError(
            f"unknown encoding {name!r}; common ones are cp1251, cp1252, cp932, gbk, big5 and cp949"
        ) from None
    return _SUPERSETS.get(codec, codec)


def decode(data: bytes, encoding: str = "") -> str:
    """By its byte-order mark, or else the stated encoding, or else as UTF-8. Raises InputError."""
    marked = next((codec for mark, codec in _MARKS.items() if data.startswith(mark)), "")
    try:
        return data.decode(marked or codec_named(encoding or "utf-8"))
    except UnicodeDecodeError as error:
        before = error.object[: error.start].decode(marked or codec_named(encoding or "utf-8"))
        line = len(re.findall(r"\r\n?|\n", before)) + 1
        expected = marked.removesuffix("-sig").upper() or encoding or "UTF-8"
        cure = "type it again, and save the file as UTF-8" if marked else CURE
        raise InputError(f"line {line} is not {expected}; {cure}") from None


def unless_utf8(data: bytes, encoding: str) -> str:
    """The encoding for YAML, JSON or XML, which their standards put in UTF-8.

    A scenario that states the code page of its casualty sheet must not garble itself, or a GPX
    file, by that. So the statement counts only for such a file that breaks its standard.
    """
    try:
        data.decode()
    except UnicodeDecodeError:
        return encoding
    return ""
