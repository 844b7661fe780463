"""The work at a stop, and what ends it: a timer, or the hardware's answer."""

from collections import deque
from dataclasses import replace

from rescue_planner.model.checks import InputError, require
from rescue_planner.model.events import Outcome, Result
from rescue_planner.model.link import Dispatch
from rescue_planner.model.tasks import Kind, Task
from rescue_planner.onboard.memory import Memory, Stay

HANDLING = 120.0
"""The `answer_timeout` for lifting someone or putting them down, where none is set."""
VISITS_REMEMBERED = 20  # Rescues for which the hardware's late answer is still taken.
AFTERWARDS = 0.02
"""Seconds. A mission takes like outcomes within a hundredth of a second for one that came twice."""
ANSWERS = (Result.DONE, Result.FAILED, Result.NOBODY)


class Stays:
    """Begins and ends the stay in a memory. What ends one returns its outcome, to be reported."""

    def __init__(self, agent: str, drop_timeout: float, memory: Memory) -> None:
        self.answer_timeout = 0.0
        """Seconds beyond its service time for which a rescue waits for `answer`, and then fails.

        With 0, a rescue is done when its service time is over, and `correct` may still follow.
        But a robot never drives off by the timer while its hardware is moving a person.
        """
        self.answered: tuple[Kind, ...] = (Kind.RESCUE,)
        """The work that is announced to the hardware, and that its `answer` ends."""
        self._agent = agent
        self._drop_timeout = drop_timeout
        self._memory = memory
        self._confirmed = ""
        self._unanswered: deque[Outcome] = deque(maxlen=VISITS_REMEMBERED)
        """The latest rescues that the timer has ended."""

    @property
    def climb(self) -> Task | None:
        """The climb that the hardware is to make. Only `answer` ends it, even after a restart."""
        stay = self._memory.stay
        return stay.task if stay and stay.task.kind is Kind.CLIMB else None

    def begin(self, stay: Stay) -> None:
        """The robot has arrived, and starts work."""
        self._memory.stay = stay
        self._memory.is_announced = False
        self._memory.revision += 1

    def announce(self) -> Task | None:
        """Returns the rescue in hand, only once. Save the memory before acting on it."""
        memory = self._memory
        if not memory.stay or memory.stay.task.kind not in self.answered or memory.is_announced:
            return None
        memory.is_announced = True
        memory.revision += 1
        return memory.stay.task

    def confirm_drop(self, name: str) -> None:
        """The sensor of that name has left the robot."""
        if self._memory.stay is not None and self._memory.stay.task.id == name:
            self._confirmed = name

    def answer(self, task: str, result: Result, now: float, detail: str) -> Outcome | None:
        """Ends the stay on the hardware's word. None if that word is not about this stay."""
        require(result in ANSWERS, f"a rescue cannot end as {result.value!r}")
        if (stay := self._memory.stay) is None:
            return None
        if self.climb and task == stay.task.id:
            result = result if result is Result.DONE else Result.IMPASSABLE
        elif stay.task.kind not in self.answered or task not in ("", stay.task.id):
            return None
        return replace(self._end(stay, now, result), detail=detail)

    def correct(self, task: str, result: Result, now: float, detail: str) -> Outcome:
        """The hardware's word on a rescue that the timer has ended. Without one, InputError."""
        timed = next((o for o in reversed(self._unanswered) if task in ("", o.task.id)), None)
        if timed is None:
            raise InputError(f"the robot is not at work on {task or 'a rescue'}")
        self._unanswered.remove(timed)
        at = max(now, timed.at + AFTERWARDS)
        outcome = Outcome(at, timed.agent, timed.task, result, timed.position, timed.started)
        return replace(outcome, detail=detail)

    def end_if_due(self, now: float) -> Outcome | None:
        """Ends the stay when its work is done, or the hardware has had long enough to say so."""
        if (stay := self._memory.stay) is None or self.climb:
            return None
        task, spent = stay.task, now - stay.started
        if task.kind is Kind.DROP and self._confirmed != task.id:
            if spent >= self._drop_timeout:
                return self._end(stay, now, Result.UNCONFIRMED)
        elif task.kind in self.answered and (timeout := self._timeout_for(task)):
            if spent >= task.duration + timeout:
                detail = "the robot did not say how the rescue went"
                return replace(self._end(stay, now, Result.FAILED), detail=detail)
        elif spent >= task.duration:
            outcome = replace(self._end(stay, now, Result.DONE), by_timer=task.kind is Kind.RESCUE)
            if outcome.by_timer:
                self._unanswered.append(outcome)
            return outcome
        return None

    def end_drop(self, now: float) -> Outcome | None:
        """Ends a drop of which no more will be heard. The sensor may have left the robot."""
        stay = self._memory.stay
        if stay is None or stay.task.kind is not Kind.DROP:
            return None
        return self._end(stay, max(now, stay.started), Result.UNCONFIRMED)

    def give_up(self) -> None:
        """Forgets the stay, with no outcome. A climb goes on, as no robot stops between levels."""
        if not self.climb:
            self._memory.stay = None

    def take_route(self, route: Dispatch) -> None:
        """A new route may call the stay off, and it changes or ends the search of a sub-area."""
        if (stay := self._memory.stay) is None:
            return
        if stay.task.id == route.called_off:
            self.give_up()
        elif stay.task.kind is Kind.SURVEY:
            kept = next((task for task in route.tasks if task.id == stay.task.id), None)
            self._memory.stay = replace(stay, task=kept) if kept else None

    def move_to(self, memory: Memory) -> None:
        """Goes on in the memory for a new mission, which only a climb outlasts."""
        memory.stay = self._memory.stay
        self._memory = memory
        self._unanswered.clear()
        self.give_up()

    def _timeout_for(self, task: Task) -> float:
        moves_a_person = task.carry or task.kind in (Kind.DELIVER, Kind.UNLOAD)
        return self.answer_timeout or HANDLING * (moves_a_person and self._memory.is_announced)

    def _end(self, stay: Stay, now: float, result: Result) -> Outcome:
        """Work that failed may be tried again under the same id."""
        self._memory.stay = None
        if result in (Result.DONE, Result.UNCONFIRMED):
            self._memory.done |= {stay.task.id}
        return stay.outcome(now, self._agent, result)
