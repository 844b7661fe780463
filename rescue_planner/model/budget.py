"""How much effort a planner may spend."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from threading import Event
from typing import Any

from rescue_planner.model.checks import require, require_positive


@dataclass(frozen=True)
class Budget:
    """Seconds or iterations, and the means to watch and stop a planner."""

    time_limit: float = 1.0
    """Seconds of optimisation, not counting compilation or travel times."""
    iterations: int | None = None
    """Replaces the time limit, and makes the result depend only on the seed and `threads`."""
    threads: int = 1
    stop: Event = field(default_factory=Event, compare=False)
    """Set it to get the best plan so far at once."""
    on_progress: Callable[[float, float], None] | None = None
    """Called now and then with the share of the budget spent and the best score."""

    def __post_init__(self) -> None:
        require_positive(time_limit=self.time_limit)
        require(1 <= self.threads <= 256, f"threads must be from 1 to 256, not {self.threads}")
        if self.iterations is not None:
            require_positive(iterations=self.iterations)

    def __getstate__(self) -> dict[str, Any]:
        """An event cannot leave its process, so a copy gets a `stop` of its own."""
        return vars(self) | {"stop": self.stop.is_set()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, stop=Event())
        if state["stop"]:
            self.stop.set()

    def portion(self, share: float) -> "Budget":
        """This share of the effort, which the same `stop` ends."""
        iterations = self.iterations and max(round(self.iterations * share), 1)
        return replace(self, time_limit=self.time_limit * share, iterations=iterations)
