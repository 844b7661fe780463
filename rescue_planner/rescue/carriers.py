"""What outcomes, orders and plans mean for a carry, from the pick-up until the exit."""

import math
from dataclasses import replace

from rescue_planner.mission.case import Case, Rescue
from rescue_planner.mission.command.standing import Duty, StandingOrder
from rescue_planner.mission.member import Member
from rescue_planner.mission.phase import Phase
from rescue_planner.model.checks import require
from rescue_planner.model.events import MOVED, Order, Outcome, Result, Verb
from rescue_planner.model.tasks import Kind, Task
from rescue_planner.rescue import ordered, verdicts
from rescue_planner.rescue.loads import BESIDE, Loads, can_carry, delivers_next, load_of
from rescue_planner.rescue.lost_carriers import LostCarriers
from rescue_planner.rescue.plan import Route
from rescue_planner.rescue.tasks import live_tasks, rest_of_carry


def effect_of(order: StandingOrder, member: Member) -> str:
    """What the order means for the person on board, if there is one."""
    if not (name := member.carrying):
        return ""
    return {
        Duty.HOLD: f"{name} stays on board, and is not brought out meanwhile.",
        Duty.STAND_DOWN: f"It leaves {name} where it stands, for another to fetch.",
    }.get(order.duty, f"It first takes {name} to an exit.")


