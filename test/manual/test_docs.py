import json
import re
from dataclasses import fields

import pytest
import yaml
from support import ROOT

import rescue_planner
from rescue_planner.ros.parameters import PARAMETERS

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("node", PARAMETERS)
def test_every_parameter_is_in_the_reference_and_the_config_at_its_default(node):
    entries = [entry for group in PARAMETERS[node] for entry in fields(group)]
    section = (ROOT / "docs/ros.md").read_text().split(f"\n## {node}\n")[1].split("\n## ")[0]
    rows = section.split("| Parameter |")[1].strip().splitlines()[2:]
    assert rows == [
        f"| `{e.name}` | `{json.dumps(e.default)}` | {e.metadata['meaning']} |" for e in entries
    ]
    config = yaml.safe_load((ROOT / "config/params.yaml").read_text())[f"/**/{node}"]
    assert config["ros__parameters"] == {entry.name: entry.default for entry in entries}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_the_readme_lists_the_page(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
    assert page.name == "README.md" or page.name in PAGES[0].read_text()


def test_the_api_page_names_all_that_is_public_and_its_examples_run(monkeypatch, tmp_path, capsys):
    text = (ROOT / "docs/python.md").read_text()
    assert all(
        f"`{name}" in text and getattr(rescue_planner, name) for name in rescue_planner.__all__
    )
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    for example in re.findall(r"```python\n(.*?)```", text, re.S):
        exec(example, {})
    assert capsys.readouterr().out.startswith("r1 ['ben', 'ana']")


def test_the_architecture_page_names_every_package():
    text, folders = (
        (ROOT / "docs/architecture.md").read_text(),
        (ROOT / "rescue_planner").glob("*/__init__.py"),
    )
    assert [file.parent.name for file in folders if f"`{file.parent.name}/`" not in text] == []
