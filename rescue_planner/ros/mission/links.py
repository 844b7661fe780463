"""Finds the agents by their status topics, and carries routes and receipts to them.

Each agent speaks in its own clock, frame and level. All are translated here, and nowhere else.
"""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import rescue_planner.msg as msg
from rescue_planner.model.checks import InputError, require
from rescue_planner.model.events import News, Report
from rescue_planner.model.link import Dispatch, Receipt, Status
from rescue_planner.ros.clock import MOST_AHEAD, MOST_BEHIND, seconds_of
from rescue_planner.ros.conversions import news_from, route_message, status_from
from rescue_planner.ros.mission.agent_frame import AgentFrame
from rescue_planner.ros.mission.agent_level import AgentLevel, maps_of
from rescue_planner.ros.mission.cameras import settle_camera
from rescue_planner.ros.mission.clock_offset import AGREEMENT, ClockOffset
from rescue_planner.ros.mission.keep_out_mask import KeepOutMask
from rescue_planner.ros.node import LATCHED, BaseNode
from rescue_planner.ros.tf.frames import Transforms
from rescue_planner.runtime.clock import MissionClock
from rescue_planner.runtime.runner import Runner

STATUS_TYPE = "rescue_planner/msg/AgentStatus"


def status_topics(node: BaseNode) -> list[str]:
    """Those of all agents on the graph."""
    return [topic for topic, types in node.get_topic_names_and_types() if STATUS_TYPE in types]


class AgentLink:
    """The way to and from the agent in one namespace."""

    def __init__(
        self,
        node: BaseNode,
        namespace: str,
        ros_clock: MissionClock,
        frame: AgentFrame,
        level: AgentLevel,
        timeout: float,
    ) -> None:
        """`timeout` is the seconds after which an agent counts as silent."""
        self.namespace = namespace
        # A simulated clock may race, and then any delay looks like an offset.
        self.clock = ClockOffset(timeout, timeout if node.uses_sim_time else AGREEMENT)
        self._node = node
        self._ros_clock = ros_clock
        self._frame = frame
        self._level = level
        self._routes = node.create_publisher(msg.Route, f"{namespace}/route", 1)
        self._receipts = node.create_publisher(msg.Receipt, f"{namespace}/receipt", 1)
        self._heard_at = -math.inf
        self._base = ros_clock.epoch
        """Our epoch, as the offset is counted from it. It stays if only our clock is set."""
        self._epoch_when_heard = ros_clock.epoch
        self._before_leap = -math.inf, 0.0
        """When it was last heard before its clock leapt forwards, and its epoch then."""

    @property
    def is_open(self) -> bool:
        """Whether the agent listens for routes."""
        return bool(self._routes.get_subscription_count())

    @property
    def clock_ahead(self) -> int:
        """The seconds by which the agent's clock is ahead of this computer's."""
        return round(self._epoch - self._ros_clock.epoch)

    def read(self, message: msg.AgentStatus, fault: str) -> Status | None:
        """In mission time and on the map. None for a status that cannot be dated yet."""
        now, offset = self._ros_clock.now(), self.clock.seconds
        stamp = seconds_of(message.header.stamp)
        # If our clock has been set, the agent's went with it or did not: take what fits the stamp.
        bases = self._ros_clock.epoch, self._base
        self._base = min(bases, key=lambda base: abs(stamp - base - now - offset))
        lead = stamp - self._base - now if stamp else offset
        if not self.clock.measure(lead, time.monotonic()):
            return None
        if self.clock.seconds - offset == self.clock.jump > 0:
            self._before_leap = self._heard_at, self._base + offset
        self._heard_at, self._epoch_when_heard = now, self._ros_clock.epoch
        misplaced = self._frame.take(message)
        misplaced = self._level.take(message) or misplaced
        if not self._is_placed:
            message.news = []  # With no receipt, the agent keeps it until it can be placed.
        message.fault = misplaced or message.fault or self.clock.fault(time.monotonic()) or fault
        self._leave_out_bad_news(message)
        status = status_from(
            message, now + min(lead - self.clock.seconds, 0), self._epoch, self._level
        )
        pairs = zip(message.news, status.news, strict=True)
        return replace(status, news=tuple(self._dated(*pair, status.report) for pair in pairs))

    def send(self, route: Dispatch) -> None:
        """An agent whose frame is not known is only told to stop."""
        if route.tasks and self._ros_clock.epoch != self._epoch_when_heard:
            return  # Our clock has been set. The next status tells if the agent's was too.
        if not self._is_placed:
            route = replace(route, tasks=(), keep_out=(), people=(), escape=())
        message = route_message(route, self._epoch, self._level)
        self._level.give(message, route.agent)
        self._frame.give(message)
        self._routes.publish(message)

    def acknowledge(self, receipt: Receipt) -> None:
        """Lets the agent forget the news that is stored."""
        self._receipts.publish(
            msg.Receipt(mission_id=receipt.mission, outbox=receipt.outbox, count=receipt.count)
        )

    @property
    def _is_placed(self) -> bool:
        return self._frame.is_placed and self._level.is_placed

    @property
    def _epoch(self) -> float:
        """The incident on the agent's clock."""
        return self._base + self.clock.seconds

    def _leave_out_bad_news(self, message: msg.AgentStatus) -> None:
        """A receipt only counts items, so a bad one is passed over when it has come to be first."""
        news: list[msg.News] = []
        for item in message.news:
            try:
                news_from(item, message.id, self._epoch, self._level)
            except InputError as error:
                if news:
                    break
                self._node.refuse(f"news from {message.id}: {error}")
                message.delivered += 1
            else:
                news.append(item)
        message.news = news

    def _dated(self, sent: msg.News, read: News, report: Report) -> News:
        """News that has waited on board may bear the stamp of a clock that has since been set."""
        agent = report.agent.id
        heard_at, epoch = self._before_leap
        # By the new clock it would have been there to send before the leap, so the old one made it.
        if read.at < heard_at:
            older = news_from(sent, agent, epoch, self._level)
            read = older if older.at <= report.at + AGREEMENT else read
        if -MOST_AHEAD <= report.at - read.at <= MOST_BEHIND:
            return read
        # The clock of an earlier boot, which nobody has measured.
        stamp = news_from(sent, agent, 0.0, self._level).at
        return news_from(sent, agent, stamp - report.at, self._level)


