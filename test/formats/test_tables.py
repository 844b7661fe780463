"""Casualty sheets, in every encoding and as workbooks."""

# ruff: noqa: RUF001

import datetime

import openpyxl
import pytest
import xlwt
from support import run, scenario_in, written

from rescue_planner import InputError, read_scenario

TEAM = {"id": "t", "start": {"lat": 46.5, "lon": 10.5}, "speed": 1}
HUT = pytest.approx((767.6, 555.9), abs=1)
NAMES = {
    "cp1251": ("Иванов", "Петрова", "Гараж", "аптечка"),
    "koi8_r": ("Иванов", "Петрова", "Гараж", "аптечка"),
    "cp866": ("Иванов", "Петрова", "Гараж", "аптечка"),
    "gbk": ("教学楼", "张伟", "地下室", "急救包"),
    "big5": ("體育館", "陳志明", "地下室", "擔架"),
    "cp932": ("公民館", "さくら", "鈴木", "救急箱"),
    "euc_jp": ("公民館", "さくら", "たなか", "タンカ"),
    "cp949": ("체육관", "김민수", "지하실", "구급함"),
    "cp1250": ("Kovač", "Győr", "Novák", "nosze"),
    "cp1252": ("José", "Müller", "Søren", "civière"),
}


def table(folder, data, rescue=None, **content):
    (folder / "t.csv").write_bytes(data.encode() if isinstance(data, str) else data)
    section = {"survivors": "t.csv", **(rescue or {})}
    return scenario_in(folder, rescue=section, **content).rescue.survivors


def sheet_in(codec):
    *ids, need = NAMES[codec]
    return ("id,x,y,needs\n" + "".join(f"{name},1,2,{need}\n" for name in ids)).encode(codec)


@pytest.mark.parametrize("codec", NAMES)
def test_a_code_page_is_never_guessed(tmp_path, codec):
    with pytest.raises(InputError, match=r"t\.csv: line 2 is not UTF-8; .* state its `encoding`"):
        table(tmp_path, sheet_in(codec))
    survivors = table(tmp_path, sheet_in(codec), encoding=codec)
    assert (*(survivor.id for survivor in survivors), *survivors[0].needs) == NAMES[codec]


def test_a_stated_encoding_holds_for_bytes_that_are_utf8_by_chance(tmp_path):
    data = "id,x,y\n学校,1,2\n".encode("gbk")
    assert table(tmp_path, data, encoding="GBK")[0].id == "学校"
    assert table(tmp_path, data, {"survivors": {"file": "t.csv", "encoding": 936}})[0].id == "学校"


@pytest.mark.parametrize("codec", ["utf-8-sig", "utf-16", "utf-32"])
def test_a_byte_order_mark_overrules_the_stated_encoding(tmp_path, codec):
    assert table(tmp_path, "id,x,y\nGyőr,1,2".encode(codec), encoding="cp1251")[0].id == "Győr"


