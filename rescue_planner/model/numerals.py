"""Numbers as people type them."""

import math
import re

from rescue_planner.model.checks import require

DECIMAL_COMMA = re.compile(r"[-+]?\d*,\d+([eE][-+]?\d+)?")
MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
CONTINENTAL = re.compile(r"[-+]?[1-9]\d{0,2}(([ '.]\d{3})+,\d+|(\.\d{3}){2,})")
"""Grouped in a way that shows that the writer's decimal mark is the comma."""

_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}
_LOOKALIKES = {
    " ": "\u00a0\u2007\u2009\u202f\u3000",
    "-": "\u2010\u2011\u2012\u2013\u2212",
    "'": "\u00b4\u02b9\u2018\u2019\u2032",
    '"': "\u02ba\u201c\u201d\u2033",
    "°": "\u00ba\u02da",
    "": "\u200b\u200e\u200f\ufeff",
}
_PLAIN = _FULL_WIDTH | {ord(odd): plain for plain, odds in _LOOKALIKES.items() for odd in odds}
_GROUPED = re.compile(
    r"""(?P<whole>[-+]?[1-9]\d{0,2}(?P<mark>[ '.,])\d{3}(?:(?P=mark)\d{3})*)
        (?:(?!(?P=mark))[.,](?P<fraction>\d+))?""",
    re.VERBOSE,
)


def plain_text(text: str) -> str:
    """Puts ASCII for the full-width and typographic characters that keyboards and editors make."""
    return (text if text.isascii() else text.translate(_PLAIN)).strip()


def parse_number(text: str) -> float:
    """Reads 1200.5, 1200,5, 1 200.5 or 1,200.5. Gives NaN for what is no number at all."""
    if text.replace(".", "", 1).isdecimal():  # Most are, and a table of distances has millions.
        return float(text)
    text = plain_text(text).lower().replace(".inf", "inf")
    if MAYBE_THOUSANDS.fullmatch(text):
        require("," not in text, f"{text!r} could be thousands or a decimal; drop the comma")
    elif grouped := _GROUPED.fullmatch(text):
        text = f"{grouped['whole'].replace(grouped['mark'], '')}.{grouped['fraction'] or 0}"
    elif DECIMAL_COMMA.fullmatch(text):
        text = text.replace(",", ".")
    try:
        return float(text)
    except ValueError:
        return math.nan
