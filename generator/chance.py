"""Random numbers that stay the same from one version of Python or NumPy to the next."""

import cmath
import math
import random

import numpy as np

from ..core.base.arrays import Floats


class Chance:
    """One stream for each stage, so that an option of one stage leaves the others as they were.

    Everything derives from `random.Random.random`, the only method whose sequence is promised to last.
    """

    def __init__(self, seed: int, stage: str) -> None:
        self.unit = random.Random(f"{seed} {stage}").random

    def between(self, low: float, high: float) -> float:
        return low + (high - low) * self.unit()

    def below(self, count: int) -> int:
        return int(self.unit() * count)

    def bell(self) -> float:
        """Mean 0 and variance 1, and never beyond 3."""
        return 2 * (self.unit() + self.unit() + self.unit()) - 3

    def heading(self) -> complex:
        return cmath.rect(1, math.tau * self.unit())

    def units(self, count: int) -> Floats:
        return np.array([self.unit() for _ in range(count)], dtype=np.float64)

    def bells(self, count: int) -> Floats:
        return 2 * (self.units(count) + self.units(count) + self.units(count)) - 3