@pytest.mark.parametrize("mark", [b"", b"\xef\xbb\xbf"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_a_stray_byte_is_refused_with_its_line(tmp_path, mark, end):
    with pytest.raises(InputError, match="line 3 is not UTF-8"):
        table(tmp_path, mark + f"id,x,y{end}Школа,1,2{end}".encode() + b"\xc9mile,1,2")


@pytest.mark.parametrize("codec", ["cp932", "utf-8"])
def test_a_scenario_that_states_a_code_page_may_be_in_it_or_in_utf8(tmp_path, codec):
    text = "encoding: Shift-JIS\nversion: 1\nagents: [{id: 救助隊, start: [0, 0], speed: 1}]\n"
    text += "rescue: {survivors: [{id: ソファの下, position: [1, 2]}]}\n"
    (tmp_path / "s.yaml").write_bytes(text.encode(codec))
    assert read_scenario(tmp_path / "s.yaml").rescue.survivors[0].id == "ソファの下"


@pytest.mark.parametrize(
    "text",
    [
        "id,position\na,32T PS 15854 51267",
        "Name,MGRS\na,32TPS1585451267",
        'id,coordinates\na,"46.505, 10.51"',
        "id;UTM\na;32T 615854 5151267",
        "id,zone,easting,northing\na,32T,615854,5151267",
        "id;lat;lon\na;46,505;10,510",
        "id,lat,lon,location\na,46 30 18 N,10 30 36 E,in the barn",
        "id,x,y\na,10.51,46.505",
        "id,x,y\na,46.505,10.51",
        "id,x,y\na,E10 30.6,N46 30.3",
        "id,x (deg),y (deg)\na,10.51,46.505",
    ],
)
def test_a_position_in_one_column_or_more(tmp_path, text):
    assert table(tmp_path, text, agents=[TEAM])[0].position == HUT


def test_degrees_under_x_and_y_never_pass_in_silence(tmp_path, caplog):
    text = "id,x,y\na,10.51,46.505\nb,10.515,46.495\n"
    with pytest.raises(InputError, match="x and y look like degrees"):
        table(tmp_path, text)
    in_metres = text.replace("x,y", "x (m),y (m)")
    assert table(tmp_path, in_metres, origin="46.5, 10.5")[0].position == (10.51, 46.505)
    assert not caplog.text
    listed = {"survivors": [{"id": "a", "position": [46.505, 10.51]}]}
    with pytest.raises(InputError, match=r"write \{lat: 46\.505, lon: 10\.51\}"):
        scenario_in(tmp_path, origin="46.5, 10.5", rescue=listed)


@pytest.mark.parametrize(
    "text",
    [
        "id,x,y,deadline\n,m,m,min\na,1200,5,90",
        "id,x,y,deadline\n-,[km],[m],[h]\na,1.2,5,1.5",
        "id,X (m),Y (m),Deadline (minutes)\na,1 200,5,90",
        "id,x,y,deadline\n,-,-,\na,1200,5,5400",
        "id,x,y,deadline_h\na,1200,5,1.5",
        "id,x,y,deadline (mm:ss)\na,1200,5,90:00",
        "ｉｄ，ｘ，ｙ，ｄｅａｄｌｉｎｅ\na，１２００，５，１：３０：００",
        "id,age,x,y,injury,deadline,triage officer\na,71,1200,5,leg,90 min,Kim",
    ],
)
def test_units_and_further_columns(tmp_path, text):
    (survivor,) = table(tmp_path, text)
    assert (survivor.position, survivor.deadline) == ((1200, 5), 5400)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,x,y,dedline\na,1,2,3", "did you mean 'deadline'"),
        ("id,x,y,need\na,1,2,rope", "did you mean 'needs'"),
        ("id,x,y,deadline (weeks)\na,1,2,3", "the unit 'weeks'"),
        ("id,x,y,deadline\na,1,2,14:30", "a clock time, .* or a duration"),
        ("id,x,y,priority\na,1,2,purple", "needs a weight"),
        ("id,x,y\na,NaN,2", "x: expected a number"),
        ("id,x,y\na,-,-", "x: expected a number"),
        ("id;x;y;deadline\na;1.250,75;2;1.800", "'1.800' could be thousands"),
    ],
)
def test_a_doubtful_table_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        table(tmp_path, text)


def test_triage_colours_take_their_weights(tmp_path):
    text = "id,x,y,Triage\na,1,2,RED\nb,1,2,green\nc,1,2,\n"
    weights = {"triage": {"red": 10, "green": 0.5}}
    assert [survivor.priority for survivor in table(tmp_path, text, weights)] == [10, 0.5, 1]
    assert table(tmp_path, text.replace("Triage", "priority"), weights)[0].priority == 10
    with pytest.raises(InputError, match="did you mean 'green'"):
        table(tmp_path, "id,x,y,Triage\nb,1,2,gren", weights)