class Carriers:
    """Takes the news of each carry for a phase, and gives each carrier its route."""

    def __init__(self, phase: Phase) -> None:
        self._phase = phase
        self._situation = phase.situation
        self.loads = Loads(phase.situation, phase.replan)
        self.lost = LostCarriers(phase.situation, self.loads, phase.replan)

    def route_with_load(
        self, route: Route, member: Member, load: Case, label: str
    ) -> tuple[Task, ...]:
        """A plan from before the pick-up may know nothing of it, and then changes nothing."""
        rest = rest_of_carry(route, load)
        if rest is None:
            return self.route_kept(member)
        is_resting = self._situation.now < load.transport.retries.due_at
        self.loads.note_way(member, is_open=bool(rest.exit) or is_resting)
        if not rest.exit:
            return ()
        load.transport.exit = rest.exit
        if ordered.goes_against_order(route, member, self._situation):
            route = replace(route, visits=(), return_path=(), delivery=rest)
        return tuple(live_tasks(route, member, self._situation, label, load))

    def route_kept(self, member: Member) -> tuple[Task, ...]:
        """For a carrier whose load a plan has left out. It goes on until the next plan."""
        self._phase.replan(f"{member.id} has someone on board")
        return member.tasks if self._phase.holds(member) else ()

    def delivery_of(self, case: Case, at: float) -> Task:
        """The task that a team has done when it reports on the person whom it carries."""
        exits = self._situation.scenario.rescue.exits
        door = next((e.position for e in exits if e.id == case.transport.exit), None)
        path, person = (door or case.position,), case.survivor
        return Task(case.delivery_id, Kind.DELIVER, path, at, at, person.id, carry=person.carry)

    def pick_up(
        self,
        case: Case,
        member: Member,
        started: float,
        by_timer: bool = False,
        is_lifted: bool = True,
    ) -> None:
        """The service is over. Of two pick-ups, a confirmed one counts before a timed one.

        They have not been lifted if the service began before it was known that they must be.
        """
        situation, name = self._situation, case.survivor.id
        known = case.transport.pickup
        if case.rescue or case.dismissed or (known and known.by_timer <= by_timer):
            self._phase.replan(f"{member.id} need not carry {name}")
        elif member.carrying or not (is_lifted and can_carry(member, situation)):
            case.repeats += 1
            situation.warn(f"{member.id} has helped {name}, who must still be carried out")
            self._phase.replan(f"{name} must be carried")
        else:
            late = started > case.survivor.deadline + verdicts.ROUNDING
            self.loads.load(case, Rescue(member.id, started, late, by_timer))
            situation.say(f"{member.id} has picked up {name}")
            others = (other for other in situation.available if other is not member)
            is_sought = any(task.subject == name for other in others for task in other.tasks)
            if is_sought or not delivers_next(member):
                self._phase.replan(f"{member.id} has {name} on board")

    def correct_timer(self, case: Case, outcome: Outcome) -> bool:
        """Returns whether this is the hardware's word on a pick-up that a timer has ended."""
        pickup = case.transport.pickup
        if pickup is None or not pickup.by_timer or outcome.by_timer:
            return False
        if (outcome.agent, outcome.task.id) != (pickup.agent, case.task_id):
            return False
        if outcome.result is Result.DONE:
            case.transport.pickup = replace(pickup, by_timer=False)
            verdicts.note_met(self._situation, case, outcome)
        else:
            self.loads.unload(case)
            verdicts.correct_timer(self._situation, case, outcome)
            self._phase.replan(f"{outcome.agent} has not picked up {case.survivor.id} after all")
        return True

    def note_delivery(self, case: Case, outcome: Outcome) -> bool:
        """Takes the outcome of a way to an exit. Returns whether the person is out by it."""
        transport, name = case.transport, case.survivor.id
        if outcome.result is not Result.DONE:
            if case.carrier == outcome.agent:
                self._note_failure(case, outcome.task)
            self._phase.replan(f"{outcome.agent} did not reach an exit: {outcome.detail}")
            return False
        transport.trips += 1
        pickups = filter(None, (transport.pickup, transport.left_by))
        pickup = next((each for each in pickups if each.agent == outcome.agent), None)
        if pickup is None or case.rescue or (case.dismissed and not case.was_absent):
            return False
        transport.exit = self._exit_of(outcome.task)
        self._situation.say(f"{outcome.agent} has brought {name} to {transport.exit}")
        self._deliver(case, pickup, outcome.at)
        return True

    def note_unloading(self, outcome: Outcome) -> None:
        """The robot may have driven on before it heard. One that cannot unload is kept there."""
        situation, name = self._situation, outcome.task.subject
        member = situation.members.get(outcome.agent)
        if member is None or member.unloading is None or member.unloading.id != outcome.task.id:
            return
        member.unloading, case = None, situation.cases[name]
        if outcome.result is Result.NOBODY:
            return
        if outcome.result is not Result.DONE:
            situation.warn(
                f"{member.id} could not put {name} down, and is withdrawn; "
                "reinstate it once they are off it"
            )
            situation.infer_for_all(Order(Verb.WITHDRAW, agent=member.id))
            case.transport.stand_off = member.agent.radius + BESIDE
        has_moved = case.waiting and math.dist(outcome.position, case.position) > MOVED
        if has_moved or case.was_absent:
            case.dismissed = case.was_absent = False
            self.loads.leave_at(case, outcome.position)
            self._phase.replan(f"{member.id} has left {name} elsewhere")

    def obey(self, order: Order) -> bool:
        """Returns whether it has carried out this order about a person, or raises InputError."""
        situation = self._situation
        case = situation.cases[order.survivor]
        if order.verb in (Verb.PIN, Verb.MERGE):
            for each in filter(None, (case, situation.cases.get(order.other))):
                require(not each.carrier, f"{each.carrier} has {each.survivor.id} on board")
        if (pickup := case.transport.pickup) is None:
            return order.verb is Verb.COMPLETE and self._end_service(case, order)
        if order.verb is Verb.DISMISS:
            self.loads.unload(case)
        if order.verb not in (Verb.COMPLETE, Verb.FAIL):
            return False
        self._phase.replan(str(order))
        if order.verb is Verb.COMPLETE:
            self._deliver(case, replace(pickup, by_timer=False), situation.now)
        else:
            self._give_up(case, situation.members[pickup.agent], "the operator says so")
        return True

    def _end_service(self, case: Case, order: Order) -> bool:
        """The operator's `complete` for a carrier at work means that the person is on board."""
        situation = self._situation
        member = verdicts.visitor_of(situation, case)
        if member is None or member.busy_until is None or load_of(member, situation) is not case:
            return False
        self._phase.replan(str(order))
        started = min(member.busy_until - case.survivor.service_time, situation.now)
        member.called_off = case.task_id
        member.used.append((situation.now, case.survivor.demand))
        self.pick_up(case, member, started)
        return True

    def _note_failure(self, case: Case, task: Task) -> None:
        situation, transport = self._situation, case.transport
        transport.retries.fail(situation.now)
        transport.failed_exits.append(self._exit_of(task))
        most = situation.settings.attempts + len(situation.scenario.rescue.exits) - 1
        if len(transport.retries) >= most:
            member = situation.members[case.carrier]
            self._give_up(case, member, "it keeps failing to reach an exit")

    def _give_up(self, case: Case, member: Member, cause: str) -> None:
        """The failures of the carry count against this agent, so that another comes first."""
        failures = max(len(case.transport.retries), 1)
        self.loads.set_down(case, member, cause)
        for _ in range(failures):
            case.failures[member.id].fail(self._situation.now)

    def _deliver(self, case: Case, pickup: Rescue, at: float) -> None:
        self.loads.unload(case)
        case.dismissed = case.was_absent = False
        case.transport.delivered_at, case.transport.left_by = at, None
        for member in self._situation.members.values():
            if member.unloading and member.unloading.subject == case.survivor.id:
                member.unloading = None
        verdicts.note_done(self._situation, case, pickup.agent, pickup.time, pickup.by_timer)

    def _exit_of(self, task: Task) -> str:
        exits, end = self._situation.scenario.rescue.exits, task.path[-1]
        return min(exits, key=lambda door: math.dist(door.position or end, end)).id
