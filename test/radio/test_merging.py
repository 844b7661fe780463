"""Neither the ledger nor the people depend on the order in which records come, or how often."""

import pytest
from bunker import bunker_in, robot
from hypothesis import given
from hypothesis import strategies as st
from stations import Post

from rescue_planner.mission.radio.ledger import Ledger
from rescue_planner.model.events import Intent, Looks, Order, Sighting, Tick, Verb
from rescue_planner.model.radio import BASE

RADIOS = BASE, "r1", "r2", "r3"
PEOPLE = (2.0, 6.0), (4.5, 6.0), (9.0, 2.0)
TWIN = 9.6, 2.0
"""Lies so near the last that only a frame with both tells them apart."""
DETAILS = {}, {"priority": 3.0}, {"needs": frozenset({"medic"})}, {"deadline": 900.0}

radios = st.integers(0, len(RADIOS) - 1)


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    agents = [robot(name, [number + 1, 2]) for number, name in enumerate(RADIOS[1:])]
    return bunker_in(tmp_path_factory.mktemp("bunker"), 2, agents=agents)


def scramble(ledgers, digest, take, random):
    """Offers records at random, also old ones and early ones, until nothing is missing."""
    while lacking := [
        (ledger, source)
        for ledger in ledgers
        for source, count in ledger.digest.items()
        if digest().get(source, 0) < count
    ]:
        ledger, source = random.choice(lacking)
        count = max(digest().get(source, 0) + random.choice((0, 0, 0, -2, 1)), 0)
        for record in list(ledger.since(source, count))[: random.randint(1, 2)]:
            take(record)


def contents(ledger):
    return ledger.digest, sorted(ledger, key=lambda record: (record.source, record.number))


@given(
    st.lists(st.tuples(radios, radios, st.integers(0, 5), st.floats(0, 1e4))),
    st.randoms(use_true_random=True),
)
def test_ledgers_that_have_heard_all_are_equal(steps, random):
    ledgers, runs = [Ledger() for _ in RADIOS], [0] * len(RADIOS)
    past = []
    for one, other, action, clock in steps:
        ledger, writer = ledgers[one], (RADIOS[one], str(runs[one]))
        if action == 0:
            ledger.write(*writer, Intent(clock, RADIOS[other], "", ()))
        elif action == 1:
            ledger.write(*writer, Looks(RADIOS[one], ((clock, 0.0, 0.0),)))
        elif action == 2:
            ledger.write(*writer, Sighting(clock, (other, 0.0)))
        elif action == 3:
            scramble([ledgers[other]], lambda ledger=ledger: ledger.digest, ledger.merge, random)
        else:
            runs[one] += 1
            if action == 5:  # Its journal is lost.
                past.append(ledger)
                ledgers[one] = Ledger()

    everyone = [*ledgers, *past, Ledger()]
    for ledger in everyone:
        scramble(everyone, lambda ledger=ledger: ledger.digest, ledger.merge, random)
    assert all(contents(ledger) == contents(everyone[0]) for ledger in everyone)


def people_at(post, names):
    """Each person by all their names, with what must be the same everywhere."""
    people = {}
    for name in names:
        people.setdefault(post.person(name), set()).add(name)
    assert set(people) == set(post.people)
    return {frozenset(names): facts_of(case) for case, names in people.items()}


def facts_of(case):
    if case.dismissed or case.rescue:  # What is said of them afterwards changes nothing.
        return case.dismissed, case.rescue and (case.rescue.agent, case.rescue.time)
    return case.survivor.priority, case.survivor.needs, case.survivor.deadline


steps = st.tuples(
    st.sampled_from(("see", "see", "see", "help", "hear", "restart", "dismiss", "judge")),
    st.integers(1, len(RADIOS) - 1),
    st.integers(0, len(PEOPLE) - 1),
    st.integers(0, len(DETAILS) - 1),
)


@given(
    st.lists(steps, min_size=6, max_size=20),
    st.lists(st.floats(0, 500), min_size=4, max_size=4),
    st.randoms(use_true_random=True),
)
def test_all_missions_come_to_the_same_people(scenario, steps, skews, random):
    posts = [Post(scenario, radio) for radio in RADIOS]
    base, seen, helped, is_judged = posts[0], set(), {}, False

    def hear(post, others):
        scramble([each.ledger for each in others], lambda: post.ledger.digest, post.take, random)

    for time, (action, one, whom, number) in enumerate(steps):
        post, now, place = posts[one], 10.0 * time + skews[one], PEOPLE[whom]
        post.take(Tick(), at=now)
        if action == "see":
            x, y = (random.uniform(-0.1, 0.1) for _ in "xy")
            frame = (place, TWIN) if place == PEOPLE[-1] else (place,)
            name = "alice" if (whom, number) == (0, 1) else ""
            for each in frame:
                post.take(
                    Sighting(
                        now, (each[0] + x, each[1] + y), name, by=post.radio, **DETAILS[number]
                    )
                )
            seen.update(frame)
        elif action == "hear":
            hear(post, [posts[number]])
        elif action == "restart":
            posts[number].restart()
        elif action == "judge":
            hear(base, [post])
            if names := [case.survivor.id for case in base.people]:
                verb = Verb.MERGE if number % 2 else Verb.SPLIT
                order = Order(verb, random.choice(names), other=random.choice(names))
                is_judged |= not base.take(order)
        elif action == "dismiss":
            hear(base, [post])
            if case := nearest(base, place):
                base.take(Order(Verb.DISMISS, case.survivor.id))
        elif (case := nearest(post, place)) and case.waiting:
            post.help(case.survivor.id, started=now + one / 10)
            helped.setdefault(place, []).append(now + one / 10)

    for post in posts:
        post.take(Tick(), Tick(), at=2000)
    posts.append(Post(scenario, "r1", run="with no journal"))
    for post in posts:
        hear(post, posts)
    sightings = (record.event for record in base.ledger if isinstance(record.event, Sighting))
    names = {name for each in sightings for name in (*each.names, each.id) if name}
    for post in posts:
        assert contents(post.ledger) == contents(base.ledger)
        assert people_at(post, names).keys() == people_at(base, names).keys()
    if is_judged:  # The operator has said something untrue, and a split has parted what was known.
        return
    assert all(people_at(post, names) == people_at(base, names) for post in posts)
    assert len(base.people) == len(seen)
    assert {place: nearest(base, place).rescue.time for place in helped} == {
        place: min(times) for place, times in helped.items()
    }


def nearest(post, place):
    near = (case for case in post.people if abs(case.position[0] - place[0]) < 0.25)
    return next(near, None)
