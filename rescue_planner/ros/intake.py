"""Takes in detections and clues, in any frame, and hands them on as events on the map."""

import math
import time
from collections import deque
from collections.abc import Callable
from functools import cache, partial
from typing import Any, NamedTuple

from geometry_msgs.msg import Point as PointMessage
from std_msgs.msg import Header
from vision_msgs.msg import Detection3DArray

import rescue_planner.msg as msg
from rescue_planner.model.checks import require
from rescue_planner.model.events import ClueFound, Sighting
from rescue_planner.model.geometry import Point
from rescue_planner.ros.conversions import clue_from, sighting_from
from rescue_planner.ros.detections import PersonFilter
from rescue_planner.ros.frames import Transforms, UnknownFrameError
from rescue_planner.ros.node import BaseNode
from rescue_planner.ros.parameters import Filters
from rescue_planner.ros.subscription import Subscription
from rescue_planner.ros.timeline import Timeline, seconds_of, stamp_of

Maker = Callable[[float, Point], Sighting | ClueFound]

BURST_SECONDS = 10.0
MOST_HELD = 500
QUEUE = 1000


class _Unplaced(NamedTuple):
    """A detection or clue in its own frame."""

    at: float
    frame: str
    stamp: float
    point: PointMessage
    make: Maker


class Intake:
    def __init__(
        self,
        node: BaseNode,
        timeline: Timeline,
        transforms: Transforms,
        deliver: Callable[[Sighting | ClueFound], object],
    ) -> None:
        self._node = node
        self._timeline = timeline
        self._transforms = transforms
        self._deliver = deliver
        self._filters = node.declared(Filters)
        self._people = PersonFilter(self._filters)
        self._allowances: dict[str, tuple[float, float]] = {}
        self.held: deque[_Unplaced] = deque()
        for kind, topic, take, depth in (
            (msg.Survivor, "survivors", partial(self._take_own, "survivors", sighting_from), QUEUE),
            (msg.Clue, "clues", partial(self._take_own, "clues", clue_from), QUEUE),
            (Detection3DArray, "detections", self._take_detections, 100),
        ):
            Subscription(node, kind, topic, take, depth)
        node.every(0.5, self._retry)

    def take(
        self, topic: str, header: Header, point: PointMessage, make: Maker, at: float | None = None
    ) -> None:
        """What is in a frame that tf does not know yet is held until it does."""
        self._spend(topic)
        at = self._timeline.time_of(header.stamp) if at is None else at
        stamp = seconds_of(header.stamp)
        is_from_our_clock = math.isclose(at + self._timeline.epoch, stamp, abs_tol=1e-3, rel_tol=0)
        item = _Unplaced(at, header.frame_id, stamp if is_from_our_clock else 0.0, point, make)
        try:
            self._place(item)
        except UnknownFrameError as error:
            require(len(self.held) < MOST_HELD, f"{error}, and {MOST_HELD} are held already")
            self.held.append(item)
            self._node.warn_now_and_then(f"{topic}: {error}; holding it until there is one")

    def _place(self, item: _Unplaced) -> None:
        position = self._transforms.on_map(item.frame, item.point, item.stamp)
        self._deliver(item.make(item.at, position))

    def _take_own(
        self, topic: str, convert: Callable[..., Sighting | ClueFound], message: Any
    ) -> None:
        self.take(topic, message.header, message.position, partial(convert, message))

    def _take_detections(self, array: Detection3DArray) -> None:
        """Track ids are not kept: two robots give one person two, and two people the same."""
        # Two positions at one time are two people, so a frame has one time even without a stamp.
        time_of = cache(lambda seconds: self._timeline.time_of(stamp_of(seconds)))
        for detection in array.detections:
            with self._node.refusing("detections"):
                if (point := self._people.position(detection)) is not None:
                    header = detection.header if detection.header.frame_id else array.header
                    at = time_of(seconds_of(header.stamp))
                    self.take("detections", header, point, Sighting, at)

    def _spend(self, topic: str) -> None:
        """Each topic has its own allowance, so that a flood on one shuts out no other."""
        rate, now = self._filters.max_detection_rate, time.monotonic()
        left, then = self._allowances.get(topic, (rate * BURST_SECONDS, now))
        left = min(left + rate * (now - then), rate * BURST_SECONDS)
        self._allowances[topic] = left - (left >= 1), now
        require(left >= 1, f"over {rate:g} a second are refused; see max_detection_rate")

    def _retry(self) -> None:
        for _ in range(len(self.held)):
            item = self.held.popleft()
            with self._node.refusing("a held detection"):
                try:
                    self._place(item)
                except UnknownFrameError:
                    self.held.append(item)
