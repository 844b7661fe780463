"""What a mission passes on to the missions at other radios, and what it takes from them."""

from collections import deque

from rescue_planner.mission.radio.ledger import Ledger
from rescue_planner.model.events import Event, Outcome, RadioOn
from rescue_planner.model.events.radio import Tidings
from rescue_planner.model.radio import BASE
from rescue_planner.onboard.outbox import NEWS_A_STATUS


class Exchange:
    """Keeps the ledger. Like all of a mission, that follows from the journal alone."""

    def __init__(self, is_in_use: bool) -> None:
        self.is_in_use = is_in_use
        """False if the scenario has no `radio`."""
        self.radio = BASE
        self.ledger = Ledger()
        self.is_hearsay = False
        """Whether the event in hand has happened at another radio."""
        self._run = ""
        self._outcomes: deque[Outcome] = deque(maxlen=NEWS_A_STATUS)
        self._before_restart: tuple[Outcome, ...] = ()

    @property
    def is_on_board(self) -> bool:
        """Whether this mission runs on a robot, and not at the base."""
        return self.radio != BASE

    @property
    def signature(self) -> str:
        """Begins the ids of this mission's tasks, as a robot gets tasks from several missions."""
        return f"{self.radio}.{self._run}." if self.is_on_board else ""

    def switch_on(self, event: RadioOn) -> None:
        """From now on, records are of this radio and this run."""
        self.radio, self._run = event.radio, event.run
        self._before_restart = tuple(self._outcomes)

    def publish(self, event: Event) -> None:
        """Puts an event that happened here in the ledger, if it is one that others should hear."""
        if self.is_in_use and isinstance(event, Tidings):
            self.ledger.write(self.radio, self._run, event)

    def as_first_heard(self, outcome: Outcome) -> Outcome:
        """A station that has restarted dates what its robot sends again a little differently."""
        twins = (earlier for earlier in self._before_restart if _is_same_work(earlier, outcome))
        return next(twins, outcome)

    def publish_once(self, outcome: Outcome) -> None:
        """After a restart, the robot sends again all for which it has had no receipt."""
        if outcome not in self._outcomes:
            self._outcomes.append(outcome)
            self.publish(outcome)


def _is_same_work(one: Outcome, other: Outcome) -> bool:
    is_as_long = abs((one.at - one.started) - (other.at - other.started)) < 1e-3
    is_alike = one.result is other.result and one.position == other.position
    return one.task.id == other.task.id and is_alike and is_as_long
