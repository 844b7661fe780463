"""Parses XML as devices really write it, within limits, and without following any reference."""

import html
import logging
import re
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from rescue_planner.formats.io.decoding import decode, unless_utf8
from rescue_planner.model.checks import InputError, require

DEEPEST = 64
MOST_TAGS = 4_000_000

_DECLARED_ENCODING = re.compile(rb"""<\?xml[^>]*encoding=["'](?!utf)([\w-]+)""", re.IGNORECASE)
_PROLOGUE = re.compile(r"<\?xml [^<>]*>|<!DOCTYPE[^<>\[]*>", re.IGNORECASE)
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufeff\ufffe\uffff]")
_AMPERSAND = re.compile(r"(?s)<!\[CDATA\[.*?(?:\]\]>|\Z)|(?P<reference>&(?:#?\w{1,10};)?)")
_ENDED_EARLY = {
    expat.errors.codes[message]
    for message in (
        expat.errors.XML_ERROR_NO_ELEMENTS,
        expat.errors.XML_ERROR_UNCLOSED_TOKEN,
        expat.errors.XML_ERROR_UNCLOSED_CDATA_SECTION,
    )
}

log = logging.getLogger(__name__)


def parse_xml(
    data: bytes, source: object, encoding: str = "", may_be_cut_off: bool = False
) -> Element:
    """An element that holds the document, or several that were written one after another.

    Names are in lower case and have no prefix, so namespaces do not matter, declared or not.
    A log that `may_be_cut_off`, by a flat battery, is read as far as it goes.
    """
    try:
        require(data.count(b"<") <= MOST_TAGS, f"it has over {MOST_TAGS:,} XML tags")
        return _Tree(source, may_be_cut_off).parse(_mended(_decoded(data, encoding)))
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def is_cut_off(root: Element) -> bool:
    """Whether `parse_xml` met the end of the file before that of the document."""
    return "cut_off" in root.attrib


def text_in(element: Element, path: str) -> str:
    """The text of the first element at a path, or nothing."""
    return (element.findtext(path) or "").strip()


def _decoded(data: bytes, encoding: str) -> str:
    declared = _DECLARED_ENCODING.search(data[:200])
    return decode(data, declared[1].decode() if declared else unless_utf8(data, encoding))


def _mended(text: str) -> str:
    """Without control characters, and with a bare & or HTML's &nbsp; written as XML needs."""

    def escaped(found: re.Match[str]) -> str:
        if not found["reference"]:
            return found[0]
        return html.escape(_FORBIDDEN.sub("", html.unescape(found[0])))

    text = _PROLOGUE.sub("", _FORBIDDEN.sub("", text))
    require("<!ENTITY" not in text, "it defines XML entities, which are not read")
    return _AMPERSAND.sub(escaped, text)


class _Tree:
    def __init__(self, source: object, may_be_cut_off: bool) -> None:
        self._source = source
        self._may_be_cut_off = may_be_cut_off
        self._builder = TreeBuilder()
        self._open: list[str] = []

    def parse(self, text: str) -> Element:
        """Inside an element of our own, the text cannot declare a DTD or an entity."""
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._builder.data
        try:
            parser.Parse(f"<file>{text}", True)
        except expat.ExpatError as error:
            cause = expat.ErrorString(error.code)
            require(error.code in _ENDED_EARLY, f"line {error.lineno}: not valid XML: {cause}")
        ends_early = len(self._open) > 1
        if ends_early:
            require(self._may_be_cut_off, "the file is cut off before its end")
            log.warning("%s is cut off, and is read as far as it goes", self._source)
        while self._open:
            self._end("")
        root = self._builder.close()
        if ends_early:
            root.set("cut_off", "")
        return root

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        require(len(self._open) <= DEEPEST, f"the XML is nested more than {DEEPEST} deep")
        self._open.append(_local(name))
        self._builder.start(self._open[-1], {_local(k): v for k, v in attributes.items()})

    def _end(self, _: str) -> None:
        self._builder.end(self._open.pop())


def _local(name: str) -> str:
    return name.rpartition(":")[2].lower()
