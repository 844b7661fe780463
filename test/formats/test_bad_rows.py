"""One bad row of a casualty list costs only itself, and its person stays on the list."""

import json

import pytest
from support import run, scenario_in, written

from rescue_planner import InputError

ORIGIN = {"lat": 46.5, "lon": 10.5}
INCIDENT = "2026-07-14 13:05"


def problem_of(folder, content, name="t.csv", **more):
    written(folder, content, name)
    return scenario_in(folder, rescue={"survivors": name}, **more).rescue


def ids(people):
    return [person.id for person in people]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("bad,behind the barn,,60,red", "line 3.x: expected a number"),
        ("bad,5,,60,red", "'y' is missing"),
        ("bad,1e99,5,60,red", "position must be finite"),
        ("bad,5,5,soon,red", "line 3.deadline: expected seconds"),
        ("bad,5,5,14:30,red", "could be a clock time"),
        ("bad,5,5,60,gren", "'gren' needs a weight"),
        ('bad,"1,250",5,60,red', "could be thousands"),
        ("bad,1,5,5,60,red", "a value under no column name"),
        ("bad,46 30 N,10 30 E,60,red", "expected a number"),
    ],
)
def test_a_bad_row_is_listed_with_its_cause(tmp_path, row, cause):
    problem = problem_of(tmp_path, f"id,x,y,deadline,triage\na,1,2,60,red\n{row}\nc,3,4,60,green")
    assert (ids(problem.survivors), ids(problem.unlocated)) == (["a", "c"], ["bad"])
    assert cause in problem.refusals["bad"] and problem.refusals["bad"].startswith("t.csv: line 3")


@pytest.mark.parametrize("place", ["10.5,46.5", "465.01,10.5", "46.5,"])
@pytest.mark.parametrize("header", ["lat,lon", "y,x"])
def test_a_slip_in_degrees_keeps_the_persons_triage_and_the_others(tmp_path, place, header):
    text = f"id,{header},triage\nbad,{place},red\na,46.501,10.501,\nc,46.502,10.502,"
    problem = problem_of(tmp_path, text, origin=ORIGIN)
    assert ids(problem.survivors) == ["a", "c"] and problem.survivors[0].position[1] > 100
    assert [(one.id, one.priority) for one in problem.unlocated] == [("bad", 100)]


def test_a_plan_names_the_person_and_the_cause(tmp_path, capsys):
    problem_of(tmp_path, "id,x,y,deadline\na,1,2,60\nZoe,3,4,soon")
    assert run("plan", tmp_path / "scenario.json") == run("check", tmp_path / "t.csv") == 0
    said = capsys.readouterr().out
    assert "1 of 2 survivors saved" in said and said.count("line 3.deadline") == 2


def test_a_bad_point_of_a_map_file_costs_only_itself(tmp_path):
    def point(name, lon, deadline):
        shape = {"type": "Point", "coordinates": [lon, 46.5]}
        return {"geometry": shape, "properties": {"name": name, "deadline": deadline}}

    features = [point("a", 10.5, 60), point("b", 10.5, "soon"), point("c", "east", 60)]
    problem = problem_of(tmp_path, json.dumps({"features": features}), "t.txt", origin=ORIGIN)
    assert (ids(problem.survivors), list(problem.refusals)) == (["a"], ["b", "c"])
    assert run("check", tmp_path / "t.txt") == 2  # As a map, it needs all its points.


def test_a_stray_quote_swallows_nobody(tmp_path):
    text = 'id,x,y,note\na,1,2,"leg\nb,3,4,\nc,5,6,"two\nlines, and a comma"\n"d" Lee,7,8,"cut'
    assert ids(problem_of(tmp_path, text).survivors) == ["a", "b", "c", "d Lee"]


def test_people_with_no_name_of_their_own_are_all_planned_for(tmp_path):
    problem = problem_of(tmp_path, "id,x,y\nman,1,2\nman,1,2\n,3,4\nman (2),5,6")
    assert ids(problem.survivors) == ["man", "man (3)", "line 4", "man (2)"]


@pytest.mark.parametrize(
    "footer",
    [
        "Printed 14 July",
        "Printed 14 July, 14:30",
        ",,,Page 1 of 2",
        "Stand: 14.07.2026",
        "Total: 2",
        "```",
        "Total,,,120",
        "Sum,4,6,120",
    ],
)
def test_a_footer_is_nobody(tmp_path, caplog, footer):
    problem = problem_of(tmp_path, f"id,x,y,deadline\na,1,2,60\nb,3,4,60\n\n{footer}")
    assert (ids(problem.survivors), problem.unlocated) == (["a", "b"], ())
    assert "line 5" in caplog.text


@pytest.mark.parametrize("row", ["Sum,9,9,60", "Sum,,,60", "Sum", "Total,9,9,", "Mary Jane Page"])
def test_a_person_is_no_footer(tmp_path, row):
    problem = problem_of(tmp_path, f"id,x,y,deadline\na,1,2,60\nb,3,4,60\n{row}")
    assert ids((*problem.survivors, *problem.unlocated))[2:] == [row.partition(",")[0]]


def test_someone_called_sum_may_lie_beside_the_only_other_person(tmp_path):
    assert ids(problem_of(tmp_path, "id,x,y\na,1,2\nSum,1,2").survivors) == ["a", "Sum"]


def deadlines(folder, cells, header="deadline", incident=INCIDENT):
    rows = "".join(f"s{n};1;2;{cell}\n" for n, cell in enumerate(cells.split()))
    problem = problem_of(folder, f"id;x;y;{header}\n{rows}", incident_time=incident)
    return [person.deadline / 60 for person in problem.survivors]


@pytest.mark.parametrize(
    ("cells", "header"),
    [
        ("1430 1800 0130", "deadline"),
        ("1430 1800 0130 2575", "deadline"),
        ("14.30 18.00 01.30", "deadline"),
        ("14,30 18,00 1,30", "deadline"),
        ("14:30 1800 01:30", "deadline"),
        ("1430 1800 130", "deadline (hhmm)"),
        ("5100 17700 44700", "deadline"),
    ],
)
def test_clock_times_with_no_colon(tmp_path, cells, header):
    assert deadlines(tmp_path, cells, header) == [85, 295, 745]


@pytest.mark.parametrize("cells", ["1430 1800 130", "14.3 18 1.3"])
def test_a_column_that_could_be_either_is_refused(tmp_path, cells):
    with pytest.raises(InputError, match="could be seconds or clock times"):
        deadlines(tmp_path, cells)


def test_seconds_stay_seconds(tmp_path):
    assert deadlines(tmp_path, "600 1200 1800") == [10, 20, 30]
    assert deadlines(tmp_path, "1500 1800", "deadline (s)") == [25, 30]
    assert deadlines(tmp_path, "1500 1800", incident=None) == [25, 30]
    with pytest.raises(InputError, match="incident_time"):
        deadlines(tmp_path, "1430 0130", incident=None)
