"""Array types, and small kernels that the solvers' inner loops share."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from rescue_planner.solving.compiled import kernel

Floats = NDArray[np.float64]
if TYPE_CHECKING:
    Ints = NDArray[np.integer[Any]]
else:  # Before NumPy 1.22, its scalar types take no parameters at run time.
    Ints = NDArray[np.integer]
Flags = NDArray[np.bool_]


@kernel
def later(one: float, other: float) -> float:
    """The greater, in one instruction, where `max` would also look out for NaN."""
    return one if one > other else other


@kernel
def earlier(one: float, other: float) -> float:
    return one if one < other else other


@kernel
def reverse(items: Ints, first: int, last: int) -> None:
    while first < last:
        items[first], items[last] = items[last], items[first]
        first, last = first + 1, last - 1


@kernel
def rotate(items: Ints, first: int, middle: int, stop: int) -> None:
    """Swaps the adjacent stretches [first, middle) and [middle, stop)."""
    reverse(items, first, middle - 1)
    reverse(items, middle, stop - 1)
    reverse(items, first, stop - 1)


@kernel
def copy_into(target: NDArray[Any], source: NDArray[Any], count: int) -> None:
    for index in range(count):
        target[index] = source[index]
