"""Keeps Nav2 doing what is wanted, through rejections, preemptions and lost replies.

Nothing that Nav2 says counts as arrival. Its results only end a goal, and explain why.
"""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from action_msgs.msg import GoalStatus
from action_msgs.srv import CancelGoal
from geometry_msgs.msg import PoseStamped
from nav2_msgs.action import FollowWaypoints, NavigateThroughPoses
from rclpy.action import ActionClient
from std_msgs.msg import Header

from rescue_planner.onboard.drive import Goal
from rescue_planner.ros.conversions import pose_message
from rescue_planner.ros.node import BaseNode

REPLY_TIMEOUT = 2.0
RETRY_AFTER = 0.5
ABORTED_AT_ONCE = 0.5
"""Seconds. Nav2 does that to a goal which comes just after a cancellation."""
ACTIONS = {False: "follow_waypoints", True: "navigate_through_poses"}
_CAUSES = {
    102: "tf failed",
    104: "the controller lost patience",
    105: "no progress",
    106: "no valid control",
    202: "tf failed",
    203: "the robot is off the map",
    204: "the goal is off the map",
    205: "the robot is in an obstacle",
    206: "the goal is in an obstacle",
    208: "no path",
    601: "the waypoint task failed",
}


@dataclass
class _Attempt:
    goal: Goal
    poses: Sequence[PoseStamped]
    sent_at: float
    answered: bool = False
    cancelled_at: float = -math.inf


def missed_waypoints(result: Any, poses: Sequence[PoseStamped]) -> dict[int, int]:
    """Error codes by index, from the layouts of Humble, Jazzy and Kilted.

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


def describe(status: int, result: Any, poses: Sequence[PoseStamped]) -> str:
    missed = missed_waypoints(result, poses)
    code = missed[max(missed)] if missed else getattr(result, "error_code", 0)
    cause = f" ({_CAUSES.get(code, f'code {code}')})" if code else ""
    if missed:
        return f"Nav2 missed {len(missed)} of {len(poses)} waypoints{cause}"
    endings = {
        GoalStatus.STATUS_SUCCEEDED: "reported success",
        GoalStatus.STATUS_CANCELED: "was cancelled",
    }
    return f"Nav2 {endings.get(status, 'gave up')}{cause}"


class Navigator:
    def __init__(self, node: BaseNode, on_end: Callable[[Goal, str], None]) -> None:
        self._node, self._on_end = node, on_end
        self._clients = {
            False: ActionClient(node, FollowWaypoints, ACTIONS[False]),
            True: ActionClient(node, NavigateThroughPoses, ACTIONS[True]),
        }
        # These cancel every goal, which includes one whose acceptance never came back.
        self._cancellers = {
            through: node.create_client(CancelGoal, f"{name}/_action/cancel_goal")
            for through, name in ACTIONS.items()
        }
        self._wanted: Goal | None = None
        self._attempt: _Attempt | None = None
        self._ended: Goal | None = None
        self._resent: Goal | None = None
        self._not_before = 0.0
        self._strays: set[bool] = set()

    @property
    def is_idle(self) -> bool:
        return self._attempt is None

    @property
    def fault(self) -> str:
        name = ACTIONS[False]
        return "" if self._clients[False].server_is_ready() else f"Nav2's {name} is not there"

    def cancel_strays(self) -> None:
        """After a crash, Nav2 may still be following a goal of the node's last life."""
        self._strays = set(ACTIONS)

    def pursue(self, goal: Goal | None) -> None:
        """Call it often: it also notices timeouts."""
        self._wanted, attempt, now = goal, self._attempt, time.monotonic()
        if attempt is not None and not attempt.answered:
            if now - attempt.sent_at < REPLY_TIMEOUT:
                return
            self._give_up(attempt)
            attempt = None
        # One navigator aborts the other's goals, and a cancellation those that follow too soon.
        if attempt is not None and (
            goal is None or goal.through != attempt.goal.through or attempt.cancelled_at > -math.inf
        ):
            self._cancel(attempt, now)
        elif self._strays:
            self._cancel_strays(now)
        elif (
            goal and goal not in (self._ended, attempt and attempt.goal) and now >= self._not_before
        ):
            self._send(goal, now)

    def _give_up(self, attempt: _Attempt) -> None:
        self._node.warn_now_and_then(f"Nav2's {ACTIONS[attempt.goal.through]} did not answer")
        self._strays.add(attempt.goal.through)
        self._attempt = None

    def _cancel(self, attempt: _Attempt, now: float) -> None:
        if attempt.cancelled_at == -math.inf:
            attempt.cancelled_at = now
            self._cancel_all(attempt.goal.through)
        elif now - attempt.cancelled_at >= REPLY_TIMEOUT:
            self._give_up(attempt)

    def _cancel_strays(self, now: float) -> None:
        if self._cancellers[False].service_is_ready():
            for through in self._strays:
                self._cancel_all(through)
            self._strays, self._not_before = set(), now + RETRY_AFTER

    def _cancel_all(self, through: bool) -> None:
        self._cancellers[through].call_async(CancelGoal.Request())

    def _send(self, goal: Goal, now: float) -> None:
        client = self._clients[goal.through]
        if not client.server_is_ready():
            self._node.warn_now_and_then(f"waiting for Nav2's {ACTIONS[goal.through]}")
            return
        # A zero stamp means the latest transform, whichever clock Nav2 runs on.
        header = Header(frame_id=self._node.map_frame)
        poses = [
            PoseStamped(header=header, pose=pose_message(pose, goal.altitude))
            for pose in goal.poses
        ]
        request = (NavigateThroughPoses if goal.through else FollowWaypoints).Goal()
        if hasattr(request.poses, "goals"):
            request.poses.header, request.poses.goals = header, poses
        else:
            request.poses = poses
        replaced, attempt = self._attempt, _Attempt(goal, poses, now)
        self._attempt = attempt
        client.send_goal_async(request).add_done_callback(
            partial(self._on_reply, attempt, replaced)
        )

    def _on_reply(self, attempt: _Attempt, replaced: _Attempt | None, future: Any) -> None:
        handle = future.result()
        if attempt is not self._attempt:
            if handle.accepted and self._attempt is None:
                self._strays.add(attempt.goal.through)
        elif handle.accepted:
            attempt.answered = True
            handle.get_result_async().add_done_callback(partial(self._on_result, attempt))
        else:
            self._node.warn_now_and_then("Nav2 rejects goals, as it does until it is active")
            self._attempt, self._not_before = replaced, time.monotonic() + RETRY_AFTER
        self.pursue(self._wanted)

    def _on_result(self, attempt: _Attempt, future: Any) -> None:
        """A goal that was replaced ends aborted, and only its identity tells that from failure."""
        if attempt is not self._attempt:
            return
        self._attempt, reply = None, future.result()
        at_once = time.monotonic() - attempt.sent_at < ABORTED_AT_ONCE
        if (
            reply.status == GoalStatus.STATUS_ABORTED
            and at_once
            and attempt.goal is not self._resent
        ):
            self._resent = attempt.goal
        elif attempt.cancelled_at == -math.inf:
            self._ended = attempt.goal
            self._on_end(attempt.goal, describe(reply.status, reply.result, attempt.poses))
        self.pursue(self._wanted)
