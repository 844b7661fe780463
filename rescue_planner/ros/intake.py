"""Takes in detections and clues, in any frame, and hands them on as events on the map."""

import time
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

from geometry_msgs.msg import Point as PointMessage
from std_msgs.msg import Header
from vision_msgs.msg import Detection3DArray

import rescue_planner.msg as msg
from rescue_planner.model.checks import require
from rescue_planner.model.events import ClueFound, Sighting
from rescue_planner.model.geometry import Point
from rescue_planner.ros.conversions import clue_from, sighting_from
from rescue_planner.ros.frames import Transforms, UnknownFrameError
from rescue_planner.ros.node import BaseNode
from rescue_planner.ros.parameters import Filters
from rescue_planner.ros.timeline import Timeline

Maker = Callable[[float, Point], Sighting | ClueFound]

BURST_SECONDS = 10.0
MOST_HELD = 500
QUEUE = 1000


class Intake:
    def __init__(
        self,
        node: BaseNode,
        timeline: Timeline,
        transforms: Transforms,
        deliver: Callable[[Sighting | ClueFound], object],
    ) -> None:
        self._node, self._timeline, self._transforms, self._deliver = (
            node,
            timeline,
            transforms,
            deliver,
        )
        self._filters = node.declared(Filters)
        self._classes = {name.strip().lower() for name in self._filters.classes.split(",")} - {""}
        self._allowances: dict[str, tuple[float, float]] = {}
        self.held: deque[tuple[float, Header, PointMessage, Maker]] = deque()
        node.listen(
            msg.Survivor, "survivors", partial(self._take_own, "survivors", sighting_from), QUEUE
        )
        node.listen(msg.Clue, "clues", partial(self._take_own, "clues", clue_from), QUEUE)
        node.listen(Detection3DArray, "detections", self._take_detections, 100)
        node.every(0.5, self._retry)

    def take(self, topic: str, header: Header, point: PointMessage, make: Maker) -> None:
        """What is in a frame that tf does not know yet is held until it does."""
        self._spend(topic)
        at = self._timeline.time_of(header.stamp)
        try:
            self._deliver(make(at, self._transforms.on_map(header, point)))
        except UnknownFrameError as error:
            require(len(self.held) < MOST_HELD, f"{error}, and {MOST_HELD} are held already")
            self.held.append((at, header, point, make))
            self._node.warn_now_and_then(f"{topic}: {error}; holding it until there is one")

    def _take_own(
        self, topic: str, convert: Callable[..., Sighting | ClueFound], message: Any
    ) -> None:
        self.take(topic, message.header, message.position, partial(convert, message))

    def _take_detections(self, array: Detection3DArray) -> None:
        """Track ids are not kept: two robots give one person two, and two people the same."""
        for detection in array.detections:
            matches = [result for result in detection.results if self._counts(result.hypothesis)]
            if not matches and (detection.results or self._classes):
                continue
            header = detection.header if detection.header.frame_id else array.header
            point = detection.bbox.center.position
            if matches and point == PointMessage():
                point = max(matches, key=lambda result: result.hypothesis.score).pose.pose.position
            with self._node.refusing("detections"):
                self.take("detections", header, point, Sighting)

    def _counts(self, hypothesis: Any) -> bool:
        wanted = not self._classes or hypothesis.class_id.lower() in self._classes
        return bool(wanted and hypothesis.score >= self._filters.min_confidence)

    def _spend(self, topic: str) -> None:
        """Each topic has its own allowance, so that a flood on one shuts out no other."""
        rate, now = self._filters.max_detection_rate, time.monotonic()
        left, then = self._allowances.get(topic, (rate * BURST_SECONDS, now))
        left = min(left + rate * (now - then), rate * BURST_SECONDS)
        self._allowances[topic] = left - (left >= 1), now
        require(left >= 1, f"over {rate:g} a second are refused; see max_detection_rate")

    def _retry(self) -> None:
        for _ in range(len(self.held)):
            at, header, point, make = item = self.held.popleft()
            with self._node.refusing("a held detection"):
                try:
                    self._deliver(make(at, self._transforms.on_map(header, point)))
                except UnknownFrameError:
                    self.held.append(item)
