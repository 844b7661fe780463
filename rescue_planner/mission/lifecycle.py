"""Whether a mission is ready, running, paused or over."""

import math
from enum import Enum

from rescue_planner.mission.situation import Situation
from rescue_planner.model.checks import require
from rescue_planner.model.events import ClueFound, Event, Sighting, TeamNews, Verb


class State(str, Enum):
    """Agents get routes only while the mission is running."""

    READY = "ready"
    RUNNING = "running"
    PAUSED = "paused"
    ABORTED = "aborted"

    @property
    def word(self) -> str:
        """As the operator's page has it."""
        return "over" if self is State.ABORTED else str(self.value)


_TRANSITIONS = {
    Verb.START: ((State.READY,), State.RUNNING),
    Verb.PAUSE: ((State.RUNNING,), State.PAUSED),
    Verb.RESUME: ((State.PAUSED,), State.RUNNING),
    Verb.ABORT: ((State.READY, State.RUNNING, State.PAUSED), State.ABORTED),
}


class Lifecycle:
    """The only place where the mission's state changes."""

    def __init__(self, situation: Situation) -> None:
        self._situation = situation
        self.state = State.RUNNING if situation.settings.autostart else State.READY
        self._ended_at = math.inf
        self.has_base_stopped = False
        """Whether it was shut down on purpose, and has not been heard to start again."""
        self.alerts: dict[str, str] = {}
        """They stand until the operator starts, pauses, resumes or ends the mission."""

    def obey(self, verb: Verb) -> None:
        """Raises InputError if the order does not suit the state."""
        allowed, state = _TRANSITIONS[verb]
        if self._situation.exchange.is_on_board:  # The base has checked it, and may repeat it.
            allowed, self.has_base_stopped = tuple(State), False
            state = self.state if self.state is State.ABORTED else state
        require(self.state in allowed, f"cannot {verb.value}: the mission is {self.state.word}")
        self.alerts.clear()
        self.enter(state)

    def pause(self) -> None:
        """Does nothing unless it is running."""
        if self.state is State.RUNNING:
            self.enter(State.PAUSED)

    def enter(self, state: State) -> None:
        """Whatever the state was. A mission that is ended twice has ended the first time."""
        self.state = state
        self._situation.has_begun |= state is State.RUNNING
        if state is State.ABORTED:
            self._ended_at = min(self._ended_at, self._situation.now)

    def require_in_time(self, event: Event) -> None:
        """Nobody would act on a report made after the end, and its sender must know that."""
        if self._situation.rules.are_old:
            return
        if isinstance(event, TeamNews) or (
            isinstance(event, Sighting | ClueFound) and event.is_deliberate
        ):
            require(event.at <= self._ended_at, "the mission is over")
