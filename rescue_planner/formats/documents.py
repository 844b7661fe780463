"""Parses YAML and JSON into dictionaries and lists, leaving YAML's scalars as they were typed.

The field decides whether `007` or `no` is a name, a number or a flag; YAML's guess would lose it.
"""

import gc
import json
import logging
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import yaml

from rescue_planner.formats.fields import Field, folded
from rescue_planner.formats.io.decoding import unless_utf8
from rescue_planner.formats.io.errors import errors_in
from rescue_planner.formats.io.files import read_bytes, read_text
from rescue_planner.formats.io.kinds import FileKind, require_kind
from rescue_planner.model.checks import InputError, require

Fold = Callable[[str], str]

DEEPEST = 32
"""Levels of YAML. A scenario has under ten, and libyaml's composer recurses in C."""
LARGEST_YAML = 16 * 2**20
"""Characters. YAML takes a second or two for each million."""
MOST_VALUES = 3_000_000
"""In one YAML file, with aliases written out, since a few lines of those can stand for billions."""
_TOO_DEEP = f"nested more than {DEEPEST} deep"
_TOO_MANY = f"over {MOST_VALUES:,} values, counting aliases"
_NULLS = ("", "~", "null", "Null", "NULL")
_STATED_ENCODING = re.compile(rb"""(?im)^(?:encoding|\{? {0,4}"encoding") *: *["']?([\w-]+)""")
_ODD_SPACE = "[\xa0\u2007\u202f\u3000]"
_LAYOUT = re.compile(
    rf"""(?m)"[^"\n]*"|(?P<gap>(?:^[ -]*|[:,\[{{] ?){_ODD_SPACE}(?:{_ODD_SPACE}|[ -])*)"""
)
"""Such spaces where they indent or follow punctuation, and not between quotes."""
_SLIPS = {
    "^```": "the ``` of a code block was copied too; delete those lines",
    r"^[ -]*\t": "it is indented with a tab; YAML takes only spaces",
    "\N{FULLWIDTH COLON}": "there is a full-width colon; YAML needs a plain one, and a space",
    r"^[ -]*\w+:[^\s/\\]": "a colon needs a space after it",
}

log = logging.getLogger(__name__)


def read_document(path: Path, fold_case: bool = False, encoding: str = "") -> Field:
    """`fold_case` puts all keys into lower case. A key `encoding` holds for the file itself too."""
    require_kind(path, [FileKind.TEXT], "YAML or JSON")
    data = read_bytes(path)
    stated = None if data.isascii() else _STATED_ENCODING.search(data)
    text = read_text(path, unless_utf8(data, stated[1].decode() if stated else encoding))
    with errors_in(path):
        content = _parse(text, path, folded if fold_case else str)
    return Field(content, path, encoding=encoding)


def _parse(text: str, path: Path, fold: Fold) -> object:
    try:
        if path.suffix.lower() in (".json", ".geojson", ".plan"):
            return json.loads(text, object_pairs_hook=lambda pairs: _without_repeats(pairs, fold))
        require(len(text) <= LARGEST_YAML, f"YAML over {LARGEST_YAML >> 20} MiB; use JSON")
        with _collector_paused():
            return _Loader(_with_plain_layout(text, path), fold).document()
    except json.JSONDecodeError as error:
        is_odd = re.match(_ODD_SPACE, text[error.pos : error.pos + 1])
        cause = "there is a no-break space; JSON takes only plain ones" if is_odd else error.msg
        raise InputError(f"line {error.lineno}, column {error.colno}: {cause}") from None
    except yaml.MarkedYAMLError as error:
        raise InputError(_in_plain_words(error, text)) from None
    except RecursionError:
        raise InputError("nested too deeply") from None
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(str(error)) from None


@contextmanager
def _collector_paused() -> Iterator[None]:
    """PyYAML keeps three objects for each value, and searching them for cycles doubles its time."""
    with ExitStack() as stack:
        if gc.isenabled():  # If not, another thread has paused it, and will start it again.
            gc.disable()
            stack.callback(gc.enable)
        yield


def _with_plain_layout(text: str, path: Path) -> str:
    """Makes plain the no-break spaces with which text from a web page or an email is indented."""
    if not re.search(_ODD_SPACE, text):
        return text
    mended = _LAYOUT.sub(lambda m: re.sub(_ODD_SPACE, " ", m[0]) if m["gap"] else m[0], text)
    if mended != text:
        lines = enumerate(zip(text.split("\n"), mended.split("\n"), strict=True), 1)
        line = next(number for number, (before, after) in lines if before != after)
        log.warning("%s: line %d: a no-break or full-width space is read as a space", path, line)
    return mended


def _in_plain_words(error: yaml.MarkedYAMLError, text: str) -> str:
    if error.problem_mark is None:
        return str(error)
    lines = text.split("\n")
    number = min(error.problem_mark.line, len(lines) - 1)
    for suspect in (number, max(number - 1, 0)):  # A slip is often noticed a line later.
        for pattern, words in _SLIPS.items():
            if re.search(pattern, lines[suspect].partition("#")[0][:1000]):
                return f"line {suspect + 1}: {words}"
    return f"line {number + 1}: {error.problem} {error.context or ''}"


def _without_repeats(pairs: Iterable[tuple[str, object]], fold: Fold) -> dict[str, object]:
    mapping: dict[str, object] = {}
    for key, value in pairs:
        if fold(key) in mapping:
            raise InputError(f"the key {key!r} is given twice")
        mapping[fold(key)] = value
    return mapping


class _Loader(yaml.CBaseLoader):
    """Builds only text, lists and mappings, whatever their tags, and keeps to the limits."""

    def __init__(self, text: str, fold: Fold) -> None:
        super().__init__(text)
        self._fold = fold
        self._depth = self._nodes = self._values = 0
        self._sizes: dict[yaml.Node, int] = {}

    def document(self) -> object:
        documents = [self.get_data() for _ in iter(self.check_data, False)]
        filled = [document for document in documents if document is not None]
        require(len(filled) == 1, f"expected one YAML document, found {len(filled)}")
        return filled[0]

    def descend_resolver(self, current_node: Any, current_index: object) -> None:
        """The composer calls this before each node, and `ascend_resolver` after it."""
        self._nodes += 1
        self._depth += 1
        require(self._depth <= DEEPEST, _TOO_DEEP)
        require(self._nodes <= MOST_VALUES, _TOO_MANY)

    def ascend_resolver(self) -> None:
        self._depth -= 1

    def construct_object(self, node: yaml.Node, deep: bool = False) -> Any:
        """An alias is a node that comes again, and counts for all that it holds."""
        if isinstance(node, yaml.ScalarNode):
            self._values += 1
            return None if node.value in _NULLS and not node.style else node.value
        before = self._values
        self._values += self._sizes.get(node, 1)
        require(self._values <= MOST_VALUES, _TOO_MANY)
        value = super().construct_object(node, deep)
        self._sizes[node] = self._values - before
        return value

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        pairs = self.construct_pairs(node)
        with errors_in(f"in the mapping from line {node.start_mark.line + 1}"):
            require(all(isinstance(key, str) for key, _ in pairs), "a key must be a plain word")
            mapping: dict[str, Any] = _without_repeats(pairs, self._fold)
            merged = mapping.pop("<<", [])
            for defaults in merged if isinstance(merged, list) else [merged]:
                require(isinstance(defaults, dict), "<< needs a mapping")
                mapping = defaults | mapping
        return mapping
