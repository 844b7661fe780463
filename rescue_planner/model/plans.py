"""The three kinds of plan, by the name that files and the command line give each planner."""

from rescue_planner.model.rescue_plan import RescuePlan
from rescue_planner.model.search import SearchPlan
from rescue_planner.model.team_search import TeamSearchPlan

Plan = RescuePlan | SearchPlan | TeamSearchPlan

KINDS: dict[type, str] = {RescuePlan: "rescue", SearchPlan: "search", TeamSearchPlan: "team_search"}
