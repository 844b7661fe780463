"""Wrong, damaged and oversized files exit with 2, and never lead to another file or address."""

import io
import socket
import zipfile

import openpyxl
import pytest
import rasterio
from formats.maps.test_features import GPX, KML, saved
from formats.maps.test_rasters import tile
from formats.test_awkward_files import AWKWARD
from formats.test_tables import HEADER, workbook
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely.geometry import Point
from support import BUILDING, run, scenario_in, written

from rescue_planner import InputError, read_scenario
from rescue_planner.formats.io.files import LARGEST_TEXT, confined_to


def zipped(members, method=zipfile.ZIP_DEFLATED):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", method, compresslevel=1) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


def refusal(path, data, capsys):
    path.write_bytes(data.encode() if isinstance(data, str) else data)
    assert run("check", path) == 2
    return capsys.readouterr().err


UNREAD = {
    "map.pdf": b"%PDF-1.7\n\xe2\xe3\0",
    "walk.fit": b"\x0e\x10\x43\x08\0\0\0\0.FIT",
    "walk.tcx": "<TrainingCenterDatabase/>",
    "map.kml": "<!DOCTYPE html><html>Sign in</html>",
    "people.ods": zipped({"content.xml": ""}),
    "people.docx": zipped({"word/document.xml": ""}),
    "dem.tif": "<VRTDataset/>",
    "map.dbf": b"\x03abc",
    "nested.kmz": zipped({"a.kmz": zipped({"doc.kml": KML})}),
}


@pytest.mark.parametrize("name", UNREAD)
def test_a_file_that_is_not_read_gets_a_list_of_those_that_are(tmp_path, capsys, name):
    assert "is not read. These are: tables as CSV" in refusal(tmp_path / name, UNREAD[name], capsys)


def test_other_json_is_named_for_what_it_is(tmp_path, capsys):
    assert "TopoJSON" in refusal(tmp_path / "map.json", '{"type": "Topology", "arcs": []}', capsys)


def test_a_file_in_the_wrong_place_is_named_too(tmp_path):
    with pytest.raises(InputError, match="this is a KMZ file, and a raster"):
        terrain = {"elevation": str(AWKWARD / "kml-segments/segments.kmz")}
        scenario_in(tmp_path, terrain=terrain, rescue={})
    with pytest.raises(InputError, match="this is a GPX file, and YAML or JSON is needed"):
        read_scenario(AWKWARD / "gpx-waypoint/points.gpx")


LAUGHS = '<!DOCTYPE kml [<!ENTITY a "ha"><!ENTITY b "&a;&a;&a;">]><kml>&b;</kml>'
BEYOND = {
    "unpacks to more than 64 MiB": lambda: zipped({"doc.kml": bytes(LARGEST_TEXT + 1)}),
    "holds over 10,000 files": lambda: zipped({f"{n}.kml": "" for n in range(10_001)}, 0),
    "packed in a way that is not read": lambda: zipped({"doc.kml": KML}, zipfile.ZIP_BZIP2),
    "nested more than 64 deep": lambda: "<kml>" + "<Folder>" * 100_000,
    "over 4,000,000 XML tags": lambda: zipped({"doc.kml": "<kml>" + "<a/>" * 4_000_000}),
    "defines XML entities": lambda: LAUGHS,
    "XML entities, which are not read": lambda: zipped({"xl/workbook.xml": LAUGHS}),
}


@pytest.mark.parametrize("message", BEYOND)
def test_archives_and_xml_beyond_the_limits_are_refused(tmp_path, capsys, message):
    assert message in refusal(tmp_path / "a.kmz", BEYOND[message](), capsys)


def test_a_far_cell_does_not_make_a_workbook_endless(tmp_path, capsys):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.active["XFD1048576"] = 1
    book.save(data)
    assert "span over 2,000,000 cells" in refusal(tmp_path / "a.xlsx", data.getvalue(), capsys)


