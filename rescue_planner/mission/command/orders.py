"""Carries out the operator's orders about the whole mission, or about one agent.

Those about a person or a search are for the phases, which see every event.
"""

from dataclasses import replace

from rescue_planner.mission.command.standing_orders import StandingOrders
from rescue_planner.mission.fleet import Fleet
from rescue_planner.mission.lifecycle import Lifecycle, State
from rescue_planner.mission.situation import Situation
from rescue_planner.model.checks import InputError, require
from rescue_planner.model.events import Order, Verb
from rescue_planner.model.times import parse_duration


def obey(
    order: Order, situation: Situation, lifecycle: Lifecycle, fleet: Fleet, standing: StandingOrders
) -> str:
    """Returns the cause for every phase to plan again, or nothing if the order is for a phase."""
    match order.verb:
        case Verb.START | Verb.PAUSE | Verb.RESUME | Verb.ABORT:
            lifecycle.obey(order.verb)
            if lifecycle.state is not State.RUNNING:
                fleet.halt()
        case Verb.ACKNOWLEDGE if not order.is_about_a_person:
            _acknowledge(order, situation)
        case _ if order.is_for_an_agent:
            _obey_for_agent(order, situation, lifecycle, fleet, standing)
        case Verb.CLOSE:
            situation.close_connector(order.connector)
        case Verb.REOPEN:
            situation.reopen_connector(order.connector)
        case Verb.LIMIT_SILENCE:
            _limit_silence(order, situation)
        case Verb.REPLAN:
            pass
        case _:
            return ""
    situation.say(str(order))
    return str(order)


def _obey_for_agent(
    order: Order, situation: Situation, lifecycle: Lifecycle, fleet: Fleet, standing: StandingOrders
) -> None:
    is_for_the_roll = order.verb in (Verb.WITHDRAW, Verb.REINSTATE)  # Teams come in after the end.
    require(is_for_the_roll or lifecycle.state is not State.ABORTED, "the mission is over")
    if cost := standing.obey(order):
        situation.answer(message=cost)
        situation.say(cost)
    member = situation.members[order.agent]
    # After a restart nothing is planned until all have reported, and its old route must not go on.
    is_redirected = member.order and order.verb not in (Verb.LOCK, Verb.UNLOCK, Verb.REINSTATE)
    if member.withdrawn or (is_redirected and member.tasks and not fleet.roster.mustered):
        fleet.send(member, ())


def _limit_silence(order: Order, situation: Situation) -> None:
    if (radio := situation.scenario.radio) is None:
        raise InputError("this mission has no `radio`, so its robots are always in touch")
    radio = replace(radio, longest_silence=parse_duration(order.duration))
    situation.scenario = replace(situation.scenario, radio=radio)


def _acknowledge(order: Order, situation: Situation) -> None:
    member = situation.member(order.agent)
    has_alert = member.help_call or member.overdue_since is not None
    require(has_alert, f"{member.id} has not called for help, and is not overdue")
    member.help_call = member.overdue_since = None
    member.cleared_at = situation.now
