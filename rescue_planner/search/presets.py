"""Walkers for some kinds of missing person.

The distances are the 25, 50, 75 and 95% points of Koester (2008) for flat, temperate ground, from
where people were last seen to where they were found. The hiker's speed is Tobler's (1993) for
level ground off a path. The other two speeds and all the wandering are assumptions.
"""

import math
from statistics import NormalDist, linear_regression

from rescue_planner.model.search import Walker

MILE = 1609.344


def _walker(speed: float, wander: float, miles: tuple[float, ...]) -> Walker:
    scores = [NormalDist().inv_cdf(share) for share in (0.25, 0.5, 0.75, 0.95)]
    spread, middle = linear_regression(scores, [math.log(mile * MILE) for mile in miles])
    return Walker(
        speed, speed / 3, wander, 100.0, median_range=math.exp(middle), range_spread=spread
    )


PRESETS = {
    "hiker": _walker(0.84, math.pi / 3, (0.4, 1.1, 2.0, 6.1)),
    "child": _walker(0.5, 0.45 * math.pi, (0.1, 0.5, 1.3, 5.0)),
    "dementia": _walker(0.4, math.pi / 4, (0.2, 0.6, 1.5, 7.9)),
}
