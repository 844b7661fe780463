import pytest
from storeys import floor_file, storeys_in
from support import scenario_in

from rescue_planner.mission.commands import Notice
from rescue_planner.mission.settings import Settings
from rescue_planner.model.events import Order, Verb
from rescue_planner.model.radio import BASE
from rescue_planner.simulation.run import Simulation

FAINT = 56
"""Decibels of budget, which reach 6 m."""


def robot(name, start, **more):
    """It alone can help the person who needs it."""
    return {"id": name, "start": start, "speed": 1, "radius": 0.22, "capabilities": [name], **more}


def person(robot, position, **more):
    return {"id": f"for {robot}", "position": position, "needs": [robot], **more}


def radio_with(**more):
    return {"base": {"position": [1, 3]}, "budget": 90, "wall": 12, **more}


class Mission:
    """A simulation, with what all its stations have said."""

    def __init__(self, scenario, *cuts):
        self.simulation = Simulation(scenario, Settings(time_limit=0.02))
        self.link, self.bodies = self.simulation.link, self.simulation.world.robots
        self.link.hear_robots()
        self.said = []
        for station in (self.link.base, *self.link.on_board.values()):
            station.runner.watch(self._note)
        for cut in cuts:
            self.link.interference.cut(*cut)

    def situation_at(self, name):
        return (self.link.on_board[name] if name else self.link).runner.mission.situation

    def has_saved(self, *robots):
        return all(self.situation_at(name).cases[f"for {name}"].rescue for name in robots)

    def run_until(self, is_done, longest=120):
        for second in range(int(self.simulation.world.now) + 1, longest):
            self.simulation.run(second)
            if is_done():
                break
        assert is_done()
        assert not any(body.emergency_stops for body in self.bodies.values())
        assert not any(station.runner.mission.alerts for station in self.link.on_board.values())

    def _note(self, now, event, commands):
        self.said += [command.text for command in commands if isinstance(command, Notice)]


def corridor(folder, agents, people, *cuts, width=2.6, exits=(), **content):
    """It joins two halls, from x = 4 to 16."""
    walls = [(4, 0, 16, 3 - width / 2), (4, 3 + width / 2, 16, 6)]
    rescue = {"service_time": 1, "reach": 0.8, "survivors": people, "exits": list(exits)}
    usual = {"map": floor_file(folder, size=(20, 6), walls=walls), "radio": radio_with()}
    return Mission(scenario_in(folder, agents=agents, rescue=rescue, **usual | content), *cuts)


def test_a_robot_drives_on_through_a_handover(tmp_path):
    people, radio = [person("r1", [19, 3])], radio_with(budget=FAINT)
    mission = corridor(tmp_path, [robot("r1", [2, 3])], people, radio=radio)
    body, world = mission.bodies["r1"], mission.simulation.world
    mission.simulation.run(2)
    assert mission.link.on_board["r1"].leader == BASE
    began, start = world.now, body.pose.x
    mission.simulation.run(14)
    assert mission.link.on_board["r1"].leader == "r1"
    assert body.pose.x - start == pytest.approx(world.now - began, abs=0.1)


@pytest.mark.parametrize(("width", "cuts"), [(1.2, []), (2.6, [("r1", "r2", False)])])
def test_two_robots_pass_with_no_base_even_if_only_one_hears_the_other(tmp_path, width, cuts):
    agents = [robot("r1", [2, 3]), robot("r2", [18, 3])]
    people = [person("r1", [18, 5]), person("r2", [2, 5])]
    mission = corridor(tmp_path, agents, people, (BASE, "r1"), (BASE, "r2"), *cuts, width=width)
    mission.run_until(lambda: mission.has_saved("r1", "r2"))
    assert not any("blocks the way" in text for text in mission.said)


def test_a_simulation_ends_though_news_cannot_cross_a_one_way_link(tmp_path):
    mission = corridor(tmp_path, [robot("r1", [2, 3])], [person("r1", [5, 3])])
    mission.run_until(lambda: mission.has_saved("r1") and mission.link.runner.mission.idle)
    mission.link.interference.cut(BASE, "r1", both_ways=False)
    mission.link.runner.take(Order(Verb.WITHDRAW, agent="r1"))
    mission.simulation.run(100)
    assert mission.simulation.world.now < 100


