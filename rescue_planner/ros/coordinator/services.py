"""The services by which the operator, and teams without a node, speak to the mission."""

from collections.abc import Callable
from functools import partial
from typing import Any

from std_srvs.srv import Trigger

import rescue_planner.srv as srv
from rescue_planner.model.events import Event, Order, TeamNews, Verb
from rescue_planner.ros.clock import RosClock
from rescue_planner.ros.node import BaseNode

_WITHOUT_NAMES = (Verb.START, Verb.PAUSE, Verb.RESUME, Verb.ABORT, Verb.REPLAN, Verb.EXTEND)


def offer_services(node: BaseNode, ros_clock: RosClock, take: Callable[[Event], str]) -> None:
    """`take` stores and handles an event, and returns why it was refused, if it was."""

    def answer(event: Event, response: Any) -> Any:
        response.message = take(event)
        response.success = not response.message
        return response

    def obey(verb: Verb, request: Any, response: Any) -> Any:
        names = () if verb in _WITHOUT_NAMES else (request.survivor, request.agent, request.other)
        return answer(Order(verb, *names), response)

    def hear(request: Any, response: Any) -> Any:
        news = TeamNews(
            ros_clock.now(), request.team, request.subject, request.finished, request.mode
        )
        return answer(news, response)

    for verb in Verb:
        node.create_service(
            Trigger if verb in _WITHOUT_NAMES else srv.Select,
            f"~/{verb.value}",
            partial(obey, verb),
        )
    node.create_service(srv.ReportProgress, "~/report_progress", hear)
