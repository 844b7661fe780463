"""Every view says what the mission holds: who is overdue, what is assumed, and why nobody goes."""

import signal
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from desk_with_history import Base
from serving import square
from support import run, written

from rescue_planner.cli.results import print_scene
from rescue_planner.mission.core import Mission
from rescue_planner.mission.tracking import walks_of
from rescue_planner.model import events
from rescue_planner.model.agent import Agent
from rescue_planner.model.events import Order, Result, Tick, Verb
from rescue_planner.model.scene import Certainty, Person
from rescue_planner.model.times import Clock
from rescue_planner.plots.drawing import keyed_shapes
from rescue_planner.plots.page import page_of
from rescue_planner.runtime.replay import replay
from rescue_planner.views.missions import scene_now
from rescue_planner.views.narration import words_for
from rescue_planner.views.record import record_of
from rescue_planner.views.status import alerts_in, status_of

YARD = {
    "version": 1,
    "agents": [{"id": "r1", "start": [0, 0], "speed": 1}],
    "rescue": {"survivors": [{"id": "ana", "position": [40, 0]}]},
}


def overdue(base):
    return [text for text in alerts_in(base.mission, scene_now(base.mission)) if "overdue" in text]


def test_a_silent_team_is_overdue_until_the_operator_acknowledges_it(tmp_path):
    base = Base(tmp_path)
    base.tell(events.TeamPosition(600, "alpha", (50, 200)), 600)
    base.tell(events.CheckIn(3000, "bravo"), 3000)
    base.tell(Tick(), 4000)
    assert overdue(base) == []
    base.tell(Tick(), 4300)
    assert overdue(base) == ["alpha is overdue: nothing heard since 13:10:00. Call them by radio."]
    assert base.crew("alpha").tasks
    base.tell(events.Restart(), 4400)
    base.tell(events.TeamPosition(4500, "alpha", (60, 200)), 4500)
    assert overdue(base) == ["alpha was overdue, silent from 13:10:00, and has been heard again."]
    assert not base.tell(Order(Verb.ACKNOWLEDGE, agent="alpha"), 4600)
    base.tell(Order(Verb.WITHDRAW, agent="bravo"), 4600)
    base.tell(Tick(), 8000)
    assert overdue(base) == []
    base.tell(Tick(), 8300)
    assert len(overdue(base)) == 1


def test_a_team_that_was_never_sent_out_is_not_overdue(tmp_path):
    base = Base(tmp_path, autostart=False)
    base.tell(Tick(), 9000)
    assert overdue(base) == []
    assert base.crew("alpha").why_idle.startswith("The mission has not begun. Start it, and")


def test_a_person_is_told_to_wait_for_the_robot_that_has_not_reported(tmp_path):
    base = Base(tmp_path, YARD, by_hand=False)
    (ana,) = scene_now(base.mission).people
    assert status_of(ana) == "Nobody is sent yet. The mission waits to hear from r1."


def test_a_restart_keeps_true_ages_and_gives_a_robot_time_to_report(tmp_path):
    base = Base(tmp_path)
    base.tell(events.TeamPosition(10, "alpha", (50, 200)), 10)
    base.tell(events.Report(20, Agent("r1", (0, 0), 1)), 20)
    base.tell(events.Restart(), 900)
    base.tell(Tick(), 901)
    assert [base.crew(name).heard_at for name in ("alpha", "bravo", "r1")] == [10, None, 20]
    assert not base.mission.situation.members["r1"].silent
    base.tell(Tick(), 920)
    assert base.crew("r1").certainty is Certainty.STALE


def test_a_position_is_assumed_then_known_then_stale(tmp_path):
    base = Base(tmp_path)
    base.tell(events.ClueFound(5, (60, 200), by="alpha"), 5)
    assert (base.crew("alpha").certainty, base.crew("alpha").heard_at) == (Certainty.ASSUMED, 5)
    base.tell(events.TeamPosition(10, "alpha", (70, 210)), 10)
    assert base.crew("alpha").certainty is Certainty.KNOWN
    base.tell(Tick(), 900)
    crew = base.crew("alpha")
    assert (crew.certainty, crew.agent.position) == (Certainty.STALE, (70, 210))


def test_a_poor_fix_breaks_the_track(tmp_path):
    base = Base(tmp_path)
    for at in (10, 60, 200, 250):
        base.tell(events.TeamPosition(at, "alpha", (at, 200)), at)
        if at == 60:
            base.tell(events.CheckIn(130, "alpha"), 130)
    walks = walks_of(base.mission.situation.members["alpha"])
    assert [walk[:, 0].tolist() for walk in walks] == [[10, 60], [200, 250]]


def test_the_timeline_has_each_report_at_the_time_when_it_was_made(tmp_path):
    base = Base(tmp_path)
    done = base.done("alpha", 300)
    base.tell(Order(Verb.PIN, "nobody"), 400)
    base.tell(Order(Verb.REPLAN), 500)
    for _ in range(2):
        base.tell(events.ClueFound(100, (60, 200), by="alpha", note="cap", is_deliberate=True), 900)
    base.tell(done, 900)
    assert [line for line in base.lines if 0 < line[0] < 900 and "refused" not in line[1]] == [
        (100, "alpha reports a clue: “cap”"),
        (100, "alpha reports a clue: “cap”"),
        (300, f"alpha: Search {done.subject} ({done.mode}): done"),
        (500, "the operator asks for a new plan"),
        (500, "Nothing has changed since the last plan, so it stands."),
    ]
    assert not any("planning" in text or "_" in text for _, text in base.lines)


