"""Carriers that drop out with someone on board, and those of them that recover."""

import math
from collections.abc import Callable

from rescue_planner.mission.case import Case
from rescue_planner.mission.command.standing import Duty
from rescue_planner.mission.member import Member
from rescue_planner.mission.situation import Situation
from rescue_planner.model.events import MOVED, Event, Restart, Tick
from rescue_planner.model.tasks import Kind
from rescue_planner.model.times import format_duration
from rescue_planner.rescue.loads import Loads, tell_to_unload

SILENT_FOR_GOOD = 60.0
"""Seconds. Most gaps in a link are shorter, and the carrier drives on through them."""
DRIVEN_ON = 1.0
"""Metres from where it dropped out, beyond which a carrier has taken its person along."""


class LostCarriers:
    """Decides where the person of a lost carrier is."""

    def __init__(self, situation: Situation, loads: Loads, replan: Callable[[str], None]) -> None:
        self._situation = situation
        self._loads = loads
        self._replan = replan
        self._given_up_at: dict[str, float] = {}
        """By the id of each silent agent, when its person counts as left behind."""
        self._in_doubt: list[Case] = []
        """Those who count as left behind, and whom a carrier that recovers may still hold."""
        self._ticked_at = 0.0

    @property
    def is_waiting(self) -> bool:
        """Whether a carrier is to try again, or may yet be heard from."""
        situation = self._situation
        return any(
            situation.cases[member.carrying].transport.retries.is_awaited(situation.now)
            or self._given_up_at.get(member.id, math.inf) < math.inf
            for member in situation.members.values()
            if member.carrying
        )

    def review(self, event: Event) -> None:
        """Call it after each event. It notices the carriers that drop out or recover."""
        situation = self._situation
        if not situation.scenario.rescue.exits:
            return
        if isinstance(event, Restart):  # Nobody has listened meanwhile.
            self._given_up_at = {n: at for n, at in self._given_up_at.items() if at == math.inf}
        for case in list(self._in_doubt):
            self._settle_doubt(case)
        for member in situation.members.values():
            self._note_silence(member)
            if member.carrying:
                self._watch(member, situation.cases[member.carrying], isinstance(event, Tick))
        if isinstance(event, Tick):
            self._ticked_at = situation.now

    def _watch(self, member: Member, case: Case, is_tick: bool) -> None:
        now = self._situation.now
        is_lost = member.is_seen or now >= self._given_up_at.get(member.id, math.inf)
        if member.order and member.order.duty is Duty.STAND_DOWN:
            self._loads.set_down(case, member, "it stands down")
        elif member.withdrawn or member.help_call:
            self._loads.set_down(case, member, f"it {member.hindrance}")
        elif member.fault or is_lost:
            self._loads.set_down(case, member, f"it {member.hindrance}", may_hold_on=True)
            self._in_doubt.append(case)
        elif is_tick and self._ticked_at < case.transport.retries.due_at <= now:
            self._replan(f"{member.id} tries again to bring {case.survivor.id} out")

    def _note_silence(self, member: Member) -> None:
        """A silent robot follows its route, and so may also pick up the next person on it."""
        situation = self._situation
        if not member.silent or member.works_alone:
            self._given_up_at.pop(member.id, None)
        elif member.id not in self._given_up_at:
            self._given_up_at[member.id] = situation.now + SILENT_FOR_GOOD
            ahead = (task.subject for task in member.tasks if task.kind is Kind.DELIVER)
            if member.carrying:
                situation.warn(
                    f"{member.id} is silent with {member.carrying} on board; another carrier is "
                    f"sent in {format_duration(SILENT_FOR_GOOD)}, or at once if you withdraw it"
                )
            elif name := next(ahead, ""):
                situation.warn(
                    f"{member.id} is silent, and may yet carry off {name}, "
                    "for whom another carrier may be sent meanwhile"
                )

    def _settle_doubt(self, case: Case) -> None:
        situation, name = self._situation, case.survivor.id
        pickup = case.transport.left_by
        if pickup is None or case.rescue or (case.dismissed and not case.was_absent):
            self._in_doubt.remove(case)
            return
        member = situation.members[pickup.agent]
        gap = math.dist(member.last_position, case.position)
        if member.withdrawn or (member.order and member.order.duty is Duty.STAND_DOWN):
            self._in_doubt.remove(case)
            tell_to_unload(member, case, situation.now)
        elif member.available or _works_on(member) or (case.was_absent and member.is_lost):
            self._in_doubt.remove(case)
            if not member.carrying and not self._is_taken_over(case, gap):
                self._given_up_at[member.id] = math.inf  # Its last place has been looked at.
                self._loads.load(case, pickup)
                situation.warn(f"{name} is taken to be on board {member.id} still")
                self._replan(f"{member.id} has {name} on board")
            elif case.waiting:
                tell_to_unload(member, case, situation.now)
        elif case.waiting and gap > MOVED and not member.is_lost:
            self._loads.leave_at(case, member.origin(situation.now))
            self._replan(f"{member.id} is elsewhere with {name}")

    def _is_taken_over(self, case: Case, gap: float) -> bool:
        """Whether another has them. `gap` is how far their first carrier has come since."""
        second = case.transport.pickup
        if second and not second.by_timer:
            return True
        helpers = [m for m in self._situation.members.values() if m.working_on == case.task_id]
        if gap <= DRIVEN_ON:
            return bool(second or helpers)
        for helper in helpers:
            helper.called_off = case.task_id
        return False


def _works_on(member: Member) -> bool:
    """Whether it has recovered under another leader, and nobody has seen it stand since."""
    return member.works_alone and not member.is_seen
