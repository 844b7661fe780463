"""Finds the agents by their status topics, and carries routes and receipts to them."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import rescue_planner.msg as msg
from rescue_planner.model.checks import require
from rescue_planner.model.link import Dispatch, Receipt, Status
from rescue_planner.ros.conversions import route_message, status_from
from rescue_planner.ros.node import BaseNode
from rescue_planner.ros.timeline import Timeline

STATUS_TYPE = "rescue_planner/msg/AgentStatus"


class _Link(NamedTuple):
    namespace: str
    routes: Any
    receipts: Any


class Links:
    """Hands each status to `deliver`, and sends back the receipt that this returns."""

    def __init__(
        self, node: BaseNode, timeline: Timeline, deliver: Callable[[Status], Receipt | None]
    ) -> None:
        self._node = node
        self._timeline = timeline
        self._deliver = deliver
        self._topics: set[str] = set()
        self._links: dict[str, _Link] = {}
        node.every(0.5, self._discover)

    def send(self, route: Dispatch) -> None:
        """A route that is lost here is sent again when the agent's status shows an older one."""
        if link := self._links.get(route.agent):
            link.routes.publish(route_message(route, self._timeline.epoch))

    def _discover(self) -> None:
        node = self._node
        for topic, types in node.get_topic_names_and_types():
            if STATUS_TYPE in types and topic not in self._topics:
                self._topics.add(topic)
                namespace = topic.rpartition("/")[0]
                link = _Link(
                    namespace,
                    node.create_publisher(msg.Route, f"{namespace}/route", 1),
                    node.create_publisher(msg.Receipt, f"{namespace}/receipt", 1),
                )
                node.listen(msg.AgentStatus, topic, partial(self._take, link), 1)

    def _take(self, link: _Link, message: msg.AgentStatus) -> None:
        # Until the way back is open too, a route for this agent would be lost.
        if not self._timeline.is_running or not link.routes.get_subscription_count():
            return
        known = self._links.get(message.id, link)
        require(
            known is link or not known.routes.get_subscription_count(),
            f"the id {message.id!r} is taken by the agent in {known.namespace or '/'}",
        )
        status = status_from(
            message, self._timeline.time_of(message.header.stamp), self._timeline.epoch
        )
        self._links[message.id] = link
        if receipt := self._deliver(status):
            link.receipts.publish(
                msg.Receipt(mission_id=receipt.mission, outbox=receipt.outbox, count=receipt.count)
            )
