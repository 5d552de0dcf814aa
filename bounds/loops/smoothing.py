"""A smooth stand-in for the Lagrangian, with its slopes and curvature. It proves nothing.

Each unit takes a mixture of its sampled points, with weights that fall exponentially as a point's value rises
above the least. The temperature says how fast. The loops are kept plain, so that they compile to vector code.
"""

import math

import numpy as np

from ...core.base.arrays import Floats
from ...core.base.kernel_cache import Function
from ...evaluator.compiling.packing import entry, step
from .lagrangian import TERMS
from .samples import Samples
from .tolls import LEVELS, Tolls

PAIRS = TERMS * (TERMS + 1) // 2
_NEGLIGIBLE = 1e-4  # a weight


def _roughly(function: Function) -> Function:
    return step(function, fastmath=True)


@entry
def pay_tolls(samples: Samples, tolls: Tolls, links: int) -> None:
    """Takes the toll off the cost of each point of the first case. Forward levels follow backward ones."""
    flow, level = samples.flow, samples.level
    for link in range(links):
        begin, end = samples.first_of_unit[link], samples.first_of_unit[link + 1]
        corners, paid, rate = tolls.flow[2 * link], tolls.paid[2 * link], tolls.rate[2 * link]
        for at in range(begin, end):
            level[at] = LEVELS * (flow[at] > 0)
        stride = LEVELS // 2
        while stride:  # a bisection for all points at once, which has no branches to mispredict
            for at in range(begin, end):
                level[at] += stride * (corners[level[at] + stride] <= abs(flow[at]))
            stride >>= 1
        for at in range(begin, end):
            below = level[at]
            samples.net[at] = samples.cost[at] - paid[below] - rate[below] * (abs(flow[at]) - corners[below])


@entry
def fill_levels(samples: Samples, tolls: Tolls, links: int) -> None:
    """Notes how much of each level of its toll the mixture of each link takes up."""
    for link in range(links):
        corners, full = tolls.flow[2 * link], tolls.filled[2 * link]
        for level in range(2 * LEVELS):
            full[level] = 0.0
        for at in range(samples.first_of_unit[link], samples.first_of_unit[link + 1]):
            weight = samples.weight[at]
            if weight > _NEGLIGIBLE:
                level, part = samples.level[at], 0.0
                if level & (LEVELS - 1) < LEVELS - 1:
                    part = (abs(samples.flow[at]) - corners[level]) / (corners[level + 1] - corners[level])
                full[level] += weight * part
                if level & (LEVELS - 1):
                    full[level - 1] += weight * (1 - part)
        backward = forward = np.float32(0)
        for level in range(LEVELS - 1, -1, -1):
            full[level] = backward = backward + full[level]
            full[LEVELS + level] = forward = forward + full[LEVELS + level]


@_roughly
def mix(samples: Samples, unit: int, factors: Floats, temperature: float, scratch: Floats) -> float:
    """Sets the weights of the unit's points for these factors of all terms, and returns its value."""
    begin, at = samples.first_of_unit[unit], unit * TERMS
    count, least, total = samples.first_of_unit[unit + 1] - begin, 1e300, 0.0
    by_h, by_a, by_q, by_qa, by_qh = (
        factors[at],
        factors[at + 1],
        factors[at + 2],
        factors[at + 3],
        factors[at + 4],
    )
    for at in range(count):
        q, h, a = samples.flow[begin + at], samples.loss[begin + at], samples.start[begin + at]
        value = samples.net[begin + at] + by_h * h + by_a * a + q * (by_q + by_qa * a + by_qh * h)
        scratch[at], least = value, value if value < least else least
    for at in range(count):
        samples.above[begin + at] = far = (scratch[at] - least) / temperature
        share = 1 - (far if far < 30 else 30.0) / 1024
        for _ in range(10):  # nearly exp(-far)
            share *= share
        scratch[at], total = share, total + share
    for at in range(count):
        samples.weight[begin + at] = scratch[at] / total
    return least - math.log(total) * temperature


@_roughly
def moments(samples: Samples, unit: int, tail: float, means: Floats, spreads: Floats) -> None:
    """Sets the means of the unit's terms, and the lower triangle of their covariance.

    Points outside the mixture have no weight, but a long step would bring them in. `tail` gives them some.
    """
    begin, end = samples.first_of_unit[unit], samples.first_of_unit[unit + 1]
    m0 = m1 = m2 = m3 = m4 = 0.0
    for at in range(begin, end):
        w, q, h, a = np.float64(samples.weight[at]), samples.flow[at], samples.loss[at], samples.start[at]
        m0, m1, m2, m3, m4 = m0 + w * h, m1 + w * a, m2 + w * q, m3 + w * q * a, m4 + w * q * h
    s00 = s10 = s11 = s20 = s21 = s22 = s30 = s31 = s32 = s33 = s40 = s41 = s42 = s43 = s44 = 0.0
    for at in range(begin, end):
        q, h, a, far = (
            np.float64(samples.flow[at]),
            samples.loss[at],
            samples.start[at],
            1.0 + samples.above[at],
        )
        t0, t1, t2, t3, t4, w = (
            h - m0,
            a - m1,
            q - m2,
            q * a - m3,
            q * h - m4,
            samples.weight[at] + tail / (far * far),
        )
        s00, s10, s11 = s00 + w * t0 * t0, s10 + w * t1 * t0, s11 + w * t1 * t1
        s20, s21, s22 = s20 + w * t2 * t0, s21 + w * t2 * t1, s22 + w * t2 * t2
        s30, s31, s32, s33 = s30 + w * t3 * t0, s31 + w * t3 * t1, s32 + w * t3 * t2, s33 + w * t3 * t3
        s40, s41, s42, s43 = s40 + w * t4 * t0, s41 + w * t4 * t1, s42 + w * t4 * t2, s43 + w * t4 * t3
        s44 += w * t4 * t4
    m, s = unit * TERMS, spreads[unit]
    means[m], means[m + 1], means[m + 2], means[m + 3], means[m + 4] = m0, m1, m2, m3, m4
    s[0], s[1], s[2], s[3], s[4], s[5], s[6], s[7] = s00, s10, s11, s20, s21, s22, s30, s31
    s[8], s[9], s[10], s[11], s[12], s[13], s[14] = s32, s33, s40, s41, s42, s43, s44
