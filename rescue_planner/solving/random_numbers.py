"""Random numbers for kernels. Each thread has a state of its own, so seeded runs repeat."""

import math

import numpy as np
from numpy.typing import NDArray

from rescue_planner.solving.compiled import kernel

RandomState = NDArray[np.uint64]


def new_random_state(*seed: int) -> RandomState:
    return np.random.SeedSequence(seed).generate_state(1, np.uint64).astype(np.uint64)


@kernel
def uniform(rng: RandomState) -> float:
    """A number in (0, 1), by SplitMix64."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = rng[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return (float(np.int64(bits >> np.uint64(12))) + 0.5) * 2.0**-52


@kernel
def below(rng: RandomState, limit: int) -> int:
    """A whole number from 0 to `limit` - 1."""
    return int(uniform(rng) * limit)


@kernel
def accepts(rng: RandomState, gain: float, temperature: float) -> bool:
    """The Metropolis rule: takes every gain, and a loss with chance exp(-loss / temperature)."""
    return gain >= temperature * math.log(uniform(rng))
