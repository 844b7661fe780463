from dataclasses import replace
from random import Random

import pytest
from bunker import bunker_in, robot
from stations import Post

from rescue_planner.mission.core import Mission
from rescue_planner.mission.lifecycle import State
from rescue_planner.model.events import (
    Intent,
    Looks,
    Order,
    Outcome,
    Report,
    Result,
    Sighting,
    Tick,
    Verb,
)
from rescue_planner.model.radio import BASE
from rescue_planner.runtime.snapshots import Snapshot

A, B = "person-r1.1.1", "person-r2.1.1"


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    agents = [robot(f"r{number}", [number, 2]) for number in (1, 2, 3)]
    return bunker_in(tmp_path_factory.mktemp("bunker"), 2, agents=agents)


@pytest.fixture
def posts(scenario):
    return [Post(scenario, radio) for radio in (BASE, "r1", "r2", "r3")]


def see(post, at, *places, **details):
    post.take(*(Sighting(at, place, by=post.radio, **details) for place in places), at=at)


def events_in(post, kind):
    return [record.event for record in post.ledger if isinstance(record.event, kind)]


def warnings_of(post):
    return [line.text for line in post.runner.history.logbook.timeline.lines() if line.is_warning]


def test_two_robots_that_helped_one_person_count_once_by_the_earlier(posts):
    base, r1, r2, _ = posts
    see(r1, 10, (9, 6))
    see(r2, 20, (3, 6))
    see(r2, 30, (9.3, 6))
    r1.help(A, started=50)
    r2.help("person-r2.1.2", started=40)
    base.hear(r2, r1)
    r1.hear(r2)
    for post in (base, r1):
        assert len(post.people) == 2
        person = post.person(A)
        assert (person.rescue.agent, person.found_by, person.found_at) == ("r2", "r1", 10)
        assert post.person(B).waiting


def test_an_outcome_and_an_intent_wait_for_the_person_whom_they_name(posts):
    base, r1, r2, _ = posts
    see(r1, 10, (9, 6))
    r2.hear(r1)
    task = r2.help(A, started=40).task
    r2.situation.exchange.publish(Intent(41, "r3", "rescue", (task,)))
    see(base, 5, (9.2, 6))
    base.take(*(record for record in r2.ledger if record.source.radio == "r2"))
    assert base.person("person-1").waiting
    assert not base.situation.members["r3"].tasks

    base.restart()
    base.hear(r1)
    assert base.person("person-1").rescue.agent == "r2"
    assert [task.id for task in base.situation.members["r3"].tasks] == ["rescue:person-1"]
    base.take(Report(42, base.situation.members["r1"].agent, task=task.id, leader="r2"))
    assert base.situation.members["r1"].report.task == "rescue:person-1"


def test_a_robot_passes_on_whom_it_has_helped_though_it_never_heard_their_finder(posts):
    base, r1, r2, r3 = posts
    see(r1, 10, (9, 6))
    r3.hear(r1)
    r2.take(replace(r3.help(A, started=40), agent="r2"))
    base.hear(r2)
    assert (base.person(A).position, base.person(A).rescue.agent) == ((9, 6), "r2")


def test_two_people_in_one_frame_stay_two_and_help_counts_for_the_right_one(posts):
    base, r1, r2, _ = posts
    see(r1, 10, (9, 6), (9.6, 6))
    see(r2, 20, (9.55, 6))
    r2.help(B, started=30)
    first, second = r1.ledger
    base.take(first)
    base.hear(r2)
    assert len(base.people) == 1
    base.take(second)
    assert base.person(B) is base.person("person-r1.1.2")
    assert base.person(B).rescue
    assert base.person(A).waiting


def test_finds_on_two_sides_of_a_wall_are_two_people(posts):
    base, r1, r2, _ = posts
    see(r1, 10, (5.85, 3))
    see(r2, 10, (6.45, 3))
    base.hear(r1, r2)
    assert len(base.people) == 2


def test_the_operators_word_holds_on_board_under_any_name(posts):
    base, r1, r2, _ = posts
    see(r1, 10, (9, 6))
    see(r2, 20, (9.5, 6), (3, 6))
    base.hear(r1, r2)

    def order(*words, **more):
        assert not base.take(Order(*words, **more))
        r2.hear(base)

    order(Verb.DISMISS, A)
    assert r2.person(B).dismissed
    order(Verb.RESTORE, B)
    order(Verb.SPLIT, A)
    order(Verb.DISMISS, A)
    assert r2.person(A).dismissed
    assert (r2.person(B).waiting, r2.person(B).position) == (True, (9.5, 6))
    order(Verb.MERGE, "person-r2.1.2", other=B)
    assert r2.person(B) is r2.person("person-r2.1.2")
    order(Verb.SPLIT, B)
    order(Verb.SPLIT, B)
    r1.hear(base)
    assert len(base.people) == len(r1.people) == len(r2.people) == 4


def test_orders_keep_their_order_across_a_restart_of_the_base(posts):
    base, r1, *_ = posts
    base.take(Order(Verb.PAUSE))
    base.restart()
    base.take(Order(Verb.RESUME))
    r1.take(*sorted(base.ledger, key=lambda record: record.source.run, reverse=True))
    assert r1.runner.mission.state is State.RUNNING


def test_a_stop_does_not_wait_behind_an_order_about_someone_unheard_of(posts):
    base, r1, r2, _ = posts
    see(r2, 10, (9, 6))
    base.hear(r2)
    base.take(Order(Verb.DISMISS, B))
    base.take(Order(Verb.PAUSE))
    r1.take(*(record for record in base.ledger if record.source.radio == BASE))
    assert r1.runner.mission.state is State.PAUSED
    r1.hear(base)
    assert r1.person(B).dismissed


