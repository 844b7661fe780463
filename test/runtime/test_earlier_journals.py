"""A journal from before today's limits and rules opens whole, and means what it meant."""

import json
from dataclasses import replace
from random import Random

import pytest
from mission.test_mission import PEOPLE, WEST, surveying
from support import rescue_scenario

from rescue_planner.formats.records import encode
from rescue_planner.mission.settings import Settings
from rescue_planner.model.checks import LARGEST_WEIGHT, LONGEST_TIME
from rescue_planner.model.events import Order, Restart, Sighting, Verb
from rescue_planner.runtime.entries import Entry
from rescue_planner.runtime.journal import VERSION, Header
from rescue_planner.runtime.replay import replay
from rescue_planner.views.missions import people_of

FIND = Sighting(1.0, (50.0, 0.0), by="team", note="an adult")
HELPED = Order(Verb.COMPLETE, "person-1")
UPGRADE = Restart(version=VERSION)


@pytest.fixture
def opened(tmp_path):
    def replayed(*events, scenario=None, version=1, edit=str):
        scenario = scenario or surveying().mission.situation.scenario
        header = Header("old", scenario, Settings(), None if version == 1 else False, version)
        entries = (Entry(float(at), event, 1.7e9) for at, event in enumerate(events, 1))
        lines = [{"version": version, "kind": "journal", **encode(header)}, *map(encode, entries)]
        path = tmp_path / "journal.jsonl"
        path.write_text(edit("".join(json.dumps(line) + "\n" for line in lines)))
        mission = replay(path).mission
        assert not mission.alerts
        return mission

    return replayed


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("later", [(), (UPGRADE,)])
def test_a_search_that_complete_has_ended_stays_ended(opened, version, later):
    mission = opened(FIND, HELPED, *later, version=version)
    (person,) = people_of(mission)
    assert person.ended_search and not mission.phases["team_search"].bids()


@pytest.mark.parametrize(
    "events", [(FIND, HELPED, Order(Verb.FAIL, "person-1")), (UPGRADE, FIND, HELPED)]
)
def test_it_goes_on_if_that_was_taken_back_or_came_after_the_upgrade(opened, events):
    situation = opened(*events, UPGRADE).situation
    assert situation.is_real and not situation.cases.has_confirmed_find


def test_a_second_report_at_one_spot_shifts_no_later_id(opened):
    child, far = replace(FIND, at=2.0, note="a child"), replace(FIND, position=(900.0, 0.0))
    cases = opened(FIND, child, far, Order(Verb.DISMISS, "person-2")).situation.cases
    assert [(c.position, c.dismissed) for c in cases] == [((50, 0), False), ((900, 0), True)]


def test_the_finds_that_a_cameras_noise_made_keep_their_ids(opened):
    rng, hall = Random(1), rescue_scenario((WEST,), ())
    frames = [Sighting(at, (rng.gauss(9, 0.4), rng.gauss(1, 0.4))) for at in range(150)]
    assert len(people_of(opened(*frames, scenario=hall, version=VERSION))) == 1
    assert len(people_of(opened(*frames, scenario=hall))) > 1


def test_a_value_beyond_a_limit_is_read_as_that_limit(opened):
    listed = replace(PEOPLE[0], priority=12345.0, demand=54321, available_from=12345.0)
    hall = rescue_scenario((replace(WEST, swap_time=12345.0),), (listed,))
    mission = opened(
        Sighting(1.0, (9.0, 1.0), "found", priority=12345.0, available_from=12345.0),
        scenario=hall,
        edit=lambda text: text.replace("12345.0", "3.4e38").replace("54321", "10000000000"),
    )
    people = [case.survivor for case in mission.situation.cases]
    assert [(p.priority, p.available_from) for p in people] == [(LARGEST_WEIGHT, LONGEST_TIME)] * 2
    assert people[0].demand == LARGEST_WEIGHT and type(people[0].demand) is int
