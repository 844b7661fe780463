"""Turns bytes into text, and never lets a guess garble a name.

Bytes whose meaning is in doubt are kept as placeholders. They do no harm in a comment or a remark,
and `require_decoded` stops at them wherever a value is put to use.
"""

import codecs
import logging
import re
import unicodedata
from dataclasses import dataclass
from importlib import import_module

from rescue_planner.formats.code_pages import (
    CODE_PAGES,
    PUNCTUATION,
    WESTERN,
    foreign_words,
)
from rescue_planner.model.checks import InputError, require

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SUPERSETS = {"shift_jis": "cp932", "gb2312": "gb18030", "gbk": "gb18030", "euc_kr": "cp949"}
_SUPERSETS |= {"iso8859-1": "cp1252", "big5": "cp950"}
"""What programs mean when they name the smaller standard."""
_LIKE_WESTERN = ("cp1254", "cp932")
"""Turkish passes for Icelandic, and one Japanese character for a dash and a letter."""
_FIRST_PLACEHOLDER = 0x100000
"""In a private plane of Unicode, which YAML, JSON and XML all let through."""
_DOUBT = "[\U00100000-\U001000ff]"
_SAMPLE = 20_000
_LEAST_FIT = 0.8
_FEWEST_BYTES = 4
_LEAST_CONFIDENCE = 0.1
_LEAST_LEAD = 1.8

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Encoding:
    """What is known about a file's encoding before it is read."""

    stated: str = ""
    """By the user, or by the file itself. A file that is plainly Unicode is read as that."""
    vocabulary: frozenset[str] = frozenset()
    """Words that are likely to be in it, in lower case: those of the scenario that names it."""

    def __post_init__(self) -> None:
        if self.stated:
            codec_named(self.stated)


UNSTATED = Encoding()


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


def decode(data: bytes, source: object, encoding: Encoding = UNSTATED) -> str:
    """The text of a file, which warnings call `source`. Raises UnicodeError for broken UTF-16."""
    for mark, codec in _MARKS:
        if data.startswith(mark):
            return data.decode(codec)
    if data[:2].count(0) == 1:
        return data.decode("utf-16-le" if data[0] else "utf-16-be")
    if data.isascii():
        return data.decode("iso2022_jp_ext" if b"\x1b$B" in data else "ascii")
    text = data.decode("utf-8", "placeholders")
    damaged = _first_doubt(text)
    stated = encoding.stated and codec_named(encoding.stated)
    if data.startswith(codecs.BOM_UTF8) or stated.startswith("utf") or _looks_like_utf8(text):
        return _without_strays(text, source) if damaged else text
    if stated:
        return data.decode(stated, "placeholders")
    if codec := _detect(data, encoding.vocabulary):
        text = data.decode(codec, "placeholders")
        sample = ", ".join(foreign_words(text)[:3]) or "only punctuation"
        log.warning(
            "%s is not UTF-8 and was read as %s (%s); if that is wrong, state its `encoding`",
            *(source, codec, sample),
        )
        return text
    if not damaged and not _readings(data[:_SAMPLE]):
        return text
    text = data.decode("ascii", "placeholders")
    log.warning("%s: the encoding is uncertain, from line %d on", source, _first_doubt(text))
    return text


def require_decoded(text: str) -> None:
    """Refuses a value that has bytes of uncertain meaning, and shows what it may say."""
    if text.isascii() or not re.search(_DOUBT, text):
        return
    readings = _readings(b"".join(map(_bytes_of, text[:60])))
    choices = " or ".join(f"{reading!r} in {codec}" for codec, reading in readings.items())
    raise InputError(
        f"the encoding of {shown(text[:60])!r} is uncertain"
        + (f": it may be {choices}" if choices else "")
        + ". Save the file as UTF-8, or state its `encoding`"
    )


def shown(text: str) -> str:
    """For messages: with the usual sign for each byte that is in doubt."""
    return re.sub(_DOUBT, "\N{REPLACEMENT CHARACTER}", text)


