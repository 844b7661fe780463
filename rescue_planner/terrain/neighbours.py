"""Distances between many places at once, and which are nearest."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rescue_planner.terrain.relief import Array


def nearest_first(gaps: Array, count: int) -> NDArray[np.intp]:
    """For each row, the columns of its `count` least gaps, in order. It sorts only those."""
    nearest = np.argpartition(gaps, count - 1, axis=1)[:, :count]
    order = np.take_along_axis(gaps, nearest, axis=1).argsort(axis=1, kind="stable")
    return np.take_along_axis(nearest, order, axis=1)


def gaps_to_legs(path: ArrayLike, points: Array) -> Array:
    """The distance from each leg of `path` to each point. A path of one point is one leg."""
    corners = np.asarray(path)
    corners = corners.repeat(2, axis=0) if len(corners) == 1 else corners
    legs = np.diff(corners, axis=0)[:, None]
    offsets = points - corners[:-1, None]
    shares = (offsets * legs).sum(axis=2) / np.maximum((legs * legs).sum(axis=2), 1e-12)
    return np.asarray(np.linalg.norm(offsets - shares.clip(0, 1)[..., None] * legs, axis=2))
