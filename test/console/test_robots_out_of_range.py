"""`serve --simulate` with a radio, as the operator sees it."""

from contextlib import closing

import pytest
import yaml
from bunker import RADIO, bunker_file, bunker_in, hidden, robot
from desk import Desk
from serving import until

from rescue_planner.console.pages.view import view_of_session
from rescue_planner.console.sessions.launcher import Launcher
from rescue_planner.mission.settings import Settings
from rescue_planner.model.events import Order, Verb
from rescue_planner.model.scene import Link

expect = pytest.importorskip("playwright.sync_api").expect

PATIENT = RADIO | {"longest_silence": "10 h"}
"""No robot becomes overdue, however slow the computer is."""


def test_a_silent_robot_lacks_the_start_until_another_brings_it(start, open_page, tmp_path):
    agents = [robot("r1", [2, 2]), robot("r2", [22, 4])]
    content = yaml.safe_load(bunker_file(tmp_path, agents=agents, radio=PATIENT).read_text())
    del content["explore"]
    operator = start(content, simulate=True, autostart=False, speed=20)
    page = open_page(operator.link, viewport={"width": 1366, "height": 768})
    desk, alerts = Desk(page), page.locator("#alerts")
    expect(page.locator(".marker.base")).to_be_visible()
    expect(page.locator(".shape.cover").first).to_be_visible()
    operator.ok("/api/orders", {"verb": "start"})
    expect(alerts).to_contain_text("Not yet received by r2: “start”.")
    expect(desk.row("r2")).to_contain_text("Out of range")
    until(lambda: operator.ok("/api/mission")["radio"]["links"] == [[None, "r1"]])
    assert operator.listed("agents")["r2"]["orders_lacking"] == ["start"]

    desk.choose("Teams", "Longest silence")
    desk.send({"How long": "20 min"})
    until(lambda: operator.ok("/api/mission")["radio"]["longest_silence"] == 1200)
    operator.ok("/api/orders", {"verb": "assign", "agent": "r1", "position": [20, 6]})
    until(lambda: not operator.listed("agents")["r2"]["orders_lacking"])
    expect(alerts).not_to_contain_text("received by r2")


def test_a_resumed_simulation_goes_on_with_a_robot_that_was_out_of_range(tmp_path):
    rescue = {"service_time": 2, "reach": 0.8, "survivors": [hidden("ana", [22, 4])]}
    content = {"agents": [robot("r1", [2, 2])], "radio": PATIENT, "explore": {"end": 3600}}
    scenario = bunker_in(tmp_path, rescue=rescue, **content)

    def launcher():
        return closing(Launcher(tmp_path / "m.jsonl", Settings(time_limit=0.05), False, True, 30))

    def view(session):
        return session.submit(lambda: view_of_session(session)).result()

    with launcher() as first:
        session = first.begin(scenario)
        until(lambda: (now := view(session)).people or now.crews["r1"].link is Link.OUT_OF_RANGE)
    with launcher() as second:
        session = second.begin(scenario)
        assert session.live.resumed
        assert not session.submit(lambda: session.take(Order(Verb.RESUME))).result()
        until(lambda: any(person.saved for person in view(session).people.values()))
