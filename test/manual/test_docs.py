import json
import re
from dataclasses import fields

import pytest
import yaml
from support import ROOT

import rescue_planner
from rescue_planner.ros.parameters import PARAMETERS

MANUAL = sorted((ROOT / "docs").rglob("*.md"))
PAGES = [*sorted(ROOT.glob("*.md")), ROOT / "stand_ins/README.md", *MANUAL]
REFERENCE = ROOT / "docs/reference"


@pytest.mark.parametrize("node", PARAMETERS)
def test_every_parameter_is_in_the_reference_and_the_config_at_its_default(node):
    entries = [entry for group in PARAMETERS[node] for entry in fields(group)]
    section = (REFERENCE / "ros.md").read_text().split(f"\n## {node}\n")[1].split("\n## ")[0]
    rows = section.split("| Parameter |")[1].strip().splitlines()[2:]
    assert rows == [
        f"| `{e.name}` | `{json.dumps(e.default)}` | {e.metadata['meaning']} |" for e in entries
    ]
    config = yaml.safe_load((ROOT / "config/params.yaml").read_text())[f"/**/{node}"]
    assert config["ros__parameters"] == {entry.name: entry.default for entry in entries}


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(), flags=re.S)


def links(page):
    """The file and the anchor of each link or picture that stays within the repository."""
    targets = re.findall(r'(?:\]\(|src=")(?!https?:)([^)"#]*)#?([^)"]*)', prose(page))
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in targets]


def anchors(page):
    """What GitHub makes of the page's headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_to_a_file_and_a_heading(page):
    assert [file for file, _ in links(page) if not file.exists()] == []
    assert [(file, name) for file, name in links(page) if name and name not in anchors(file)] == []


def test_the_readme_links_to_every_page():
    linked = {file for file, _ in links(ROOT / "README.md")}
    assert [page for page in MANUAL if page.resolve() not in linked] == []


def test_pages_that_other_files_mention_exist():
    folders = "benchmarks", "config", "examples", "launch", "msg", "rescue_planner", "srv"
    files = [ROOT / "package.xml", *(f for name in folders for f in (ROOT / name).rglob("*.*"))]
    texts = (file.read_bytes() for file in files if file.is_file() and file.suffix != ".pyc")
    mentioned = {name.decode() for text in texts for name in re.findall(rb"docs/\S+\.md", text)}
    assert mentioned and [name for name in mentioned if not (ROOT / name).exists()] == []


def test_the_api_page_names_all_that_is_public_and_its_examples_run(monkeypatch, tmp_path, capsys):
    text = (REFERENCE / "python.md").read_text()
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
        (ROOT / "docs/developing/architecture.md").read_text(),
        (ROOT / "rescue_planner").glob("*/__init__.py"),
    )
    assert [file.parent.name for file in folders if f"`{file.parent.name}/`" not in text] == []
