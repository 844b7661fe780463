"""Gets goals to Nav2's actions, through rejections, preemptions and lost replies."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from action_msgs.msg import GoalStatus
from action_msgs.srv import CancelGoal
from geometry_msgs.msg import PoseStamped
from nav2_msgs.action import FollowPath, FollowWaypoints, NavigateThroughPoses
from nav_msgs.msg import Path
from rclpy.action import ActionClient
from std_msgs.msg import Header

from rescue_planner.onboard.exact_path import at_every_step
from rescue_planner.onboard.goal import Goal
from rescue_planner.ros.conversions import stamped_poses
from rescue_planner.ros.navigators.nav2.results import GoalResult, result_of
from rescue_planner.ros.node import BaseNode

REPLY_TIMEOUT = 2.0  # Seconds after which Nav2's answer to a goal or a cancellation counts as lost.
RETRY_AFTER, LONGEST_RETRY = 0.5, 4.0
"""Seconds before a goal that Nav2 did not take is sent again. They double each time."""
ABORTED_AT_ONCE = 0.5
"""Seconds. Nav2 does that to a goal which comes just after a cancellation."""
LONGEST_CANCELLATION = 3.0
"""Seconds for which a busy Nav2 may go on doing so, as its other navigator is still stopping."""
WAYPOINTS, THROUGH_POSES, PATH = "follow_waypoints", "navigate_through_poses", "follow_path"
ACTIONS = {WAYPOINTS: FollowWaypoints, THROUGH_POSES: NavigateThroughPoses, PATH: FollowPath}


@dataclass
class _Attempt:
    goal: Goal
    action: str
    poses: Sequence[PoseStamped]
    sent_at: float
    preempts: bool
    answered: bool = False
    cancelled_at: float = -math.inf


class Nav2Actions:
    """Sends goals to Nav2. `on_end` gets the goal, its result, and if it preempted another."""

    def __init__(self, node: BaseNode, on_end: Callable[[Goal, GoalResult, bool], None]) -> None:
        self._node = node
        self._on_end = on_end
        self._clients = {name: ActionClient(node, kind, name) for name, kind in ACTIONS.items()}
        # These cancel every goal, which includes one whose acceptance never came back.
        self._cancellers = {
            name: node.create_client(CancelGoal, f"{name}/_action/cancel_goal") for name in ACTIONS
        }
        self._wanted: Goal | None = None
        self._attempt: _Attempt | None = None
        self._ended: Goal | None = None
        self._resent: Goal | None = None
        self._cancelled_at = -math.inf
        self._not_before = 0.0
        self._retry_after = RETRY_AFTER
        self._refusal = ""
        self._afresh = False
        self._strays: set[str] = set()

    @property
    def is_idle(self) -> bool:
        return self._attempt is None

    @property
    def has_controller(self) -> bool:
        """Whether Nav2's controller can be given a path without the planner."""
        return bool(self._clients[PATH].server_is_ready())

    @property
    def fault(self) -> str:
        """A refusal counts until the next try is due, since only trying shows that it is over."""
        action = WAYPOINTS if self._wanted is None else self._action_for(self._wanted)
        if not self._clients[action].server_is_ready():
            return f"Nav2's {action} is not there"
        return self._refusal if self._attempt or time.monotonic() < self._not_before else ""

    def forget(self) -> None:
        """After an outage, no result will come for the goal under way, yet it may live on."""
        if self._attempt is not None:
            self._strays.add(self._attempt.action)
        self._attempt = self._ended = None

    def cancel_strays(self) -> None:
        """After a crash, Nav2 may still be following a goal of the node's last life."""
        self._strays = set(ACTIONS)

    def pursue(self, goal: Goal | None, afresh: bool = False) -> None:
        """Call it often: it also notices timeouts. `afresh` cancels, where it would preempt."""
        self._wanted = goal
        self._afresh = self._attempt is not None and (afresh or self._afresh)
        attempt = self._attempt
        now = time.monotonic()
        if attempt is not None and not attempt.answered:
            if now - attempt.sent_at < REPLY_TIMEOUT:
                return
            self._give_up(attempt)
            attempt = None
        # One navigator aborts the other's goals, and a cancellation those that follow too soon.
        if attempt is not None and (
            goal is None
            or self._afresh
            or self._action_for(goal) != attempt.action
            or attempt.cancelled_at > -math.inf
        ):
            self._cancel(attempt, now)
        elif self._strays:
            self._cancel_strays(now)
        elif (
            goal and goal not in (self._ended, attempt and attempt.goal) and now >= self._not_before
        ):
            self._send(goal, now)

    def _action_for(self, goal: Goal) -> str:
        """A Nav2 that has only the waypoint follower gets the same poses through that."""
        if goal.by_controller:
            return PATH
        goes_through = goal.through and self._clients[THROUGH_POSES].server_is_ready()
        return THROUGH_POSES if goes_through else WAYPOINTS

    def _give_up(self, attempt: _Attempt) -> None:
        self._back_off(f"Nav2's {attempt.action} did not answer")
        self._strays.add(attempt.action)
        self._attempt = None

    def _back_off(self, refusal: str) -> None:
        """Delays the next try. One refusal may be a race; a second in a row is a fault."""
        self._node.warn_now_and_then(refusal)
        self._refusal = refusal if self._retry_after > RETRY_AFTER else ""
        self._not_before = time.monotonic() + self._retry_after
        self._retry_after = min(2 * self._retry_after, LONGEST_RETRY)

    def _cancel(self, attempt: _Attempt, now: float) -> None:
        if attempt.cancelled_at == -math.inf:
            attempt.cancelled_at = now
            self._cancel_all(attempt.action)
        elif now - attempt.cancelled_at >= REPLY_TIMEOUT:
            self._give_up(attempt)

    def _cancel_strays(self, now: float) -> None:
        if self._cancellers[WAYPOINTS].service_is_ready():
            for action in self._strays:
                self._cancel_all(action)
            self._strays = set()
            self._not_before = max(self._not_before, now + RETRY_AFTER)

    def _cancel_all(self, action: str) -> None:
        self._cancelled_at = time.monotonic()
        self._cancellers[action].call_async(CancelGoal.Request())

    def _send(self, goal: Goal, now: float) -> None:
        action = self._action_for(goal)
        client = self._clients[action]
        if not client.server_is_ready():
            return
        # A zero stamp means the latest transform, whichever clock Nav2 runs on.
        header = Header(frame_id=self._node.map_frame)
        steps = at_every_step(goal.poses) if goal.by_controller else goal.poses
        poses = stamped_poses(steps, header, goal.altitude)
        request = ACTIONS[action].Goal()
        if action == PATH:
            request.path = Path(header=header, poses=poses)
        elif hasattr(request.poses, "goals"):
            request.poses.header, request.poses.goals = header, poses
        else:
            request.poses = poses
        replaced = self._attempt
        attempt = self._attempt = _Attempt(goal, action, poses, now, preempts=replaced is not None)
        reply = client.send_goal_async(request)
        reply.add_done_callback(partial(self._on_reply, attempt, replaced))

    def _on_reply(self, attempt: _Attempt, replaced: _Attempt | None, future: Any) -> None:
        handle = future.result()
        if attempt is not self._attempt:
            if handle.accepted and self._attempt is None:
                self._strays.add(attempt.action)
        elif handle.accepted:
            attempt.answered = True
            self._refusal = ""
            self._retry_after = RETRY_AFTER
            handle.get_result_async().add_done_callback(partial(self._on_result, attempt))
        else:
            self._back_off("Nav2 rejects goals, as it does until it is active")
            self._attempt = replaced
        self.pursue(self._wanted)

    def _on_result(self, attempt: _Attempt, future: Any) -> None:
        """A goal that was replaced ends aborted, and only its identity tells that from failure."""
        if attempt is not self._attempt:
            return
        self._attempt = None
        reply = future.result()
        result = result_of(reply.status, reply.result, attempt.poses)
        at_once = time.monotonic() - attempt.sent_at < ABORTED_AT_ONCE
        is_aborted = reply.status == GoalStatus.STATUS_ABORTED
        may_be_busy = attempt.sent_at - self._cancelled_at < LONGEST_CANCELLATION
        is_excused = attempt.goal is not self._resent or (may_be_busy and result.is_unexplained)
        if is_aborted and at_once and is_excused:
            self._resent = attempt.goal
            # The other navigator may still be cancelling, and would abort a prompt retry too.
            self._not_before = time.monotonic() + RETRY_AFTER
        elif attempt.cancelled_at == -math.inf:
            self._ended = attempt.goal
            self._on_end(attempt.goal, result, attempt.preempts)
        self.pursue(self._wanted)
