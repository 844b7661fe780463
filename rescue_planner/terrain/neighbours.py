"""Which places are nearest to each other, by a table of distances."""

import numpy as np

from rescue_planner.solving.compiled import Floats, Ints


def nearest_first(gaps: Floats, count: int) -> Ints:
    """For each row, the columns of its `count` least gaps, in order. It sorts only those."""
    nearest = np.argpartition(gaps, count - 1, axis=1)[:, :count]
    order = np.take_along_axis(gaps, nearest, axis=1).argsort(axis=1, kind="stable")
    return np.take_along_axis(nearest, order, axis=1)
