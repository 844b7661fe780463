"""The one place that decides which agent works for which phase.

A phase is offered every agent that it bids for, unless a higher bidder holds it. The phase takes
those to which its plan gives tasks, and the others never notice. So a find calls away only the
agents that it needs, and they return to the next bidder when their tasks run out.

The operator outbids them all: only the phase that carries out an agent's standing order may have
it. An infinite bid still counts, as that is made for safety alone.
"""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence

from rescue_planner.mission.command.standing import StandingOrder
from rescue_planner.mission.fleet import Fleet
from rescue_planner.mission.member import Member
from rescue_planner.mission.phase import Bids, Offer, Phase, Routes
from rescue_planner.mission.situation import Situation


def carrier_of(order: StandingOrder, phases: Iterable[Phase]) -> Phase | None:
    """The phase that carries out the order, if any can."""
    return next((phase for phase in phases if phase.carries_out(order)), None)


class Allocator:
    """Call `collect_bids` first whenever the situation may have changed."""

    def __init__(self, situation: Situation, fleet: Fleet, phases: Sequence[Phase]) -> None:
        self._situation = situation
        self._fleet = fleet
        self._phases = phases
        self._members: dict[str, Member] = {}
        """By id, those that were available when the bids were collected."""
        self._bids: dict[Phase, Bids] = {phase: {} for phase in phases}
        self._considered: dict[Phase, set[str]] = {phase: set() for phase in phases}
        """The agents that each phase's last plan could choose from, and that it still can."""

    def collect_bids(self, only: Phase | None = None) -> None:
        """Also stops every agent that is at work for a phase that no longer wants it.

        If `only` one phase may plan, no other keeps an agent from it.
        """
        self._members = {member.id: member for member in self._situation.available}
        if only is not None:
            self._bids = {phase: {} for phase in self._phases}
        for phase in [only] if only else self._phases:
            bids = self._bids[phase] = self._within_orders(phase, phase.bids())
            self._considered[phase].intersection_update(bids)
            for name, member in self._members.items():
                if name in bids:
                    continue
                is_ordered_away = member.order is not None and member.phase == phase.name
                if member.tasks and (is_ordered_away or phase.holds(member)):
                    self._fleet.send(member, ())
                if is_ordered_away:
                    member.phase = ""

    def offers(self, phase: Phase) -> list[Offer]:
        """The agents that `phase` may plan for."""
        return [Offer(self._members[n], self._price(phase, n)) for n in self._on_offer(phase)]

    def must_wait(self, phase: Phase) -> bool:
        """Whether a higher bidder has yet to say if it needs one of the agents of `phase`."""
        return any(
            name not in self._considered[rival] and name in self._on_offer(rival)
            for rival, name in self._outbid(phase)
        )

    def newcomers(self, phase: Phase, planning: Collection[Phase]) -> list[str]:
        """Agents on offer that the last plan did not know, and that no replan may yet call away."""
        offered, considered = self._on_offer(phase), self._considered[phase]
        considered.intersection_update(offered)
        contested = {name for rival, name in self._outbid(phase) if rival in planning}
        return [name for name in offered if name not in considered and name not in contested]

    def pass_over(self, phase: Phase, offered: Collection[str]) -> None:
        """Notes that `phase` has had its chance at these agents."""
        self._considered[phase] = set(offered)

    def award(self, phase: Phase, routes: Routes) -> None:
        """Sends out the routes of a plan, and tells each phase that loses an agent by it."""
        offered = self._on_offer(phase)
        changes = {}
        for member in self._members.values():
            tasks = routes.get(member.id, ())
            if tasks and member.id in offered:
                self._hand_over(member, phase)
                changes[member.id] = tasks
            elif tasks:
                phase.replan(f"{member.id} is needed elsewhere")
            elif phase.holds(member):
                changes[member.id] = ()
        self._fleet.assign(changes)

    def _within_orders(self, phase: Phase, bids: Bids) -> Bids:
        members = self._situation.members
        return {
            name: bid
            for name, bid in bids.items()
            if bid == math.inf or self._may_have(phase, members[name])
        }

    def _may_have(self, phase: Phase, member: Member) -> bool:
        if member.must_deliver:
            return phase.delivers
        return member.order is None or carrier_of(member.order, self._phases) is phase

    def _hand_over(self, member: Member, taker: Phase) -> None:
        for phase in self._phases:
            if phase is not taker and phase.holds(member):
                phase.replan(f"{member.id} has left for {taker.name}")
        member.phase = taker.name

    def _on_offer(self, phase: Phase) -> list[str]:
        """The agents that it bids for, and that no higher bidder holds."""
        bids = self._bids[phase]
        held = {name for rival, name in self._outbid(phase) if rival.holds(self._members[name])}
        return [name for name in self._members if name in bids and name not in held]

    def _outbid(self, phase: Phase) -> Iterator[tuple[Phase, str]]:
        """Each rival, with an agent for which it bids more. The earlier phase wins a tie."""
        own = self._bids[phase]
        wins_ties = True
        for rival, bids in self._bids.items():
            if rival is phase:
                wins_ties = False
                continue
            for name, bid in bids.items() if own else ():
                is_contested = name in own and name in self._members
                if is_contested and (bid > own[name] or (wins_ties and bid == own[name])):
                    yield rival, name

    def _price(self, phase: Phase, name: str) -> float:
        rivals = (bids.get(name, 0.0) for rival, bids in self._bids.items() if rival is not phase)
        return max((bid for bid in rivals if bid <= self._bids[phase][name]), default=0.0)
