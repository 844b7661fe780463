"""What the runner itself tells the mission."""

from dataclasses import dataclass

from rescue_planner.model.plans import Plan


@dataclass(frozen=True)
class PlanReady:
    """The answer to a request for a plan: the plan, or else why there is none."""

    plan: Plan | None
    refinement: bool = False
    """Whether it only improves on a quick plan for the same situation."""
    failure: str = ""
    planner: str = ""
    """The phase that asked. If empty, the plan's type tells."""
    first_answer: bool = False
    """Whether it is only for the few agents that some news concerns. The others carry on."""
    label: str = ""
    """Begins the ids of the plan's tasks. It is stored, so that a later release gives the same."""
    fault: str = ""
    """The exception behind the `failure`, if there was one. It is only for the journal."""
    is_agreed: bool = False
    """Whether the operator has seen this plan already, so that it needs no approval."""


@dataclass(frozen=True)
class Charging:
    """The mission has called an agent home to charge, or has found it charged.

    Radios pass it on. Otherwise only journals of version 1 hold it, as they lack the ticks from
    which it follows.
    """

    agent: str
    is_over: bool = False


@dataclass(frozen=True)
class Tick:
    """Time has passed."""


@dataclass(frozen=True)
class Restart:
    """The coordinator has come back, and whatever it was computing is lost."""

    alert: str = ""
    """Why the mission must stay paused until the operator has looked at it, if it must."""
    version: int = 2
    """That of the journal from here on, which may be newer than its header says."""


@dataclass(frozen=True)
class Shutdown:
    """The coordinator was stopped on purpose."""


@dataclass(frozen=True)
class ClockSet:
    """The computer's clock was set. Mission time goes on as it was, and times of day follow."""

    epoch: float
    """The Unix time of the incident, by the new clock."""
    seconds: float
    """By which it was set forward, or back if negative."""
