"""Small inputs made after the bug reports of search teams, each with its right result."""

import shutil
from pathlib import Path

import pytest
from support import run

AWKWARD = Path(__file__).parents[1] / "awkward"
IN_DEGREES = "s3 at 19:36, s1 at 40:54, s2 at 1:00:30"
SEGMENTS = "47:25 on average"
WITH_A_TRACK = "49:29 on average"
CASES = [
    ("asc-dx-dy/scenario.yaml", "s1 at 14:11", ""),
    ("csv-clock-times/scenario.yaml", "s1 at 8:20, s2 at 16:40", ""),
    ("csv-degrees-minutes/scenario.yaml", IN_DEGREES, ""),
    ("csv-hhmm/scenario.yaml", "s1 at 13:38:20, s2 at 14:11:40, s3 at 14:45:00", ""),
    ("csv-xy-degrees/scenario.yaml", IN_DEGREES, "look like degrees"),
    ("dem-two-tiles/scenario.yaml", "s1 at 2:55:50", ""),
    ("dem-us-feet/scenario.yaml", "s1 at 14:11", ""),
    ("dem-us-feet/scenario-band-unit.yaml", "s1 at 14:11", ""),
    ("dem-void/scenario.yaml", "s1 at 14:14", "80 cells of -32768"),
    ("gpx-no-fix/scenario.yaml", WITH_A_TRACK, "had no fix"),
    ("gpx-undeclared-prefix/scenario.yaml", WITH_A_TRACK, ""),
    ("gpx-waypoint/scenario.yaml", "s1 at 7:33", ""),
    ("kml-segments/scenario.yaml", SEGMENTS, ""),
    ("kml-segments/scenario-kmz.yaml", SEGMENTS, ""),
    ("kml-visibility/scenario.yaml", SEGMENTS, "a flag for display"),
    ("map-graded-walls/scenario.yaml", "s1 at 0:2", ""),
    ("map-nan-yaw/scenario.yaml", "s1 at 0:12", "the yaw is -nan"),
    ("polygon-spur/scenario.yaml", SEGMENTS, "feature 'B': a spur"),
    ("position-mgrs/scenario.yaml", "s1 at 15:48", ""),
    ("position-osgb/scenario.yaml", "s1 at 31:54", ""),
    ("river-bridge/scenario.yaml", "s1 at 10:36", "a bridge or a ford at x 0.0, y 100.0"),
    ("shapefile-segments/scenario.yaml", SEGMENTS, ""),
]


def planned(path, capsys):
    assert run("plan", path, "--iterations", 300, "--seed", 1) == 0
    return capsys.readouterr().out.partition("Method")[0]


@pytest.mark.parametrize(("name", "result", "warning"), CASES, ids=[case[0] for case in CASES])
def test_it_plans_as_its_clean_twin_does(capsys, caplog, name, result, warning):
    plan = planned(AWKWARD / name, capsys)
    assert result in plan
    assert warning in caplog.text if warning else not caplog.text
    assert plan == planned((AWKWARD / name).with_name("clean.yaml"), capsys)


@pytest.mark.parametrize(
    ("name", "codec", "result"),
    [
        ("csv-cp1251", "cp1251", "Школа at 0:50, Подвал at 1:40, Склад at 2:30"),
        ("csv-shift-jis", "cp932", "体育館 at 0:50, 東棟① at 1:40, 倉庫 at 2:30"),
    ],
)
def test_a_code_page_must_be_stated(tmp_path, capsys, name, codec, result):
    scenario = shutil.copytree(AWKWARD / name, tmp_path / name) / "scenario.yaml"
    assert run("plan", scenario) == 2
    assert "survivors.csv: line 2 is not UTF-8; save the file" in capsys.readouterr().err
    scenario.write_bytes(scenario.read_bytes() + f"encoding: {codec}\n".encode())
    plan = planned(scenario, capsys)
    assert result in plan and plan == planned(AWKWARD / name / "clean.yaml", capsys)


def test_too_late_gives_the_distance_the_time_and_what_slowed_the_way(tmp_path, capsys):
    text = (AWKWARD / "dem-us-feet/scenario.yaml").read_text()
    in_metres = f"{{file: {AWKWARD}/dem-us-feet/dem.tif, unit: m}}"
    (tmp_path / "s.yaml").write_text(text.replace("dem.tif", in_metres))
    assert (
        "s1: team1 needs 31:31 for 600 m at 1 m/s, and the deadline is 25:00 after the incident; "
        "slopes add 21:31, with 191 m up"
    ) in planned(tmp_path / "s.yaml", capsys)
