from dataclasses import replace

import numpy as np
import pytest
from bunker import bunker_in, hidden

from benchmarks.air import Air
from rescue_planner.formats.records import encode
from rescue_planner.model.grid import UNKNOWN
from rescue_planner.model.radio import BASE
from rescue_planner.radio.briefing import DESERTED_AFTER, Recruit, briefing_of
from rescue_planner.radio.codec import pack_header
from rescue_planner.simulation.clock import SimulatedClock


class Stopwatch(SimulatedClock):
    def __init__(self, air, shows):
        self.now = lambda: air.clock.time + shows


class Robot:
    """Does as a station's node: it listens for a mission, and runs the latest."""

    def __init__(self, air, name, shows=-7e8):
        self.air, self.name, self.radio, self.briefings = air, name, None, []
        self.recruit = Recruit(name, Stopwatch(air, shows), air.publisher(name), air.clock.now)
        air.radios[name] = self

    def step(self):
        self.recruit.step()
        if self.radio:
            self.radio.step()

    def receive(self, data):
        if self.radio:
            self.radio.receive(data)
        if briefing := self.recruit.receive(data, self.radio):
            self.briefings.append(briefing)
            self.air.start(self.name, briefing.header, briefing.clock)
            self.radio, self.air.radios[self.name] = self.air.radios[self.name], self

    @property
    def missions(self):
        return [briefing.header.mission for briefing in self.briefings]


def test_a_briefing_holds_nothing_that_a_simulation_hides(tmp_path):
    def briefing(folder, rooms, place):
        folder.mkdir()
        people = {"survivors": [hidden("s1", place)]}
        events = [{"at": place[0], "false_alarm": place}]
        search = {"known_map": False}
        scenario = bunker_in(folder, rooms, rescue=people, events=events, explore=search)
        return briefing_of(scenario)

    one, other = briefing(tmp_path / "a", 4, [9, 6]), briefing(tmp_path / "b", 4, [15, 3])
    assert encode(one) == encode(other)
    for site in (one.site, one.rescue.site, one.sections["explore"].site):
        assert (site.grid.cells == UNKNOWN).all()


@pytest.mark.parametrize("seed", range(3))
def test_a_large_briefing_and_the_time_reach_a_robot_through_another(tmp_path, seed):
    scenario = bunker_in(tmp_path, rooms=12)
    cells = scenario.site.grid.cells
    cells[:, 100:] = np.random.default_rng(0).integers(0, 9, cells[:, 100:].shape)
    air = Air(loss=0.2, seed=seed, start=900)
    header = air.add(BASE, scenario).runner.state.header
    assert len(pack_header(header)) > 20_000
    air.carries = lambda sender, listener, data: {sender, listener} != {BASE, "r2"}
    _, far = Robot(air, "r1"), Robot(air, "r2", shows=2e9)
    assert air.run(8, until=lambda: far.briefings)
    [briefing] = far.briefings
    assert encode(briefing.header) == encode(replace(header, scenario=briefing_of(scenario)))
    air.run(2)
    assert briefing.clock.now() == pytest.approx(air.clock.time, abs=0.25)


def test_a_robot_joins_a_new_mission_only_when_its_own_base_is_gone(tmp_path):
    air, scenario = Air(), bunker_in(tmp_path)
    air.add(BASE, scenario, "old")
    near, far = Robot(air, "r1"), Robot(air, "r2")
    air.run(2)
    old_base = air.radios[BASE]
    air.add(BASE, scenario, "new")
    air.radios["the old base"] = old_base
    air.carries = lambda sender, listener, data: {sender, listener} != {BASE, "r2"}
    air.run(2 * DESERTED_AFTER)
    assert near.missions == far.missions == ["old"]
    assert near.radio.dropped["of another mission"]

    del air.radios["the old base"]
    air.run(2 * DESERTED_AFTER)
    assert near.missions == far.missions == ["old", "new"]


def test_a_robot_out_of_range_does_not_join_a_stray_of_another_mission(tmp_path):
    air, scenario = Air(), bunker_in(tmp_path)
    air.add(BASE, scenario, "today")
    robot = Robot(air, "r1")
    air.run(2)
    del air.radios[BASE]
    air.add("r2", scenario, "yesterday")
    air.run(2 * DESERTED_AFTER)
    assert robot.missions == ["today"]
