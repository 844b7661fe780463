"""Splits the text of a CSV file into rows, so that a stray quote swallows no other row."""

import csv
from collections.abc import Iterator, Sequence

from rescue_planner.model.checks import InputError, require

DELIMITERS = ",;\t|\N{FULLWIDTH COMMA}"
MOST_LINES = 2_000_000
"""With the empty ones, of which a spreadsheet may write a million."""
LONGEST_LINE = 100_000  # Characters.


def lines_of(text: str) -> list[str]:
    """Refuses text that would take long to search for rows."""
    require(text.count("\n") <= MOST_LINES, f"it has over {MOST_LINES:,} lines")
    lines = text.split("\n")
    require(max(map(len, lines)) <= LONGEST_LINE, f"a line has over {LONGEST_LINE:,} characters")
    return lines


def rows_in(lines: Sequence[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """The number of each row's first line, and its cells. Rows with no text are left out."""
    done = 0
    while done < len(lines):
        start = done
        rest = (f"{lines[number]}\n" for number in range(start, len(lines)))
        reader = csv.reader(rest, delimiter=delimiter, skipinitialspace=True, strict=True)
        try:
            for cells in reader:
                if any(cells):
                    yield done + 1, cells
                done = start + reader.line_num
        except csv.Error:
            done += 1
            yield done, _despite_its_quotes(lines[done - 1], delimiter, done)


def _despite_its_quotes(line: str, delimiter: str, number: int) -> list[str]:
    """A line whose quote is never closed, or has more text after it."""
    balanced = "".join(line.rsplit('"', 1)) if line.count('"') % 2 else line
    try:
        return next(csv.reader([balanced], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"line {number}: {error}") from None
