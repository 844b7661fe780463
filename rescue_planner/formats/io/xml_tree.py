"""Parses XML as devices write it, within limits, and without following any reference."""

import html
import logging
import re
from pathlib import Path
from typing import TypeAlias

from lxml import etree

from rescue_planner.formats.io.decoding import decode, unless_utf8
from rescue_planner.formats.io.errors import errors_in
from rescue_planner.model.checks import InputError, require

Element: TypeAlias = etree._Element

DEEPEST = 64
"""Levels of elements. Real files have a dozen, and our readers recurse."""
MOST_TAGS = 4_000_000
"""A track of a million points. It bounds the memory that a small archive can unpack to."""
NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
"""The characters that XML has no way to write."""

_LOG_SIZE = 100
"""Errors after which libxml2 2.12 logs no more. A full log therefore counts as a fault."""
_DECLARED_ENCODING = re.compile(rb"""<\?xml[^>]*encoding=["'](?!utf)([\w-]+)""", re.IGNORECASE)
_PROLOGUE = re.compile(r"<\?xml [^<>]*>|<!DOCTYPE[^<>\[]*>", re.IGNORECASE)
_PREFIX = re.compile(r"(?a)(?:<|\s(?=[\w:.-]{1,99}=))([A-Za-z_][\w.-]{0,99}):")
_REFERENCE = re.compile(r"(?s)<!\[CDATA\[.*?(?:\]\]>|\Z)|(&(?:#?\w{1,10};)?)")

log = logging.getLogger(__name__)


def parse_xml(data: bytes, path: Path, encoding: str = "", may_be_cut_off: bool = False) -> Element:
    """An element that holds the document, or several that were written one after another.

    Names are in lower case and have no prefix, so namespaces do not matter, declared or not.
    A log that `may_be_cut_off` is read as far as it goes, and gets the attribute `cut_off`.
    """
    with errors_in(path):
        require(data.count(b"<") <= MOST_TAGS, f"it has over {MOST_TAGS:,} XML tags")
        declared = _DECLARED_ENCODING.search(data[:200])
        text = decode(data, declared[1].decode() if declared else unless_utf8(data, encoding))
        root, is_cut_off = _parse(_REFERENCE.sub(_escaped, NOT_IN_XML.sub("", text)))
        require(may_be_cut_off or not is_cut_off, "the file is cut off before its end")
    if is_cut_off:
        log.warning("%s is cut off, and is read as far as it goes", path)
        root.set("cut_off", "")
    for element in root.iter():
        element.tag = re.split("[:}]", str(element.tag))[-1].lower()
    return root


def text_in(element: Element, path: str) -> str:
    """The text of the first element at a path, with that of any markup in it, or nothing."""
    found = element.find(path)
    return "" if found is None else "".join(map(str, found.itertext())).strip()


def attribute_of(element: Element, name: str) -> str:
    """An attribute in any letter case, or nothing."""
    return next((value for key, value in element.items() if key.lower() == name), "")


def xml_safe(text: object) -> str:
    """Text for writing, with a replacement mark for each character that XML cannot hold."""
    return NOT_IN_XML.sub("\N{REPLACEMENT CHARACTER}", str(text))


def _escaped(found: re.Match[str]) -> str:
    """A bare & or HTML's &nbsp; as XML needs it, since lxml would drop them. CDATA stays."""
    return html.escape(NOT_IN_XML.sub("", html.unescape(found[1]))) if found[1] else found[0]


def _parse(text: str) -> tuple[Element, bool]:
    """The tree, and whether the text ends early. lxml skips any fault, so its log is read."""
    require("<!ENTITY" not in text, "it defines XML entities, which are not read")
    text = _PROLOGUE.sub("", text[: text.rfind(">") + 1])
    parser = etree.XMLParser(
        recover=True,
        resolve_entities=False,
        no_network=True,
        huge_tree=True,
        remove_comments=True,
        remove_pis=True,
    )
    # Undeclared prefixes would fill the log, and hide a later fault.
    prefixes = list(set(_PREFIX.findall(text)) - {"xml", "xmlns"})[:_LOG_SIZE]
    declarations = " ".join(f'xmlns:{prefix}="urn:{prefix}"' for prefix in prefixes)
    # The closing tag has a line of its own, so a fault on that line is an early end.
    root = etree.fromstring(f"<file {declarations}>{text}\n</file>", parser)
    too_deep = root.xpath("/".join("*" * (DEEPEST + 1)))
    require(not too_deep, f"the XML is nested more than {DEEPEST} deep")
    faults = [*parser.error_log.filter_from_fatals(), *list(parser.error_log)[_LOG_SIZE - 1 :]]
    if faults and faults[0].line <= text.count("\n") + 1:
        raise InputError(f"line {faults[0].line}: not valid XML: {faults[0].message}")
    return root, bool(faults)
