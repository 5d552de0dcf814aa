"""The head-loss laws for compiled code, on one float or on lanes. Each returns a loss and its slope.

Logarithms and powers are series without branches or calls, good to about 1e-13, so that they vectorise.
On rough lanes the series are shorter, and good to about 1e-6.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from ..core.base.arrays import Floats
from ..core.model.headloss import LAMINAR_BELOW, TURBULENT_ABOVE
from .compiling.lanes import (
    WIDTH,
    Lanes,
    Real,
    binary_exponent,
    by_exponent,
    greater,
    inlined,
    is_rough,
    lesser,
    load,
    mantissa,
    multiply_add,
    nearest_whole,
    power_of_two,
    rows_of_lanes,
    where,
)

_LN2, _ROOT2 = math.log(2), math.sqrt(2)
_NO_FLOW = 1e-15  # m³/s; keeps the logarithm finite
_SWAMEE_JAIN = 0.25 * math.log2(10) ** 2  # its 0.25, for a logarithm to base 2


def _economised(taylor: list[float], low: float, high: float, terms: int) -> tuple[float, ...]:
    """A series cut to `terms` with the least error between `low` and `high`, highest power first."""
    shortened = Polynomial(taylor).convert(domain=[low, high], kind=Chebyshev).truncate(terms)
    coefficients = shortened.convert(kind=Polynomial).coef
    return tuple(np.pad(coefficients, (0, terms - len(coefficients)))[::-1].tolist())


# log2((1 + s) / (1 - s)) / s as a series in s², for ratios up to √2; and 2^f.
_LOG2_TAYLOR = [2 / (_LN2 * (2 * k + 1)) for k in range(11)]
_EXP2_TAYLOR = [_LN2**k / math.factorial(k) for k in range(14)]
_LOG2, _ROUGH_LOG2 = (_economised(_LOG2_TAYLOR, 0, (3 - 2 * _ROOT2) ** 2, terms) for terms in (6, 3))
_EXP2, _ROUGH_EXP2 = (_economised(_EXP2_TAYLOR, -0.5, 0.5, terms) for terms in (10, 6))


@inlined
def _polynomial(at: Real, coefficients: tuple[float, ...]) -> Real:
    value = multiply_add(at, coefficients[0], coefficients[1])
    for term in range(2, len(coefficients)):
        value = multiply_add(value, at, coefficients[term])
    return value


@inlined
def log2(value: Real) -> Real:
    whole = binary_exponent(value * _ROOT2)
    nearest = power_of_two(whole)
    ratio = (value - nearest) / (value + nearest)
    square = ratio * ratio
    series = _polynomial(square, _ROUGH_LOG2) if is_rough(value) else _polynomial(square, _LOG2)
    return multiply_add(ratio, series, whole)


@inlined
def exp2(value: Real) -> Real:
    whole = nearest_whole(value)
    rest = value - whole
    series = _polynomial(rest, _ROUGH_EXP2) if is_rough(value) else _polynomial(rest, _EXP2)
    return series * power_of_two(whole)


@inlined
def power_law(resistance: Real, exponent: float, flow: Real) -> tuple[Real, Real]:
    """Hazen-Williams and Chezy-Manning."""
    per_flow = resistance * exp2((exponent - 1.0) * log2(abs(flow) + _NO_FLOW))
    return per_flow * flow, exponent * per_flow


class Power(NamedTuple):
    """A fixed power of any number: a series in its mantissa less 1.5, times that of its power of two."""

    even: tuple[float, ...]
    odd: tuple[float, ...]
    scales: Floats  # the two tables of `by_exponent`
    rough: tuple[float, ...]
    rough_scales: Floats


@cache
def tabulate_power(power: float) -> Power:
    binomials = np.cumprod([1.5**power, *((power - k) / (1.5 * (k + 1)) for k in range(40))]).tolist()
    series, rough = (_economised(binomials, -0.5, 0.5, terms) for terms in (13, 6))
    scales, rough_scales, steps = rows_of_lanes(2), rows_of_lanes(2, rough=True), np.arange(WIDTH)
    scales[:] = np.exp2(power * np.array([steps, WIDTH * steps - 127]))
    rough_scales[:] = np.minimum(scales, np.finfo(np.float32).max)
    return Power(series[::2], series[1::2], scales, rough, rough_scales)


@inlined
def tabled_power(power: Power, flow: Lanes) -> Lanes:
    """Of the flow's size. It takes half the instructions of `power_law`, where lanes can look tables up."""
    size = abs(flow) + _NO_FLOW
    offset = mantissa(size) - 1.5
    square = offset * offset
    # Two short chains of products don't wait as long as one.
    series = multiply_add(offset, _polynomial(square, power.odd), _polynomial(square, power.even))
    return series * by_exponent(size, load(power.scales, 0), load(power.scales, 1))


@inlined
def rough_tabled_power(power: Power, flow: Lanes) -> Lanes:
    size = abs(flow) + _NO_FLOW
    scale = by_exponent(size, load(power.rough_scales, 0), load(power.rough_scales, 1))
    return _polynomial(mantissa(size) - 1.5, power.rough) * scale


@inlined
def minor_law(minor: Real, flow: Real) -> tuple[Real, Real]:
    per_flow = minor * abs(flow)
    return per_flow * flow, 2.0 * per_flow


@inlined
def darcy_law(
    resistance: Real, reynolds_per_flow: Real, relative_roughness: Real, flow: Real
) -> tuple[Real, Real]:
    """Darcy-Weisbach, with the friction factor of `core.headloss.friction_factor`."""
    # Below LAMINAR_BELOW, f Re stays at 64: the loss per flow is the one at that limit.
    reynolds = greater(abs(flow) * reynolds_per_flow, LAMINAR_BELOW)
    turbulent = greater(reynolds, TURBULENT_ABOVE)
    viscous = 5.74 * exp2(-0.9 * log2(turbulent))
    argument = relative_roughness * (1 / 3.7) + viscous
    inverse = 1.0 / (argument * log2(argument))
    factor = _SWAMEE_JAIN * (inverse * argument) * (inverse * argument)
    growth = (1.8 / _LN2) * factor * viscous * inverse  # Re df/dRe

    span = TURBULENT_ABOVE - LAMINAR_BELOW
    t = (lesser(reynolds, TURBULENT_ABOVE) - LAMINAR_BELOW) * (1 / span)
    first, first_slope = 64 / LAMINAR_BELOW, -64 / LAMINAR_BELOW**2 * span
    last_slope = growth * (span / TURBULENT_ABOVE)
    square = 3.0 * (factor - first) - 2.0 * first_slope - last_slope
    cube = 2.0 * (first - factor) + first_slope + last_slope
    between = reynolds < TURBULENT_ABOVE
    factor = where(between, first + t * (first_slope + t * (square + t * cube)), factor)
    growth = where(
        between, (first_slope + t * (2.0 * square + 3.0 * t * cube)) * reynolds * (1 / span), growth
    )

    scale = resistance * reynolds / reynolds_per_flow
    return scale * factor * flow, scale * (2.0 * factor + growth)
