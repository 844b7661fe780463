"""Missions with radios, between which a test carries the records itself."""

from rescue_planner.mission.settings import Settings
from rescue_planner.model.events import Outcome, RadioOn, Restart, Result
from rescue_planner.model.tasks import Kind, Task
from rescue_planner.runtime.journal import VERSION, Header
from rescue_planner.runtime.planning import InlinePlanning
from rescue_planner.runtime.replay import MissionState
from rescue_planner.runtime.runner import Runner
from rescue_planner.runtime.snapshots import Snapshot
from rescue_planner.simulation.clock import SimulatedClock


class Post:
    """One radio's mission. It hears no robot's reports, so it plans nothing."""

    def __init__(self, scenario, radio, run="1"):
        self.radio, self.run, self.clock = radio, run, SimulatedClock()
        self._start(MissionState(Header("m", scenario, Settings(), simulated=True)))

    @property
    def situation(self):
        return self.runner.mission.situation

    @property
    def ledger(self):
        return self.situation.exchange.ledger

    @property
    def people(self):
        return list(self.situation.cases)

    def take(self, *events, at=None):
        self.clock.time = self.clock.time if at is None else at
        return self.runner.take(*events)

    def hear(self, *others):
        """Takes all that they hold."""
        for other in others:
            for source in other.ledger.digest:
                self.take(*other.ledger.since(source, self.ledger.digest.get(source, 0)))

    def restart(self):
        self.run += "+"
        self._start(Snapshot.of(self.runner.state).restore(), Restart("", VERSION))

    def person(self, name):
        return self.situation.cases.standing_for(self.situation.cases[name])

    def help(self, name, started, result=Result.DONE):
        """Has its robot end the task that this mission would give for that person."""
        case = self.person(name)
        place = case.position
        task = Task(case.task_id, Kind.RESCUE, (place,), 0, 0, case.survivor.id, facing=place)
        self.take(outcome := Outcome(started + 2, self.radio, task, result, place, started))
        return outcome

    def _start(self, state, restart=None):
        self.runner = Runner(state, self.clock, InlinePlanning(), restart=restart)
        self.runner.start()
        self.take(RadioOn(self.radio, self.run))
