"""How much searching one task is: several passes of a sub-area, or one sortie's part of a pass."""

import re
from dataclasses import dataclass, replace

from rescue_planner.model.agent import Agent, Mode

_LABEL = re.compile(r"(.+), (?:([1-9]\d{0,3}) passes|part ([1-9]\d?) of ([1-9]\d?))", re.DOTALL)


@dataclass(frozen=True)
class Effort:
    """A task's `mode` holds it in words, which sheets, phones and routes all carry as they are."""

    mode: str
    passes: int = 1
    part: int = 1
    parts: int = 1
    """The sorties over which one pass is split. Each sweeps an equal share of the ground."""

    def __str__(self) -> str:
        if self.parts > 1:
            return f"{self.mode}, part {self.part} of {self.parts}"
        return f"{self.mode}, {self.passes} passes" if self.passes > 1 else self.mode

    @classmethod
    def read(cls, agent: Agent, label: str) -> "Effort":
        """The reverse of `str`. A mode of the agent's own is taken as it is, whatever its name."""
        found = _LABEL.fullmatch(label)
        if found is None or any(mode.name == label for mode in agent.modes):
            return cls(label)
        passes, part, parts = (int(number or 1) for number in found.groups()[1:])
        return cls(found[1], passes, part, parts) if part <= parts else cls(label)

    def detection(self, of_one_pass: float) -> float:
        """The chance of finding someone in the sub-area whom the earlier parts have not found."""
        if self.parts > 1:
            return of_one_pass / (self.parts - (self.part - 1) * of_one_pass)
        return 1 - (1 - of_one_pass) ** self.passes if self.passes > 1 else of_one_pass


def mode_of(agent: Agent, label: str) -> Mode:
    """The mode that a task names, with the rate and the detection of the task as a whole."""
    effort = Effort.read(agent, label)
    mode = agent.mode(effort.mode)
    return replace(
        mode,
        search_rate=mode.search_rate * effort.parts / effort.passes,
        detection=effort.detection(mode.detection),
        swath=mode.swath or mode.search_rate / agent.speed,
    )