def test_a_merge_a_split_and_a_failed_search_are_one_line_each(tmp_path):
    base = Base(tmp_path)
    task = base.done("alpha", 30)
    base.tell(replace(task, result=Result.FAILED, note="cliffs"), 30)
    for name in ("ana", "ben"):
        base.tell(events.Sighting(40, (700, 90), name, is_deliberate=True), 40)
    base.tell(Order(Verb.MERGE, "ben", other="ana"), 50)
    base.tell(Order(Verb.SPLIT, "ana"), 60)
    lines = [line for line in base.history.logbook.timeline.lines() if line.at in (30, 50, 60)]
    assert [(line.text, line.is_warning) for line in lines if "assigned" not in line.text] == [
        (f"alpha: Search {task.subject} ({task.mode}): could not be done: “cliffs”", True),
        ("the operator merges ben into ana", False),
        ("the operator says that ana and ben are two people", False),
    ]


def test_after_the_end_the_report_promises_nothing_more(tmp_path):
    base = Base(tmp_path)
    base.tell(events.Sighting(40, (700, 90), "ana", by="alpha", is_deliberate=True), 40)
    base.tell(Order(Verb.CONFIRM, "ana"), 50)
    base.tell(Order(Verb.ABORT), 60)
    page = page_of(record_of(base.history, False), str)
    assert "Not reached when the mission ended" in page
    assert "sent yet" not in page and "helped yet" not in page


def test_a_team_is_told_why_it_stands_by_and_is_not_given_the_operators_advice(tmp_path):
    base = Base(tmp_path)
    base.tell(Order(Verb.WITHDRAW, agent="alpha"), 10)
    assert base.crew("alpha").why_stand_by == "The base has withdrawn you."
    assert base.crew("bravo").why_stand_by == ""
    base.tell(Order(Verb.REPLAN), 20_001)
    bravo = base.crew("bravo")
    assert bravo.why_stand_by == f"The base has been told why: “{bravo.why_idle}”"


@pytest.mark.parametrize("verb", sorted(set(Verb) - {Verb.MERGE, Verb.SPLIT, Verb.WIDEN}))
def test_every_other_order_has_words(verb):
    is_of_a_clue = verb in (Verb.RETRACT, Verb.UNRETRACT)
    if verb in (Verb.CLOSE, Verb.REOPEN):
        order = Order(verb, connector="stairs")
    elif verb is Verb.LIMIT_SILENCE:
        order = Order(verb, duration="5 min")
    else:
        order = Order(verb, clue="clue 1") if is_of_a_clue else Order(verb, "ana", "r1")
    assert words_for(order, Clock()).startswith("the operator ")


def test_only_the_agent_to_which_a_person_is_pinned_is_called_pinned():
    assert status_of(Person("ana", (0, 0), agent="r2", pinned_to="r2")) == "r2 is to help (pinned)"
    other = status_of(Person("ana", (0, 0), agent="r1", pinned_to="r2"))
    assert other == "r1 is to help, in place of r2"


def test_the_key_of_a_reopened_area_passes_to_no_other(tmp_path):
    base = Base(tmp_path, autostart=False)

    def keys():
        return {shape.label: key for key, shape in keyed_shapes(scene_now(base.mission)).items()}

    for name in ("first", "second"):
        base.tell(events.AreaClosed(1, name, tuple(map(tuple, square(0, 900))), True), 1)
    before = keys()
    base.tell(events.AreaReopened("first"), 2)
    assert keys()["second"] == before["second"] and before["first"] not in keys().values()


def test_the_terminal_says_why_nobody_goes_and_what_to_do(tmp_path, capsys):
    base = Base(tmp_path, YARD)
    base.tell(events.AreaClosed(1, "fire", tuple(map(tuple, square(30, -10, 20))), True), 1)
    base.tell(Order(Verb.WITHDRAW, agent="r1"), 1)
    print_scene(base.history.scene())
    said = capsys.readouterr().out
    assert "Reinstate it" in said and "reopen the area" in said


def test_a_simulation_tells_its_story_with_true_distances(tmp_path, capsys):
    scenario = YARD | {"agents": [{"id": "r\x1b1", "start": [0, 0], "speed": 1}]}
    picture = tmp_path / "run.svg"
    assert run("simulate", written(tmp_path, scenario), "--plot", picture) == 0
    out, story = capsys.readouterr()
    assert "has rescued ana" in story and "planning" not in story and "\x1b" not in story
    assert 38 <= int(out.split(" m travelled")[0].split()[-1]) <= 40
    ElementTree.parse(picture)


def test_ctrl_c_keeps_a_simulations_journal(tmp_path, monkeypatch, capsys):
    def interrupting(mission, event, now):
        if now > 5 and not sent:
            sent.append(now)
            signal.raise_signal(signal.SIGINT)
        return handle(mission, event, now)

    sent, journal, handle = [], tmp_path / "run.jsonl", Mission.handle
    monkeypatch.setattr(Mission, "handle", interrupting)
    assert run("simulate", written(tmp_path, YARD), "--journal", journal) == 0
    assert "Stopped by Ctrl-C" in capsys.readouterr().out
    assert 5 < replay(journal).mission.situation.now < 10
