"""Turns bytes into text. No encoding is guessed: a few names are well spelt in many code pages."""

import codecs
import re

from rescue_planner.model.checks import InputError, require

MARKS = {
    codecs.BOM_UTF8: "UTF-8",
    codecs.BOM_UTF32_LE: "UTF-32",  # Before UTF-16, whose mark it begins with.
    codecs.BOM_UTF32_BE: "UTF-32",
    codecs.BOM_UTF16_LE: "UTF-16",
    codecs.BOM_UTF16_BE: "UTF-16",
}
"""The encoding that each byte-order mark stands for."""
_SUPERSETS = {"shift_jis": "cp932", "gb2312": "gb18030", "gbk": "gb18030", "euc_kr": "cp949"}
_SUPERSETS |= {"iso8859-1": "cp1252", "big5": "cp950"}
"""What programs mean when they name the smaller standard."""

CURE = "save the file as UTF-8, or state its `encoding`, such as cp1250, cp1251, cp1252 or cp932"


def codec_named(name: str) -> str:
    """Python's name for an encoding such as Windows-1251, Shift-JIS or 936."""
    try:
        codec = codecs.lookup(re.sub(r"(?i)^(windows-?|ansi ?)?(\d{3,4})$", r"cp\2", name)).name
        require("1".encode(codec) and "escape" not in codec and codec != "idna", "")
    except (LookupError, ValueError):
        raise InputError(
            f"unknown encoding {name!r}; common ones are cp1251, cp1252, cp932, gbk, big5 and cp949"
        ) from None
    return _SUPERSETS.get(codec, codec)


def decode(data: bytes, encoding: str = "") -> str:
    """Text with plain line ends, by its byte-order mark, or else `encoding`, or else as UTF-8."""
    marked = next((name for mark, name in MARKS.items() if data.startswith(mark)), "")
    name = marked or encoding or "UTF-8"
    try:
        text = data.decode(codec_named(name))
    except UnicodeDecodeError as error:
        before = error.object[: error.start].decode(codec_named(name), "replace")
        line = len(re.findall(r"\r\n?|\n", before)) + 1
        cure = "type it again, and save the file as UTF-8" if marked else CURE
        raise InputError(f"line {line} is not {name}; {cure}") from None
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def unless_utf8(data: bytes, encoding: str) -> str:
    """The encoding for YAML, JSON or XML, which their standards put in UTF-8.

    A scenario that states the code page of its casualty sheet must not garble itself, or a GPX
    file, by that. So the statement counts only for such a file that breaks its standard.
    """
    return "" if data.decode(errors="ignore").encode() == data else encoding
