"""Missions in a building with several levels."""

from dataclasses import replace

import pytest
from mission.test_mission import Desk
from storeys import connector, storeys_in

from rescue_planner.mission.settings import Settings
from rescue_planner.model.checks import InputError
from rescue_planner.model.events import AreaClosed, Order, Outcome, Restart, Result, Tick, Verb
from rescue_planner.model.tasks import Kind
from rescue_planner.rescue.plan import Reason
from rescue_planner.runtime.journal import Journal
from rescue_planner.runtime.replay import replay
from rescue_planner.simulation.run import Simulation

ROBOT = {"id": "r1", "start": [10, 6], "speed": 1}
UPSTAIRS = {"id": "up", "position": [10, 6], "level": "L2"}
DOWNSTAIRS = {"id": "down", "position": [12, 3]}
RAMP = connector("ramp", (2, 2))


class Run:
    """A simulation, with the words and the outcomes that it has come to."""

    def __init__(self, folder, survivors=(UPSTAIRS,), robot=(), journal=None, **content):
        rescue = {"survivors": survivors, **content.pop("rescue", {})}
        self.scenario = storeys_in(folder, agents=[ROBOT | dict(robot)], rescue=rescue, **content)
        self.simulation = Simulation(self.scenario, Settings(time_limit=0.01), journal=journal)
        self.runner, self.robot = self.simulation.runner, self.simulation.fleet.robots["r1"]
        self.said, self.outcomes = [], []
        self.runner.watch(self._note)

    def _note(self, now, event, commands):
        self.said += [command.text for command in commands if hasattr(command, "text")]
        self.outcomes += [event] * isinstance(event, Outcome)

    def into_the_climb(self):
        self.simulation.run(until=8)
        assert self.robot.executor.stays.climb
        return self

    def to_the_end(self):
        self.simulation.run(until=600)
        assert self.runner.mission.idle and not self.runner.mission.alert
        return self

    @property
    def done(self):
        return [o.task.subject for o in self.outcomes if o.result is Result.DONE and o.task.subject]

    @property
    def place(self):
        position, level = self.scenario.building.locate(self.robot.body.pose.position)
        return pytest.approx(position, abs=0.5), level

    def case(self, name):
        return self.runner.mission.situation.cases[name]


def test_a_robot_fetches_supplies_helps_and_comes_home_as_planned(tmp_path):
    depots = [{"id": "store", "position": [12, 6], "level": "L2"}]
    people = [{**UPSTAIRS, "level": "L3", "demand": 1}]
    robot = {"end": [10, 6], "capacity": 1, "supplies": 0}
    journal = Journal(tmp_path / "journal.jsonl", durable=False)
    run = Run(tmp_path, people, robot, journal, count=3, rescue={"depots": depots}).to_the_end()
    assert run.done == ["stairs", "store", "stairs", "up", "stairs"]
    climbs = [outcome for outcome in run.outcomes if outcome.task.kind is Kind.CLIMB]
    assert [climb.at - climb.started for climb in climbs] == pytest.approx([10, 10, 20], abs=0.2)
    assert run.place == ((10, 6), "L1")
    member = run.runner.mission.situation.members["r1"]
    assert member.speed == pytest.approx(1, abs=0.2)
    assert not any("behind" in words for words in run.said)
    run.simulation.close()
    assert (
        replay(tmp_path / "journal.jsonl").mission.situation.members["r1"].climbed == member.climbed
    )


def test_an_order_takes_effect_at_the_far_end(tmp_path):
    run = Run(tmp_path).into_the_climb()
    assert not run.runner.take(Order(Verb.ASSIGN, agent="r1", position=(12.0, 3.0), locked=True))
    assert "go to (12.0, 3.0) on L1" in run.runner.mission.why("r1")[0]
    assert run.to_the_end().done == ["stairs", "stairs"] and run.place == ((12, 3), "L1")


@pytest.mark.parametrize("events", [[Restart()], [Order(Verb.PAUSE), Order(Verb.RESUME)]])
def test_a_climb_is_made_once_whatever_befalls_the_mission(tmp_path, events):
    run = Run(tmp_path).into_the_climb()
    run.runner.take(*events)
    assert run.to_the_end().done == ["stairs", "up"]


def test_a_plan_from_before_the_climb_is_not_driven_after_it(tmp_path):
    run = Run(tmp_path)
    run.simulation.run(until=2)
    run.robot.executor.take_route = lambda *_: False  # Every route is lost on its way.
    run.runner.take(Order(Verb.RECALL, agent="r1"))
    run.into_the_climb()
    del run.robot.executor.take_route
    assert run.to_the_end().done == ["stairs", "stairs"] and run.place == ((10, 6), "L1")


def test_a_failed_climb_closes_the_connector_and_blames_nobody(tmp_path):
    run = Run(tmp_path, connectors=[connector(), RAMP], events=[{"at": 0, "jammed": "stairs"}])
    assert run.to_the_end().done == ["ramp", "up"]
    assert any("r1 did not get through stairs (it is jammed)" in words for words in run.said)
    assert run.runner.mission.situation.closed_connectors == {"stairs"}
    assert not run.case("up").failures


