"""No casualty is lost, misplaced or put last because of how their list was written."""

import json

import pytest
from support import run, scenario_in, written

from rescue_planner import InputError, rescue

ORIGIN = {"lat": 46.5, "lon": 10.5}
CUTTER = [{"id": "r", "start": [0, 0], "speed": 1, "capabilities": "cutter light"}]


def problem_of(folder, content, name="t.csv", **more):
    written(folder, content, name)
    return scenario_in(folder, rescue={"survivors": name}, **more).rescue


def points(*features):
    """Each is a place, or None, and its properties."""
    listed = [
        {"geometry": place and {"type": "Point", "coordinates": place}, "properties": properties}
        for place, properties in features
    ]
    return {"type": "FeatureCollection", "features": listed}


@pytest.mark.parametrize(
    ("first", "lesser"),
    [("RED", "green"), ("red", "yellow"), ("Immediate", "minor"), ("P1", "T3"), ("SK I", "SK II")]
    + [("1", "3"), ("green", "black")],
)
def test_the_most_urgent_is_not_given_up_for_several_others(tmp_path, first, lesser):
    others = "".join(f"b{n},-100,{n},120,{lesser}\n" for n in range(5))
    problem = problem_of(tmp_path, f"id,x,y,deadline,triage\na,100,0,120,{first}\n{others}")
    assert [visit.id for visit in rescue.solve(problem).routes[0].visits] == ["a"]


@pytest.mark.parametrize("word", ["purple", "urgent", "gren", "7"])
def test_another_triage_word_is_refused(tmp_path, word):
    with pytest.raises(InputError, match=f"'{word}' needs a weight"):
        problem_of(tmp_path, f"id,x,y,triage\na,1,2,{word}")


@pytest.mark.parametrize(
    ("column", "cell", "message"),
    [
        ("time_left", "60", "did you mean 'deadline'"),
        ("Time left (min)", "60", "did you mean 'deadline'"),
        ("Restzeit", "30 Minuten", "has numbers or times"),
        ("by", "14:30", "has numbers or times"),
        ("air", "about 2 h", "has numbers or times"),
        ("Category", "Red", "name it `triage`"),
        ("urgency", "5", "did you mean 'priority'"),
        ("equipment", "cutter", "did you mean 'needs'"),
    ],
)
def test_a_column_that_may_matter_is_not_passed_over(tmp_path, column, cell, message):
    with pytest.raises(InputError, match=message):
        problem_of(tmp_path, f"id,x,y,deadline,{column}\na,1,2,,{cell}")
    features = points(([10.5, 46.5], {"name": "a", column: cell}))
    with pytest.raises(InputError, match=message):
        problem_of(tmp_path, features, "t.geojson", origin=ORIGIN)
    assert problem_of(tmp_path, f"id,x,y,note: {column}\na,1,2,{cell}").survivors


def test_time_left_is_refused_where_it_is_all_that_someone_has(tmp_path):
    text = "id,x,y,deadline,time_left\na,1,2,600,600\n"
    assert problem_of(tmp_path, text).survivors[0].deadline == 600
    with pytest.raises(InputError, match="did you mean 'deadline'"):
        problem_of(tmp_path, text + "b,3,4,,60")


def test_columns_that_do_not_matter_are_passed_over(tmp_path):
    assert problem_of(tmp_path, "id,x,y,Age,Phone,injury\na,1,2,71,0176 555,leg").survivors
    caltopo = {"title": "a", "marker-size": "1", "marker-color": "000000", "-created-on": 1761}
    assert problem_of(tmp_path, points(([10.5, 46.5], caltopo)), "t.json", origin=ORIGIN).survivors


def test_properties_are_read_as_columns_are(tmp_path):
    given = {"name": "a", "Deadline (min)": 5, "service_ti": 9, "needs": ["cutter"]}
    features = points(([10.5, 46.5], given))
    (a,) = problem_of(tmp_path, features, "t.json", origin=ORIGIN, agents=CUTTER).survivors
    assert (a.deadline, a.service_time, a.needs) == (300, 9, {"cutter"})


@pytest.mark.parametrize("need", ["cuter", "Cutters", "cut", "bolt_cutter"])
def test_a_misspelt_need_is_refused(tmp_path, need):
    with pytest.raises(InputError, match=r"line 2\.needs: .* did you mean 'cutter'"):
        problem_of(tmp_path, f"id,x,y,needs\na,1,2,{need}", agents=CUTTER)


def test_a_need_that_nobody_meets_is_missed_and_none_is_no_need(tmp_path):
    text = "id,x,y,needs\na,1,2,lift\nb,1,2,None\nc,1,2,-\nd,1,2,N/A"
    (miss,) = rescue.solve(problem_of(tmp_path, text, agents=CUTTER)).missed
    assert (miss.survivor, miss.reason.value) == ("a", "no_capability")


def someone(*positions):
    return {"survivors": [{"id": f"s{n}", "position": at} for n, at in enumerate(positions)]}


