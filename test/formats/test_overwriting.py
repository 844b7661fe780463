"""No command writes over an input, a journal or a read-only file, and a file keeps its mode."""

import json
import os
import shutil
import stat
from pathlib import Path

import pytest
from support import ROOT, run

from rescue_planner import InputError, read_plan, read_scenario, write_plan
from rescue_planner.formats.agent_memory import write_memory
from rescue_planner.onboard.memory import Memory

STORED = ROOT / "test" / "stored"
SCENARIO = """
version: 1
origin: {lat: 46.5, lon: 10.5}
map: rooms-map-2.yaml
agents: [{id: r1, start: [1, 1], speed: 1, radius: 0.2}]
rescue: {survivors: casualties.csv}
"""
INPUTS = ("scenario.yaml", "casualties.csv", "rooms-map-2.yaml", "rooms-map-2.png")
PLAN = ("plan", "scenario.yaml", "--iterations", 10)
WRITERS = {
    "plan": (*PLAN, "--output"),
    "simulate": ("simulate", "scenario.yaml", "--output"),
    "simulate's journal": ("simulate", "scenario.yaml", "--journal"),
    "world": ("world", "scenario.yaml", "--output"),
    "report of a plan": ("report", "out/plan.json", "--output"),
    "export": ("export", "out/plan.json", "--format", "geojson", "--output"),
    "report of a journal": ("report", "out/run.jsonl", "--output"),
    "replay": ("replay", "out/run.jsonl", "--output"),
}


@pytest.fixture(autouse=True)
def incident(tmp_path, monkeypatch):
    """The current folder, with a scenario's files, and its plan and journal in `out`."""
    folder = tmp_path / "incident"
    folder.mkdir()
    monkeypatch.chdir(folder)
    for name in INPUTS[2:]:
        shutil.copyfile(STORED / name, name)
    Path("scenario.yaml").write_text(SCENARIO)
    Path("casualties.csv").write_text("id,x,y,deadline\nana,3,1,60\n")
    mask = os.umask(0o022)
    assert run(*PLAN, "--output", "out/plan.json") == 0
    assert run("simulate", "scenario.yaml", "--journal", "out/run.jsonl") == 0
    yield folder
    os.umask(mask)


def is_refused(*command):
    """Whether the command fails, and leaves the file that it names last as it was."""
    target = Path(command[-1])
    before = target.read_bytes()
    return run(*command) == 2 and target.read_bytes() == before


def mode_of(path):
    return stat.S_IMODE(Path(path).stat().st_mode)


@pytest.mark.parametrize("command", WRITERS.values(), ids=WRITERS)
def test_no_command_writes_over_what_matters(command):
    shutil.copyfile(STORED / "console-journal-2.jsonl", "real.jsonl")
    Path("signed.json").write_text("{}")
    Path("signed.json").chmod(0o444)
    Path("symbolic.json").symlink_to("casualties.csv")
    os.link("casualties.csv", "hard.json")
    secrets = ["real.secret.json", "real.link.txt", "real.certificate.pem"]
    for name in secrets:
        Path(name).write_text("the console's")
    Path("to-secret.json").symlink_to(secrets[0])
    targets = (*INPUTS, "real.jsonl", "signed.json", "symbolic.json", "hard.json")
    targets += (*secrets, "to-secret.json")
    assert [target for target in targets if not is_refused(*command, target)] == []
    assert run(*command, "result.json") == run(*command, "result.json") == 0


@pytest.mark.parametrize("command", [PLAN, ("replay", "out/run.jsonl")])
def test_a_picture_does_not_replace_the_map(command):
    assert is_refused(*command, "--plot", "rooms-map-2.png")


def test_a_map_of_chances_does_not_replace_the_elevation():
    rows = "100 100 100\n" * 3
    Path("dem.asc").write_text(
        f"ncols 3\nnrows 3\nxllcorner -300\nyllcorner -300\ncellsize 200\n{rows}"
    )
    search = (STORED / "search-scenario-2.yaml").read_text()
    Path("search.yaml").write_text(search.replace("terrain:", "terrain:\n  elevation: dem.asc"))
    assert run("check", "search.yaml") == 0
    assert is_refused("belief", "search.yaml", "--output", "dem.asc")


@pytest.mark.parametrize("record", ["plan.json", "run.jsonl"])
def test_a_sheet_is_still_known_after_it_is_edited_and_moved(incident, monkeypatch, record):
    Path("casualties.csv").write_text("id,x,y,deadline\nana,3,1,60\nben,4,1,60\n")
    monkeypatch.chdir(incident.rename(incident.with_name("moved")))
    assert is_refused("report", f"out/{record}", "--output", "casualties.csv")
    assert is_refused("report", shutil.move(f"out/{record}", ".."), "--output", "casualties.csv")


def test_a_plan_of_an_earlier_release_replaces_only_results():
    plan = STORED / "rescue-plan-2.json"
    assert is_refused("report", plan, "--output", "casualties.csv")
    assert (
        run("report", plan, "--output", "r.html") == run("report", plan, "--output", "r.html") == 0
    )
    replay = ("replay", STORED / "console-journal-2.jsonl", "--output", "r.json")
    assert run(*replay) == run(*replay) == 0


def test_a_plan_is_improved_in_place_and_names_no_folder_above_its_files():
    assert run(*PLAN, "--start-from", "out/plan.json", "--output", "out/plan.json") == 0
    sources = json.loads(Path("out/plan.json").read_text())["sources"]
    assert {source["path"] for source in sources} == {f"../{name}" for name in INPUTS}


def test_a_program_does_not_write_a_plan_over_the_sheet():
    with pytest.raises(InputError, match="a file that the scenario reads"):
        write_plan("casualties.csv", read_plan("out/plan.json"), read_scenario("scenario.yaml"))


def test_the_journal_of_an_earlier_simulation_is_kept():
    before = Path("out/run.jsonl").read_bytes()
    assert run("simulate", "scenario.yaml", "--seed", 1, "--journal", "out/run.jsonl") == 0
    assert [path.read_bytes() for path in Path("out").glob("run-*.jsonl")] == [before]


@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_a_file_keeps_its_mode(mode):
    assert mode_of("out/plan.json") == 0o644
    Path("out/plan.json").chmod(mode)
    assert run(*PLAN, "--output", "out/plan.json") == 0
    assert mode_of("out/plan.json") == mode


def test_journals_and_memories_are_private():
    shutil.copyfile(STORED / "memory-2.json", "memory.json")
    write_memory(Path("memory.json"), Memory())
    assert mode_of("out/run.jsonl") == mode_of("memory.json") == 0o600