def workbook(path, sheets, merge=False):
    """A cell is a value, or a value and its style."""
    old = path.suffix == ".xls"
    book = xlwt.Workbook() if old else openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.add_sheet(title) if old else book.create_sheet(title)
        for r, row in enumerate(rows):
            for c, cell in enumerate(row):
                value, style = cell if isinstance(cell, tuple) else (cell, "General")
                if old and isinstance(value, datetime.timedelta):
                    value /= datetime.timedelta(days=1)
                if old:
                    sheet.write(r, c, value, xlwt.easyxf(num_format_str=style))
                else:
                    sheet.cell(r + 1, c + 1, value).number_format = style
        if merge:
            sheet.merge(1, 2, 3, 3) if old else sheet.merge_cells("D2:D3")
    book.save(path)
    return path.name


HEADER = ["id", "x", "y", "deadline"]


@pytest.mark.parametrize("suffix", [".xlsx", ".xls"])
def test_a_workbook_reads_as_it_is_shown(tmp_path, suffix):
    deadlines = [
        5400,
        "90 min",
        (datetime.time(1, 30), "h:mm:ss"),
        (datetime.timedelta(minutes=90), "[h]:mm"),
        (datetime.time(14, 35), "hh:mm"),
        (datetime.time(14, 35), "h:mm AM/PM"),
        (datetime.datetime(2026, 7, 14, 14, 35), "dd/mm/yyyy hh:mm"),
    ]
    rows = [[(n, "000"), 1.234, "2,5", deadline] for n, deadline in enumerate(deadlines)]
    sheets = {"Cover": [["Flood"]], "People": [["Casualties"], [], HEADER, *rows]}
    rescue = {"survivors": workbook(tmp_path / f"t{suffix}", sheets)}
    scenario = scenario_in(tmp_path, rescue=rescue, incident_time="2026-07-14 13:05")
    assert [(s.id, s.position, s.deadline) for s in scenario.rescue.survivors] == [
        (f"00{n}", (1.234, 2.5), 5400) for n in range(7)
    ]
    with pytest.raises(InputError, match=r"sheet 'People', row 8\.deadline: '14:35' could be"):
        scenario_in(tmp_path, rescue=rescue)


@pytest.mark.parametrize("suffix", [".xlsx", ".xls"])
def test_a_merged_cell_holds_for_each_row_and_a_sheet_can_be_chosen(tmp_path, suffix):
    sheets = {name: [HEADER, [name, 1, 2, 60], ["b", 3, 4]] for name in ("Mon", "Tue")}
    name = workbook(tmp_path / f"t{suffix}", sheets, merge=True)
    with pytest.raises(InputError, match="choose one with"):
        scenario_in(tmp_path, rescue={"survivors": name})
    scenario = scenario_in(tmp_path, rescue={"survivors": {"file": name, "sheet": "tue"}})
    assert [(s.id, s.deadline) for s in scenario.rescue.survivors] == [("Tue", 60), ("b", 60)]


@pytest.mark.parametrize("comma", ["12,5", "1.250,75", "1 250,5"])
def test_a_typed_point_among_decimal_commas_may_be_thousands(tmp_path, comma):
    name = workbook(tmp_path / "t.xlsx", {"A": [HEADER, ["a", comma, 1.875, "1.800"]]})
    with pytest.raises(InputError, match=r"deadline: '1\.800' could be thousands"):
        scenario_in(tmp_path, rescue={"survivors": name})


def test_a_table_with_no_rows_draws_a_warning(tmp_path, caplog):
    assert table(tmp_path, "id,x,y\n") == ()
    assert "t.csv has a header, but no rows" in caplog.text


def test_a_formula_with_no_value_is_not_an_empty_cell(tmp_path, capsys):
    workbook(tmp_path / "t.xlsx", {"A": [HEADER, ["a", 1, 2, "=B2*60"]]})
    assert run("check", tmp_path / "t.xlsx") == 2
    assert "row 2: a formula has no value yet" in capsys.readouterr().err


def test_hidden_survivors_are_kept_apart(tmp_path):
    written(tmp_path, "id,x,y,hidden\na,1,2,\nb,3,4,yes", "t.csv")
    problem = scenario_in(tmp_path, rescue={"survivors": "t.csv"}).rescue
    assert ([s.id for s in problem.survivors], [s.id for s in problem.hidden]) == (["a"], ["b"])
