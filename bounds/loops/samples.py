"""Points on the head-loss curves of a box, which follow the places where the Lagrangian is least."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...core.base.arrays import Floats, Ints
from ...evaluator.compiling.packing import Packed, entry, step
from ..boxes import HIGH, LOW, Box
from ..laws import Laws, loss_at
from ..model import Links
from .tolls import Singles

# A row's flows, what its option lifts, and the limits of the heads at its ends: lower ones if `sense` is 1.
_ROW = np.dtype([(name, np.float64) for name in ("near", "width", "lift", "start", "end", "sense")])
_IN_A_ROW = 6
_NEARLY_BEST = 15.0  # temperatures; the other rows are renewed less often
_TURNS_APART = 4


@dataclass
class Samples(Packed):
    """A unit has a row of points for each option, direction, and extreme of start head and of lift."""

    rows: int
    row: NDArray[np.void]
    law: Laws  # by link and option
    hint: Floats  # by unit and option: the best flow that pricing last met
    hinted: Ints  # of each row, in `hint`
    choice: Ints  # of each row, in `law`
    unit: Ints  # of each row
    first_of_row: Ints  # row r has the points first_of_row[r]:first_of_row[r + 1]
    first_of_unit: Ints
    flow: Singles  # of each point
    loss: Singles
    start: Singles
    cost: Singles
    net: Singles  # the cost less the toll
    above: Singles  # in temperatures above the unit's least value, at the last multipliers that were tried
    weight: Singles  # likewise
    level: NDArray[np.uint8]  # of the toll


def new_samples(links: Links, box: Box, hint: Floats) -> Samples:
    """The costs are left at 0."""
    units, options = hint.shape
    unit, option = np.nonzero(np.tile(box.allowed, (len(box.flow), 1)))
    link = unit % len(links.start)
    law, (low, high) = links.law[link, option], box.reach.reshape(units, options, 2)[unit, option].T
    near = np.column_stack([np.minimum(high, -law["least_flow"]), np.maximum(low, law["least_flow"])])
    is_open = np.ones((len(unit), 2, 2, 2), dtype=bool)
    is_open[:, 0] = ((low <= near[:, 0]) & (low < 0))[:, None, None]
    is_open[:, 1] = ((near[:, 1] <= high) & ((high > 0) | (low == 0)))[:, None, None]
    is_open[links.is_bridge[link], :, HIGH] = is_open[law["least_lift"] == law["most_lift"], :, :, HIGH] = (
        False
    )
    at, side, head, lift = np.nonzero(is_open)
    unit, link, case = unit[at], link[at], unit[at] // len(links.start)
    row = np.empty(len(at), dtype=_ROW)
    row["near"], row["sense"] = near[at, side], np.where(head == LOW, 1.0, -1.0)
    row["width"] = np.where(side, high[at], low[at]) - row["near"]
    row["lift"] = np.where(lift == LOW, law["least_lift"][at], law["most_lift"][at])
    row["start"], row["end"] = (box.head[case, ends[link], head] for ends in (links.start, links.end))

    counts = np.where(links.is_bridge[link], 1, _IN_A_ROW)
    first = np.append(0, np.cumsum(counts))
    flow, loss, start, cost, net, above, weight = np.zeros((7, first[-1]), dtype=np.float32)
    return Samples(
        rows=len(at),
        row=row,
        law=links.law.ravel(),
        hint=hint.reshape(-1),
        hinted=unit * options + option[at],
        choice=link * options + option[at],
        unit=unit,
        first_of_row=first,
        first_of_unit=first[np.searchsorted(unit, np.arange(units + 1))],
        flow=flow,
        loss=loss,
        start=start,
        cost=cost,
        net=net,
        above=above,
        weight=weight,
        level=np.zeros(first[-1], dtype=np.uint8),
    )


@step
def _within(share: float) -> float:
    return 0.0 if not share > 0 else 1.0 if share > 1 else share


@step
def _move(samples: Samples, number: int, point: int, place: float) -> None:
    row, place = (
        samples.row[number],
        _within(-place / 2 if place < 0 else 1.5 - place / 2 if place > 1 else place),
    )
    flow = row.near + row.width * place
    loss = loss_at(samples.law[samples.choice[number]], flow) - row.lift
    samples.flow[point], samples.loss[point] = flow, loss
    samples.start[point] = row.sense * max(row.sense * row.start, row.sense * (row.end + loss))


@entry
def renew(samples: Samples, spread: float, turn: int, is_hinted: bool) -> None:
    """A row keeps the ends of its range and its best point, and tries one on each side of that and a far one.

    The far one is the hint, if that is fresh. Turn 0 is for new samples.
    """
    for number in range(samples.rows):
        begin, end, row = samples.first_of_row[number], samples.first_of_row[number + 1], samples.row[number]
        best = begin
        for point in range(begin + 1, end):
            best = point if samples.above[point] < samples.above[best] else best
        hint = (samples.hint[samples.hinted[number]] - row.near) / row.width
        takes_hint = is_hinted and 0 <= hint <= 1
        if (
            turn
            and not takes_hint
            and samples.above[best] > _NEARLY_BEST
            and (number + turn) & (_TURNS_APART - 1)
        ):
            continue
        centre = _within((samples.flow[best] - row.near) / row.width if turn else hint)
        luck = (2654435769 * turn + 3242174889 * number) & 0xFFFFFFFF  # spreads evenly over turns and rows
        offset = spread * (0.4 + 1.2 * luck / 2**32) * min(abs(row.near / row.width + centre) + 0.01, 1.0)
        wild = (luck & 0x3FFFFFF) / 2**26
        wild = wild * wild * wild if luck >> 26 & 7 < 3 else centre + offset * 12 * (wild - 0.5)
        wild = hint if takes_hint and turn else wild
        for point in range(begin + 2 if turn else begin, end):
            slot = point - begin
            place = slot if slot < 2 else wild if slot == 5 else centre + offset * (slot - 3)
            _move(samples, number, point, place)
