"""Features in several folders, markup in KML, and GeoJSON under another name."""

import json

from lxml import etree, html
from support import run, scenario_in, written

from rescue_planner.formats.maps.features import read_features

ORIGIN = {"lat": 46.5, "lon": 10.5}
MARKUP = "<img src=x onerror=alert(1)> & Co"


def folder(name, west):
    corners = f"{west},46.5 {west + 0.01},46.5 {west},46.51 {west},46.5"
    ring = f"<LinearRing><coordinates>{corners}</coordinates></LinearRing>"
    shape = f"<Polygon><outerBoundaryIs>{ring}</outerBoundaryIs></Polygon>"
    return f"<Folder><name>{name}</name><Placemark><name>1</name>{shape}</Placemark></Folder>"


def test_segments_are_picked_from_several_folders(tmp_path):
    folders = folder("North", 10.5) + folder("South", 10.52) + folder("Lakes", 10.54)
    written(tmp_path, f"<kml>{folders}</kml>", "a.kml")
    modes = [{"name": "walk", "search_rate": 10, "detection": 0.5}]
    team = {"id": "t", "kind": "team", "start": ORIGIN, "speed": 1, "modes": modes}
    section = {"horizon": 3600, "subareas": {"file": "a.kml", "folder": ["north", "south"]}}
    scenario = scenario_in(tmp_path, agents=[team], team_search=section)
    assert [area.id for area in scenario.team_search.subareas] == ["1-1", "1-2"]


def test_a_name_stays_text_in_an_exported_balloon(tmp_path):
    people = [{"id": MARKUP, "position": [500, 0]}]
    scenario_in(tmp_path, origin=ORIGIN, rescue={"survivors": people})
    plan, kml = tmp_path / "plan.json", tmp_path / "plan.kml"
    assert run("plan", tmp_path / "scenario.json", "--output", plan) == 0
    assert run("export", plan, "--format", "kml", "--output", kml) == 0
    texts = [element.text for element in etree.parse(str(kml)).iter("{*}description")]
    pages = [html.fragment_fromstring(text, create_parent="div") for text in texts]
    assert sum(MARKUP in page.text_content() for page in pages) == 2
    assert {element.tag for page in pages for element in page.iter()} == {"div", "br"}
    assert MARKUP in [feature.title for feature in read_features(kml)]


def test_attributes_in_a_kml_description_are_read(tmp_path):
    rows = "<tr><td>Deadline</td><td><b>45 min</b></td></tr><tr><td>Triage</td><td>&lt;Null&gt;"
    text = f"<name><b>Ana</b></name><description><![CDATA[<table>{rows}</table>]]></description>"
    point = "<Point><coordinates>10.5,46.5</coordinates></Point>"
    written(tmp_path, f"<kml><Placemark>{text}{point}</Placemark></kml>", "a.kml")
    (ana,) = scenario_in(tmp_path, origin=ORIGIN, rescue={"survivors": "a.kml"}).rescue.survivors
    assert (ana.id, ana.deadline, ana.priority) == ("Ana", 2700, 1)


def test_geojson_is_known_by_its_content(tmp_path, capsys):
    shape = {"type": "Point", "coordinates": [10.5, 46.5]}
    content = {"type": "Feature", "geometry": shape, "properties": {"name": "Ana 🚑"}}
    path = written(tmp_path, json.dumps(content, indent="\t"), "finds.txt")
    assert run("check", path) == 0 and "GeoJSON file" in capsys.readouterr().out
    problem = scenario_in(tmp_path, origin=ORIGIN, rescue={"survivors": path.name}).rescue
    assert problem.survivors[0].id == "Ana 🚑"
