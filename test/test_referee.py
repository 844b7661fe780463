"""Plans, as written to files, against an independent scorer."""

import json

import pytest
from support import run, written


def refereed(referee, folder, name, *options):
    scorers, cases = referee
    scenario, output = written(folder, cases[name]), folder / "plan.json"
    assert run("plan", scenario, "--output", output, *options) == 0
    plan = json.loads(output.read_text())
    return plan, scorers[plan["kind"]].score(json.loads(scenario.read_text()), plan, folder)


@pytest.mark.parametrize("family", ["geng", "wang", "fleet", "city", "optw", "map"])
def test_every_rescue_case_is_accepted(referee, tmp_path, family):
    for name in (name for name in referee[1] if name.startswith(family)):
        plan, score = refereed(referee, tmp_path, name, "--iterations", 1000)
        assert score == plan["score"] <= plan["upper_bound"], name


@pytest.mark.parametrize("method", ["auto", "pso", "iig"])
def test_gengs_two_results_are_reached(referee, tmp_path, method):
    effort = {"auto": 20_000, "pso": 100, "iig": 300}[method]
    options = "--method", method, "--iterations", effort
    assert refereed(referee, tmp_path, "geng-10", *options)[1] == 7
    assert refereed(referee, tmp_path, "geng-100", *options)[1] >= (14 if method == "pso" else 16)


def test_team_search_scores_equal_the_referees(referee, tmp_path):
    for number in range(1, 16):
        for method in ("auto", "greedy", "bbo", "office") if number == 7 else ("auto",):
            plan, score = refereed(
                referee, tmp_path, f"zheng-{number}", "--method", method, "--iterations", 200
            )
            assert plan["score"] == pytest.approx(score, abs=1e-4), (number, method)


@pytest.mark.parametrize(
    ("name", "method"),
    [
        ("shin-2-45", "auto"),
        ("shin-2-45", "iso-curves"),
        ("shin-2-45", "sensor-centric"),
        ("sarenv-site01", "auto"),
    ],
)
def test_search_estimates_agree_with_the_referee(referee, tmp_path, name, method):
    plan, score = refereed(referee, tmp_path, name, "--method", method, "--iterations", 40)
    assert plan["interval"][0] - 0.01 <= score <= plan["interval"][1] + 0.01
