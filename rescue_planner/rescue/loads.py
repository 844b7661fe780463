"""Who has whom on board."""

from collections.abc import Callable

from rescue_planner.mission.case import Case, Rescue
from rescue_planner.mission.member import Member
from rescue_planner.mission.situation import Situation
from rescue_planner.model.geometry import Point
from rescue_planner.model.tasks import Kind, Task
from rescue_planner.rescue.problem import CAN_CARRY

BESIDE = 0.8
"""Metres from the body of a carrier that cannot move, within which another takes its person over.
That is a little more than traffic control keeps robots from it."""


def load_of(member: Member, situation: Situation) -> Case | None:
    """The person whom it has on board, or will have when its work at this stop is done."""
    if member.carrying:
        return situation.cases[member.carrying]
    if not (member.working_on and can_carry(member, situation)):
        return None
    at_hand = (case for case in situation.cases if case.survivor.carry and case.waiting)
    return next((case for case in at_hand if case.task_id == member.working_on), None)


def can_carry(member: Member, situation: Situation) -> bool:
    """Whether it is able to, and has anywhere to take someone."""
    return CAN_CARRY in member.agent.capabilities and bool(situation.scenario.rescue.exits)


def delivers_next(member: Member) -> bool:
    """Whether its route takes the person on board to an exit before it stops for anything."""
    stops = (task for task in member.tasks if not task.is_transit)
    stop = next(stops, None)
    return stop is not None and (stop.kind, stop.subject) == (Kind.DELIVER, member.carrying)


class Loads:
    """Keeps `Member.carrying` and `Case.transport` in step."""

    def __init__(self, situation: Situation, replan: Callable[[str], None]) -> None:
        self._situation = situation
        self._replan = replan
        self._cut_off: dict[str, str] = {}
        """By the id of each carrier that has no way to an exit, the id of its person."""

    @property
    def alert(self) -> str:
        """Names the carriers that have no way out."""
        return " ".join(_cut_off_words(*pair) for pair in self._cut_off.items())

    def note_way(self, member: Member, is_open: bool) -> None:
        """Takes a plan's word on whether the agent can reach an exit."""
        if is_open or not member.carrying:
            self._cut_off.pop(member.id, None)
        elif member.id not in self._cut_off:
            self._cut_off[member.id] = member.carrying
            self._situation.warn(_cut_off_words(member.id, member.carrying))

    def set_down(self, case: Case, member: Member, cause: str, may_hold_on: bool = False) -> None:
        """They wait again, where the carrier stands. One that `may_hold_on` cannot be told."""
        situation, name = self._situation, case.survivor.id
        pickup = case.transport.pickup
        self.unload(case)
        case.undo_rescue()
        case.transport.left_by = pickup
        case.transport.stand_off = 0.0 if member.available else member.agent.radius + BESIDE
        self.leave_at(case, member.origin(situation.now))
        where = situation.scenario.building.named(case.position)
        if may_hold_on:
            words = f"{name} may still be on {member.id}, which was last at {where}"
            situation.warn(f"{words}; as {cause}, another carrier is to look for them there")
        else:
            tell_to_unload(member, case, situation.now)
            situation.warn(f"{member.id} leaves {name} at {where} for another to fetch, as {cause}")
        self._replan(f"{member.id} has left {name}")

    def leave_at(self, case: Case, position: Point) -> None:
        """Moves the case to where the person has been left."""
        situation = self._situation
        case.move_to(position, situation.now)
        situation.cases.changed[case.survivor.id] = case
        situation.cases.review(case)

    def load(self, case: Case, pickup: Rescue) -> None:
        """Puts them on board the agent that made the pick-up, and off any other."""
        self.unload(case)
        case.transport.pickup = pickup
        case.dismissed = case.was_absent = False
        member = self._situation.members[pickup.agent]
        member.carrying, member.unloading = case.survivor.id, None
        self._situation.cases.review(case)

    def unload(self, case: Case) -> None:
        """Takes them off their carrier, if they have one, and forgets its failures."""
        transport = case.transport
        if transport.pickup is not None:
            self._situation.members[transport.pickup.agent].carrying = ""
            self._cut_off.pop(transport.pickup.agent, None)
            transport.pickup = transport.left_by = None
            transport.retries.forgive()
            transport.failed_exits.clear()
            self._situation.cases.review(case)


def tell_to_unload(member: Member, case: Case, now: float) -> None:
    """Or it would drive off with someone for whom another is sent."""
    if not (member.by_hand or member.carrying):
        name = case.survivor.id
        task_id = f"unload{case.repeats}:{name}"
        member.unloading = Task(task_id, Kind.UNLOAD, (case.position,), now, now, subject=name)


def _cut_off_words(agent: str, person: str) -> str:
    return (
        f"{agent} has {person} on board, and no way to an exit. "
        "Open one, or stand it down so that another can fetch them."
    )
