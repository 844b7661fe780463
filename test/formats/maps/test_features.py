"""Points, lines and polygons, which read the same from every format."""

import json
import sqlite3
import zipfile
from contextlib import closing

import numpy as np
import pyproj
import pytest
from pyogrio import raw
from shapely.geometry import LineString, Point, Polygon
from support import run, scenario_in, written

from rescue_planner import InputError
from rescue_planner.formats.maps.features import read_features

ORIGIN = {"lat": 46.5, "lon": 10.5}
TO_DEGREES = pyproj.Transformer.from_crs(
    "+proj=aeqd +lat_0=46.5 +lon_0=10.5 +datum=WGS84", 4326, always_xy=True
).transform
SQUARE = [(0, 0), (500, 0), (500, 500), (0, 500)]
LAKE = Polygon(SQUARE, [[(100, 100), (200, 100), (200, 200)]])
FORMATS = [
    ("geojson", 4326),
    ("geojson", 32632),
    ("kml", 4326),
    ("kmz", 4326),
    ("shp", 4326),
    ("shp", 2056),
    ("shp.zip", 32632),
    ("gpkg", 3857),
    ("gpkg", 3035),
]


def transform(project, shape):
    def ring(line):
        return [project(*point) for point in line.coords]

    if isinstance(shape, Polygon):
        return Polygon(ring(shape.exterior), list(map(ring, shape.interiors)))
    return type(shape)(ring(shape))


def saved(folder, suffix, code, shapes, encoding=None, **columns):
    """By GDAL, from shapes in degrees."""
    project = pyproj.Transformer.from_crs(4326, code, always_xy=True).transform
    path = folder / f"map.{suffix}"
    raw.write(
        path,
        np.array([transform(project, shape).wkb for shape in shapes.values()], object),
        [np.array(column, object) for column in (list(shapes), *columns.values())],
        ["name", *columns],
        driver={"kml": "LIBKML", "kmz": "LIBKML", "shp.zip": "ESRI Shapefile"}.get(suffix),
        geometry_type=next(iter(shapes.values())).geom_type,
        crs=f"EPSG:{code}",
        encoding=encoding,
    )
    return path.name


def on_earth(shape):
    return transform(TO_DEGREES, shape)


def land(folder, **terrain):
    return scenario_in(folder, origin=ORIGIN, terrain=terrain, rescue={}).land


@pytest.mark.parametrize(("suffix", "code"), FORMATS)
def test_a_polygon_is_picked_by_name_and_property(tmp_path, suffix, code):
    shapes = {"Озеро": on_earth(LAKE), "Pond": on_earth(Point(0, 0).buffer(9))}
    file = saved(tmp_path, suffix, code, shapes, natural=["water", "water"])
    (lake,) = land(tmp_path, water={"file": file, "name": "оз*", "where": {"natural": "w*"}}).water
    assert lake.hausdorff_distance(LAKE) < 0.05 and len(lake.interiors) == 1


@pytest.mark.parametrize(("suffix", "code"), FORMATS[:5])
def test_a_fix_at_zero_is_left_out_of_a_line(tmp_path, caplog, suffix, code):
    first, *rest = on_earth(LineString(SQUARE)).coords
    file = saved(tmp_path, suffix, code, {"Walk": LineString([(0, 0), first, (0, 0), *rest])})
    (trail,) = land(tmp_path, trails=file).trails
    assert trail.length == pytest.approx(1500, abs=0.1) and "feature 'Walk'" in caplog.text


@pytest.mark.parametrize(("suffix", "code"), [FORMATS[0], FORMATS[3], FORMATS[-1]])
def test_points_are_positions_and_survivors(tmp_path, suffix, code):
    shapes = {"A": on_earth(Point(30, 40)), "B": on_earth(Point(60, 80))}
    file = saved(tmp_path, suffix, code, shapes, deadline=["5 min", None])
    agents = [{"id": "r", "start": {"file": file, "name": "B"}, "speed": 1}]
    scenario = scenario_in(tmp_path, origin=ORIGIN, agents=agents, rescue={"survivors": file})
    assert scenario.agents[0].start == pytest.approx((60, 80), abs=0.01)
    assert [(s.id, s.deadline) for s in scenario.rescue.survivors] == [("A", 300), ("B", np.inf)]


@pytest.mark.parametrize("keeps_cpg", [True, False])
def test_a_shapefiles_names_are_decoded(tmp_path, keeps_cpg):
    names = ["Северный склон", "Долина", "Перевал"]
    saved(tmp_path, "shp", 4326, dict.fromkeys(names, Point(10, 46)), "cp1251")
    if not keeps_cpg:
        (tmp_path / "map.cpg").unlink()
        with pytest.raises(InputError, match="is not UTF-8"):
            read_features(tmp_path / "map.shp")
    features = read_features(tmp_path / "map.shp", "" if keeps_cpg else "cp1251")
    assert [feature.name for feature in features] == names


def test_a_shapefile_in_metres_with_no_projection_is_refused(tmp_path):
    saved(tmp_path, "shp", 32632, {"Lake": on_earth(LAKE)})
    (tmp_path / "map.prj").unlink()
    with pytest.raises(InputError, match=r"feature 'Lake': .* declare its projection"):
        land(tmp_path, water="map.shp")


