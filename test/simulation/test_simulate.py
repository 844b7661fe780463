import json
from dataclasses import replace

import pytest
from shapely.geometry import LineString
from support import BUILDING, EXAMPLES, rescue_scenario, run, touches_a_wall

from rescue_planner import Agent, Survivor, read_scenario
from rescue_planner.mission.settings import Settings
from rescue_planner.model.scenario import Breakdown, Discovery
from rescue_planner.simulation.run import Simulation


def simulated(scenario, seed=0):
    simulation = Simulation(scenario, Settings(time_limit=0.1), seed=seed)
    simulation.run()
    return simulation.runner.history


def assert_building_was_cleared(report):
    scenario = read_scenario(BUILDING)
    collapse, deadlines = (
        scenario.events[0],
        {person.id: person.deadline for person in scenario.people},
    )
    saved = {entry["survivor"]: entry["time"] for entry in report["rescued"]}
    assert "s16" in saved and len(saved) >= 12 and report["replans"] >= 2
    assert all(time <= deadlines[name] for name, time in saved.items())
    assert {"survivor": "s6", "reason": "no_path"} in report["missed"]
    for route in report["tracks"]:
        assert not touches_a_wall(scenario.site.grid, [row[1:] for row in route["track"]])
        assert not LineString(
            [row[1:] for row in route["track"] if row[0] > collapse.at]
        ).intersects(collapse.polygon)


def test_the_demo_repeats_exactly_and_its_journal_replays(tmp_path):
    first, second, replayed, journal = (
        tmp_path / name for name in ("1.json", "2.json", "3.json", "j.jsonl")
    )
    assert (
        run("simulate", BUILDING, "--time-limit", 0.2, "--output", first, "--journal", journal) == 0
    )
    assert run("simulate", BUILDING, "--time-limit", 0.2, "--output", second) == 0
    assert run("replay", journal, "--output", replayed, "--plot", tmp_path / "run.png") == 0
    report, again = json.loads(first.read_text()), json.loads(replayed.read_text())
    assert_building_was_cleared(report)
    assert first.read_text() == second.read_text()
    assert all(report[key] == again[key] for key in ("rescued", "missed", "replans"))


def test_a_lost_robots_survivors_go_to_another():
    agents = Agent("r1", (0.0, 0.0), 1.0), Agent("r2", (50.0, 0.0), 1.0)
    events = Breakdown(2, "r1"), Discovery(5000, Survivor("late", (1.0, 1.0)))
    scene = simulated(rescue_scenario(agents, [Survivor("s", (10.0, 0.0))], events=events)).scene()
    assert [(person.id, person.agent) for person in scene.people] == [("s", "r2"), ("late", "r2")]


def test_searches_end_in_rescues_at_the_hidden_walker():
    scenario = read_scenario(EXAMPLES / "search.yaml")
    scenario = replace(scenario, search=replace(scenario.search, clue_radius=40))
    missions = [simulated(scenario, seed).mission for seed in range(4)]
    assert sum(case.rescue is not None for m in missions for case in m.situation.cases) >= 2
    assert any(m.phases["search"].clues and m.phases["search"].drops for m in missions)


@pytest.mark.parametrize("example", ["team_search.yaml", "field/scenario.yaml"])
def test_a_team_search_ends_with_a_team_at_the_person(example):
    (person,) = simulated(read_scenario(EXAMPLES / example)).scene().people
    assert person.agent.startswith("team") and person.reached_at > person.since
