from dataclasses import replace

import pytest
from indoors import RADIUS, Run
from storeys import connector, storeys_in

from rescue_planner.model.events import Restart
from rescue_planner.model.tasks import Kind, Task
from rescue_planner.traffic.control import TrafficControl
from rescue_planner.traffic.way import LANDING, RobotState

STAIRWELL = [(9, 0, 16, 5.5), (9, 6.5, 16, 8)]
"""Leaves a dead end of 1 m by 7 m, with the stairs near its end."""


def robot(name, start, level, **more):
    return {"id": name, "start": start, "level": level, "speed": 1, "capabilities": [name], **more}


def people_for(**places):
    people = [
        {"id": f"for {name}", "position": position, "level": level, "needs": [name]}
        for name, (position, level) in places.items()
    ]
    return {"survivors": people, "service_time": 1, "reach": 0.6}


class Watch:
    """Notes whether two robots are ever at work on one connector."""

    def __init__(self, meddle=lambda simulation: None):
        self.meddle, self.was_shared, self.used = meddle, False, set()

    def __call__(self, simulation):
        advance = simulation.world.advance

        def watched(seconds):
            climbs = [robot.executor.stays.climb for robot in simulation.fleet.robots.values()]
            in_use = [climb.subject for climb in climbs if climb]
            self.was_shared |= len(set(in_use)) < len(in_use)
            self.used.update(in_use)
            self.meddle(simulation)
            return advance(seconds)

        simulation.world.advance = watched


def run_well(scenario, saved, meddle=lambda simulation: None):
    watch = Watch(meddle)
    run = Run(scenario, watch)
    assert len(run.saved) == saved, run.said
    assert not watch.was_shared
    if scenario.agents[0].radius:
        assert run.least_gap > 2 * RADIUS and not run.emergency_stops
    return run, watch


@pytest.mark.parametrize(("radius", "walls"), [(0, ()), (RADIUS, ()), (RADIUS, STAIRWELL)])
def test_robots_from_both_ends_take_turns_on_one_staircase(tmp_path, radius, walls):
    starts = {"a": ([8, 6], "L1"), "b": ([8, 6], "L2"), "c": ([7, 6], "L1")}
    agents = [robot(name, *start, radius=radius) for name, start in starts.items()]
    rescue = people_for(a=([2, 2], "L2"), b=([2, 2], "L1"), c=([2, 6], "L2"))
    run_well(storeys_in(tmp_path, walls=walls, agents=agents, rescue=rescue), 3)


@pytest.mark.parametrize("walls", [(), STAIRWELL])
def test_two_robots_that_stand_on_the_landings_change_places(tmp_path, walls):
    agents = [robot("a", [14, 6], "L1"), robot("b", [14, 6], "L2")]
    rescue = people_for(a=([2, 2], "L2"), b=([2, 2], "L1"))
    run_well(storeys_in(tmp_path, walls=walls, agents=agents, rescue=rescue), 2)


@pytest.mark.parametrize("walls", [(), STAIRWELL])
def test_a_robot_whose_end_is_the_far_landing_makes_way(tmp_path, walls):
    agents = [robot("a", [8, 6], "L1"), robot("b", [14, 6], "L2", end=[14, 6])]
    rescue = people_for(a=([2, 2], "L2"))
    run_well(storeys_in(tmp_path, walls=walls, agents=agents, rescue=rescue), 1)


def test_a_lift_takes_one_robot_even_between_other_levels(tmp_path):
    agents = [robot("a", [12, 6], "L1"), robot("b", [12, 6], "L3")]
    rescue = people_for(a=([10, 2], "L2"), b=([10, 2], "L4"))
    run_well(storeys_in(tmp_path, 4, agents=agents, rescue=rescue), 2)


def test_a_dead_robot_on_a_landing_sends_another_up_the_other_stairs(tmp_path):
    scenario = storeys_in(
        tmp_path,
        connectors=[connector(), connector("back stairs", (2, 2))],
        agents=[robot("a", [9, 6], "L1"), robot("b", [14, 6], "L2")],
        rescue=people_for(a=([14, 2], "L2")),
        events=[{"at": 0.1, "agent_lost": "b"}],
    )
    assert run_well(scenario, 1)[1].used == {"back stairs"}


