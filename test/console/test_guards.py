"""What the console refuses, and that a refusal changes nothing."""

import http.client
import socket
import ssl
import time

import pytest
from serving import place, until, valley
from support import EXAMPLES, run, written

pytest.importorskip("aiohttp", reason="needs the console extra")

from rescue_planner.console.server.app import ROUTES
from rescue_planner.console.server.routes import access, setup
from rescue_planner.console.server.routes import operator as operator_routes
from rescue_planner.console.setup import uploads
from rescue_planner.formats.io.files import LARGEST_TEXT

EXAMPLE_PATHS = {"/{": "/console.js", "/layers": "/layers/belief/0.png", "/tiles": "/tiles/1/1/1"}
PAUSE = {"verb": "pause"}
HANDSHAKE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}


def path_of(route):
    examples = (path for start, path in EXAMPLE_PATHS.items() if route.path.startswith(start))
    return next(examples, route.path)


def handshake(client, **headers):
    connection = http.client.HTTPConnection("127.0.0.1", client.port)
    connection.request("GET", f"/link/{client.token}/api/feed", headers=HANDSHAKE | headers)
    status = connection.getresponse().status
    connection.close()
    return status


def test_every_address_needs_a_token(start):
    operator = start(valley())
    for route in ROUTES:
        for prefix, header in (("", None), ("", "Bearer wrong"), ("/link/wr%C3%B6ng", None)):
            status, _ = operator.send(
                prefix + path_of(route), None, route.method, Authorization=header
            )
            assert status == 401, route
    assert b"<title>" in operator.send(f"/link/{operator.token}", Authorization=None)[1]
    assert operator.send("/nothing", Authorization=None)[0] == 401
    assert operator.send(f"/link/{operator.token}/api/mission", Authorization=None)[0] == 200


def test_a_teams_token_reaches_only_that_teams_work(start):
    operator = start(valley())
    alpha, bravo = operator.team("alpha"), operator.team("bravo")
    for route in (*operator_routes.routes, *access.routes, *setup.routes):
        assert alpha.send(route.path, None, route.method)[0] == 403, route
    operator.ok("/api/survivors", {"id": "ana", "position": [1590, 200]})
    theirs = until(lambda: [t["id"] for t in bravo.tasks() if t["subject"] == "ana"])[0]
    refused = [
        alpha.send("/layers/belief/0.png"),
        alpha.send("/api/assignment?team=bravo"),
        alpha.send("/api/reports", {"team": "bravo", "kind": "help"}),
        alpha.send("/api/reports", {"kind": "done", "task": theirs}),
        alpha.send("/api/positions", {"team": "bravo", "positions": [{"position": place(0, 0)}]}),
    ]
    assert [status for status, _ in refused] == [403] * 5
    assert "bravo" not in str(alpha.ok("/api/assignment"))
    assert operator.listed("survivors")["ana"]["state"] == "unconfirmed"
    assert operator.listed("agents")["bravo"]["trouble"] == ""


def test_other_sites_cannot_drive_it_even_with_the_token(start):
    operator = start(valley())
    for origin in ("http://elsewhere.example", "null", f"http://127.0.0.1:{operator.port + 1}"):
        assert operator.send("/api/orders", PAUSE, Origin=origin)[0] == 403
        assert handshake(operator, Origin=origin) == 403
    assert operator.send("/api/mission", Sec_Fetch_Site="cross-site")[0] == 403
    assert operator.ok("/api/mission")["state"] == "running"
    assert "frame-ancestors 'none'" in operator.headers["Content-Security-Policy"]
    assert handshake(operator, Origin=operator.address) == 101
    assert operator.send("/", Sec_Fetch_Site="cross-site", Sec_Fetch_Dest="document")[0] == 200
    assert operator.send("/api/orders", PAUSE, Origin=operator.address)[0] == 200


def test_an_oversized_upload_is_refused_and_not_kept(start, tmp_path, monkeypatch):
    operator = start()
    path = "/api/setup/files?name=big.geojson"
    status, answer = operator.send(path, b"{}", "PUT", Content_Length=str(LARGEST_TEXT + 1))
    assert (status, answer["error"]) == (413, "big.geojson: larger than 64 MiB")
    monkeypatch.setattr(uploads, "LARGEST_TEXT", 1000)
    of_unstated_length = iter([b" " * 600] * 2)
    assert operator.send(path, of_unstated_length, "PUT")[0] == 413
    assert list((tmp_path / "files").iterdir()) == []


