"""Typed access to a parsed document, with errors that name the file and the field."""

import math
import re
import reprlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NoReturn, TypeVar

from rescue_planner.formats.projection import Frame
from rescue_planner.model.checks import InputError, require_coordinates, suggestion
from rescue_planner.model.geometry import Point
from rescue_planner.model.land import GeoPoint

Value = TypeVar("Value")
Default = TypeVar("Default")

DECIMAL_COMMA = re.compile(r"[-+\N{MINUS SIGN}]?\d*,\d+([eE][-+]?\d+)?")
MAYBE_THOUSANDS = re.compile(r"[-+\N{MINUS SIGN}]?[1-9]\d{0,2}[.,]\d{3}")
_FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_NUMBER_SPELLINGS = str.maketrans({"\N{MINUS SIGN}": "-"})


class _LocatedError(InputError):
    """Already names its file and field."""


@dataclass(frozen=True)
class Field:
    value: object
    file: Path
    location: str = ""
    frame: Frame = field(default_factory=Frame)

    def fail(self, cause: str) -> NoReturn:
        raise _LocatedError(": ".join(filter(None, (str(self.file), self.location, cause))))

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Attributes to this field any input error raised inside."""
        try:
            yield
        except _LocatedError:
            raise
        except InputError as error:
            self.fail(str(error))

    def __contains__(self, key: str) -> bool:
        return self._mapping().get(key) is not None

    def __getitem__(self, key: str) -> "Field":
        if key not in self:
            self.fail(f"{key!r} is missing")
        return Field(
            self._mapping()[key], self.file, f"{self.location}.{key}".lstrip("."), self.frame
        )

    def get(self, key: str, read: Callable[["Field"], Value], default: Default) -> Value | Default:
        return read(self[key]) if key in self else default

    def each(self, key: str, read: Callable[["Field"], Value]) -> tuple[Value, ...]:
        """Reads every item of an optional list."""
        return tuple(map(read, self.get(key, Field.items, [])))

    def given(self, **readers: Callable[["Field"], object]) -> dict[str, Any]:
        """Reads those keys that are present, so that a model's own defaults fill in the rest."""
        return {key: read(self[key]) for key, read in readers.items() if key in self}

    def allow_only(self, *keys: str) -> None:
        for key in self._mapping():
            if key not in keys:
                self.fail(f"unknown key {key!r}; {suggestion(key, keys)}")

    def entries(self) -> dict[str, "Field"]:
        return {key: self[key] for key in self._mapping() if key in self}

    def items(self) -> list["Field"]:
        if not isinstance(self.value, list):
            self._expected("a list")
        return [
            Field(item, self.file, f"{self.location}[{i}]", self.frame)
            for i, item in enumerate(self.value)
        ]

    def text(self) -> str:
        if isinstance(self.value, bool) or not isinstance(self.value, str | int | float):
            self._expected("a name")
        text = str(self.value).strip()
        if any("\ud800" <= character <= "\udfff" for character in text):
            self._expected("valid Unicode")
        return text

    def word(self) -> str:
        """A keyword, in which letter case does not matter."""
        return self.text().lower()

    def names(self) -> frozenset[str]:
        """A list of keywords, or several in one text, apart by spaces, commas or the like."""
        if isinstance(self.value, list):
            return frozenset(item.word() for item in self.items())
        return frozenset(self.word().translate(str.maketrans(",;|", "   ")).split())

    def number(self) -> float:
        if isinstance(self.value, bool) or not isinstance(self.value, str | int | float):
            self._expected("a number")
        text = str(self.value).translate(_NUMBER_SPELLINGS).lower().replace(".inf", "inf")
        if DECIMAL_COMMA.fullmatch(text):
            if MAYBE_THOUSANDS.fullmatch(text):
                self.fail(f"{text!r} could be thousands or a decimal; write it without a comma")
            text = text.replace(",", ".")
        try:
            number = float(text)
        except ValueError:
            number = math.nan
        if math.isnan(number):
            self._expected("a number")
        return number

    def count(self) -> int:
        if not self.number().is_integer() or abs(self.number()) > 1e9:
            self._expected("a whole number of at most a billion")
        return int(self.number())

    def flag(self) -> bool:
        word = str(self.value).lower()
        if word in _FLAGS:
            return _FLAGS[word]
        if not word.lstrip("-").isdecimal():
            self._expected("true or false")
        return self.number() != 0

    def numbers(self, *names: str) -> tuple[float, ...]:
        if not isinstance(self.value, list) or len(self.value) != len(names):
            self._expected(f"[{', '.join(names)}]")
        return tuple(item.number() for item in self.items())

    def point(self) -> Point:
        """[x, y] in metres, or {lat, lon}."""
        with self.blamed():
            if isinstance(self.value, dict):
                return self.frame.locate(self.geo_point())
            self.frame.note_metres()
            return self.vector()

    def vector(self) -> Point:
        x, y = self.numbers("x", "y")
        with self.blamed():
            require_coordinates("a position", (x, y))
        return x, y

    def geo_point(self) -> GeoPoint:
        self.allow_only("lat", "lon")
        with self.blamed():
            return GeoPoint(self["lat"].number(), self["lon"].number())

    def path(self) -> Path:
        """A file, named relative to this one."""
        return self.file.parent / self.text().replace("\\", "/")

    def require_version(self, newest: int) -> int:
        version = self["version"].count()
        if not 1 <= version <= newest:
            self["version"].fail(f"this release reads version 1 up to {newest}, not {version}")
        return version

    def _mapping(self) -> dict[str, object]:
        if not isinstance(self.value, dict):
            self._expected("a mapping of keys to values")
        return self.value

    def _expected(self, what: str) -> NoReturn:
        found = "nothing" if self.value is None else reprlib.repr(self.value)
        self.fail(f"expected {what}, found {found}")
