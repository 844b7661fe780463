"""What a package needs to add a planner or a navigator. These names are public, and need no ROS."""

from rescue_planner.formats.fields import Field
from rescue_planner.mission.phase import Offer, Phase
from rescue_planner.mission.situation import Situation
from rescue_planner.model.events import Outcome, Result
from rescue_planner.model.stats import Stats
from rescue_planner.model.tasks import Kind, Task
from rescue_planner.onboard.drive import Goal
from rescue_planner.planner import Planner
from rescue_planner.ros.navigators.navigator import Navigator
from rescue_planner.views.plans import with_routes

__all__ = [
    "Field",
    "Goal",
    "Kind",
    "Navigator",
    "Offer",
    "Outcome",
    "Phase",
    "Planner",
    "Result",
    "Situation",
    "Stats",
    "Task",
    "with_routes",
]