def test_nothing_that_is_sent_can_name_a_path_on_the_server(start, tmp_path):
    operator = start()
    segments = EXAMPLES / "field" / "segments.geojson"
    for name in ("../a.geojson", f"{tmp_path}/a.geojson", "..%5Ca.geojson", "scenario.yaml", ""):
        assert (
            operator.send(f"/api/setup/files?name={name}", segments.read_bytes(), "PUT")[0] == 400
        )
    assert list(tmp_path.rglob("*.geojson")) == []
    status, answer = operator.send("/api/setup/files?name=a.geojson", b"{", "PUT")
    assert status == 400 and answer["error"].startswith("a.geojson: line 1")
    form = {
        "last_known_position": "46.5, 10.5",
        "seen_at": time.time(),
        "hours": 1,
        "person": "hiker",
    }
    layer = {"file": str(segments), "role": "water"}
    for part in ({"layers": [layer]}, {"elevation": str(segments)}):
        status, answer = operator.send("/api/setup/plan", form | part)
        assert status == 400 and "unknown uploaded file" in answer["error"]


@pytest.mark.parametrize(
    ("path", "body", "status", "cause"),
    [
        ("survivors", b"{", 400, "not JSON"),
        ("survivors", [], 400, "expected a mapping"),
        ("survivors", {"id": "a"}, 400, "'position' is missing"),
        ("survivors", {"position": {"file": "scenario.json"}}, 400, "unknown key 'file'"),
        ("survivors", b'{"position": [NaN, 0]}', 400, "expected a number"),
        ("survivors", {"position": [0, 0], "prioriti": 1}, 400, "did you mean 'priority'"),
        ("survivors", {"position": "10.5, 46.5"}, 400, "are the two swapped"),
        ("clues", {"position": [0, 0], "note": "x" * 2001}, 400, "at most 2,000"),
        ("areas", {"outline": [[0, 0], [9, 9], [9, 0], [0, 9]]}, 400, "not cross itself"),
        ("orders", {"verb": "paws"}, 400, "unknown verb"),
        ("orders", {"verb": "resume"}, 409, "the mission is running"),
        ("reports", {"team": "zulu", "kind": "help"}, 400, "unknown agent"),
    ],
)
def test_bad_input_gets_its_cause(start, path, body, status, cause):
    answer = start(valley()).send(f"/api/{path}", body)
    assert answer[0] == status and cause in answer[1]["error"]


def test_a_page_that_never_reads_holds_up_nothing(start):
    operator = start(valley(), autostart=False)
    with socket.socket() as stuck:
        stuck.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
        stuck.connect(("127.0.0.1", operator.port))
        headers = "".join(f"{name}: {value}\r\n" for name, value in HANDSHAKE.items())
        stuck.sendall(
            f"GET /link/{operator.token}/api/feed HTTP/1.1\r\nHost: a\r\n{headers}\r\n".encode()
        )
        assert b" 101 " in stuck.recv(20)
        operator.ok("/api/orders", {"verb": "start"})
        assert operator.team("alpha").tasks()


def test_it_serves_https_with_a_given_certificate(start, tmp_path):
    authority = pytest.importorskip("trustme").CA()
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(
        tmp_path / "a.pem"
    )
    trusting = ssl.create_default_context()
    authority.configure_trust(trusting)
    operator = start(valley(), certificate=str(tmp_path / "a.pem"), tls=trusting)
    phones = operator.ok("/api/phones")
    assert phones["teams"][0]["link"].startswith("https://127.0.0.1:")
    assert phones["teams"][0]["tracker"].startswith("https://127.0.0.1:")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--token", "short"], "at least 12 characters"),
        (["--token", "two words"], "no spaces"),
        (["--certificate", "scenario.json"], "expected a PEM certificate"),
        (["--tiles", "scenario.json"], "not an MBTiles file"),
        (["--tiles", "https://127.0.0.1/a.png"], "{z}/{x}/{y}"),
        (["--tak", "127.0.0.1:8087"], "expected tcp://"),
        (["--speed", "2"], "--speed needs --simulate"),
    ],
)
def test_bad_options_start_no_mission(tmp_path, monkeypatch, capsys, options, cause):
    monkeypatch.chdir(tmp_path)
    assert run("serve", written(tmp_path, valley()), "--port", 0, *options) == 2
    assert cause in capsys.readouterr().err
    assert list(tmp_path.glob("*.jsonl")) == []
