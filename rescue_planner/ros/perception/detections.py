"""Finds the people in the detections of a camera."""

from typing import Any

from geometry_msgs.msg import Point as PointMessage

from rescue_planner.model.checks import require
from rescue_planner.ros.parameters import DetectionFilters

LARGEST_PERSON = 10.0
"""Metres. A larger box is in pixels."""


class PersonFilter:
    """Reads `vision_msgs/Detection3D`, which each camera's driver fills in its own way."""

    def __init__(self, filters: DetectionFilters) -> None:
        self._classes = {name.strip().lower() for name in filters.classes.split(",")} - {""}
        self._min_confidence = filters.min_confidence

    def position(self, detection: Any) -> PointMessage | None:
        """Where the person is, in the detection's frame. None if it shows something else."""
        matches = [result for result in detection.results if self._counts(result.hypothesis)]
        if not matches and (detection.results or self._classes):
            self._require_comparable(detection)
            return None
        # DepthAI has metres in the result's pose, and pixels in the box.
        for result in sorted(matches, key=lambda result: -result.hypothesis.score):
            if result.pose.pose.position != PointMessage():
                return result.pose.pose.position
        size = detection.bbox.size
        require(
            max(size.x, size.y) <= LARGEST_PERSON,
            f"a person has no pose, and a box of {size.x:g} by {size.y:g}, which must be pixels",
        )
        require(detection.bbox.center.position != PointMessage(), "a person has no position")
        return detection.bbox.center.position

    def _counts(self, hypothesis: Any) -> bool:
        wanted = not self._classes or hypothesis.class_id.strip().lower() in self._classes
        return bool(wanted and hypothesis.score >= self._min_confidence)

    def _require_comparable(self, detection: Any) -> None:
        """Which number means a person depends on the model, and a guess would invent survivors."""
        if self._classes and not any(name.isdigit() for name in self._classes):
            for name in (result.hypothesis.class_id.strip() for result in detection.results):
                require(
                    not name.isdigit(),
                    f"the class id {name} is a number, and the parameter classes has only names; "
                    "set it to your model's number for a person (0 for YOLO, 15 for MobileNet-SSD)",
                )
