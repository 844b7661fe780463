"""Keeps a clue that cannot be the person's from drawing the whole search after it."""

from dataclasses import dataclass, replace

from rescue_planner.mission.situation import Situation
from rescue_planner.model.checks import require
from rescue_planner.model.clues import is_near, left_between, require_on_map, why_too_far
from rescue_planner.model.events import ClueFound, Event, Order, Verb
from rescue_planner.search.problem import Fix, LastSeen

CLOCK_SKEW = 5.0
"""Seconds by which a reporter's clock may be ahead."""


@dataclass(frozen=True)
class HeldClue:
    """A clue that no planner hears of unless the operator confirms it."""

    id: str
    clue: ClueFound
    doubt: str
    """Why it cannot be the person's, as the end of a sentence."""


class ClueScreen:
    """A held clue has an id, by which it is confirmed or dismissed as a find is."""

    def __init__(self, situation: Situation) -> None:
        self._situation = situation
        self.held: dict[str, HeldClue] = {}
        """Those that wait for the operator, by id."""
        self._doubted: list[ClueFound] = []
        self._confirmed: list[ClueFound] = []

    def screen(self, event: Event) -> Event | None:
        """The event that the mission should act on in place of this one, if any."""
        if isinstance(event, ClueFound):
            return self._admit(self._dated(event))
        if isinstance(event, Order) and event.survivor in self.held:
            return self._decide(event)
        return event

    def _dated(self, clue: ClueFound) -> ClueFound:
        now = self._situation.now
        left_at = clue.left_at
        if left_at is not None and not 0 <= left_at <= now + CLOCK_SKEW:
            when = "in the future" if left_at > now else "before the incident"
            self._situation.warn(f"a clue is dated {when}; its age counts as unknown")
            left_at = None
        return replace(clue, at=min(clue.at, now), left_at=left_at and min(left_at, now))

    def _admit(self, clue: ClueFound) -> ClueFound | None:
        if any(
            (old.position, old.left_at) == (clue.position, clue.left_at) for old in self._doubted
        ):
            return None
        if not (doubt := self._doubt_about(clue)):
            return clue
        self._doubted.append(clue)
        name = f"held-clue-{len(self._doubted)}"
        self.held[name] = HeldClue(name, clue, doubt)
        self._situation.warn(f"a clue is impossible, as it {doubt}; confirm or dismiss {name}")
        return None

    def _decide(self, order: Order) -> ClueFound | None:
        is_verdict = order.verb in (Verb.CONFIRM, Verb.DISMISS)
        require(is_verdict, f"{order.survivor} is a clue, which can be confirmed or dismissed")
        clue = self.held.pop(order.survivor).clue
        self._situation.say(str(order))
        if order.verb is Verb.DISMISS:
            return None
        self._confirmed.append(clue)
        return clue

    def _doubt_about(self, clue: ClueFound) -> str:
        """A confirmed clue shows that the person did get there, by car say, and may walk on."""
        search, region = self._situation.scenario.search, self._situation.scenario.team_search
        if search and not region:
            require_on_map(search, clue)
        last_seen = problem.last_seen if (problem := region or search) else None
        speed = last_seen.top_speed if last_seen else 0.0
        for other in self._confirmed:
            if not why_too_far(LastSeen(Fix(other.position, *left_between(other)), speed), clue):
                return ""
        if last_seen and (doubt := why_too_far(last_seen, clue)):
            return doubt
        age = None if clue.left_at is None else clue.at - clue.left_at
        if region and not is_near(region.subareas, clue.position, age):
            return "is far from every sub-area"
        return ""
