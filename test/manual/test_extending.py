"""The worked example of a planner, installed as another package would be."""

import json
import os
import re
import shutil
import subprocess
import sys

import numpy as np
from PIL import Image, ImageColor
from support import BUILDING, EXAMPLES, ROOT, touches_a_wall
from third_party import COMMANDS, install_example

from rescue_planner import extend, read_scenario
from rescue_planner.views.styles import STYLES, colour_of

PAGE = (ROOT / "docs/developing/extending.md").read_text()


def test_the_example_plans_simulates_and_draws(tmp_path):
    environment = os.environ | {"PYTHONPATH": install_example(tmp_path)}
    shutil.copytree(BUILDING.parent, tmp_path / "building")
    (tmp_path / "work").mkdir()
    shutil.copy(EXAMPLES / "patrol/office.yaml", tmp_path / "work")
    lines = [
        "plan office.yaml --planner patrol --output plan.json --plot plan.png",
        "check plan.json",
        "simulate office.yaml --journal mission.jsonl",
        "replay mission.jsonl --output report.json --plot mission.png",
        "init rescue",
    ]
    work = tmp_path / "work"
    done = subprocess.run(
        [sys.executable, "-c", COMMANDS, *lines],
        cwd=work,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert "a readable patrol plan" in done.stdout and "6 posts visited" in done.stdout
    assert "patrol" in json.loads((work / "scenario.schema.json").read_text())["properties"]

    routes = json.loads((work / "plan.json").read_text())["routes"]
    paths = [task["path"] for tasks in routes.values() for task in tasks]
    grid = read_scenario(BUILDING).site.grid
    assert len(paths) == 6 and not any(touches_a_wall(grid, path) for path in paths)
    assert all(touches_a_wall(grid, (path[0], path[-1])) for path in paths[1:3])

    report = json.loads((work / "report.json").read_text())
    assert [(entry["survivor"], entry["agent"]) for entry in report["rescued"]] == [("ana", "r2")]
    assert all(done.stdout.count(f"post {number} at") == 3 for number in range(1, 7))

    for name in ("plan.png", "mission.png"):
        pixels = np.array(Image.open(work / name).convert("RGB"))
        chart = pixels[: len(pixels) * 2 // 3, : pixels.shape[1] * 3 // 4]  # Without the legend.
        for colour in (STYLES[extend.Role.PLACE].colour, colour_of(0), colour_of(1)):
            assert (chart == ImageColor.getrgb(colour)).all(axis=2).sum() > 100


def test_the_page_quotes_the_examples_as_they_are():
    files = [*(EXAMPLES / "patrol").glob("*.*"), EXAMPLES / "slider.py"]
    source = "".join(file.read_text() for file in files)
    excerpts = re.findall(r"```(?:python|toml|yaml)\n(.*?)```", PAGE, re.S)
    assert excerpts and [excerpt for excerpt in excerpts if excerpt not in source] == []


def test_the_page_names_all_that_is_exported():
    assert [name for name in extend.__all__ if f"`{name}`" not in PAGE] == []


def test_a_navigator_can_use_it_without_the_compiler_or_ros():
    code = "import sys, rescue_planner.extend; sys.exit(bool({'numba', 'rclpy'} & {*sys.modules}))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
