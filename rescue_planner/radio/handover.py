"""Lets a robot follow one leader after another, though each numbers its routes in its own way."""

from dataclasses import replace

from rescue_planner.model.events import Report
from rescue_planner.model.geometry import Point, path_ahead, path_length, path_up_to
from rescue_planner.model.link import Dispatch
from rescue_planner.model.radio import BASE
from rescue_planner.model.tasks import Kind, Task

FORESEEN = 10.0
"""Metres of its way that a robot announces. A robot that is alone has its whole route released."""


class Handover:
    """Numbers the routes anew for the executor, and gives each leader its own numbers back."""

    def __init__(self) -> None:
        self.leader: str | None = None
        self._highest: int | None = None
        """None until the executor has said which number it holds."""
        self._numbers: dict[int, int] = {}
        """By the executor's number, the leader's, for the routes that the executor may hold."""
        self._route: Dispatch | None = None
        """The last that the executor was given, by whichever leader."""
        self._released: Task | None = None

    def follow(self, leader: str | None) -> None:
        """To the new leader, the robot holds no route yet."""
        self.leader, self._numbers = leader, {}

    def for_robot(self, sender: str, route: Dispatch) -> Dispatch | None:
        """None for a route that is stale, or is not the leader's."""
        latest = max(self._numbers.values(), default=0)
        if sender != self.leader or route.sequence < latest or self._highest is None:
            return None
        if route.sequence > latest or self._highest not in self._numbers:
            self._highest += 1
            self._numbers[self._highest] = route.sequence
        self._route = replace(route, sequence=self._highest)
        return self._route

    def for_leader(self, report: Report) -> Report:
        """The executor's report, as the leader is to hear it."""
        held = report.sequence
        self._highest = max(self._highest or 0, held)
        self._numbers = {own: theirs for own, theirs in self._numbers.items() if own >= held}
        is_at_a_stop = report.busy_until is not None
        if not (is_at_a_stop and self._released and self._released.id == report.task):
            self._released = _released_by(self._route, report) if self._route else None
        return replace(
            report,
            sequence=self._numbers.get(held, 0),
            leader=self.leader or BASE,
            released=self._released,
        )


def _released_by(route: Dispatch, report: Report) -> Task | None:
    """What the robot may yet drive of the route. It ends with the first climb."""
    ids, hold = [task.id for task in route.tasks], route.hold
    if report.sequence == route.sequence and not report.task:
        return None
    first = ids.index(report.task) if report.task in ids else 0
    last = len(ids) if hold is None else ids.index(hold.task) + 1 if hold.task in ids else 0
    path: tuple[Point, ...] = (report.agent.position,)
    for task in route.tasks[first:last]:
        if task.kind is Kind.UNLOAD:
            continue
        ahead = path_ahead(task.path, path[-1])
        short_by = hold.short_by if hold and hold.task == task.id else 0.0
        path += path_up_to(ahead, path_length(ahead) - short_by)[1:]
        if task.way_out and not short_by and path_length(path) <= FORESEEN:
            return replace(task, path=path, exact_corners=())
        if task.way_out or path_length(path) > FORESEEN:
            break
    return Task("", Kind.MOVE, path_up_to(path, FORESEEN), 0, 0) if path_length(path) else None
