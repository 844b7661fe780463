"""`check` says of a plan only what it has verified."""

import json

import pytest
from support import BUILDING, EXAMPLES, run, written

MAP = "image: m.pgm\nresolution: 1\norigin: [0, 0, 0]\nnegate: 0\nfree_thresh: 0.1\n"
SCENARIO = {
    "version": 1,
    "map": "m.yaml",
    "zones": [{"polygon": [[3, 7], [6, 7], [6, 9], [3, 9]], "keep_out": True}],
    "agents": [{"id": "r", "start": [1.5, 1.5], "speed": 1}],
    "rescue": {"survivors": [{"id": "s", "position": [8.5, 1.5], "deadline": 100}]},
}
ROUND_THE_WALL = [[1.5, 1.5], [3, 5], [6, 5], [8.5, 1.5]]


@pytest.fixture
def scenario(tmp_path):
    """A room of 10 by 10 m, with a wall at x = 4 from y = 0 to 4."""
    pixels = bytes(0 if x == 4 and y < 4 else 254 for y in reversed(range(10)) for x in range(10))
    (tmp_path / "m.pgm").write_bytes(b"P5 10 10 255 " + pixels)
    written(tmp_path, MAP + "occupied_thresh: 0.6", "m.yaml")
    return written(tmp_path, SCENARIO)


def routes(path, arrival):
    return [{"agent": "r", "visits": [{"survivor": "s", "arrival": arrival, "path": path}]}]


@pytest.mark.parametrize(
    ("path", "arrival", "fault"),
    [
        ([[1.5, 1.5], [8.5, 1.5]], 50, "r goes through a wall at [4."),
        ([[1.5, 1.5], [1.5, 8], [8.5, 8], [8.5, 1.5]], 50, "r enters a keep-out area"),
        ([[1.5, 1.5], [1.5, -5], [8.5, -5], [8.5, 1.5]], 50, "r leaves the map"),
        (ROUND_THE_WALL, 0, "r covers 11.1 m in 0.0 s"),
        (ROUND_THE_WALL[-2:], 50, "r covers 5.7 m in 0.0 s"),
        (ROUND_THE_WALL, 101, "s counts as saved, but is reached at 1:41"),
    ],
)
def test_a_plan_that_cannot_be_driven_is_refused(tmp_path, scenario, capsys, path, arrival, fault):
    plan = tmp_path / "plan.json"
    assert run("plan", scenario, "--output", plan) == 0
    written(tmp_path, json.loads(plan.read_text()) | {"routes": routes(path, arrival)}, plan.name)
    assert run("check", plan) == 2
    assert fault in capsys.readouterr().err


def test_another_programs_plan_is_verified_only_with_its_scenario(tmp_path, scenario, capsys):
    content = {"version": 1, "kind": "rescue", "routes": routes(ROUND_THE_WALL, 12)}
    plan = written(tmp_path, content, "plan.json")
    assert run("check", plan) == 0
    said = capsys.readouterr().out
    assert "valid" not in said and "  verified: none" in said and "claims: 1 of 1" in said
    assert run("check", plan, "--scenario", scenario, "--json") == 0
    assert {"walls", "speeds"} <= set(json.loads(capsys.readouterr().out)["verified"])


@pytest.mark.parametrize(
    "path",
    [*(EXAMPLES / f"{name}.yaml" for name in ("rescue", "search", "team_search", "field/scenario"))]
    + [BUILDING, BUILDING.with_name("unsearched.yaml")],
    ids=lambda path: f"{path.parent.name}/{path.stem}",
)
def test_our_own_plans_hold(tmp_path, capsys, path):
    assert run("plan", path, "--iterations", 2, "--output", tmp_path / "plan.json") == 0
    assert run("check", tmp_path / "plan.json") == 0, capsys.readouterr().err