@pytest.mark.parametrize("radius", [0, RADIUS])
def test_the_stairs_in_which_a_robot_was_lost_are_given_to_nobody(tmp_path, radius):
    scenario = storeys_in(
        tmp_path,
        connectors=[connector(), connector("back stairs", (2, 2))],
        agents=[robot("a", [13, 6], "L1", radius=radius), robot("b", [13, 2], "L1", radius=radius)],
        rescue=people_for(a=([12, 6], "L2"), b=([14, 2], "L2")),
        events=[{"at": 4, "agent_lost": "a"}],
    )
    run, watch = run_well(scenario, 1)
    assert run.saved == {"for b"} and watch.used == {"stairs", "back stairs"}


def test_whoever_is_beyond_a_dead_robot_on_the_only_landing_is_named(tmp_path):
    scenario = storeys_in(
        tmp_path,
        agents=[robot("a", [9, 6], "L1"), robot("b", [14, 6], "L2")],
        rescue=people_for(a=([14, 2], "L2")),
        events=[{"at": 0.1, "agent_lost": "b"}],
    )
    assert "cut off behind b, which has gone silent: for a" in run_well(scenario, 0)[0].said


def test_a_permit_outlasts_a_restart(tmp_path):
    restarts = [2, 5, 9]

    def restart(simulation):
        if restarts and simulation.world.now >= restarts[0]:
            del restarts[0]
            simulation.runner.take(Restart())

    agents = [robot("a", [12, 6], "L1", radius=0), robot("b", [12, 6], "L2", radius=0)]
    rescue = people_for(a=([10, 2], "L2"), b=([10, 2], "L1"))
    run_well(storeys_in(tmp_path, agents=agents, rescue=rescue), 2, restart)


@pytest.mark.parametrize("radius", [0, RADIUS])
def test_nobody_is_sent_up_the_stairs_by_which_a_silent_robot_flees(tmp_path, radius):
    def cut_off(simulation):
        fleet = simulation.fleet
        if simulation.world.now >= 3 and "statuses" not in vars(fleet):
            statuses, executor = fleet.statuses, fleet.robots["a"].executor
            fleet.statuses = lambda: [s for s in statuses() if s.report.agent.id != "a"]
            executor.take_route = executor.take_receipt = lambda *_: False

    slow = robot("b", [2, 6], "L1", radius=radius, speed=0.25)
    scenario = storeys_in(
        tmp_path,
        connectors=[connector(time=20)],
        agents=[robot("a", [3, 2], "L2", radius=radius), slow],
        rescue=people_for(b=([14, 2], "L2")) | {"exits": [{"id": "door", "position": [14, 2]}]},
        hazards=[{"id": "fire", "position": [1, 2], "level": "L2", "speed": 0.03}],
        events=[{"at": 0, "order": {"verb": "hold", "agent": "a"}}],
    )
    watch = Watch(cut_off)
    run = Run(scenario, watch)
    assert run.saved == {"for b"} and not watch.was_shared
    assert scenario.building.locate(run.position("a")).level == "L1"


def climber(name, start, ends, is_solid):
    climb = Task("up", Kind.CLIMB, (start, ends[0]), 0, 2, "stairs", duration=10, way_out=ends[1])
    return RobotState(name, start, RADIUS, 1, (climb,), sent=1, holds=1, is_solid=is_solid)


@pytest.mark.parametrize("is_solid", [False, True])
def test_a_permit_that_is_taken_back_stands_until_the_robot_has_heard(tmp_path, is_solid):
    site = storeys_in(tmp_path, 4).site
    ends = site.building.connectors[0].ends
    first, second = (
        climber(name, (pair[0][0] - 2, pair[0][1]), pair, is_solid)
        for name, pair in (("first", ends[:2]), ("second", ends[2:]))
    )
    control = TrafficControl(release_ahead=10)

    def hold_of_second(first, now):
        return control.direct(site, [first, second], now, f"at{now}")["second"].hold

    assert hold_of_second(first, 0).short_by >= LANDING
    stopped = replace(first, tasks=(), is_rerouted=True)
    assert hold_of_second(stopped, 1).short_by >= LANDING
    assert hold_of_second(replace(stopped, is_rerouted=False, sent=2), 1000).short_by >= LANDING
    hold = hold_of_second(replace(stopped, is_rerouted=False, sent=2, holds=2), 1001)
    assert hold is None or hold.short_by == 0
