"""Takes in new maps, closed areas and hazards."""

from collections.abc import Callable

from rescue_planner.mission.obstacles import crosses, newly_blocked, same_obstacles
from rescue_planner.mission.situation import Situation
from rescue_planner.model import events
from rescue_planner.model.grid import Grid


class GroundNews:
    """A change that is in nobody's way can wait for the next plan, and is only noted."""

    def __init__(self, situation: Situation, note_new_map: Callable[[], None]) -> None:
        self._situation = situation
        self._note_new_map = note_new_map

    def take(self, event: events.Event) -> str:
        """Returns the cause for every phase to plan again at once, if there is one."""
        match event:
            case events.MapChange():
                return self._take_map(event.grid)
            case events.AreaClosed():
                return self._close_area(event)
            case events.AreaReopened():
                self._situation.reopen(event.id)
                return f"{event.id} is open again"
            case events.HazardReported():
                self._situation.report_hazard(event.hazard)
                return f"{event.hazard.id} has been reported"
            case events.HazardOut():
                self._situation.put_out(event.id)
                return f"{event.id} is out"
        return ""

    def _take_map(self, grid: Grid) -> str:
        before = self._situation.site
        after = self._situation.take_map(grid)
        if before is None:
            return "the map has arrived"
        if same_obstacles(before, after):
            return ""
        self._note_new_map()
        for member in self._situation.available:
            if any(newly_blocked(before, after, t.path, member.agent.radius) for t in member.tasks):
                self._situation.has_new_obstacles = True
                return f"the route of {member.id} is blocked"
        return ""

    def _close_area(self, area: events.AreaClosed) -> str:
        self._situation.close(area)
        self._note_new_map()
        for member in self._situation.available:
            tasks = (*member.tasks, *(member.proposal.tasks if member.proposal else ()))
            if any(crosses(task.path, area.polygon, member.agent.radius) for task in tasks):
                return f"the route of {member.id} crosses {area.id}"
        return ""
