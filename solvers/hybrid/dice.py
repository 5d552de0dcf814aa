"""Random numbers for the compiled stages: a xorshift generator, seeded from the search's own."""

import math
from dataclasses import dataclass

import numpy as np

from ...evaluator.compiling.lanes import inlined
from ...evaluator.compiling.packing import Packed


@dataclass(eq=False)
class Dice(Packed):
    word: int  # never 0


def new_dice(rng: np.random.Generator) -> Dice:
    return Dice(int(rng.integers(1, 2**63)))


@inlined
def _bits(dice: Dice) -> int:
    """31 random bits."""
    word = dice.word
    word ^= (word >> 12) & (2**52 - 1)
    word ^= word << 25
    word ^= (word >> 27) & (2**37 - 1)
    dice.word = word
    return ((word * 0x2545F4914F6CDD1D) >> 33) & (2**31 - 1)


@inlined
def below(dice: Dice, count: int) -> int:
    return (_bits(dice) * count) >> 31


@inlined
def uniform(dice: Dice) -> float:
    return (_bits(dice) + 0.5) / 2**31


@inlined
def tolerated_rise(dice: Dice, temperature: float) -> float:
    """Metropolis's rule, drawn before the move is priced so that pricing can stop early."""
    return -temperature * math.log(uniform(dice))