def test_a_noisy_camera_does_not_fill_the_ledger_and_its_last_word_arrives(posts):
    base, r1, *_ = posts
    noise = Random(1)
    for frame in range(1200):
        place = 9 + noise.gauss(0, 0.25), 6 + noise.gauss(0, 0.25)
        see(r1, frame / 10, place, deadline=noise.uniform(800, 1200))
        r1.take(Tick())
    see(r1, 120, (9, 6), deadline=500)
    r1.take(Tick(), Tick(), at=160)
    assert len(events_in(r1, Sighting)) < 20
    base.hear(r1)
    assert [person.survivor.deadline for person in base.people] == [500]


def test_a_new_need_is_shared_at_once(posts):
    base, r1, *_ = posts
    see(r1, 10, (9, 6))
    see(r1, 10.1, (9, 6), needs=frozenset({"medic"}))
    base.hear(r1)
    assert base.person(A).survivor.needs == {"medic"}


def test_news_that_is_sent_again_after_a_restart_adds_no_record(posts):
    _, r1, *_ = posts
    see(r1, 10, (9, 6))
    outcome = r1.help(A, started=20)
    r1.restart()
    r1.take(Sighting(10, (9, 6), by="r1"), outcome, Tick())
    assert (len(events_in(r1, Sighting)), events_in(r1, Outcome)) == (1, [outcome])


def test_what_a_record_causes_is_not_published_again(posts):
    base, r1, r2, _ = posts
    see(r1, 10, (9, 6))
    see(r2, 20, (9.2, 6))
    r1.help(A, started=30)
    base.hear(r1, r2)
    base.take(Tick(), Tick(), at=100)
    assert not [r for r in base.ledger if r.source.radio == BASE and r.source.stream == "news"]


def test_an_order_that_is_refused_on_board_is_passed_on_and_alarms_nobody(posts):
    base, r1, r2, _ = posts
    see(r1, 10, (9, 6))
    base.hear(r1)
    r1.help(A, started=20)
    assert not base.take(Order(Verb.COMPLETE, A))
    r1.hear(base)
    r2.hear(r1)
    assert events_in(r2, Order) == [Order(Verb.COMPLETE, A)]
    base.hear(r1)
    assert not [words for words in warnings_of(r1) + warnings_of(base) if "already" in words]


def test_a_visit_that_the_operator_has_failed_does_not_count_whichever_is_heard_first(posts):
    base, r1, r2, _ = posts
    see(r1, 10, (9, 6))
    r2.hear(r1)
    r1.help(A, started=20)
    base.hear(r1)
    assert not base.take(Order(Verb.FAIL, A))
    r2.take(*(record for record in base.ledger if record.source.radio == BASE))
    r2.hear(r1)
    assert r2.person(A).waiting
    assert r2.person(A).task_id == base.person(A).task_id


def test_what_a_robot_says_again_after_another_has_said_otherwise_is_shared(posts):
    base, r1, r2, _ = posts
    for second in range(8):
        see(r1, second, (9, 6), priority=3.0)
        r1.take(Tick())
    see(r2, 20, (9, 6), priority=1.0)
    r1.hear(r2)
    see(r1, 30, (9, 6), priority=3.0)
    r1.take(Tick(), Tick(), at=60)
    base.hear(r1)
    assert base.person(A).survivor.priority == 3


def test_a_visit_in_vain_does_not_undo_a_rescue_that_is_heard_of_later(posts):
    base, r1, r2, _ = posts
    see(r1, 10, (9, 6))
    r2.hear(r1)
    r1.help(A, started=20)
    r2.help(A, started=90, result=Result.NOBODY)
    base.hear(r2, r1)
    assert base.person(A).rescue
    assert not base.person(A).dismissed


def raise_on(monkeypatch, radio, kind):
    """Returns the events on which the mission at that radio has raised."""
    handle, raised = Mission.handle, []

    def faulty(mission, event, now):
        if isinstance(event, kind) and mission.situation.exchange.radio == radio:
            raised.append(event)
            raise RuntimeError("a bug")
        return handle(mission, event, now)

    monkeypatch.setattr(Mission, "handle", faulty)
    return raised


@pytest.mark.sets_aside
@pytest.mark.parametrize("faulty", ["r1", "r2"])
def test_a_find_that_raises_is_still_passed_on(posts, monkeypatch, faulty):
    base, r1, r2, _ = posts
    raise_on(monkeypatch, faulty, Sighting)
    see(r1, 10, (9, 6))
    see(r1, 10.1, (9.1, 6))
    r2.hear(r1)
    base.hear(r2)
    assert r2.ledger.digest == r1.ledger.digest
    assert [person.position for person in base.people] == [(9, 6)]
    assert not base.runner.mission.alert


@pytest.mark.sets_aside
def test_a_record_that_has_waited_and_raises_is_tried_once_and_alone(posts, monkeypatch):
    base, r1, r2, _ = posts
    see(r1, 10, (9, 6))
    r2.hear(r1)
    r2.help(A, started=40)
    raised = raise_on(monkeypatch, BASE, Outcome)
    base.take(*(record for record in r2.ledger if record.source.radio == "r2"))
    base.hear(r1)
    base.take(Tick())
    assert len(raised) == 1
    assert base.person(A).waiting
    assert "news from r2" in base.runner.mission.alert


def test_a_snapshot_does_not_copy_hours_of_records(posts):
    ledger = posts[1].ledger
    for second in range(5000):
        ledger.write("r1", "1", Looks("r1", ((second, 1.0, 2.0),)))
    snapshot = Snapshot.of(ledger)
    assert len(snapshot.pickled) < 2000
    assert list(snapshot.restore()) == list(ledger)
