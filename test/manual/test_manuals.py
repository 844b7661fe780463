"""The examples in each release's manual work today, as they are or with their upgrade step."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
import yaml
from support import ROOT, run
from third_party import COMMANDS, install_released

from rescue_planner import read_scenario
from rescue_planner.cli.arguments import parse

STORED = ROOT / "test" / "stored"
UPGRADES = {}
"""For an example file that a safe default now refuses, the changelog's step: (text, new text)."""
QUICKLY = ["--time-limit", "0.05"]


def examples(language, leaving_out=()):
    """The blocks of each page, by `page-release`. Left out if the next release has them all."""
    pages = {}
    for manual in sorted(STORED.glob("manual-*.md")):
        for page in manual.read_text().split("\n## ")[1:]:
            name = page.split()[0]
            blocks = tuple(re.findall(rf"```{language}\n(.*?)```", page, re.S))
            if blocks and name not in leaving_out:
                pages = {old: at for old, at in pages.items() if not set(old) <= set(blocks)}
                pages[blocks] = f"{name}{manual.stem.removeprefix('manual')}"
    return {name: blocks for blocks, name in pages.items()}


def command_lines(blocks):
    lines = "".join(blocks).replace("\\\n", "").splitlines()
    return [
        shlex.split(line, comments=True)[1:] for line in lines if line.startswith("rescue-planner ")
    ]


SHELL = {n: lines for n, b in examples("sh", ["extending"]).items() if (lines := command_lines(b))}
PYTHON = examples("python", ["extending"])
SNIPPETS = examples("yaml", ["extending"])


@pytest.fixture(autouse=True)
def workspace(tmp_path, monkeypatch):
    """The current folder, with the example files of that time where the manuals have them."""
    monkeypatch.chdir(tmp_path)
    shutil.copytree(STORED / "examples-2", "examples")
    Path("src").mkdir()
    Path("src/rescue_planner").symlink_to(tmp_path)
    for name, (text, upgraded) in UPGRADES.items():
        example = Path("examples", name)
        assert text in example.read_text()
        example.write_text(example.read_text().replace(text, upgraded))


@pytest.mark.parametrize("page", SHELL)
def test_command_lines(page):
    for words in SHELL[page]:
        if words[0] == "serve":
            parse(words)  # It would never end, and some name other people's servers.
        else:
            assert run(*words, *QUICKLY * (words[0] in ("plan", "simulate"))) == 0, words


@pytest.mark.parametrize("page", PYTHON)
def test_python_examples(page, capsys):
    for example in PYTHON[page]:
        exec(example, {})
    assert capsys.readouterr().out.startswith("r1 ['ben', 'ana']")


def test_the_planner_of_another_package(tmp_path):
    lines = [" ".join(words) for words in command_lines(examples("sh")["extending-2"])]
    environment = os.environ | {"PYTHONPATH": install_released(tmp_path)}
    done = subprocess.run(
        [sys.executable, "-c", COMMANDS, *lines], env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert "4 posts visited" in done.stdout and "ana at" in done.stdout


def write_map_files():
    """Those that the snippets name."""

    def feature(kind, coordinates, **properties):
        geometry = kind and {"type": kind, "coordinates": coordinates}
        return {
            "type": "Feature",
            "id": properties["title"],
            "geometry": geometry,
            "properties": properties,
        }

    ring = [[10.5, 46.5], [10.51, 46.5], [10.51, 46.51], [10.5, 46.5]]
    for name, features in {
        "caltopo.json": [
            feature("Point", [10.505, 46.502], title="IPP"),
            feature(None, None, title="Segments", **{"class": "Folder"}),
            feature("Polygon", [ring], title="A", folderId="Segments"),
        ],
        "osm.geojson": [feature("LineString", ring[:2], title="Path", highway="path")],
    }.items():
        Path(name).write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    corners = " ".join(f"{lon},{lat}" for lon, lat in ring)
    with zipfile.ZipFile("segments.kmz", "w") as archive:
        archive.writestr(
            "doc.kml",
            "<kml><Folder><name>Segments</name><Placemark><name>A</name><Polygon><outerBoundaryIs>"
            f"<LinearRing><coordinates>{corners}</coordinates></LinearRing>"
            "</outerBoundaryIs></Polygon></Placemark></Folder></kml>",
        )
    write_trail("osm.gpkg", ring[:2])
    Path("people.csv").write_bytes("id,x,y\n山田,5,5\n".encode("cp932"))


def write_trail(path, points):
    from shapely.geometry import LineString

    raw = pytest.importorskip("pyogrio.raw")
    lines, kinds = (np.array([one], object) for one in (LineString(points).wkb, "path"))
    raw.write(path, lines, [kinds], ["highway"], geometry_type="LineString", crs="EPSG:4326")


def completed(snippet):
    """A scenario with the snippet's text in it, and whatever else it needs."""
    keys = yaml.safe_load(snippet)
    if "version" in keys:
        return snippet
    start = "{lat: 46.5, lon: 10.5}"
    head = (
        f"version: 1\norigin: {start}\n"
        f"agents: [{{id: t, kind: team, start: {start}, speed: 1,\n"
        "  modes: [{name: line, search_rate: 50, detection: 0.8}]}]\n"
    )
    if "team_search" in keys:
        return f"{head}{snippet}  boundary: [[-900, -900], [900, -900], [0, 900]]\n  size: 400000\n"
    if "trails" not in keys:
        return head + snippet
    fix, subareas, trails = snippet.splitlines()
    return (
        f"{head}terrain:\n  {trails}\nteam_search:\n  horizon: 1 h\n  {subareas}\n"
        f"  prior:\n    elapsed: 1 h\n    speed: 0.3\n    {fix}\n"
    )


@pytest.mark.parametrize("page", SNIPPETS)
def test_scenario_snippets(page, monkeypatch):
    monkeypatch.chdir("examples/building")
    for snippet in SNIPPETS[page]:
        if "file:" in snippet:
            write_map_files()
        Path("snippet.yaml").write_text(completed(snippet))
        assert read_scenario("snippet.yaml").agents
