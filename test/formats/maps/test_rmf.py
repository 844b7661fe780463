import cmath

import numpy as np
import pyproj
import pytest
from support import SHARED, scenario_in, written

from rescue_planner import InputError
from rescue_planner.formats.documents import read_document
from rescue_planner.formats.maps.rmf import read_building
from rescue_planner.formats.maps.rmf.alignment import transforms_of
from rescue_planner.model.grid import FREE, OCCUPIED
from rescue_planner.terrain.sheet import level_map

CORNERS = [(0, 0), (200, 0), (200, 100), (0, 100), (100, 0), (100, 60)]
"""In pixels of 10 cm: a hall, and a wall part of the way across it."""


def level(elevation, drawn=lambda x, y: (x, y)):
    vertices = [[*drawn(*corner), 0, ""] for corner in CORNERS]
    return {
        "elevation": elevation,
        "vertices": vertices,
        "floors": [{"vertices": [0, 1, 2, 3]}],
        "walls": [[4, 5, {}]],
        "measurements": [[0, 1, {"distance": [3, 20]}]],
        "fiducials": [[*vertices[index][:2], index] for index in range(3)],
    }


def askew(x, y):
    point = complex(x, y) * cmath.rect(3, 0.4) + 50 + 900j
    return point.real, point.imag


def in_wgs84(crs, east=0, north=0):
    offsets = {"suggested_offset_x": [3, east], "suggested_offset_y": [3, north]}
    return {"coordinate_system": "wgs84", "parameters": {"generate_crs": [1, crs], **offsets}}


def house(folder, shaft=(170, 20), **changes):
    lift = {
        **{"x": shaft[0], "y": shaft[1], "yaw": 0, "width": 2, "depth": 2},
        "doors": {"front": {"x": 0, "y": -1}},
        "level_doors": {"upper": ["front"], "lower": ["front"]},
    }
    content = {"levels": {"upper": level(4), "lower": level(0, askew)}, "lifts": {"car": lift}}
    return written(folder, content | changes, "house.building.yaml")


def test_a_level_that_is_drawn_askew_is_lined_up_by_its_fiducials(tmp_path):
    sheet, building = read_building(house(tmp_path))
    assert [level.id for level in building.levels] == ["lower", "upper"]
    places = {(5, -5): FREE, (10, -3): OCCUPIED, (10, -8): FREE, (17, -2): OCCUPIED}
    for index in (0, 1):
        grid = level_map(sheet, building, index)
        assert {place: grid.cells[grid.cell_at(place)] for place in places} == places
    (lift,) = building.connectors
    assert list(map(building.locate, lift.ends)) == [((17, -3.85), "lower"), ((17, -3.85), "upper")]
    assert (lift.kind, lift.time) == ("lift", 17)


@pytest.mark.parametrize(
    ("crs", "east", "north"), [("EPSG:3414", 22_000, 31_500), ("EPSG:32632", 500_000, 5_300_000)]
)
def test_a_building_in_wgs84_is_in_its_projection_less_its_offset(tmp_path, crs, east, north):
    to_degrees = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform

    def drawn(x, y):
        return to_degrees(east + x / 10, north - y / 10)

    levels = {"upper": level(4, drawn), "lower": level(0, drawn)}
    file = house(tmp_path, drawn(170, 20), levels=levels, **in_wgs84(crs, east, north))
    sheet, building = read_building(file)
    grid = level_map(sheet, building, 1)
    places = {(5, -5): FREE, (10, -3): OCCUPIED, (10, -8): FREE, (17, -2): OCCUPIED}
    assert {place: grid.cells[grid.cell_at(place)] for place in places} == places
    landing = building.locate(building.connectors[0].ends[1])
    assert landing.position == pytest.approx((17, -3.85), abs=1e-3)


def test_a_scenario_adds_stairs_and_says_more_of_a_lift(tmp_path):
    ends = [{"level": name, "position": [2, -2]} for name in ("lower", "upper")]
    connectors = [{"id": "car", "fireproof": True}, {"id": "steps", "ends": ends, "time": 20}]
    agents = [{"id": "r", "start": [5, -5], "speed": 1}]
    content = {"building": house(tmp_path).name, "connectors": connectors, "agents": agents}
    lift, stairs = scenario_in(tmp_path, rescue={}, **content).building.connectors
    assert (lift.kind, lift.fireproof, lift.time, stairs.kind) == ("lift", True, 17, "stairs")


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"levels": {"a": level(0) | {"measurements": []}}}, "scale is not known"),
        ({"levels": {"a": level(0), "b": level(3) | {"fiducials": []}}}, "needs two fiducials"),
        ({"levels": {"a": level(0) | {"walls": [[0, 9]]}}, "lifts": {}}, "no vertex 9"),
        ({"levels": {"a": level(0) | {"floors": []}}, "lifts": {}}, "has no floor"),
        ({"levels": {"a": level(0)}}, "lifts.car: .*'upper'"),
        ({"coordinate_system": "web_mercator"}, "coordinate_system is web_mercator"),
        ({"coordinate_system": "wgs84"}, "needs a projection as its parameter generate_crs"),
        (in_wgs84("EPSG:0"), "generate_crs.*unknown projection"),
        (in_wgs84("EPSG:2263"), "not a projection in metres"),
        (in_wgs84("EPSG:3414"), "latitude 1?[0-9]+ is not a place"),
    ],
)
def test_a_building_that_would_be_misread_is_refused(tmp_path, changes, cause):
    with pytest.raises(InputError, match=cause):
        read_building(house(tmp_path, **changes))


@pytest.mark.parametrize(
    ("name", "scales", "lift"),
    [
        ("hotel", {"L1": 0.055680, "L2": 0.056199, "L3": 0.056199}, (19.77, -18.93)),
        ("clinic", {"L1": 0.026922}, (43.08, -7.43)),
    ],
)
def test_open_rmfs_own_buildings_have_the_metres_of_its_tools(name, scales, lift):
    path = SHARED / "data" / "buildings" / name / f"{name}.building.yaml"
    if not path.exists():
        pytest.skip("needs the reference buildings")
    transforms = transforms_of(read_document(path))
    found = {level: abs(transforms[level].factor) for level in scales}
    assert found == pytest.approx(scales, abs=1e-6)
    sheet, building = read_building(path)
    landing = building.connectors[0].ends[0]
    assert landing[0] == pytest.approx(lift[0], abs=0.02) and 2 < lift[1] - landing[1] < 2.5
    assert sheet.cells[sheet.cell_at(lift)] == OCCUPIED
    ends = [end for connector in building.connectors for end in connector.ends]
    assert np.all([sheet.cells[sheet.cell_at(end)] == FREE for end in ends])
