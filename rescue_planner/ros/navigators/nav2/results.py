"""Reads Nav2's results, in the layouts of Humble, Jazzy and Kilted, and puts them into words."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from action_msgs.msg import GoalStatus
from geometry_msgs.msg import PoseStamped

_PLANNER = (
    "the planner failed",
    "there is no such planner",
    "the planner has no transform",
    "the robot is off the costmap",
    "the goal is off the costmap",
    "the robot is in an obstacle",
    "the goal is in an obstacle",
    "the planner timed out",
    "no path",
)
_NAVIGATOR = (
    "the behaviour tree failed",
    "the behaviour tree cannot be loaded",
    "the behaviour tree has no transform",
    "the behaviour tree timed out",
)
_CAUSES_FROM = {
    1: ("a server rejected its goal", "a goal could not be sent"),
    100: (
        "the controller failed",
        "there is no such controller",
        "the controller has no transform",
        "the controller was given a bad path",
        "the controller lost patience",
        "no progress",
        "no valid control",
        "the controller timed out",
    ),
    200: _PLANNER,
    300: (*_PLANNER, "no poses were given"),
    400: (
        "the route server failed",
        "the route server has no transform",
        "the route server has no graph",
        "the route's ends are not on the graph",
        "the route server timed out",
        "no route",
        "an operation on the route failed",
        "a scorer of the route is misused",
    ),
    500: (
        "the smoother failed",
        "there is no such smoother",
        "the smoother timed out",
        "the smoothed path collides",
        "the path cannot be smoothed",
        "the smoother was given a bad path",
    ),
    600: (
        "the waypoint follower failed",
        "the waypoint task failed",
        "no waypoint is valid",
        "it stopped at a missed waypoint",
    ),
    700: ("a spin failed", "a spin timed out", "a spin has no transform", "no room to spin"),
    710: (
        "backing up failed",
        "backing up timed out",
        "backing up has no transform",
        "backing up was given bad input",
        "no room to back up",
    ),
    720: (
        "driving straight failed",
        "driving straight timed out",
        "driving straight has no transform",
        "no room to drive straight",
        "driving straight was given bad input",
    ),
    730: ("teleoperation failed", "teleoperation timed out", "teleoperation has no transform"),
    740: ("a wait failed", "a wait timed out"),
    901: (
        "there is no such dock",
        "the dock is not valid",
        "the way to the dock failed",
        "the dock was not seen",
        "docking lost control",
        "charging failed",
        "docking timed out",
    ),
    999: ("docking failed",),
    9000: _NAVIGATOR,
    9100: _NAVIGATOR,
}
CAUSES = {
    code: cause
    for first, causes in _CAUSES_FROM.items()
    for code, cause in enumerate(causes, first)
}
"""Nav2's error codes. Each of its servers numbers its own from a round number on."""
GOAL_OFF_COSTMAP = (204, 304)


@dataclass(frozen=True)
class GoalResult:
    """How a goal ended, by Nav2's own account."""

    succeeded: bool
    code: int
    """One of `CAUSES`, or 0 where Nav2 gives none."""
    text: str

    @property
    def is_unexplained(self) -> bool:
        """Whether no planner or controller is blamed, as for a goal that was never begun."""
        return self.code in (0, 9000, 9100)


def result_of(status: int, result: Any, poses: Sequence[PoseStamped]) -> GoalResult:
    missed = _missed_waypoints(result, poses)
    code = missed[max(missed)] if missed else getattr(result, "error_code", 0)
    cause = CAUSES.get(code) or getattr(result, "error_msg", "") or "an error of a plugin"
    reason = f" ({cause}, code {code})" if code else ""
    if missed:
        return GoalResult(
            False, code, f"Nav2 missed {len(missed)} of {len(poses)} waypoints{reason}"
        )
    if status == GoalStatus.STATUS_SUCCEEDED:
        return GoalResult(True, code, f"Nav2 reported success{reason}")
    verb = "was cancelled" if status == GoalStatus.STATUS_CANCELED else "gave up"
    return GoalResult(False, code, f"Nav2 {verb}{reason}")


def _missed_waypoints(result: Any, poses: Sequence[PoseStamped]) -> dict[int, int]:
    """Error codes by index.

    The list may still hold entries of a goal that was replaced, which their poses give away.
    """
    missed = {}
    for entry in getattr(result, "missed_waypoints", ()):
        if hasattr(entry, "waypoint_index"):
            index, pose, code = entry.waypoint_index, entry.waypoint_pose, entry.error_code
        elif hasattr(entry, "goal"):
            index, pose, code = entry.index, entry.goal, entry.error_code
        else:
            index, pose, code = int(entry), None, 0
        if 0 <= index < len(poses) and (
            pose is None or pose.pose.position == poses[index].pose.position
        ):
            missed[index] = code
    return missed
