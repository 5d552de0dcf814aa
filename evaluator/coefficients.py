"""Each element's head-loss law under each of its options, tabulated once."""

import math
from typing import NamedTuple

import numpy as np

from ..core.base.arrays import Floats
from ..core.model.headloss import PUMP_LIFT, cross_section
from ..core.model.problem import Problem
from .compiling.lanes import pickable
from .laws import Power, tabulate_power
from .option_laws import option_laws
from .reduction import PIPE, PUMP, Reduction


class Coefficients(NamedTuple):
    """Tables of elements × options. An element without a decision has the same value under every option.

    A pipe loses (resistance f |q|^(exponent - 1) + minor |q|) q, where f is 1 or Darcy's friction factor.
    Where a pipe and its duplicate act as one, the resistance is that of the pair.
    """

    exponent: float
    power: Power  # exponent - 1
    is_darcy: bool
    has_minor: bool
    resistance: Floats  # 0 for a pump, and for a duplicate that is not laid
    minor: Floats  # has no rows unless has_minor
    reynolds_per_flow: Floats  # has no rows unless is_darcy
    relative_roughness: Floats  # likewise
    speed: Floats  # velocity in the pipe itself for a unit flow in the element; 0 if it holds no such pipe
    duplicate_speed: Floats  # likewise in the duplicate
    pump_power: Floats  # one value an element: a pump loses -pump_power / q; q > 0 if it runs forward


def tabulate_coefficients(problem: Problem, reduction: Reduction) -> Coefficients:
    network, width = problem.network, problem.options.cost.shape[1]
    is_pipe, is_pump = reduction.kind != PUMP, reduction.kind == PUMP
    laws = option_laws(problem, reduction.origin[is_pipe], reduction.decision[is_pipe])
    own, twin, is_own = laws.own, laws.twin, (reduction.kind[is_pipe] == PIPE)[:, None]

    def by_element(table: Floats, needed: bool = True) -> Floats:
        spread = np.zeros((len(is_pipe) if needed else 0, width))
        if needed:
            spread[is_pipe] = table
        return pickable(spread)

    # An element is a pipe, perhaps merged with its duplicate, or a duplicate that does not merge.
    resistance = np.where(
        is_own, own.resistance * laws.share**own.exponent, twin.resistance * laws.is_doubled
    )
    minor, share = np.where(is_own, own.minor, 0.0), np.where(is_own, laws.share, 0.0)
    reynolds_per_flow = np.where(is_own, own.reynolds_per_flow, twin.reynolds_per_flow)
    relative_roughness = np.where(is_own, own.relative_roughness, twin.relative_roughness)

    pump_power = np.zeros(len(is_pipe))
    watts = np.array([network.pumps[pump].power or math.nan for pump in reduction.origin[is_pump]])
    pump_power[is_pump] = PUMP_LIFT * watts
    has_minor = bool(minor.any())
    return Coefficients(
        exponent=float(own.exponent),
        power=tabulate_power(float(own.exponent) - 1),
        is_darcy=own.is_darcy,
        has_minor=has_minor,
        resistance=by_element(resistance),
        minor=by_element(minor, has_minor),
        reynolds_per_flow=by_element(reynolds_per_flow, own.is_darcy),
        relative_roughness=by_element(relative_roughness, own.is_darcy),
        speed=by_element(share / cross_section(laws.diameter)),
        duplicate_speed=by_element((1 - share) * laws.is_doubled / cross_section(laws.twin_diameter)),
        pump_power=pump_power,
    )
