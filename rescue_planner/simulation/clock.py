"""The clock of a simulated mission."""

from rescue_planner.model.checks import require


class SimulatedClock:
    """Shows the time that it is set to."""

    epoch = 0.0
    is_running = True

    def __init__(self, epoch: float | None = None, latest: float = 0.0) -> None:
        require(epoch is None, "this journal is of a real mission, which must not be simulated on")
        self.time = latest

    def now(self) -> float:
        """Seconds since the incident."""
        return self.time