def _placeholders(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    doubtful = error.object[error.start : error.end]
    return "".join(chr(_FIRST_PLACEHOLDER + byte) for byte in doubtful), error.end


codecs.register_error("placeholders", _placeholders)


def _bytes_of(letter: str) -> bytes:
    if re.match(_DOUBT, letter):
        return bytes([ord(letter) - _FIRST_PLACEHOLDER])
    return letter.encode(errors="replace")


def _first_doubt(text: str) -> int:
    """The number of its line, or 0."""
    found = re.search(_DOUBT, text)
    return text.count("\n", 0, found.start()) + 1 if found else 0


def _looks_like_utf8(text: str) -> bool:
    """A short word in a code page can be valid UTF-8 by chance, but is then a jumble."""
    letters = re.sub(r"[\x00-\x7f]+", "", text)[:_SAMPLE]
    doubtful = len(re.findall(_DOUBT, letters))
    words = foreign_words(re.sub(_DOUBT, "", text))
    jumbles = sum(map(_is_jumble, words))
    return 2 * doubtful <= len(letters) and 2 * jumbles < max(len(words), 1)


def _is_jumble(word: str) -> bool:
    letters = [letter for letter in word if "\xbf" < letter < "\u0800"]
    scripts = {unicodedata.name(c).split()[0] for c in letters if c.lower() != c.upper()}
    return len(scripts) > 1 or (len(word) == len(letters) == 2 and word.swapcase().istitle())


def _without_strays(text: str, source: object) -> str:
    """A lone byte was usually pasted from Windows-1252: a no-break space, or the é of café."""

    def mended(stray: re.Match[str]) -> str:
        letter = _bytes_of(stray[0]).decode(WESTERN.codec, "placeholders")
        in_a_word = re.match("[a-z]", text[stray.start() - 1]) and letter.islower()
        return letter if letter in PUNCTUATION or in_a_word else stray[0]

    log.warning("%s: line %d has a byte that is not UTF-8", source, _first_doubt(text))
    return re.sub(f"(?<!{_DOUBT}){_DOUBT}(?!{_DOUBT})", mended, text)


def _readings(data: bytes) -> dict[str, str]:
    """The different well-spelt texts that the bytes can be, by codec."""
    texts = {page: data.decode(page.codec, "placeholders") for page in CODE_PAGES}
    fits = {page: page.fit(text) for page, text in texts.items() if not _first_doubt(text)}
    readings: dict[str, str] = {}
    for page, fit in fits.items():
        # Code pages of one kind overlap so much that a wrong one may still fit fairly well.
        best = max(fits[other] for other in fits if type(other) is type(page))
        if fit >= max(best, _LEAST_FIT) and texts[page] not in readings.values():
            readings[page.codec] = texts[page]
    return readings


def _detect(data: bytes, vocabulary: frozenset[str]) -> str:
    """The codec, or nothing if several are likely."""
    sample = b" ".join(_foreign_stretches(data))
    readings = _readings(sample)
    familiar = [
        codec
        for codec, text in readings.items()
        if vocabulary & {word.lower() for word in foreign_words(text) if len(word) > 1}
    ]
    if len(familiar) == 1:
        return familiar[0]
    if WESTERN.codec in readings and readings.keys().isdisjoint(_LIKE_WESTERN):
        return WESTERN.codec
    if len(readings) == 1 and sum(byte > 0x7F for byte in sample) >= _FEWEST_BYTES:
        return next(iter(readings))
    return _likeliest(sample, readings)


def _foreign_stretches(data: bytes) -> list[bytes]:
    """Cut only at bytes that are never half of a character."""
    stretches: dict[bytes, None] = {}
    for stretch in re.finditer(rb"[^\x00-/:-?]+", data):
        if not stretch[0].isascii():
            stretches[stretch[0][:_SAMPLE]] = None
        if len(stretches) == 300:
            break
    return list(stretches)


def _likeliest(sample: bytes, readings: dict[str, str]) -> str:
    """Asks a detector, if there is one, and believes it only if it is clear."""
    try:
        chardet = import_module("chardet")
    except ImportError:
        return ""
    if not readings or int(chardet.__version__.partition(".")[0]) < 7:
        return ""
    asked = [*readings, WESTERN.codec]  # It complains if its fallback is left out.
    verdicts = chardet.detect_all(sample, ignore_threshold=True, include_encodings=asked)
    scores = dict.fromkeys(readings, 0.0)
    for verdict in verdicts:
        text = sample.decode(verdict["encoding"] or "ascii", "replace")
        for codec in (codec for codec in readings if readings[codec] == text):
            scores[codec] = max(scores[codec], verdict["confidence"])
    best, second, *_ = *sorted(scores.values(), reverse=True), 0.0
    is_clear = best >= max(_LEAST_CONFIDENCE, _LEAST_LEAD * second)
    return max(scores, key=scores.__getitem__) if is_clear else ""
