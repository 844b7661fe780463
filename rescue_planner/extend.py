"""What a package needs to add a planner or a navigator. These names are public, and need no ROS."""

from typing import TYPE_CHECKING

from rescue_planner.formats.fields import Field
from rescue_planner.lazy import lazy_exports
from rescue_planner.mission.commands import Job
from rescue_planner.mission.phase import Bids, Offer, Phase, Routes
from rescue_planner.mission.situation import Situation
from rescue_planner.mission.state import Transient
from rescue_planner.model.events import Event, Outcome, Result
from rescue_planner.model.geometry import Point
from rescue_planner.model.land import Land
from rescue_planner.model.scenario import Scenario
from rescue_planner.model.scene import Role, Scene
from rescue_planner.model.site import Site
from rescue_planner.model.stats import Stats
from rescue_planner.model.tasks import Kind, Task
from rescue_planner.onboard.goal import Goal
from rescue_planner.planner import Planner
from rescue_planner.ros.navigators.navigator import Navigator
from rescue_planner.views.backdrop import mark
from rescue_planner.views.plans import with_routes

if TYPE_CHECKING:
    from rescue_planner.terrain.pathfinder import Pathfinder
else:  # It loads the compiler, which a navigator on a robot does without.
    __getattr__ = lazy_exports("rescue_planner", ["Pathfinder"], "terrain.pathfinder")

__all__ = [
    "Bids",
    "Event",
    "Field",
    "Goal",
    "Job",
    "Kind",
    "Land",
    "Navigator",
    "Offer",
    "Outcome",
    "Pathfinder",
    "Phase",
    "Planner",
    "Point",
    "Result",
    "Role",
    "Routes",
    "Scenario",
    "Scene",
    "Site",
    "Situation",
    "Stats",
    "Task",
    "Transient",
    "mark",
    "with_routes",
]
