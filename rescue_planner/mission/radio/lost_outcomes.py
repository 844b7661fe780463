"""Notices a task that a robot has done, but whose outcome was lost with its station's journal."""

from rescue_planner.mission.member import Member
from rescue_planner.mission.situation import Situation
from rescue_planner.model.tasks import Kind, Task

PATIENCE = 5.0
"""Seconds for which a robot must have passed over the task. Its outcome would have come by then."""


class LostOutcomes:
    """A robot does each id once, so it would never do that task. Nobody knows how it went, either.

    The person therefore gets a task of a new id.
    """

    def __init__(self, situation: Situation) -> None:
        self._situation = situation
        self._since: dict[tuple[str, str], float] = {}
        """By agent and task, when it was first seen to be passed over."""

    def review(self) -> str:
        """Returns the cause to replan, if there is one."""
        situation, now = self._situation, self._situation.now
        skipped = {(m.id, task.id): task for m in situation.available if (task := _skipped_by(m))}
        self._since = {key: self._since.get(key, now) for key in skipped}
        for (agent, name), task in skipped.items():
            case = situation.cases.get(task.subject)
            if case is None or now - self._since[agent, name] < PATIENCE:
                continue
            if name == case.task_id and case.waiting:
                case.repeats += 1
            elif name == case.delivery_id:
                case.transport.trips += 1
            else:
                continue
            return f"it is not known what {agent} has done for {task.subject}"
        return ""


def _skipped_by(member: Member) -> Task | None:
    """The first task of its route, if it holds that route and is idle or at a later task."""
    report, ids = member.report, [task.id for task in member.tasks]
    if not (ids and report and report.sequence == member.sequence):
        return None
    is_a_stop = member.tasks[0].kind in (Kind.RESCUE, Kind.DELIVER)
    return member.tasks[0] if is_a_stop and report.task in ("", *ids[1:]) else None
