"""Makes EPANET, whose Hazen-Williams constants are fixed, compute with other ones."""

from dataclasses import replace

import numpy as np

from ...base.arrays import Floats
from ...model.headloss import REFERENCE, HeadLoss, friction_resistance
from ...model.network import Network


def equivalent_roughness(network: Network, constants: HeadLoss, flows: Floats | None = None) -> Floats:
    """The C values that give, in EPANET, the losses of `constants`.

    That is exact for any ω and diameter exponent. For another flow exponent it holds at the given `flows`.
    """
    pipes = network.pipes
    if constants == REFERENCE:
        return pipes.roughness
    wanted, actual = (
        friction_resistance("H-W", law, pipes.length, pipes.diameter, pipes.roughness)
        for law in (constants, REFERENCE)
    )
    if flows is not None:
        wanted = wanted * np.maximum(np.abs(flows), 1e-12) ** (
            constants.flow_exponent - REFERENCE.flow_exponent
        )
    return np.asarray(pipes.roughness * (actual / wanted) ** (1 / REFERENCE.flow_exponent))


def with_constants(network: Network, constants: HeadLoss) -> Network:
    if constants == REFERENCE:
        return network
    return replace(network, pipes=replace(network.pipes, roughness=equivalent_roughness(network, constants)))
