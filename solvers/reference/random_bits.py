"""Random numbers for kernels. Each is a hash of its position, so that loops over them vectorise."""

import numpy as np
from numba import njit


def new_key(rng: np.random.Generator) -> np.uint64:
    """Where one call of a kernel starts in the sequence."""
    return np.uint64(rng.bit_generator.random_raw())


@njit(inline="always")
def random_bits(key: np.uint64, position: int) -> np.uint64:
    """64 bits from the SplitMix64 sequence of Steele, Lea and Flood."""
    bits = key + np.uint64(position) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@njit(inline="always")
def uniform(key: np.uint64, position: int) -> float:
    """From 0 to just under 1."""
    return float(np.int64(random_bits(key, position) >> np.uint64(11)) * 2.0**-53)