@pytest.fixture
def address(monkeypatch):
    """Of a listener of this test's own, which nothing may call."""
    monkeypatch.setenv("GDAL_HTTP_TIMEOUT", "1")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield f"http://127.0.0.1:{listener.getsockname()[1]}/a"
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()


def test_links_in_xml_are_not_followed(tmp_path, capsys, address):
    other = written(tmp_path, KML.replace(">A<", ">Other<"), "other.kml")
    links = "".join(
        f"<NetworkLink><Link><href>{target}</href></Link></NetworkLink>"
        f'<xi:include href="{target}"/>'
        for target in (address, other)
    )
    text = f'<!DOCTYPE kml SYSTEM "{address}">' + KML.replace("<kml>", f"<kml>{links}")
    assert "is not followed" in refusal(tmp_path / "a.kml", text, capsys)
    assert run("check", written(tmp_path, text.replace("NetworkLink", "Other"), "a.kml")) == 0
    assert "names: A\n" in capsys.readouterr().out
    entity = f'<!DOCTYPE gpx [<!ENTITY e SYSTEM "{address}">]><gpx>&e;</gpx>'
    assert "entities" in refusal(tmp_path / "a.gpx", entity, capsys)


def test_gdal_is_not_led_elsewhere(tmp_path, capsys, address):
    virtual = (
        '<VRTDataset rasterXSize="40" rasterYSize="40"><Metadata><MDI key="INTERNAL_MASK_FLAGS_1">'
        '2</MDI></Metadata><VRTRasterBand dataType="Byte" band="1"><SimpleSource><SourceFilename>'
        f"/vsicurl/{address}</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>"
    )
    for suffix in (".msk", ".ovr"):
        written(tmp_path, virtual, f"a.tif{suffix}")
    assert run("check", tile(tmp_path / "a.tif")) == 0
    with rasterio.open(tile(tmp_path / "b.tif"), "r+") as file:
        file.update_tags(ns="OVERVIEWS", OVERVIEW_FILE=f"/vsicurl/{address}")
    assert run("check", tmp_path / "b.tif") == 2 and "another file" in capsys.readouterr().err
    layer = f"<OGRVRTDataSource><OGRVRTLayer name='a'><SrcDataSource>/vsicurl/{address}"
    data = zipped({"a.shp": layer + "</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>"})
    assert "a.shp is damaged" in refusal(tmp_path / "a.zip", data, capsys)
    linked = {"type": "Point", "coordinates": [1, 2], "crs": {"properties": {"href": address}}}
    assert run("check", written(tmp_path, linked)) == 2


def test_reading_can_be_confined_to_a_folder(tmp_path):
    with confined_to(tmp_path), pytest.raises(InputError, match="only files that were given"):
        scenario_in(tmp_path, map=str(BUILDING.with_name("building.yaml")), rescue={})


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")
    for suffix in ("gpkg", "shp", "geojson"):
        saved(folder, suffix, 32632, {"A": Point(10.5, 46.5).buffer(0.01, 2)})
    for suffix in (".xls", ".xlsx"):
        workbook(folder / f"t{suffix}", {"A": [HEADER, ["a", 1, 2, "5 min"]]})
    written(folder, GPX, "a.gpx")
    written(folder, KML, "a.kml")
    written(folder, "id,position,deadline (h)\n体育館,32T PS 158 512,1:30:00", "t.csv")
    (folder / "a.kmz").write_bytes(zipped({"doc.kml": KML}))
    return sorted(folder.iterdir())


@settings(max_examples=max(250, settings().max_examples))
@given(st.randoms(use_true_random=True), st.binary(max_size=4))
def test_damaged_files_are_read_or_refused(samples, random, noise):
    path = random.choice(samples)
    data = path.read_bytes()
    cut = random.randrange(len(data))
    path.write_bytes(data[:cut] + noise + data[cut + random.choice([0, len(noise), len(data)]) :])
    try:
        is_part = path.suffix in (".dbf", ".shx", ".prj", ".cpg")
        assert run("check", path.with_suffix(".shp") if is_part else path) in (0, 2)
    finally:
        path.write_bytes(data)