@pytest.mark.parametrize(
    "content",
    [
        {"rescue": someone([46.5, 10.5]), "start": [46.512, 10.523]},
        {
            "search": {
                "end": 9,
                "target": {"preset": "child"},
                "last_known_position": [46.5, 10.5],
            },
            "start": [46.512, 10.523],
        },
        {"rescue": someone([46.512, 10.523], [46.52, 10.51]), "start": [0, 0]},
        {"rescue": someone([46.512, 10.523]), "origin": ORIGIN, "start": [0, 0]},
        {"rescue": someone([10.523, 46.512]), "origin": ORIGIN, "start": [0, 0]},
        {
            "rescue": {},
            "terrain": {"keep_out": [[[46.512, 10.523], [46.52, 10.52], [46.52, 10.53]]]},
            "start": [0, 0],
        },
    ],
)
def test_degrees_between_brackets_are_refused(tmp_path, content):
    agents = [{"id": "r", "start": content["start"], "speed": 1}]
    rest = {key: value for key, value in content.items() if key != "start"}
    with pytest.raises(InputError, match=r"metres or degrees.*\{lat: 46\.512, lon: 10\.523\}"):
        scenario_in(tmp_path, agents=agents, **rest)


@pytest.mark.parametrize("delimiter", ";\t|")
@pytest.mark.parametrize("cell", ["1.250", "1.250 s"])
def test_a_point_that_may_mark_thousands_is_refused(tmp_path, delimiter, cell):
    text = f"id;x;y;deadline\na;7;2;{cell}\n".replace(";", delimiter)
    with pytest.raises(InputError, match=r"line 2: deadline: '1\.250' could be thousands"):
        problem_of(tmp_path, text)
    assert problem_of(tmp_path, text.replace("7", "7.5")).survivors[0].deadline == 1.25


NO_FIX = '<gpx><wpt lat="46.5" lon="10.501"><name>a</name></wpt><wpt {}><name>b</name></wpt></gpx>'
UNLOCATED = {
    "zero.gpx": NO_FIX.format('lat="0" lon="0"'),
    "none.gpx": NO_FIX.format(""),
    "zero.json": points(([10.501, 46.5], {"name": "a"}), ([0, 0], {"name": "b"})),
    "null.json": points(([10.501, 46.5], {"name": "a"}), (None, {"name": "b"})),
    "none.kml": "<kml><Placemark><name>a</name><Point><coordinates>10.501,46.5</coordinates>"
    "</Point></Placemark><Placemark><name>b</name></Placemark></kml>",
    "zero.csv": "id,lat,lon\na,46.5,10.501\nb,0,0.0",
    "gis.csv": "id,x,y\na,10.501,46.5\nb,0,0",
    "empty.csv": "id,x,y,triage\na,5,5,green\nb,,,red",
    "word.csv": "id,position\na,46.5 10.501\nb,Unknown",
}


@pytest.mark.parametrize("name", UNLOCATED)
def test_someone_with_no_position_is_listed_as_not_located(tmp_path, capsys, name):
    problem_of(tmp_path, UNLOCATED[name], name, origin=ORIGIN)
    assert run("plan", tmp_path / "scenario.json", "--output", tmp_path / "plan.json") == 0
    (miss,) = json.loads((tmp_path / "plan.json").read_text())["missed"]
    assert (miss["survivor"], miss["reason"]) == ("b", "not_located")
    assert "1 of 2 survivors saved" in capsys.readouterr().out


def test_a_mission_and_a_report_page_list_them_too(tmp_path, capsys):
    problem_of(tmp_path, UNLOCATED["zero.gpx"].replace(">b<", ">Zoltán<"), "t.gpx", origin=ORIGIN)
    scenario, plan, page = (tmp_path / name for name in ("scenario.json", "p.json", "p.html"))
    assert run("simulate", scenario, "--output", tmp_path / "report.json") == 0
    (miss,) = json.loads((tmp_path / "report.json").read_bytes())["missed"]
    assert (miss["survivor"], miss["reason"]) == ("Zoltán", "not_located")
    assert "Zoltán" in capsys.readouterr().out
    assert run("plan", scenario, "--output", plan) == run("report", plan, "--output", page) == 0
    assert "Zoltán" in page.read_text(encoding="utf-8")


def test_a_scenario_may_list_someone_who_is_not_located(tmp_path):
    written(tmp_path, UNLOCATED["zero.gpx"], "t.gpx")
    section = someone("unknown", {"lat": 0, "lon": 0}, {"file": "t.gpx", "name": "b"}, [0, 0])
    problem = scenario_in(tmp_path, origin=ORIGIN, rescue=section).rescue
    assert [survivor.id for survivor in problem.unlocated] == ["s0", "s1", "s2"]


def test_a_list_that_is_cut_off_is_refused(tmp_path):
    with pytest.raises(InputError, match="cut off"):
        problem_of(tmp_path, UNLOCATED["zero.gpx"][:60], "t.gpx", origin=ORIGIN)
