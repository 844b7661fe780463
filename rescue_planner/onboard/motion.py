"""Where a robot is heading, judged by its latest poses."""

import math
from collections import deque

from rescue_planner.model.geometry import Point, between

ON_PATH = 0.05
"""Metres from its path within which a robot is taken to follow it, wherever it is heading."""
BASELINE = 0.1
"""Metres of travel that show a heading. Less could be the jitter of localisation."""
FRESH = 2.0
"""Seconds. Poses that are farther apart do not show where the robot is heading now."""
SHORTEST_INTERVAL = 0.05
"""Seconds. Poses that come in a burst do not show a burst of speed."""
STOPPING_TIME = 0.7
"""Seconds for the next pose to come, for Nav2 to take the cancellation, and for braking."""


class Motion:
    """The last two seconds of one drive."""

    def __init__(self) -> None:
        self._poses: deque[tuple[float, Point]] = deque(maxlen=100)

    @property
    def position(self) -> Point:
        return self._poses[-1][1]

    def take(self, position: Point, now: float) -> bool:
        """Returns False for a pose that tells nothing new."""
        poses = self._poses
        while poses and now - poses[0][0] > FRESH:
            poses.popleft()
        if poses and poses[-1][1] == position:
            return False
        poses.append((now, position))
        return True

    def halt(self, front: float = 0.0) -> Point:
        """Where a point `front` metres ahead of its middle would come to rest, if stopped now."""
        now, position = self._poses[-1]
        behind = ((t, at) for t, at in reversed(self._poses) if math.dist(at, position) >= BASELINE)
        then, origin = next(behind, (now, position))
        if then == now:
            return position
        metres = math.dist(origin, position)
        reach = front + STOPPING_TIME * metres / max(now - then, SHORTEST_INTERVAL)
        return between(origin, position, 1 + reach / metres)
