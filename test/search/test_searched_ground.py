"""Searchers overlook people, so searched ground keeps some of its chance."""

import numpy as np
import pytest
from support import scenario_in

from rescue_planner import InputError
from rescue_planner.search.belief.chance_map import whereabouts

TEAM = {"id": "t", "kind": "team", "start": [0, 0], "speed": 1}
TEAM["modes"] = [{"name": "walk", "search_rate": 500, "detection": 0.8}]
WHOLE = {"track": [[-100, 50], [200, 50]], "radius": 60}
HALF = {"track": [[-100, 0], [200, 0]], "radius": 50}


def chance_of_the_likely_segment(folder, *searched):
    subareas = [
        {"id": name, "prior": prior, "polygon": [[x, 0], [x + 100, 0], [x + 100, 100], [x, 100]]}
        for name, prior, x in (("likely", 0.9, 0), ("other", 0.1, 500))
    ]
    section = {"horizon": 9000, "subareas": subareas}
    scenario = scenario_in(folder, agents=[TEAM], team_search=section, searched=searched)
    return scenario.team_search.subareas[0].prior


@pytest.mark.parametrize(
    ("searched", "missed"),
    [
        ([WHOLE], 0.37),
        ([WHOLE, WHOLE], 0.37**2),
        ([WHOLE | {"detection": 0.9}], 0.1),
        ([WHOLE | {"detection": 0.5}, HALF | {"detection": 0.8}], 0.5 * (0.5 + 0.5 * 0.2)),
    ],
)
def test_a_segments_chance_follows_bayes_rule(tmp_path, searched, missed):
    expected = 0.9 * missed / (0.9 * missed + 0.1)
    assert chance_of_the_likely_segment(tmp_path, *searched) == pytest.approx(expected)


@pytest.mark.parametrize("detection", [0, 80, -1])
def test_a_detection_must_be_a_chance(tmp_path, detection):
    with pytest.raises(InputError, match="detection must be above 0 and at most 1"):
        chance_of_the_likely_segment(tmp_path, WHOLE | {"detection": detection})


def test_some_of_the_walkers_whom_a_track_met_are_still_there(tmp_path):
    target = {"speed": {"mean": 1}, "wander": 0.1, "max_leg": 50, "range": {"median": 100}}
    search = {"last_known_position": [0, 0], "start": 9000, "end": 9900, "target": target}
    east = {"track": [[1e4, -1], [1e4, 1]], "radius": 1e4, "from": 8000}
    problem = scenario_in(tmp_path, search=search, searched=[east]).search
    share = np.mean(whereabouts(problem, 9000, people=4000)[:, 0] > 0)
    assert share == pytest.approx(0.37 / 1.37, abs=0.03)