def behind_a_robot_that_dies(folder, *cuts, **content):
    agents = [robot("r1", [3, 3]), robot("r2", [1, 3], speed=0.6)]
    people = [person("r1", [19, 3]), person("r2", [19, 4])]
    events = [{"at": 11, "agent_lost": "r1"}]
    return corridor(folder, agents, people, *cuts, events=events, **content)


@pytest.mark.parametrize("cuts", [[], [(BASE, "r1"), (BASE, "r2")]], ids=["base", "leader"])
def test_those_behind_a_robot_that_dies_in_range_are_named(tmp_path, cuts):
    mission = behind_a_robot_that_dies(tmp_path, *cuts, width=1.2)
    leader = mission.situation_at("r2" if cuts else BASE)
    mission.run_until(lambda: leader.cases["for r2"].reason and leader.members["r1"].has_vanished)
    assert leader.cases["for r2"].reason.out_of_reach


def test_a_robot_goes_round_one_that_has_died_unheard(tmp_path):
    mission = behind_a_robot_that_dies(tmp_path, (BASE, "r1"), ("r1", "r2"), (BASE, "r2"))
    mission.run_until(lambda: mission.has_saved("r2"))


def test_a_robot_is_not_trapped_by_the_way_that_a_dead_one_was_to_take(tmp_path):
    agents = [robot("r1", [14, 3]), robot("r2", [9, 3])]
    people = [person("r1", [2, 3]), person("r2", [2, 5])]
    mission = corridor(tmp_path, agents, people, (BASE, "r1"), (BASE, "r2"), ("r1", "r2"))
    mission.bodies["r2"].active = False
    mission.simulation.run(4)
    mission.link.interference.restore("r1", "r2")
    mission.link.interference.cut("r2", "r1", both_ways=False)
    mission.simulation.run(6)
    mission.bodies["r1"].broken = mission.bodies["r2"].active = True
    mission.run_until(lambda: mission.has_saved("r2"))
    assert mission.situation_at("r2").members["r1"].has_vanished


def test_a_leader_whose_own_robot_cannot_drive_leads_on(tmp_path):
    agents = [robot("r1", [8, 3]), robot("r2", [2, 3])]
    mission = corridor(tmp_path, agents, [person("r2", [18, 3])], (BASE, "r1"), (BASE, "r2"))
    mission.bodies["r1"].active = False
    mission.run_until(lambda: mission.has_saved("r2"))
    assert mission.link.on_board["r2"].leader == "r1"


def test_a_carrier_that_is_only_out_of_range_keeps_its_person(tmp_path):
    agents = [robot("r1", [2, 3], capabilities=["r1", "carry"], speed=0.2)]
    people, exits = [person("r1", [3, 3], carry=True)], [{"id": "door", "position": [19, 3]}]
    radio = radio_with(budget=52)
    mission = corridor(tmp_path, agents, people, exits=exits, radio=radio)
    member = mission.situation_at(BASE).members["r1"]
    mission.run_until(lambda: mission.simulation.world.now > member.heard_at + 70)
    assert member.carrying == "for r1"
    assert not any("silent" in text for text in mission.said)


def test_ends_of_stairs_that_cannot_hear_each_other_take_turns(tmp_path):
    agents = [robot("r1", [11, 6]), robot("r2", [11, 6], level="L2")]
    people = [person("r1", [11, 3], level="L2"), person("r2", [11, 3])]
    rescue = {"reach": 0.8, "survivors": people}
    mission = Mission(
        storeys_in(tmp_path, agents=agents, rescue=rescue, radio=radio_with(floor=60))
    )
    executors = [each.executor for each in mission.simulation.fleet.robots.values()]

    def is_done():
        assert sum(executor.stays.climb is not None for executor in executors) < 2
        return mission.has_saved("r1", "r2")

    mission.run_until(is_done)
