"""An inequality that tells the relaxation about economies of scale.

Left alone, the relaxation serves a small flow with a small share of a large pipe, at the large pipe's low
price a litre. So the demands are parted into districts, and each district pays a rate of its own for each
unit that it sends along a link. Whatever the flows are, every demand pays at least for its cheapest route,
and a link takes at most what it would if the districts with the highest rates filled it:

    sum of toll(link, flow) >= due

That holds for any rates that are not negative. `districts` looks for rates that make it tight.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...core.base.arrays import Floats, Ints
from ...evaluator.compiling.packing import Packed, step

Singles = NDArray[np.float32]
Bits = NDArray[np.int32]  # of rates in single precision

# Sorting the rates would take most of the time. Instead each district is shared between the two levels next
# to its rate, so that it pays the same in all. That can only raise a toll. The leading bits of a rate say
# which level is below it, and the others how far it is toward the next.
LEVELS = 128
_MOST_FINE_BITS = 20  # which leaves 8 levels for each doubling; rates that lie close together get more


@dataclass
class Tolls(Packed):
    """Arcs × corners of a concave, piecewise linear function of the flow's size.

    Arc 2i runs backward along link i, and arc 2i + 1 forward.
    """

    flow: Floats
    paid: Floats
    rate: Floats  # the slope beyond each corner
    filled: Singles  # how much of each level the link takes up, in the relaxation
    top: Ints  # by arc: the leading bits of its highest level
    fine: Ints  # by arc: how many other bits there are
    level_bits: Bits  # scratch, for reading bits as a rate
    level_rate: Singles  # the same memory
    due: float


def no_tolls(links: int) -> Tolls:
    shape, bits = (2 * links, LEVELS), np.zeros(LEVELS, dtype=np.int32)
    (flow, paid, rate), (top, fine) = np.zeros((3, *shape)), np.zeros((2, 2 * links), dtype=np.int64)
    return Tolls(flow, paid, rate, np.zeros(shape, np.float32), top, fine, bits, bits.view(np.float32), 0.0)


@step
def toll_at(tolls: Tolls, arc: int, size: float) -> tuple[float, float]:
    """The toll and its slope."""
    corner, stride = 0, LEVELS // 2
    while stride:
        corner += stride * (tolls.flow[arc][corner + stride] <= size)
        stride >>= 1
    rate = tolls.rate[arc][corner]
    return tolls.paid[arc][corner] + rate * (size - tolls.flow[arc][corner]), rate


@step
def level_of(bits: int, top: int, fine: int) -> tuple[int, int]:
    """The level below a rate, and how far the rate lies above it.

    Levels are counted from the top. The lowest ones count as one, and the last is free.
    """
    level = top - (bits >> fine)
    return level if level < LEVELS - 2 else LEVELS - 2, bits & ((1 << fine) - 1)


@step
def set_toll(tolls: Tolls, arc: int, bits: Bits, size: Floats, districts: int) -> None:
    """From the rates and sizes of the districts."""
    flow, paid, rate, least, most = tolls.flow[arc], tolls.paid[arc], tolls.rate[arc], bits[0], bits[0]
    for district in range(districts):
        least, most = (
            bits[district] if bits[district] < least else least,
            bits[district] if bits[district] > most else most,
        )
    fine = _MOST_FINE_BITS
    while fine > 12 and (most - least) >> (fine - 1) < LEVELS - 3:
        fine -= 1
    top = (most >> fine) + 1
    tolls.top[arc], tolls.fine[arc] = top, fine
    for level in range(LEVELS):
        flow[level], paid[level], tolls.level_bits[level] = 0.0, 0.0, (top - level) << fine
    for district in range(districts):
        level, above = level_of(bits[district], top, fine)
        flow[level] += size[district]
        paid[level] += size[district] * above
    carried, total, share = 0.0, 0.0, 1 / (1 << fine)
    for level in range(LEVELS - 1):
        amount = max(flow[level] + (paid[level + 1] - paid[level]) * share, 0.0)
        flow[level], paid[level], rate[level] = carried, total, tolls.level_rate[level]
        carried, total = carried + amount, total + amount * rate[level]
    flow[LEVELS - 1], paid[LEVELS - 1] = carried, total
