"""The worked example of a planner, in the console of the real command."""

import subprocess
import sys

import pytest
from serving import serve, until
from support import EXAMPLES
from third_party import install_example

pytest.importorskip("aiohttp", reason="needs the console extra")
expect = pytest.importorskip("playwright.sync_api").expect


def test_the_example_runs_in_the_console(tmp_path, monkeypatch, open_page):
    monkeypatch.setenv("PYTHONPATH", install_example(tmp_path))
    scenario = EXAMPLES / "patrol/office.yaml"
    options = "--simulate", "--speed", 40, "--wait", "--port", 0, "--journal", "mission.jsonl"
    process, operator = serve(scenario, *options, folder=tmp_path)
    try:
        page = open_page(operator.link)
        expect(page.locator("#legend")).to_contain_text("Place")
        page.get_by_role("button", name="Start", exact=True).click()
        expect(page.locator("#agents")).to_contain_text("On the move (patrol)")
        until(lambda: any("has rescued ana" in line for line in operator.timeline()))
        expect(page.locator("#agents li", has_text="Standing by")).to_have_count(2)
    finally:
        process.terminate()
        process.wait()
    command = [sys.executable, "-m", "rescue_planner", "replay", "mission.jsonl"]
    report = subprocess.check_output(command, cwd=tmp_path, text=True)
    assert all(f"post {number} at" in report for number in range(1, 7))
