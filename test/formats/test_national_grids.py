"""Positions on national grids, checked against well-known summits and towers."""

import pytest
from formats.test_notation import apart
from support import scenario_in, written

from rescue_planner import InputError
from rescue_planner.formats.geo.coordinates import format_coordinates, parse_coordinates
from rescue_planner.model.land import GeoPoint

SCAFELL = GeoPoint(54.454098, -3.212285)
SPIRE = GeoPoint(53.34980, -6.26025)
BERN = GeoPoint(46.95108, 7.43864)


@pytest.mark.parametrize(
    ("text", "place"),
    [
        ("NY 21500 07200", SCAFELL),
        ("ny215072", SCAFELL),
        ("NY 2150 0720", SCAFELL),
        ("BNG 321500, 507200", SCAFELL),
        ("EPSG:27700 321500 507200", SCAFELL),
        ("O 15904 34671", SPIRE),
        ("ITM 715830 734697", SPIRE),
        ("2 600 000 / 1 200 000", BERN),
        ("2'600'000, 1'200'000", BERN),
        ("LV03 600 000 200 000", BERN),
        ("LV95 N 1200000 E 2600000", BERN),
        ("LV95 1200000 2600000", BERN),
        ("RD 155000 463000", GeoPoint(52.15517, 5.38720)),
    ],
)
def test_a_grid_reference_is_placed(text, place):
    assert apart(parse_coordinates(text), place) < 10


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("NY 215 0720", "as many digits"),
        ("LV95 260000 120000", "outside the area"),
        ("EPSG:4326 46.5 10.5", "is no grid"),
        ("EPSG:999999 1 2", "unknown projection"),
    ],
)
def test_a_doubtful_grid_reference_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse_coordinates(text)


def test_a_place_off_a_grid_is_shown_in_degrees():
    assert format_coordinates(BERN, "osgb") == format_coordinates(BERN)


def test_a_table_of_eastings_needs_its_grid(tmp_path):
    def position(text, **more):
        source = {"file": written(tmp_path, text, "t.csv").name, **more}
        scenario = scenario_in(tmp_path, origin=vars(SCAFELL), rescue={"survivors": source})
        return scenario.rescue.survivors[0].position

    here = pytest.approx((0, 0), abs=3)
    assert position("id,Grid ref\na,NY215072") == here
    assert position("id,easting,northing,epsg\na,321500,507200,27700") == here
    assert position("id,x,y\na,321500,507200", crs="EPSG:27700") == here
    with pytest.raises(InputError, match="need a column `zone`, or their grid"):
        position("id,easting,northing\na,321500,507200")
