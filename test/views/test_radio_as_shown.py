"""A mission with a radio in the console, in pictures, on the report page and in `check`."""

import json
from dataclasses import replace

import numpy as np
import pytest
from bunker import RADIO, bunker_file, bunker_in, hidden, robot
from storeys import connector, floor_file
from support import written

pytest.importorskip("aiohttp", reason="needs the console extra")

from rescue_planner import read_scenario
from rescue_planner.cli.main import main
from rescue_planner.console.pages.alerts import alerts_of
from rescue_planner.console.pages.details import card_of
from rescue_planner.console.pages.locating import located
from rescue_planner.console.pages.overview import overview_of
from rescue_planner.console.pages.pictures import Pictures
from rescue_planner.console.pages.radio import radio_of
from rescue_planner.console.pages.view import view_of, view_of_session
from rescue_planner.console.sessions.session import PlaybackSession
from rescue_planner.mission.relays.network import Relay
from rescue_planner.mission.settings import Settings
from rescue_planner.model.checks import InputError
from rescue_planner.model.events import Order, RelayStatus, Verb
from rescue_planner.model.scene import Role
from rescue_planner.plots.page import page_of
from rescue_planner.runtime.journal import Journal
from rescue_planner.simulation.run import Simulation
from rescue_planner.views.missions import stretches_of
from rescue_planner.views.network import network_in_turn
from rescue_planner.views.record import record_of


def view(simulation):
    return view_of(simulation.runner.history)


def alerts(simulation):
    return alerts_of(view(simulation), ())


def facts(simulation):
    return " ".join(card_of(view(simulation), "agents", "r1")["facts"])


@pytest.fixture
def gone(tmp_path):
    """A lone robot has been out of range for a few seconds."""
    rescue = {"service_time": 2, "reach": 0.8, "survivors": [hidden("ana", [22, 4], deadline=90)]}
    radio = RADIO | {"longest_silence": 120}
    scenario = bunker_in(tmp_path, agents=[robot("r1", [2, 2])], radio=radio, rescue=rescue)
    journal = Journal(tmp_path / "base.jsonl", durable=False)
    simulation = Simulation(scenario, Settings(time_limit=0.02), journal=journal)
    simulation.link.journals = tmp_path
    situation = simulation.runner.mission.situation
    while situation.now - situation.members["r1"].heard_at < 6:
        assert situation.now < 200
        simulation.run(simulation.world.now + 1)
    yield simulation
    simulation.close()


def test_a_planned_silence_is_no_alarm_but_an_order_that_waits_is_shown(gone):
    assert not alerts(gone)
    assert "Out of range as planned, and due back by" in facts(gone)
    assert "Last known at" in facts(gone)
    (expected,) = view(gone).scene.with_role(Role.EXPECTED)
    assert expected.rings[0][0] == view(gone).crews["r1"].touch.expected
    assert not view(gone).scene.with_role(Role.LINK)

    gone.runner.take(Order(Verb.HOLD, agent="r1"))
    assert list(alerts(gone)) == ["Not yet received by r1: “hold r1”."]
    assert "Has not received “hold r1”" in facts(gone)
    gone.run(600)
    assert not alerts(gone)
    assert [link.label for link in view(gone).scene.with_role(Role.LINK)] == ["r1 to the base"]


def test_an_overdue_robot_raises_an_alert_until_that_is_acknowledged(gone):
    gone.world.robots["r1"].broken = True
    while not alerts(gone):
        assert gone.world.now < 400
        gone.run(gone.world.now + 20)
    ((text, alert),) = alerts(gone).items()
    assert text.startswith("r1 is overdue") and alert["urgent"]
    assert [choice["label"] for choice in alert["choices"]] == ["Acknowledge"]
    gone.runner.take(Order(Verb.ACKNOWLEDGE, agent="r1"))
    assert not any(each["urgent"] for each in alerts(gone).values())
    assert "Out of range, and was due by" in facts(gone)


def test_both_journals_play_back_and_late_news_keeps_its_time(gone, tmp_path):
    gone.run(600)
    for name, headline in (("base", "searched"), ("r1.0", "as far as r1 knows")):
        session = PlaybackSession(tmp_path / f"{name}.jsonl")
        for share in (0.3, 1.0):
            session.playback.seek(share * session.playback.span[1])
            tables = overview_of(view_of_session(session), Pictures(), {}, ())
            assert json.dumps(tables, allow_nan=False)
        assert headline in tables["mission"]["summary"]["headline"]
        (find,) = (line for line in tables["timeline"].values() if "a find" in line["text"])
        assert ("(received at" in find["text"]) == (name == "base")
    assert "<th>Reported</th>" in page_of(record_of(gone.runner.history, True), str, ())


def test_a_track_is_not_drawn_across_a_silence(gone):
    scene = gone.runner.history.scene()
    track = np.array([(0, 2, 2), (1, 3, 2), (60, 3, 2), (90, 20, 2), (91, 20, 3)], float)
    stretches = stretches_of(scene.crews[0], track, scene.building)
    assert [stretch[:, 0].tolist() for stretch in stretches] == [[0, 1, 60], [90, 91]]
    assert len(stretches_of(replace(scene.crews[0], touch=None), track, scene.building)) == 1


def test_a_relay_upstairs_is_shown_on_its_level_for_as_long_as_it_lives(tmp_path):
    content = {
        "version": 1,
        "levels": [{"id": name, "map": floor_file(tmp_path)} for name in ("L1", "L2")],
        "connectors": [connector()],
        "agents": [robot("r1", [2, 2])],
        "radio": {"base": [2, 2], "budget": 75},
        "rescue": {},
    }
    simulation = Simulation(read_scenario(written(tmp_path, content)), Settings())
    situation = simulation.runner.mission.situation
    building = situation.scenario.building
    situation.network.add(Relay("r1/relay1", "r1", 10.0, building.place((4, 4), "L2")))
    (relay,) = located(radio_of(view(simulation)), building)["radio"]["relays"]
    assert (relay["position"], relay["level"], relay["alive"]) == ((4, 4), "L2", True)
    halves = [link.rings[0] for link in view(simulation).scene.with_role(Role.LINK)]
    assert [[building.locate(end) for end in half] for half in halves] == [
        [((4, 4), "L2"), ((3, 3), "L2")],
        [((2, 2), "L1"), ((3, 3), "L1")],
    ]
    shapes = network_in_turn(situation, [RelayStatus(50.0, "r1", "r1/relay1", False)])
    spells = [(shape.role, shape.since) for shape in shapes if shape.label == "r1/relay1"]
    assert spells == [(Role.RELAY, 10.0), (Role.DEAD_RELAY, 50.0)]


def test_check_takes_a_radio_as_people_type_it(tmp_path, capsys):
    radio = {"base": [2, 2], "budget": "90 dB", "wall": "20,5dB", "longest_silence": "5 min"}
    assert not main(["check", str(bunker_file(tmp_path, radio=radio))])
    printed = capsys.readouterr()
    assert "radio: base (2, 2), budget 90 dB, wall 20.5 dB, floor 18.3 dB" in printed.out
    assert "longest silence: 300 s" in printed.out and "% of the floor" in printed.out
    assert not printed.err
    with pytest.raises(InputError, match=r"radio\.budget: .*'90 dBm'"):
        bunker_in(tmp_path, radio=radio | {"budget": "90 dBm"})
