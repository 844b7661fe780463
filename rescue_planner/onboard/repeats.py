"""Tells news from what a camera says again in every frame."""

import math
from collections import Counter
from collections.abc import Sequence

from rescue_planner.model.events import DETAILS, MOVED, ClueFound, Sighting
from rescue_planner.model.geometry import Point

COMPANY = 2.0
"""Metres within which a mission might take two people for one, unless one frame shows both."""
LARGEST_FRAME = 100
"""Detections. A clock that stands still would otherwise make one frame of them all."""
CELL = 0.5
"""Metres. Sightings are counted in squares of this side."""
ESTIMATE_NOISE = 0.02
"""The share by which an estimate of the time or strength that is left must change to be news."""


class Repeats:
    """Recognises repeated sightings. Show it every sighting, in the order of arrival."""

    def __init__(self) -> None:
        self._frame: dict[Sighting, bool] = {}
        """The sightings of the latest stamp, and whether each has been passed on."""
        self._counts: Counter[tuple[int, int]] = Counter()

    def news_in(self, sighting: Sighting, known: Sequence[Sighting]) -> list[Sighting]:
        """Nothing if it repeats one that is `known`. Else itself, and those beside it in its frame.

        They go together because only a frame that shows both tells two close people from one.
        """
        self._counts[_cell_at(sighting.position)] += 1
        frame = self._frame
        if len(frame) >= LARGEST_FRAME or any(other.at != sighting.at for other in frame):
            frame.clear()
        namesakes = [earlier for earlier in known if earlier.id == sighting.id]
        # Of someone with a name, only the latest word holds.
        latest = namesakes[-1:] if sighting.id else namesakes
        originals = [earlier for earlier in latest if says_no_more(sighting, earlier)]
        if sighting in originals:
            return []
        company = _company_of(sighting, list(frame))
        is_repeat = not any(frame[other] for other in company) and any(
            not company or len(_company_of(earlier, known)) >= len(company) for earlier in originals
        )
        news = [] if is_repeat else [*(other for other in company if not frame[other]), sighting]
        frame[sighting] = False
        frame.update(dict.fromkeys(news, True))
        return news

    def times_seen(self, position: Point) -> int:
        """How often this place was reported. A person is seen again and again; noise is not."""
        return self._counts[_cell_at(position)]

    def forget(self) -> None:
        """Begins to count afresh."""
        self._counts.clear()


def is_same_clue(clue: ClueFound, earlier: ClueFound) -> bool:
    """Whether both are of one place and one age."""
    if clue.sensor != earlier.sensor or clue.note not in ("", earlier.note):
        return False
    is_same_age = _is_same_time(clue.left_at, earlier.left_at, clue.at)
    return is_same_age and math.dist(clue.position, earlier.position) <= MOVED


def says_no_more(sighting: Sighting, earlier: Sighting) -> bool:
    """Whether it differs from the earlier one by noise at most."""
    if math.dist(sighting.position, earlier.position) > MOVED:
        return False
    strength = sighting.strength
    return (
        all(getattr(sighting, key) in (None, getattr(earlier, key)) for key in DETAILS)
        and sighting.note in ("", earlier.note)
        and _is_same_time(sighting.deadline, earlier.deadline, sighting.at)
        and (
            strength in (None, earlier.strength)
            or math.isclose(strength or 0, earlier.strength or math.inf, rel_tol=ESTIMATE_NOISE)
        )
    )


def _is_same_time(time: float | None, known: float | None, now: float) -> bool:
    if time is None or known is None:
        return time is None
    return math.isclose(time - now, known - now, rel_tol=ESTIMATE_NOISE)


def _company_of(sighting: Sighting, others: Sequence[Sighting]) -> list[Sighting]:
    return [
        other
        for other in others
        if other.at == sighting.at
        and MOVED < math.dist(other.position, sighting.position) < COMPANY
    ]


def _cell_at(position: Point) -> tuple[int, int]:
    return round(position[0] / CELL), round(position[1] / CELL)
