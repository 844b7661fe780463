"""A hazard in a file that is dropped on the set-up page is kept out of, however it was drawn."""

import json
import zipfile

import pytest
from serving import place, square

from rescue_planner import read_scenario

pytest.importorskip("aiohttp", reason="needs the console extra")
expect = pytest.importorskip("playwright.sync_api").expect


def hazard(geometry, corners):
    ring = [[place(x, y)["lon"], place(x, y)["lat"]] for x, y in corners]
    shape = {"type": geometry, "coordinates": [ring] if geometry == "Polygon" else ring}
    return {"type": "Feature", "geometry": shape, "properties": {"kind": "hazard"}}


def closed(corners):
    return [*corners, corners[0]]


def planned(page, folder, *features):
    path = folder / "hazards.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    page.locator("#files").set_input_files(path)
    expect(page.get_by_label("1 line: hazard")).to_have_value("keep_out")
    page.get_by_label("Last known point", exact=True).fill("46.5, 10.5")
    page.get_by_role("button", name="Make a plan").click()


def test_a_closed_line_is_kept_out_of_as_an_area_is(start, open_page, tmp_path):
    page = open_page(start().link)
    line = hazard("LineString", closed(square(100, 100, 50)))
    planned(page, tmp_path, line, hazard("Polygon", closed(square(-200, 100, 50))))
    expect(page.locator("#assignments li").first).to_contain_text("Search")
    with page.expect_download() as download:
        page.get_by_text("Save scenario").click()
    zipfile.ZipFile(download.value.path()).extractall(tmp_path / "saved")
    areas = read_scenario(tmp_path / "saved" / "scenario.yaml").land.keep_out
    assert {round(area.bounds[0]) for area in areas} == {100, -200}


def test_an_open_line_is_refused_as_a_hazard(start, open_page, tmp_path):
    page = open_page(start().link)
    planned(page, tmp_path, hazard("LineString", [(100, 100), (200, 100)]))
    expect(page.locator("#problem")).to_contain_text("closed line")
