"""What tracker apps and TAK devices send besides good positions: SOS, heartbeats, poor fixes."""

import time
from urllib.parse import urlencode

import pytest
from serving import TakServer, place, until, valley

pytest.importorskip("aiohttp", reason="needs the console extra")


def calls(operator):
    return [alert for alert in operator.ok("/api/mission")["alerts"] if alert["urgent"]]


def acknowledge(operator):
    (call,) = calls(operator)
    assert "alpha needs help" in call["text"]
    operator.ok(f"/{call['choices'][0]['address']}", call["choices"][0]["body"])


def test_an_sos_gets_through_in_every_form_and_counts_once(start):
    operator = start(valley())
    tracker = operator.tracker("alpha")
    coords = {"latitude": place(9, 9)["lat"], "longitude": place(9, 9)["lon"]}
    stamped = "/osmand?" + urlencode({**place(9, 9), "alarm": "sos", "timestamp": time.time()})
    for path, body in (
        (stamped, None),
        ("/osmand?alarm=sos", None),
        ("/osmand?alarm=SOS&lat=north&lon=1&timestamp=soon", None),
        ("/osmand?" + urlencode({**place(9, 9), "alarm": "sos", "accuracy": 3000}), None),
        ("/osmand", {"location": {"coords": coords, "extras": {"alarm": "sos"}}}),
    ):
        tracker.ok(path, body)
        acknowledge(operator)
    tracker.ok(stamped)
    assert calls(operator) == []


def test_a_heartbeat_or_a_poor_fix_counts_as_word_from_the_team_and_moves_nobody(start):
    operator = start(valley())
    tracker = operator.tracker("alpha")
    tracker.ok("/osmand?batt=70")
    alpha = operator.listed("agents")["alpha"]
    assert (alpha["certainty"], alpha["battery"]) == ("assumed", 0.7)
    assert alpha["heard_at"] is not None
    tracker.ok("/osmand", {"location": {"event": "heartbeat"}})
    tracker.ok("/osmand?" + urlencode(place(100, 50) | {"hdop": 5}))
    for poor in ({"hdop": 1800}, {"accuracy": -1}, {"accuracy": 5, "hdop": 1800}):
        tracker.ok("/osmand?" + urlencode(place(900, 50) | poor))
    assert operator.listed("agents")["alpha"]["position"] == [100, 50]


def test_the_emergency_of_a_tak_device_is_an_alert_paired_or_not(start):
    emergency = (
        '<event uid="phone-9-1-1" type="b-a-o-tbl" time="2099-01-01T00:00:00Z">'
        '<point lat="{lat}" lon="{lon}"/><detail><link uid="phone" relation="p-p"/>'
        '<contact callsign="alpha-Alert"/></detail></event>'
    ).format(**place(9, 9))
    server = TakServer()
    operator = start(valley(), tak=server.address)
    server.accept()
    with server.socket, server.client:
        server.client.sendall(emergency.encode())
        assert "not paired" in until(lambda: calls(operator))[0]["text"]
        operator.ok("/api/tak/pair", {"team": "alpha", "device": "phone"})
        server.client.sendall(emergency.encode())
        until(lambda: "alpha needs help" in str(calls(operator)))
