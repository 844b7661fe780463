"""A table beyond the limits is refused before its rows are read."""

import pytest
from formats.test_hostile_files import refusal, zipped
from support import scenario_in, written

ROWS = 20_001
BEYOND = {
    "the table has over 20,000 rows": lambda: "id,x,y\n" + "a,1,2\n" * ROWS,
    "over 2,000,000 cells": lambda: "id,x,y\n" + ("a" + "," * 999 + "\n") * 2001,
    "over 2,000,000 lines": lambda: "id,x,y" + "\n" * 2_000_001,
    "a line has over 100,000 characters": lambda: "," * 100_001,
    "a sheet has over 20,000 rows": lambda: zipped(
        {"xl/workbook.xml": "", "xl/sheet.xml": "<row><c><v>1</v></c></row>" * ROWS}
    ),
}


@pytest.mark.parametrize("message", BEYOND)
def test_a_table_beyond_the_limits_is_refused(tmp_path, capsys, message):
    assert message in refusal(tmp_path / "t.csv", BEYOND[message](), capsys)


def test_the_empty_rows_of_a_spreadsheet_do_not_count(tmp_path):
    written(tmp_path, "id,x,y\na,1,2\n" + ",,\n" * 3 * ROWS, "t.csv")
    assert len(scenario_in(tmp_path, rescue={"survivors": "t.csv"}).rescue.survivors) == 1
