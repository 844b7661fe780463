"""Repeats and noise never crowd out a person, on a robot or in the mission."""

from random import Random

import pytest
from mission.test_mission import WEST, Desk
from onboard.test_executor import following
from support import rescue_scenario

from rescue_planner import InputError
from rescue_planner.mission.inbox import Inbox
from rescue_planner.model.events import ClueFound, Order, Result, Sighting, Verb
from rescue_planner.views.missions import scene_now

THREE = ((5.0, 0.0), (5.0, 3.0), (8.0, 3.0))


def delivered(executor):
    """What a mission makes of the outbox, once the link is back."""
    desk, inbox = Desk(rescue_scenario((WEST,), ()), autostart=False), Inbox("m")
    while executor.memory.news:
        events, receipt = inbox.unpack(executor.status(0, (0.0, 0.0)))
        for event in events:
            desk.tell(event)
        executor.take_receipt(receipt, 0)
    return list(desk.cases)


def test_three_people_at_30_hz_leave_room_for_the_next_two():
    executor, random = following(), Random(1)
    for frame in range(30 * 60):
        for x, y in THREE:
            executor.post(Sighting(frame / 30, (random.gauss(x, 0.1), random.gauss(y, 0.1))))
    executor.post(Sighting(61, (20.0, 0.0)))
    executor.post(Sighting(62, (30.0, 0.0)))
    assert len(executor.memory.news) < 50 and len(delivered(executor)) == 5


@pytest.mark.parametrize("order", [1, -1])
def test_merging_keeps_the_frame_that_shows_a_second_person_beside_the_first(order):
    executor = following()
    executor.post(Sighting(0, (5.0, 0.0)))
    for frame in range(1, 100):
        for position in [(5.0, 0.0), (5.5, 0.0)][::order]:
            executor.post(Sighting(frame, position))
    assert len(executor.memory.news) == 3 and len(delivered(executor)) == 2


def test_of_a_named_person_the_latest_word_is_kept_and_no_detail_lost():
    executor = following()
    for step in range(500):
        priority = 7 if step == 100 else None
        executor.post(Sighting(step, (step % 2 * 3.0, 0.0), "ana", priority=priority))
    assert len(executor.memory.news) < 60
    (ana,) = delivered(executor)
    assert (ana.survivor.position, ana.survivor.priority) == ((3.0, 0.0), 7)


def test_a_clue_that_is_seen_again_is_kept_once():
    executor = following()
    for frame in range(100):
        executor.post(ClueFound(frame / 30, (5.0, 0.0)))
    assert len(executor.memory.news) == 1


def test_a_full_outbox_drops_noise_and_says_so(monkeypatch):
    monkeypatch.setattr("rescue_planner.onboard.outbox.MOST_KEPT", 100)
    executor = following()
    noise = [Sighting(n, (3.0 * n, 50.0)) for n in range(300)]
    people = [Sighting(60, (1.0, 0.0), "ana"), *(Sighting(n, (9.0, 0.0)) for n in (61, 62))]
    refusals = []
    for sighting in (*noise[:60], *people, *noise[60:]):
        try:
            executor.post(sighting)
        except InputError as error:
            refusals.append(str(error))
    news = executor.memory.news
    assert "the least credible are dropped" in refusals[0] and news[-1] == noise[-1]
    assert len(news) <= 100 and set(people[:2]) < set(news) and list(news[:50]) == noise[:50]


def flooded():
    desk = Desk(rescue_scenario((WEST,), ()), most_survivors=3)
    for number in range(6):
        desk.tell(Sighting(number, (10.0 + 3 * number, 9.0)))
    return desk


def test_a_named_person_and_one_seen_again_take_the_places_of_noise():
    desk = flooded()
    desk.tell(Sighting(7, (2.0, 0.0), "ana", priority=10))
    assert "ana" in desk.stops("west")
    for at in (8, 9):
        desk.tell(Sighting(at, (4.0, 0.0)))
    assert sorted(desk.stops("west")) == ["ana", "person-1", "person-8"]
    assert scene_now(desk.mission).headline.endswith("wait for room: 5")


def test_whoever_waited_for_room_is_visited_in_the_end():
    desk = flooded()
    desk.tell(Order(Verb.DISMISS, "person-1"))
    for result in (Result.DONE, Result.NOBODY, Result.DONE, Result.DONE, Result.DONE):
        desk.finish("west", result)
    assert [case.waiting for case in desk.cases] == [False] * 6


def test_the_operator_can_call_up_a_find_that_waits_for_room():
    desk = flooded()
    desk.tell(Order(Verb.CONFIRM, "person-6"))
    assert "person-6" in desk.stops("west")
