"""Recognises a network without having the original at hand."""

import hashlib

import numpy as np

from ..base.arrays import Floats
from .assemble import period_times
from .network import Network


def fingerprint(network: Network) -> str:
    """The same for copies of a network that differ only in order, diameters, units or the last digits."""

    def rounded(values: Floats) -> list[str]:
        # The nudge keeps round decimal values away from the points where rounding could go either way.
        return [f"{value:.5g}" for value in (values * (1 + 3e-8) + 0.0).tolist()]

    names, pipes = network.node_ids, network.pipes
    ends = [
        sorted((names[a], names[b])) for a, b in zip(pipes.start.tolist(), pipes.end.tolist(), strict=True)
    ]
    columns = (pipes.length, pipes.roughness, pipes.minor_loss, pipes.closed.astype(np.float64))
    rows = [
        *zip(
            network.junctions.ids,
            rounded(network.junctions.elevation),
            rounded(network.demand_at(0)),
            strict=True,
        ),
        *zip(network.sources.ids, rounded(network.source_head_at(0)), strict=True),
        *zip(pipes.ids, ends, *map(rounded, columns), strict=True),
        (network.formula, network.needs_epanet, len(network.pumps), len(period_times(network))),
        rounded(np.array([network.viscosity])),
    ]
    return hashlib.sha256("\n".join(sorted(map(repr, rows))).encode()).hexdigest()
