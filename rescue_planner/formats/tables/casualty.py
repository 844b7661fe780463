"""One person of a casualty list while it is read, so that a bad cell costs only its own row."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import cast

from rescue_planner.formats.fields import Field
from rescue_planner.model.checks import InputError
from rescue_planner.model.geometry import Point


@dataclass
class Casualty:
    """A row of a table, or a point of a map file."""

    row: Field
    """Its value is a dictionary of the cells that can be read, as far as is known yet."""
    position: Point | None = None
    faults: dict[str, str] = field(default_factory=dict)
    """By column, why a cell was taken out of the row. Each message names the file and the row."""

    @property
    def cells(self) -> dict[str, object]:
        """The value of `row`, to be changed in place."""
        return cast(dict[str, object], self.row.value)

    def only(self, *columns: str) -> Field:
        """The row with no other cells."""
        return replace(self.row, value={name: self.cells.get(name) for name in columns})

    def reject(self, column: str, cause: str) -> None:
        """Takes a cell out of the row."""
        with self.reading(column):
            self.row.fail(cause)

    @contextmanager
    def reading(self, column: str) -> Iterator[None]:
        """An input error inside takes the cell out of the row, and goes no further."""
        try:
            with self.row.blamed():
                yield
        except InputError as error:
            self.faults.setdefault(column, str(error))
            self.cells.pop(column, None)
