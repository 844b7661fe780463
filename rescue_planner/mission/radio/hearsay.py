"""Shares what happens at one radio, and has its mission act on what has happened at others."""

from collections.abc import Callable

from rescue_planner.mission.command.remote import as_meant
from rescue_planner.mission.commands import Command, Notice, Refusal, refusal_in
from rescue_planner.mission.core import Mission
from rescue_planner.mission.radio.backlog import Backlog
from rescue_planner.mission.radio.lost_outcomes import LostOutcomes
from rescue_planner.mission.radio.shared_cases import SharedCases
from rescue_planner.mission.radio.translation import repeats_in, translated
from rescue_planner.model.events import (
    Event,
    Order,
    Outcome,
    Record,
    RecordDue,
    Result,
    Sighting,
    Tick,
    Verb,
)
from rescue_planner.model.tasks import Kind

Handler = Callable[[Event], list[Command]]


class Hearsay:
    """Stands between the journal and a mission with radios.

    Each entry gives the mission one radio's event at most. So an event that raises is set aside
    alone, and its record is passed on all the same.
    """

    def __init__(self, mission: Mission) -> None:
        assert isinstance(mission.situation.cases, SharedCases)
        self._mission = mission
        self._situation = mission.situation
        self._cases = mission.situation.cases
        self._exchange = mission.situation.exchange
        self._lost_outcomes = LostOutcomes(mission.situation)
        self.backlog = Backlog(mission.situation)

    def take(self, event: Event, handle: Handler, has_raised: bool) -> list[Command]:
        """`handle` gives an event to the mission, or sets it aside if it `has_raised`."""
        if not isinstance(event, Record | RecordDue):
            commands = handle(event) if has_raised else self._take_own(event, handle)
            self._share(event, has_raised, is_refused=bool(refusal_in(commands)))
            return commands
        if (record := self._record_to_act_on(event)) is None or record.event is None:
            return []
        self._exchange.is_hearsay = True
        commands = handle(record.event) if has_raised else self._take_heard(record.event, handle)
        self._exchange.is_hearsay = False
        # Whoever sent it has had their answer, and this mission may simply know better.
        return [
            Notice(f"of no use here: {each.text}", is_routine=True)
            if isinstance(each, Refusal)
            else each
            for each in commands
        ]

    def _record_to_act_on(self, event: Record | RecordDue) -> Record | None:
        if isinstance(event, RecordDue):
            return self.backlog.next_due()
        is_due = self._exchange.ledger.merge(event) and self.backlog.lets_pass(event)
        return event if is_due else None

    def _share(self, event: Event, has_raised: bool, is_refused: bool) -> None:
        """The cases themselves share what they make of a sighting, a merger or a split."""
        if isinstance(event, Sighting):
            if has_raised:
                self._cases.pass_on(event)
        elif isinstance(event, Outcome):
            self._exchange.publish_once(event)
        elif isinstance(event, Order):
            if not (is_refused or event.verb.is_about_identity):
                self._exchange.publish(as_meant(event, self._situation))
        elif not is_refused:
            self._exchange.publish(event)

    def _take_own(self, event: Event, handle: Handler) -> list[Command]:
        situation, commands = self._situation, []
        if isinstance(event, Tick):
            self._replan(self._cases.note_time(situation.now, situation.site))
            self._replan(self._lost_outcomes.review())
        if isinstance(event, Outcome) and _is_help(event):
            task = event.task
            self._cases.share_all_of(task.subject)
            if self._cases.get(task.subject) is None:  # A route may overtake its leader's records.
                where, carry, names = task.facing or task.path[-1], task.carry, (task.subject,)
                met = Sighting(
                    event.started, where, by=event.agent, carry=carry or None, names=names
                )
                self._exchange.publish(met)
                commands = handle(met)
        return commands + self._act_on(event, handle)

    def _take_heard(self, event: Event, handle: Handler) -> list[Command]:
        if isinstance(event, Order) and event.verb.is_about_identity:
            self._replan(self._cases.hear_verdict(event))
            return []
        commands = self._act_on(event, handle)
        if isinstance(event, Order) and event.verb is Verb.FAIL and refusal_in(commands):
            # Word of the visit that has failed is still to come, and must not count.
            self._cases.standing_for(self._cases[event.survivor]).undo_rescue()
        return commands

    def _act_on(self, event: Event, handle: Handler) -> list[Command]:
        if not (isinstance(event, Outcome) and _is_help(event)):
            return handle(translated(event, self._situation))
        named = self._cases[event.task.subject]
        case = self._cases.standing_for(named)
        case.repeats = max(case.repeats, repeats_in(event.task))
        if case.was_absent and not event.by_timer:  # Whoever found nobody came after this robot.
            case.dismissed = case.was_absent = False
        commands = handle(translated(event, self._situation))
        if case.rescue and (case.rescue.agent, case.rescue.time) == (event.agent, event.started):
            named.rescue = case.rescue  # If the two prove to be two people, it was this one.
        return commands

    def _replan(self, cause: str) -> None:
        if cause:
            self._mission.phases["rescue"].replan(cause)


def _is_help(outcome: Outcome) -> bool:
    return outcome.task.kind is Kind.RESCUE and outcome.result is Result.DONE