class AgentLinks:
    """Hands each status to `take_status`, and sends back the receipt that this returns."""

    def __init__(
        self,
        node: BaseNode,
        transforms: Transforms,
        runner: Runner,
        take_status: Callable[[Status], Receipt | None],
    ) -> None:
        self._node = node
        self._ros_clock = runner.clock
        self._take_status = take_status
        self._transforms = transforms
        self._runner = runner
        self._topics: set[str] = set()
        self._links: dict[str, AgentLink] = {}
        self._equipped: set[str] = set()

    def send(self, route: Dispatch) -> None:
        """A route that is lost here is sent again when the agent's status shows an older one."""
        if link := self._links.get(route.agent):
            link.send(route)

    def clock_offset(self, agent: str) -> int:
        """The seconds by which that agent's clock is ahead, as far as is known."""
        return self._links[agent].clock_ahead if agent in self._links else 0

    def discover(self) -> None:
        """Links every agent that is new on the graph."""
        for topic in status_topics(self._node):
            if topic not in self._topics:
                self._topics.add(topic)
                self._node.listen(msg.AgentStatus, topic, self.open(topic.rpartition("/")[0]), 1)

    def open(self, namespace: str) -> Callable[[msg.AgentStatus], None]:
        """Links the agent in this namespace. Returns what takes its statuses."""
        frame, timeout = (
            AgentFrame(self._transforms),
            self._runner.mission.situation.settings.link_timeout,
        )
        level = AgentLevel(lambda: self._runner.mission.situation)
        link = AgentLink(self._node, namespace, self._ros_clock, frame, level, timeout)
        return partial(self._take, link)

    def _take(self, link: AgentLink, message: msg.AgentStatus) -> None:
        # Until the way back is open too, a route for this agent would be lost.
        if not self._ros_clock.is_running or not link.is_open:
            return
        known = self._links.get(message.id, link)
        require(
            known is link or not known.is_open,
            f"the id {message.id!r} is taken by the agent in {known.namespace or '/'}",
        )
        fault = settle_camera(message, self._runner.mission.situation.scenario)
        if status := link.read(message, fault):
            self._links[message.id] = link
            if receipt := self._take_status(status):
                link.acknowledge(receipt)
            self._equip(link.namespace, message)

    def _equip(self, namespace: str, status: msg.AgentStatus) -> None:
        """In a building, each robot gets the maps of all levels, and the mask of its own."""
        node, site = self._node, self._runner.mission.situation.scenario.site
        if site is None or not site.building.levels or namespace in self._equipped:
            return
        self._equipped.add(namespace)
        KeepOutMask(node, self._runner, namespace, status.id)
        if self._transforms.is_map(status.header.frame_id):  # In another frame they would be amiss.
            publisher = node.create_publisher(msg.LevelMaps, f"{namespace}/level_maps", LATCHED)
            publisher.publish(maps_of(site.grid, site.building))
