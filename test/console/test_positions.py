"""Positions and reports from the field: tracker apps, late reports, and TAK."""

import time
from pathlib import Path
from urllib.parse import urlencode
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st
from serving import MARKUP, ORIGIN, TakServer, place, until, valley

pytest.importorskip("aiohttp", reason="needs the console extra")

from rescue_planner.console.pages.feed import changes_between
from rescue_planner.console.trackers import cot, osmand

NOON = 1767268800.0
"""2026-01-01 12:00 UTC"""


def an_hour_in():
    incident = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(time.time() - 3600))
    return valley() | {"incident_time": incident}


@pytest.mark.parametrize(
    "stamp",
    [
        "1767268800",
        "1767268800000",
        "2026-01-01T12:00:00Z",
        "2026-01-01T12:00:00.0Z",
        "2026-01-01T13:00:00+01:00",
        "2026-01-01T13:00:00 01:00",
        "2026-01-01 12:00:00",
    ],
)
def test_every_form_of_timestamp_is_read(stamp):
    reading = osmand.read_form(
        {"deviceid": "a", "location": "1,2", "timestamp": stamp, "hdop": "x"}
    )
    assert (reading.device, reading.place.lon, reading.time) == ("a", 2, NOON)


def test_a_tracker_without_a_fix_says_nothing():
    assert osmand.read_form({"lat": "0", "lon": "0"}) is None
    assert osmand.read_form({"lat": "1", "lon": "2", "valid": "false"}) is None


def test_trackers_move_their_team_in_each_form_and_by_the_time_of_the_fix(start):
    operator = start(an_hour_in())
    alpha = operator.team("alpha")

    def seen():
        agent = operator.listed("agents")["alpha"]
        return agent["position"], agent["battery"]

    now = int(time.time())
    alpha.ok(
        "/osmand?" + urlencode({"id": "bravo", **place(100, 50), "timestamp": now - 30, "batt": 77})
    )
    assert seen() == ([100, 50], 0.77)
    operator.ok(
        "/osmand", urlencode({"id": "alpha", **place(110, 50), "timestamp": now - 20}).encode()
    )
    assert seen()[0] == [110, 50]
    coords = {"latitude": place(120, 50)["lat"], "longitude": place(120, 50)["lon"], "accuracy": 8}
    alpha.ok(
        "/osmand", {"device_id": "7", "location": {"coords": coords, "battery": {"level": 0.5}}}
    )
    assert seen() == ([120, 50], 0.5)
    for useless in ({"timestamp": now - 60}, {"accuracy": 900}, {"lat": 10}, {"timestamp": 5}):
        alpha.ok("/osmand?" + urlencode(place(300, 300) | useless))
    assert seen() == ([120, 50], 0.5)
    assert operator.send("/osmand?" + urlencode({"id": "zulu", **place(0, 0)}))[0] == 400


def test_a_report_counts_once_and_keys_belong_to_their_team(start):
    operator = start(valley())
    alpha, bravo = operator.team("alpha"), operator.team("bravo")
    for team, x in ((alpha, 100), (alpha, 200), (bravo, 300)):
        team.ok("/api/reports", {"key": "same", "kind": "found", "position": [x, 0]})
    assert [p["position"] for p in operator.listed("survivors").values()] == [[100, 0], [300, 0]]


def test_a_report_that_cannot_be_stored_is_not_acknowledged(start):
    operator = start(valley())
    alpha = operator.team("alpha")
    live = operator.session.live
    disk = live.journal._file
    report = {"key": "1", "kind": "clue", "position": [9, 9], "note": "a glove"}
    with Path("/dev/full").open("wb", buffering=0) as full:
        live.submit(lambda: setattr(live.journal, "_file", full)).result()
        assert alpha.send("/api/reports", report)[0] == 503
        assert "Nothing is being stored" in operator.ok("/api/mission")["alerts"][0]["text"]
        live.submit(lambda: setattr(live.journal, "_file", disk)).result()
    until(lambda: alpha.send("/api/reports", report)[0] == 200)
    assert live.journal.path.read_text().count("a glove") == 1


def test_tak_hears_of_agents_assignments_and_finds_and_moves_teams(start):
    server = TakServer()
    operator = start(valley(), tak=server.address)
    server.accept()
    assert server.wait_for("agent.alpha").get("type") == "a-f-G"
    corners = [link.get("point") for link in server.wait_for("task.alpha").iter("link")]
    assert len(corners) == 5 and "46.5,10.5" in corners
    operator.ok("/api/survivors", {"id": MARKUP, "position": [700, 100]})
    find = server.wait_for(f"person.{MARKUP}")
    assert find.find("detail/contact").get("callsign") == f"{MARKUP} (unconfirmed)"
    assert float(find.find("point").get("lon")) == place(700, 100)["lon"]
    operator.ok("/api/orders", {"verb": "dismiss", "survivor": MARKUP})
    assert server.wait_for(f"person.{MARKUP}.removal").get("type") == "t-x-d-d"

    server.client.close()
    server.accept()
    server.client.sendall(b"<event <broken></event>")
    server.relay("phone", "BRAVO", 800, 90)
    until(lambda: operator.send("/api/tak/pair", {"team": "bravo", "device": "phone"})[0] == 200)
    server.relay("phone", "BRAVO", 900, 90)
    until(lambda: operator.listed("agents")["bravo"]["position"] == [900, 90])
    assert operator.listed("agents")["bravo"]["battery"] == 0.4
    server.client.close()
    server.socket.close()
    until(lambda: "No link to the TAK server" in str(operator.ok("/api/mission")["alerts"]))


@given(st.text("a<>&'\"]\0\x1b\n\ufffe\N{GRINNING FACE}"))
def test_any_name_makes_an_event_that_parses_and_is_not_taken_back(name):
    event = cot.event_of(cot.CotEvent(name, cot.GROUND, name, [ORIGIN], "#000000", name), NOON, 60)
    parsed = ElementTree.fromstring(event)
    assert [element.tag for element in parsed.iter()] == [
        "event",
        "point",
        "detail",
        "contact",
        "remarks",
    ]
    assert parsed.get("stale") == "2026-01-01T12:01:00.000Z"
    assert list(cot.contacts_in(event)) == []


KEYS = st.sampled_from("abc")
TABLES = st.dictionaries(
    KEYS, st.dictionaries(KEYS, st.dictionaries(KEYS, st.integers(0, 1), min_size=1))
)


@given(TABLES, TABLES)
def test_the_changes_turn_any_tables_into_any_others(old, new):
    changes = changes_between(old, new)
    for name in "abc":
        merged = old.get(name, {}) | changes.get(name, {})
        assert {key: record for key, record in merged.items() if record} == new.get(name, {})
    assert changes_between(new, new) == {}
