"""What an agent keeps of its detections until the coordinator has stored them."""

from rescue_planner.model.checks import require
from rescue_planner.model.events import DETAILS, ClueFound, News, SensorAlert, Sighting
from rescue_planner.onboard.memory import Memory
from rescue_planner.onboard.repeats import Repeats, is_same_clue

NEWS_A_STATUS = 50
"""A status carries this many. They stay as they are, because a receipt only counts them."""
MOST_KEPT = 5_000
"""Of sightings, and of clues. The whole memory is written at every change."""
ALERT_PERIOD = 10.0
"""Seconds between the alerts that are kept of a sensor which goes on detecting someone."""
NOISE = False, 1.0, 1
"""The standing of a bare position that was seen once."""


class Outbox:
    """Adds to a memory's news. Repeats are merged, and where room runs out, noise goes first."""

    def __init__(self) -> None:
        self._repeats = Repeats()

    def post(self, news: News, memory: Memory) -> None:
        """Raises InputError if this detection, or another in its place, had to be dropped."""
        if isinstance(news, Sighting):
            self._post_sighting(news, memory)
            return
        if isinstance(news, ClueFound):
            clues = [item for item in memory.news if isinstance(item, ClueFound)]
            if any(is_same_clue(news, earlier) for earlier in clues):
                return
            require(len(clues) < MOST_KEPT, f"{MOST_KEPT:,} clues wait for the coordinator already")
        if isinstance(news, SensorAlert):
            alerts = [item for item in memory.news if isinstance(item, SensorAlert)]
            if any(old.sensor == news.sensor and news.at - old.at < ALERT_PERIOD for old in alerts):
                return
            require(
                len(alerts) < MOST_KEPT, f"{MOST_KEPT:,} alerts wait for the coordinator already"
            )
        memory.news += (news,)
        memory.revision += 1

    def _post_sighting(self, sighting: Sighting, memory: Memory) -> None:
        known = [item for item in memory.news if isinstance(item, Sighting)]
        if not known:
            self._repeats.forget()
        news = self._repeats.news_in(sighting, known)
        if not news:
            return
        sent, unsent = memory.news[:NEWS_A_STATUS], memory.news[NEWS_A_STATUS:]
        kept = [item for item in unsent if not (sighting.id and _is_outdated(item, sighting))]
        excess = len(known) - (len(unsent) - len(kept)) + len(news) - MOST_KEPT
        kept += news
        memory.news = (*sent, *(self._thinned(kept, excess) if excess > 0 else kept))
        memory.revision += 1
        require(
            excess <= 0,
            f"{MOST_KEPT:,} sightings wait for the coordinator; the least credible are dropped",
        )

    def _thinned(self, news: list[News], excess: int) -> list[News]:
        """Drops likely noise a batch at a time, so that a flood is not sorted for each item."""
        ranked = sorted((item for item in news if isinstance(item, Sighting)), key=self._standing)
        noise = sum(self._standing(item) <= NOISE for item in ranked[: MOST_KEPT // 10])
        dropped = set(map(id, ranked[: max(excess, noise)]))
        return [item for item in news if id(item) not in dropped]

    def _standing(self, sighting: Sighting) -> tuple[float, ...]:
        priority = 1.0 if sighting.priority is None else sighting.priority
        return sighting.is_described, priority, self._repeats.times_seen(sighting.position)


def _is_outdated(earlier: News, sighting: Sighting) -> bool:
    """Whether the sighting is of the same named person, and states anew all that was stated."""
    if not (isinstance(earlier, Sighting) and earlier.id == sighting.id):
        return False
    stated = (
        key for key in (*DETAILS, "deadline", "strength") if getattr(earlier, key) is not None
    )
    return (
        earlier.at <= sighting.at
        and earlier.note in ("", sighting.note)
        and all(getattr(sighting, key) is not None for key in stated)
    )