def test_a_failed_drive_closes_nothing_and_counts_for_the_person_beyond(tmp_path):
    run = Run(tmp_path)
    run.simulation.run(until=1)
    run.robot.body.agent = replace(run.robot.body.agent, speed=1e-6)
    run.robot.body.goal.speeds = [1e-6] * len(run.robot.body.goal.speeds)
    run.simulation.run(until=35)
    assert len(run.case("up").failures["r1"]) == 1
    assert not run.runner.mission.situation.closed_connectors


def test_the_operator_closes_and_reopens_a_connector(tmp_path):
    run = Run(tmp_path, events=[{"at": 2, "order": {"verb": "close", "connector": "stairs"}}])
    assert run.to_the_end().done == [] and run.case("up").reason is Reason.NO_CONNECTOR
    assert any("up at (10.0, 6.0) on L2 is kept" in words for words in run.said)
    assert "stairs" in run.runner.take(Order(Verb.CLOSE, connector="stars"))
    assert not run.runner.take(Order(Verb.REOPEN, connector="stairs"))
    assert run.to_the_end().done == ["stairs", "up"]
    assert "no closed connector" in run.runner.take(Order(Verb.REOPEN, connector="stairs"))
    with pytest.raises(InputError, match="connector"):
        Run(tmp_path, events=[{"at": 0, "jammed": "lift"}])


def test_no_order_reopens_a_lift_that_a_fire_has_stopped(tmp_path):
    fire = {"id": "f", "position": [1, 1], "speed": 0.001}
    run = Run(tmp_path, connectors=[connector("lift")], hazards=[fire])
    assert "not fireproof" in run.runner.take(Order(Verb.REOPEN, connector="lift"))


def test_a_robot_that_is_cut_off_from_its_end_helps_where_it_is(tmp_path):
    run = Run(tmp_path, robot={"end": [10, 6]}).into_the_climb()
    run.runner.take(Order(Verb.CLOSE, connector="stairs"))
    assert run.to_the_end().done == ["stairs", "up"]


@pytest.mark.parametrize(("life", "done"), [(150, ["down"]), (400, ["down", "stairs", "up"])])
def test_a_battery_must_last_for_the_climb_back(tmp_path, life, done):
    robot = {"battery_life": life, "swap_time": 5}
    run = Run(tmp_path, [DOWNSTAIRS, UPSTAIRS], robot, connectors=[connector(time=60)])
    assert run.to_the_end().done[:3] == done and not run.robot.body.broken


def test_a_robot_that_comes_out_in_a_closed_area_leaves_it(tmp_path):
    run = Run(tmp_path).into_the_climb()
    corners = (12.5, 4), (16, 4), (16, 8), (12.5, 8)
    outline = tuple(run.scenario.building.place(corner, "L2") for corner in corners)
    run.runner.take(AreaClosed(8, "smoke", outline, keep_out=True))
    assert run.to_the_end().done == ["stairs", "up"]
    assert any(outcome.task.id.endswith("/leave") for outcome in run.outcomes)


def test_a_robot_passes_people_on_both_levels_at_a_distance(tmp_path):
    lying = [
        {"id": level, "position": [12, 6], "level": level, "needs": ["x"]} for level in ("L1", "L2")
    ]
    run = Run(tmp_path, [UPSTAIRS, *lying]).to_the_end()
    positions, _ = run.scenario.building.locate_all(run.runner.history.track("r1")[:, 1:])
    assert run.done == ["stairs", "up"]
    assert (((positions - (12, 6)) ** 2).sum(axis=1) > 0.4**2).all()


def test_a_robot_that_is_low_turns_back_before_the_stairs_and_not_beyond_them(tmp_path):
    run = Run(
        tmp_path, robot={"battery_life": 400, "swap_time": 30}, connectors=[connector(time=60)]
    )
    run.simulation.run(until=2.5)
    run.simulation.world.batteries["r1"].charge = 0.3  # Enough to go up, but not to come down.
    run.to_the_end()
    assert any("must charge" in words for words in run.said)
    assert run.outcomes[0].task.id.endswith("/home") and run.done[:2] == ["stairs", "up"]


def test_a_team_with_no_node_is_taken_to_climb_as_planned(tmp_path):
    team = {**ROBOT, "kind": "team"}
    scenario = storeys_in(tmp_path, agents=[team], rescue={"survivors": [UPSTAIRS]})
    desk = Desk(scenario)
    desk.tell(Tick())
    member, levels = desk.members["r1"], []
    for _ in range(4):
        desk.tell(Tick(), after=5)
        levels.append(scenario.building.locate(member.position(desk.now)).level)
    assert levels == ["L1", "L1", "L2", "L2"] and member.current(desk.now).subject == "up"
    desk.tell(Order(Verb.RECALL, agent="r1"))
    for _ in range(5):
        desk.tell(Tick(), after=5)
    assert str(member.order) == "hold" and member.position(desk.now) == pytest.approx((10, 6))
