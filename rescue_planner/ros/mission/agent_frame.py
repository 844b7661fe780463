"""Moves statuses and routes between an agent's `map_frame` and the coordinator's."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from geometry_msgs.msg import Point as PointMessage
from numpy.typing import NDArray

import rescue_planner.msg as msg
from rescue_planner.model.checks import InputError, require
from rescue_planner.ros.tf.frames import Transforms

MOST_SHIFT = 0.2
"""Metres by which a frame may slide under a route: half of the usual arrival tolerance."""
MOST_TURN = 0.02
"""Radians, which come to the same shift ten metres on."""
MOST_TILT = 0.1
"""Radians. A frame that leans more is no plan of the floor."""
_SAME: NDArray[np.float64] = np.eye(3)


class AgentFrame:
    """Where the frame of one agent's messages lies on the coordinator's map."""

    def __init__(self, transforms: Transforms) -> None:
        self._transforms = transforms
        self._to_map = _SAME
        self._under_route: NDArray[np.float64] | None = None
        """As it was when the agent last got a route from this node."""
        self.is_placed = True
        """Whether the agent's positions mean anything to the coordinator, and the reverse."""

    def take(self, status: msg.AgentStatus) -> str:
        """Moves every position in `status` onto the map. Returns the agent's fault, if any."""
        frame = status.header.frame_id
        try:
            self._to_map = self._placement_of(frame)
        except InputError as error:
            self.is_placed = False
            return f"its map_frame is not the coordinator's, and {error}"
        self.is_placed = True
        before = self._to_map if self._under_route is None else self._under_route
        has_moved = status.task and _differ(before, self._to_map, status.position)
        _move(status, self._to_map)
        return f"its frame {frame!r} has moved under its route" if has_moved else ""

    def give(self, route: msg.Route) -> None:
        """Moves every position in `route` into the agent's frame."""
        self._under_route = self._to_map
        if self._to_map is not _SAME:
            _move(route, np.asarray(np.linalg.inv(self._to_map), float))

    def _placement_of(self, frame: str) -> NDArray[np.float64]:
        if self._transforms.is_map(frame):
            return _SAME
        matrix = self._transforms.to_map(frame)
        require(matrix[2, 2] > math.cos(MOST_TILT), f"{frame!r} is not level with it")
        return matrix[np.ix_((0, 1, 3), (0, 1, 3))]


def _differ(before: NDArray[np.float64], after: NDArray[np.float64], at: PointMessage) -> bool:
    change = after - before
    shift = np.linalg.norm(change @ (at.x, at.y, 1))
    return bool(shift > MOST_SHIFT or np.linalg.norm(change[:, 0]) > MOST_TURN)


def _move(message: Any, matrix: NDArray[np.float64]) -> None:
    if matrix is _SAME:
        return
    for part in _parts_of(message):
        if isinstance(part, PointMessage):
            part.x, part.y, _ = (matrix @ (part.x, part.y, 1)).tolist()
        elif isinstance(part, msg.Outcome) and len(part.track) % 3 == 0:
            rows = np.reshape(part.track, (-1, 3))
            places = rows[:, 1:] @ matrix[:2, :2].T + matrix[:2, 2]
            part.track = np.column_stack((rows[:, 0], places)).ravel().tolist()


def _parts_of(message: Any) -> Iterator[Any]:
    """The message and all within it, so that no field that is added later can be forgotten."""
    yield message
    for name, kind in message.get_fields_and_field_types().items():
        if "/" in kind:
            value = getattr(message, name)
            for part in value if isinstance(value, list) else [value]:
                yield from _parts_of(part)
