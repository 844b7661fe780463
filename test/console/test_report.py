"""The HTML report, in a real browser."""

import pytest
from support import run, written

NASTY = '</script><img src=x onerror="window.hacked=1">$map&'


@pytest.fixture
def report(tmp_path):
    pytest.importorskip("pyproj")
    survivors = [
        {"id": NASTY, "position": [10, 0]},
        {"id": "far", "position": [90, 9], "deadline": 5},
    ]
    scenario = {
        "version": 1,
        "origin": {"lat": 1, "lon": 2},
        "agents": [{"id": NASTY, "start": [0, 0], "speed": 1}],
        "rescue": {"survivors": survivors},
    }
    assert (
        run(
            "plan",
            written(tmp_path, scenario),
            "--output",
            tmp_path / "p.json",
            "--plot",
            tmp_path / "p.svg",
        )
        == 0
    )
    assert run("report", tmp_path / "p.json", "--output", tmp_path / "r.html") == 0
    return tmp_path / "r.html"


def test_the_slider_replays_the_mission_offline(report, open_page):
    page = open_page(report.as_uri(), offline=True)

    def x_of(selector):
        return page.locator(selector).evaluate("marker => marker.getCTM().e")

    assert (page.locator(".saved").count(), page.locator(".missed").count()) == (1, 1)
    end = x_of(".person.saved")
    page.locator("#time").fill("0")
    start = x_of(".agent")
    page.locator("#time").fill("4")
    assert (page.locator(".saved").count(), page.locator(".missed").count()) == (0, 0)
    assert (x_of(".agent") - start) / (end - start) == pytest.approx(0.4, abs=0.01)
    page.locator("#play").click()
    page.locator(".missed").wait_for()
    assert "Missed: too late even going direct" in page.locator("#people").inner_text()
    assert f"Rescue {NASTY}" in page.locator(".sheet").inner_text()
    assert page.evaluate("window.hacked") is None
    assert page.requested == [report.as_uri()]


def test_names_stay_text_in_gpx(report):
    gpxpy = pytest.importorskip("gpxpy")
    output = report.with_name("p.gpx")
    assert run("export", report.with_name("p.json"), "--format", "gpx", "--output", output) == 0
    assert gpxpy.parse(output.read_text()).routes[0].name == NASTY
