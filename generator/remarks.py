"""What a user should know about an instance that has been made.

A look-alike's rules hold these notes, so their wording is part of what its recipe must remake.
"""

import numpy as np

from ..core.base.arrays import Floats
from ..core.model.network import Network
from .realism.character import Character
from .realism.indices import INDICES, measure

HIGH_PRESSURE = 80.0  # m
HILLY = 30.0  # m from the lowest junction to the highest


def on_scaling(scale: float) -> tuple[str, ...]:
    if scale < 0.99:
        return (
            f"demands were scaled by {scale:.2g} to fit the widest size; more reservoirs would avoid that",
        )
    if scale > 1.01:
        return (f"demands were scaled by {scale:.3g} so that the narrowest size is not enough",)
    return ()


def on_valleys(network: Network, heads: Floats) -> tuple[str, ...]:
    """`heads` are those of the design, for each loading case and junction."""
    ground = network.junctions.elevation
    pressure = heads.max(axis=0) - ground
    if np.ptp(ground) < HILLY or not (high := np.count_nonzero(pressure > HIGH_PRESSURE)):
        return ()
    return (
        f"the ground is hilly and there is one pressure zone, so the generator's design has high pressures "
        f"in the valleys: up to {pressure.max():.0f} m, and over {HIGH_PRESSURE:.0f} m at {high:,} of "
        f"{len(ground):,} junctions",
    )


def on_likeness(network: Network, like: Character) -> tuple[str, ...]:
    misses = [
        f"{key} is {value:.3g}, not {getattr(like, key):g}"
        for key, value in measure(network).items()
        if value is not None and abs(value - getattr(like, key)) > INDICES[key].tolerance
    ]
    return (f"at this size and with these options, {'; '.join(misses)}",) if misses else ()
