"""A worked example of a navigator. Choose it with `-p navigator:=slider:Slider`."""

import math

from rescue_planner.extend import Navigator

STEP = 0.2
"""Metres at a time."""


class Slider(Navigator):
    """Drives nothing real: it slides a point along the poses of its goal."""

    def __init__(self, node):
        super().__init__(node)
        self.here = tuple(node.declare_parameter("start", [0.0, 0.0]).value)
        self.goal = None
        self.ahead = []
        node.every(0.05, self.slide)

    def position(self):
        return self.here

    def pursue(self, goal):
        if goal is not self.goal:
            self.goal = goal
            self.ahead = [pose.position for pose in goal.poses] if goal else []

    def slide(self):
        if self.ahead:
            share = STEP / max(math.dist(self.here, self.ahead[0]), STEP)
            pairs = zip(self.here, self.ahead[0], strict=True)
            self.here = tuple(here + share * (there - here) for here, there in pairs)
            if share == 1:
                del self.ahead[0]
            if not self.ahead:
                self.node.goal_ended(self.goal, "the end of the path")
            self.node.step()
