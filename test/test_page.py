"""The HTML report, in a real browser."""

import shutil

import gpxpy
import pytest
from support import run, written

NASTY = '</script><img src=x onerror="window.hacked=1">$map&'


@pytest.fixture
def report(tmp_path):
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


def test_the_slider_replays_the_mission_offline(report):
    browser = (
        shutil.which("chromium") or shutil.which("google-chrome") or pytest.skip("no Chromium")
    )
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        page, problems = (
            playwright.chromium.launch(executable_path=browser).new_page(offline=True),
            [],
        )
        page.on("pageerror", lambda error: problems.append(error))
        page.on(
            "request", lambda request: request.url == report.as_uri() or problems.append(request)
        )
        page.goto(report.as_uri())
        assert (page.locator(".saved").count(), page.locator(".lost").count()) == (1, 1)
        page.locator("#time").fill("4")
        assert (page.locator(".saved").count(), page.locator(".lost").count()) == (0, 0)
        assert float(page.locator(".agent").get_attribute("cx")) == pytest.approx(4, abs=0.1)
        page.locator("#play").click()
        page.locator(".lost").wait_for()
        assert "Missed: too late even going direct" in page.locator("#people").inner_text()
        assert f"Rescue {NASTY}" in page.locator(".sheet").inner_text()
        assert page.evaluate("window.hacked") is None and not problems


def test_names_stay_text_in_gpx(report):
    output = report.with_name("p.gpx")
    assert run("export", report.with_name("p.json"), "--format", "gpx", "--output", output) == 0
    assert gpxpy.parse(output.read_text()).routes[0].name == NASTY
