"""The one place that decides which agent works for which phase.

A phase is offered every agent that it bids for, unless a higher bidder holds it. The phase takes
those to which its plan gives tasks, and the others never notice. So a find calls away only the
agents that it needs, and they return to the next bidder when their tasks run out.
"""

from collections.abc import Collection, Sequence

from rescue_planner.mission.fleet import Fleet
from rescue_planner.mission.member import Member
from rescue_planner.mission.phase import Bids, Offer, Phase, Routes
from rescue_planner.mission.situation import Situation


class Allocator:
    """Call `collect_bids` first whenever the situation may have changed."""

    def __init__(self, situation: Situation, fleet: Fleet, phases: Sequence[Phase]) -> None:
        self._situation = situation
        self._fleet = fleet
        self._phases = phases
        self._bids: dict[Phase, Bids] = {phase: {} for phase in phases}
        self._considered: dict[Phase, set[str]] = {phase: set() for phase in phases}
        """The agents that each phase's last plan could choose from, and that it still can."""

    def collect_bids(self) -> None:
        """Also stops every agent that is at work for a phase that no longer wants it."""
        for phase in self._phases:
            bids = self._bids[phase] = phase.bids()
            self._considered[phase].intersection_update(bids)
            for member in self._situation.available:
                if member.id not in bids and member.tasks and phase.holds(member):
                    self._fleet.send(member, ())

    def offers(self, phase: Phase) -> list[Offer]:
        """The agents that `phase` may plan for."""
        return [
            Offer(member, self._price(phase, member))
            for member in self._wanted_by(phase)
            if self._is_on_offer(phase, member)
        ]

    def must_wait(self, phase: Phase) -> bool:
        """Whether a higher bidder has yet to say if it needs one of the agents of `phase`."""
        return any(
            member.id not in self._considered[rival] and self._is_on_offer(rival, member)
            for member in self._wanted_by(phase)
            for rival in self._outbidders(phase, member)
        )

    def newcomers(self, phase: Phase, planning: Collection[Phase]) -> list[str]:
        """Agents on offer that the last plan did not know, and that no replan may yet call away."""
        offered = {offer.member.id: offer.member for offer in self.offers(phase)}
        self._considered[phase].intersection_update(offered)
        return [
            name
            for name, member in offered.items()
            if name not in self._considered[phase]
            and not any(rival in planning for rival in self._outbidders(phase, member))
        ]

    def pass_over(self, phase: Phase, offered: Collection[str]) -> None:
        """Notes that `phase` has had its chance at these agents."""
        self._considered[phase] = set(offered)

    def award(self, phase: Phase, routes: Routes) -> None:
        """Sends out the routes of a plan, and tells each phase that loses an agent by it."""
        offered = {offer.member.id for offer in self.offers(phase)}
        changes = {}
        for member in self._situation.available:
            tasks = routes.get(member.id, ())
            if tasks and member.id in offered:
                self._hand_over(member, phase)
                changes[member.id] = tasks
            elif tasks:
                phase.replan(f"{member.id} is needed elsewhere")
            elif phase.holds(member):
                changes[member.id] = ()
        self._fleet.assign(changes)

    def _hand_over(self, member: Member, taker: Phase) -> None:
        for phase in self._phases:
            if phase is not taker and phase.holds(member):
                phase.replan(f"{member.id} has left for {taker.name}")
        member.phase = taker.name

    def _wanted_by(self, phase: Phase) -> list[Member]:
        return [member for member in self._situation.available if member.id in self._bids[phase]]

    def _is_on_offer(self, phase: Phase, member: Member) -> bool:
        return not any(rival.holds(member) for rival in self._outbidders(phase, member))

    def _outbidders(self, phase: Phase, member: Member) -> list[Phase]:
        """Of equal bids, that of the phase that was registered first wins."""
        bidders = [other for other in self._phases if member.id in self._bids[other]]
        bidders.sort(key=lambda bidder: -self._bids[bidder][member.id])
        return bidders[: bidders.index(phase)]

    def _price(self, phase: Phase, member: Member) -> float:
        rivals = (rival for rival in self._phases if rival is not phase)
        bids = (self._bids[rival].get(member.id, 0.0) for rival in rivals)
        return max((bid for bid in bids if bid <= self._bids[phase][member.id]), default=0.0)