def test_a_datum_that_cannot_be_converted_is_refused(tmp_path):
    saved(tmp_path, "shp", 4326, {"Lake": on_earth(LAKE)})
    written(tmp_path, pyproj.CRS("+proj=longlat +ellps=bessel").to_wkt("WKT1_ESRI"), "map.prj")
    with pytest.raises(InputError, match="cannot be converted"):
        land(tmp_path, water="map.shp")


def test_a_geopackages_views_are_not_run(tmp_path):
    saved(tmp_path, "gpkg", 4326, {"Lake": on_earth(LAKE)})
    endless = "WITH RECURSIVE r AS (SELECT 1 fid UNION ALL SELECT fid FROM r) SELECT fid, geom"
    with closing(sqlite3.connect(tmp_path / "map.gpkg")) as database, database:
        database.execute(f"CREATE VIEW v AS {endless} FROM r, (SELECT geom FROM map)")
        database.execute(
            "INSERT INTO gpkg_contents (table_name, data_type) VALUES ('v', 'features')"
        )
        database.execute("INSERT INTO gpkg_geometry_columns VALUES ('v','geom','POLYGON',4326,0,0)")
    assert len(land(tmp_path, water={"file": "map.gpkg", "folder": "map"}).water) == 1
    with pytest.raises(InputError, match="view 'v'"):
        land(tmp_path, water="map.gpkg")


TRACK = '<trk><name>A</name><trkseg><trkpt lat="46.5" lon="10.5"/><trkpt lat="46.6" lon="10.5"/>'
GPX = f'<?xml version="1.0"?><gpx>{TRACK}</trkseg></trk></gpx>'
KML = (
    "<kml><Folder><name>F</name><Placemark><name>A</name><LineString><coordinates>"
    "10.5,46.5,0 10.5,46.6,0</coordinates></LineString></Placemark></Folder></kml>"
)


@pytest.mark.parametrize(
    "text",
    [
        "\n\n" + GPX + "\0\0\0",
        GPX.replace("<gpx>", '<gpx xmlns="http://www.topografix.com/GPX/1/0" xsi:a="b">'),
        GPX.replace("<", "<g:").replace("<g:/", "</g:").replace("<g:?", "<?"),
        GPX.replace("<trkseg>", "<desc>S&R&nbsp;\x01&#0;</desc><trkseg>"),
        GPX.replace("46.", "46,"),
        GPX.replace("<trkseg>", "<trkseg>" + '<a:b c:d="1"/>' * 200),
        GPX.replace("<gpx>", '<gpx xmlns=" not an address">'),
        GPX.replace("<gpx>", '<!DOCTYPE gpx SYSTEM "gpx.dtd"><gpx>'),
        GPX[: GPX.index("</trkseg>")] + '<trkpt lat="46',
        '<?xml version="1.0"?><gpx/>' + GPX,
        KML.replace(",", ", "),
        KML.replace("<kml>", '<kml xmlns="http://earth.google.com/kml/2.0"><atom:link/>'),
        "<kml><Placemark><name><![CDATA[A]]></name><gx:MultiTrack><gx:Track><when>x</when>"
        "<gx:coord>10.5 46.5 9</gx:coord><gx:coord/><gx:coord>10.5 46.6 9</gx:coord>"
        "</gx:Track></gx:MultiTrack></Placemark></kml>",
    ],
)
def test_xml_as_devices_write_it(tmp_path, text):
    (line,) = read_features(written(tmp_path, text, "track.xml"))
    assert (line.name, [place.lat for place in line.places()[0]]) == ("A", [46.5, 46.6])


@pytest.mark.parametrize(
    ("declared", "codec", "stated"),
    [
        ("Shift_JIS", "cp932", "cp1251"),
        ("UTF-8", "cp932", "cp932"),
        ("UTF-8", "utf-8", "cp1251"),
        ("UTF-16", "utf-16", ""),
    ],
)
def test_xml_in_any_encoding(tmp_path, declared, codec, stated):
    text = f'<?xml version="1.0" encoding="{declared}"?>' + KML.replace(">A<", ">北の尾根みち<")
    (tmp_path / "a.kml").write_bytes(text.encode(codec))
    assert read_features(tmp_path / "a.kml", stated)[0].name == "北の尾根みち"


@pytest.mark.parametrize("name", ["S&R", "S&amp;R", "S&#38;R", "<![CDATA[S&R]]>", "S<!-- -->&R"])
def test_an_ampersand_stays_in_a_name(tmp_path, name):
    text = KML.replace(">A<", f">{name}<").replace("<kml>", "<kml><gx:a/>")
    assert read_features(written(tmp_path, text, "a.kml"))[0].name == "S&R"


