"""The manual's toy planner, installed as another package would be."""

import json
import os
import re
import subprocess
import sys

from support import ROOT

from rescue_planner import extend

PAGE = (ROOT / "docs/developing/extending.md").read_text()
COMMANDS = """
import sys
from rescue_planner.cli.main import main
sys.exit(any(main(line.split()) for line in sys.argv[1:]))
"""


def blocks(language, page=PAGE):
    return re.findall(rf"```{language}\n(.*?)```", page, re.S)


def install_toys(folder, page=PAGE):
    """Writes what pip would, and returns the PYTHONPATH that finds it."""
    (folder / "patrol.py").write_text("\n\n".join(blocks("python", page)))
    (folder / "scenario.yaml").write_text(blocks("yaml", page)[0])
    group, entry = re.fullmatch(r'.*"(.+)"\]\n(.*)\n', blocks("toml", page)[0]).groups()
    metadata = folder / "patrol-1.0.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: patrol\nVersion: 1.0\n")
    (metadata / "entry_points.txt").write_text(f"[{group}]\n{entry.replace(chr(34), '')}\n")
    return os.pathsep.join(filter(None, (str(folder), str(ROOT), os.environ.get("PYTHONPATH"))))


def test_every_command_takes_a_planner_from_another_package(tmp_path):
    environment = os.environ | {"PYTHONPATH": install_toys(tmp_path)}
    lines = [line.removeprefix("rescue-planner ") for line in blocks("sh")[0].splitlines()]
    lines += ["check plan.json", "replay mission.jsonl --output report.json", "init rescue"]
    done = subprocess.run(
        [sys.executable, "-c", COMMANDS, *lines],
        cwd=tmp_path,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert "a readable patrol plan" in done.stdout and "4 posts visited" in done.stdout
    assert "patrol" in json.loads((tmp_path / "scenario.schema.json").read_text())["properties"]

    report = json.loads((tmp_path / "report.json").read_text())
    assert [(entry["survivor"], entry["agent"]) for entry in report["rescued"]] == [("ana", "r2")]
    events = [json.loads(line).get("event", {}) for line in (tmp_path / "mission.jsonl").open()]
    ended = [(e["task"]["id"], e["agent"]) for e in events if e.get("result") == "done"]
    assert len({name for name, _ in ended if name.startswith("post")}) == 4
    assert next(name for name, agent in ended if agent == "r2") == "rescue:ana"
    assert any(name.startswith("post") and agent == "r2" for name, agent in ended)


def test_the_page_names_all_that_is_exported():
    assert [name for name in extend.__all__ if f"`{name}`" not in PAGE] == []
