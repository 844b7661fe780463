"""What the outcome of each stop of a rescue route means, and whether it calls for a new plan."""

from rescue_planner.mission.case import Case
from rescue_planner.mission.member import Member
from rescue_planner.mission.phase import Phase
from rescue_planner.model.events import Outcome, Result, TeamNews
from rescue_planner.model.tasks import Kind, Task
from rescue_planner.rescue import verdicts
from rescue_planner.rescue.carriers import Carriers
from rescue_planner.rescue.current_problem import can_improve

FAULT_DELAY = 10.0
"""Seconds by which a robot may notice its own fault later than a drive fails because of it."""


class Outcomes:
    """Takes what agents report of their stops, and leaves what concerns a carry to `carriers`."""

    def __init__(self, phase: Phase, carriers: Carriers) -> None:
        self._phase = phase
        self._situation = phase.situation
        self._carriers = carriers

    def take(self, outcome: Outcome) -> bool:
        """Returns whether the task was a stop of a rescue route."""
        match outcome.task.kind:
            case Kind.RESCUE | Kind.RESTOCK:
                self._note(outcome)
            case Kind.DELIVER:
                self._note_delivery(outcome)
            case Kind.UNLOAD:
                self._carriers.note_unloading(outcome)
            case _:
                return False
        return True

    def hear_team(self, news: TeamNews) -> None:
        """Infers the outcome that the team's node would have sent, if it had one."""
        team = self._situation.member(news.team).id
        case = self._situation.cases[news.subject]
        at, person = news.at, case.survivor
        if case.carrier == team:
            task = self._carriers.delivery_of(case, at)
        else:
            path = (case.position,)
            task = Task(case.task_id, Kind.RESCUE, path, at, at, person.id, carry=person.carry)
        outcome = Outcome(at, team, task, news.result, task.path[-1], at, detail=news.note)
        self._situation.infer_for_all(outcome)

    def forgive(self, agent: str) -> None:
        """A drive that failed because the robot was at fault says nothing about the way."""
        for case in self._situation.cases:
            if agent in case.failures:
                case.failures[agent].forgive(since=self._situation.now - FAULT_DELAY)

    def _note(self, outcome: Outcome) -> None:
        situation = self._situation
        task = outcome.task
        member = situation.members.get(outcome.agent)
        case = situation.cases.get(task.subject)
        if case is not None and self._carriers.correct_timer(case, outcome):
            return
        if case is not None and verdicts.overrules_timer(case, outcome):
            if verdicts.correct_timer(situation, case, outcome):
                self._phase.replan(f"{outcome.agent} has not helped {task.subject} after all")
        elif outcome.result is Result.FAILED:
            self._note_failure(outcome, member, case)
        elif task.kind is Kind.RESTOCK and member is not None:
            member.restocked_at = max(member.restocked_at, outcome.at)
        elif case is None or task.id != case.task_id:
            return
        elif outcome.result is Result.NOBODY:
            verdicts.note_nobody(situation, case, outcome)
            self._phase.replan(f"nobody is at {task.subject}")
        elif outcome.result is Result.DONE:
            self._note_arrival(outcome, member, situation.cases.standing_for(case))
        elif case.waiting:
            self._phase.replan(f"{outcome.agent} is too late for {task.subject}")

    def _note_arrival(self, outcome: Outcome, member: Member | None, case: Case) -> None:
        if case.dismissed and member is not None and member.by_hand:
            case.dismissed = case.was_absent = False
            self._situation.warn(f"{case.survivor.id} is restored, as {member.id} has met them")
        verdicts.note_met(self._situation, case, outcome)
        if member is None or self._situation.scenario.can_help(member.agent):
            self._note_rescue(outcome, member, case)
        elif case.waiting:
            verdicts.note_look(self._situation, case, outcome)
            self._phase.replan(f"{member.id} has looked at {case.survivor.id}")

    def _note_rescue(self, outcome: Outcome, member: Member | None, case: Case) -> None:
        if member is not None:
            member.used.append((outcome.at, case.survivor.demand))
        if member is not None and case.survivor.carry:
            is_lifted = outcome.task.carry
            self._carriers.pick_up(case, member, outcome.started, outcome.by_timer, is_lifted)
            return
        verdicts.note_done(self._situation, case, outcome.agent, outcome.started, outcome.by_timer)
        self._follow_up(member, case)

    def _note_delivery(self, outcome: Outcome) -> None:
        if (case := self._situation.cases.get(outcome.task.subject)) is None:
            return
        is_unforeseen = outcome.result is Result.DONE and case.carrier != outcome.agent
        if self._carriers.note_delivery(case, outcome):
            self._follow_up(self._situation.members[outcome.agent], case)
        if is_unforeseen:
            self._phase.replan(f"{outcome.agent} has reached an exit")

    def _follow_up(self, member: Member | None, case: Case) -> None:
        """Asks for a new plan if it may gain by this rescue."""
        ids = case.task_id, case.delivery_id
        still_sent = any(task.id in ids for m in self._situation.available for task in m.tasks)
        is_free = member is not None and verdicts.target_of(member) is None
        left_out = is_free and any(c.waiting and c.reason for c in self._situation.cases)
        if still_sent or left_out or can_improve(self._situation):
            self._phase.replan(f"{case.survivor.id} has been helped")
        elif member is not None and self._phase.holds(member) and member.pace.was_surprised:
            self._phase.replan(f"the pace of {member.id} is not as planned")

    def _note_failure(self, outcome: Outcome, member: Member | None, case: Case | None) -> None:
        """A depot that is out of reach counts against the survivor whom the supplies were for."""
        if case is None and member is not None:
            case = self._situation.cases.get(verdicts.target_of(member) or "")
        if case is not None and not (member and member.fault):
            case.failures[outcome.agent].fail(self._situation.now)
        self._phase.replan(
            f"{outcome.agent} did not reach {outcome.task.subject}: {outcome.detail}"
        )