@pytest.mark.parametrize("damage", ["<name>1 < 2</name>", "</trk>", '<a b="1" b="2"/>', "<a b=1/>"])
def test_damaged_xml_is_never_mended_in_silence(tmp_path, damage):
    harmless = '<undeclared:prefix other:one="1"/>' * 200  # More than libxml2 puts in its log.
    text = GPX.replace("<trkseg>", f"{harmless}\r\r<trkseg>{damage}")
    with pytest.raises(InputError, match="line 3: not valid XML"):
        read_features(written(tmp_path, text, "a.gpx"))


def test_a_log_that_is_cut_off_anywhere_gives_no_wrong_point(tmp_path):
    text = GPX.replace("</trkseg>", '<trkpt LAT="46.75" LON="10.55"/></trkseg>')
    for end in range(text.index("<trkpt LAT"), len(text)):
        (line,) = read_features(written(tmp_path, text[:end], "a.gpx"))
        assert [place.lon for place in line.places()[0]] in ([10.5, 10.5], [10.5, 10.5, 10.55])


def test_a_kml_file_that_is_cut_off_is_refused(tmp_path):
    with pytest.raises(InputError, match="cut off"):
        read_features(written(tmp_path, KML[:-20], "a.kml"))


@pytest.mark.parametrize(
    ("outline", "area"),
    [
        ([(0, 0), (500, 0), (500, 500), (500, 504), (500, 500), (0, 500)], 250_000),
        ([(0, 0), (500, 0), (500, 503), (503, 500), (0, 500)], 250_000),
        ([(0, 0), (500, 0), (250, 250), (500, 500), (0, 500), (250, 250)], 125_000),
        ([*SQUARE, (0, 0), (100, 200), (200, 100)], 235_000),
    ],
    ids=["spur", "small loop", "hourglass", "hole that touches"],
)
def test_slips_of_the_hand_are_mended(tmp_path, caplog, outline, area):
    (polygon,) = land(tmp_path, water=[outline]).water
    assert polygon.is_valid and polygon.area == pytest.approx(area, rel=0.001)
    assert "is mended" in caplog.text


def test_corners_out_of_order_are_refused_by_title_and_place(tmp_path):
    bow_tie = on_earth(Polygon([(0, 0), (500, 500), (500, 0), (0, 500)]))
    file = saved(tmp_path, "gpkg", 4326, {"Quarry": bow_tie})
    with pytest.raises(InputError, match=r"feature 'Quarry': .* itself at 46\.50225, 10\.50326"):
        land(tmp_path, keep_out=file)


def test_a_feature_left_out_for_its_shape_is_mentioned(tmp_path, caplog):
    shapes = {"A": on_earth(LAKE), "B": on_earth(LineString(SQUARE))}
    land(tmp_path, trails=saved(tmp_path, "kml", 4326, shapes))
    assert "only lines are taken, which leaves out the polygon 'A'" in caplog.text


@pytest.mark.parametrize(
    ("properties", "kept"),
    [
        ({"visibility": 0}, "0"),
        ({"visibility": 0.4, "tessellate": -1}, "0.4"),
        ({"visibility": 0, "tessellate": -1}, ""),
        ({"visibility": False}, ""),
        ({"visibility": "visible"}, ""),
    ],
)
def test_a_flag_for_display_is_not_our_visibility(tmp_path, properties, kept):
    feature = {"geometry": {"type": "Point", "coordinates": [1, 2]}, "properties": properties}
    assert read_features(written(tmp_path, feature))[0].text("visibility") == kept


@pytest.mark.parametrize("suffix", ["kml", "kmz"])
def test_exported_kml_is_read_back_by_gdal_and_by_us(tmp_path, suffix):
    survivors = [{"id": "Ана <1>", "position": "32T PS 15854 51267"}]
    scenario_in(tmp_path, origin=ORIGIN, incident_time="13:05", rescue={"survivors": survivors})
    plan, output = tmp_path / "plan.json", tmp_path / f"plan.{suffix}"
    assert run("plan", tmp_path / "scenario.json", "--output", plan) == 0
    assert run("export", plan, "--format", "kml", "--output", output) == 0
    survivor, route = read_features(output)
    assert survivor.name == "Ана <1>"
    assert "13:20:48  Rescue Ана &lt;1&gt;" in route.text("description")
    assert zipfile.is_zipfile(output) == (suffix == "kmz")
    (shape,) = raw.read(output, layer="survivor", force_2d=True)[2]
    assert np.frombuffer(shape, float, offset=5) == pytest.approx((10.510002, 46.505004), abs=1e-6)


@pytest.mark.parametrize(
    "origin", [["-33.9", "-70.7"], ["-33.9,-70.7"], ["S33 54 W70 42"], ["19H", "342816", "6247631"]]
)
def test_the_command_line_takes_an_origin_in_any_form(tmp_path, origin):
    scenario_in(tmp_path, rescue={"survivors": [{"id": "s", "position": [0, 0]}]})
    plan, output = tmp_path / "plan.json", tmp_path / "plan.geojson"
    assert run("plan", tmp_path / "scenario.json", "--output", plan) == 0
    assert run("export", "--origin", *origin, plan, "--format", "geojson", "--output", output) == 0
    place = json.loads(output.read_text())["features"][0]["geometry"]["coordinates"]
    assert place == pytest.approx([-70.7, -33.9], abs=1e-5)
