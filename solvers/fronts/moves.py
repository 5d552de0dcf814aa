"""Changes to a design. The index rewards pipes of one size at a junction, so most move several together."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...core.base.arrays import Ints
from ...core.model.problem import Problem
from ...evaluator.compiling.lanes import inlined
from ...evaluator.compiling.packing import Packed, step
from ..hybrid.dice import Dice, below, new_dice, uniform
from ..protocol.archive import Shelf
from ..protocol.search import Search

NOWHERE = -(10**9)  # as a place on the front, it has no neighbours to take a graft from
_SHIFT, _MATCH, _REDRAW, _SHIFT_PATH, _LEVEL_PATH, _SHIFT_PATCH, _MATCH_PATCH, _GRAFT = range(8)
_ATTEMPTS = 50  # to find a move that changes something


@dataclass(eq=False)
class Mover(Packed):
    dice: Dice
    pipes: int  # the decisions
    top: Ints  # the last option of each
    ends: Ints  # pipes × 2
    first: Ints  # the pipes at node n are at_node[first[n]:first[n + 1]]
    at_node: Ints
    group: Ints  # the pipes that the move in hand is to change
    stamp: int
    seen: Ints  # by pipe: the stamp of the last group that held it
    kinds: Ints  # 256 lots to draw from
    pairs: float


def new_mover(problem: Problem, rng: np.random.Generator, odds: Sequence[int], pairs: float) -> Mover:
    """`odds` are those of the eight kinds of move. The share `pairs` is followed by an opposite one."""
    network, chosen = problem.network, problem.decisions.pipe
    ends = np.column_stack([network.pipes.start[chosen], network.pipes.end[chosen]]).astype(np.int64)
    order = np.argsort(ends.ravel(), kind="stable")
    first = np.searchsorted(ends.ravel()[order], np.arange(len(network.node_ids) + 1))
    group, seen = np.zeros((2, len(chosen)), dtype=np.int64)
    kinds = np.repeat(np.arange(len(odds)), odds)[np.arange(256) * sum(odds) // 256]
    top = problem.option_counts - 1
    return Mover(new_dice(rng), len(chosen), top, ends, first, order // 2, group, 0, seen, kinds, pairs)


def uniform_designs(option_counts: Ints) -> Ints:
    """Each has one option on all pipes, from the first to the last."""
    return np.asarray(np.minimum(np.arange(option_counts.max())[:, None], option_counts - 1))


def batch_size(search: Search) -> int:
    """EPANET gains nothing from a batch, and the one that passes a time limit is lost."""
    return 2 if search.evaluator.model is None else 256


@inlined
def _pipe_at(mover: Mover, node: int) -> int:
    first = mover.first[node]
    return int(mover.at_node[first + below(mover.dice, mover.first[node + 1] - first)])


@inlined
def _neighbour(mover: Mover, pipe: int) -> int:
    return _pipe_at(mover, mover.ends[pipe][below(mover.dice, 2)])


@inlined
def _spread(dice: Dice, most: int) -> int:
    """From 1 to `most`, and as often from 1 to 2 as from 10 to 20."""
    return int((most + 1.0) ** uniform(dice))


@inlined
def _begin(mover: Mover, pipe: int) -> int:
    mover.stamp += 1
    mover.group[0], mover.seen[pipe] = pipe, mover.stamp
    return 1


@step
def _path(mover: Mover, pipe: int, most: int) -> int:
    """Groups the pipes of a random path, and gives their number."""
    count, node = _begin(mover, pipe), mover.ends[pipe][below(mover.dice, 2)]
    misses = 0
    while count < most and misses < 6:
        pipe = _pipe_at(mover, node)
        misses += 1
        if mover.seen[pipe] != mover.stamp:
            mover.group[count], mover.seen[pipe] = pipe, mover.stamp
            count, misses, node = count + 1, 0, mover.ends[pipe][0] + mover.ends[pipe][1] - node
    return count


@step
def _patch(mover: Mover, x: Ints, pipe: int, most: int, shelf: Shelf, donor: int) -> int:
    """Groups adjoining pipes: those that differ from the donor's row, or without one those of one size."""
    count, done = _begin(mover, pipe), 0
    while done < count < most:
        pick = done + below(mover.dice, count - done)
        here, mover.group[pick] = mover.group[pick], mover.group[done]
        mover.group[done], done = here, done + 1
        for side in range(2):
            node = mover.ends[here][side]
            for way in range(mover.first[node], mover.first[node + 1]):
                other = mover.at_node[way]
                fits = x[other] == x[pipe] if donor < 0 else x[other] != shelf.x[donor][other]
                if fits and mover.seen[other] != mover.stamp and count < most:
                    mover.group[count], mover.seen[other] = other, mover.stamp
                    count += 1
    return count


@step
def _resize(mover: Mover, x: Ints, count: int, option: int, shift: int) -> bool:
    """Gives the group one option, or if that is negative shifts each pipe. False if nothing changes."""
    is_changed = False
    for member in range(count):
        pipe = mover.group[member]
        new = min(max(option if option >= 0 else x[pipe] + shift, 0), mover.top[pipe])
        is_changed, x[pipe] = is_changed or new != x[pipe], new
    return is_changed


@step
def _graft(mover: Mover, x: Ints, pipe: int, shelf: Shelf, place: int) -> bool:
    """Copies a patch from a design of the front near this place."""
    away = _spread(mover.dice, 1 + shelf.count // 4) * (2 * below(mover.dice, 2) - 1)
    if not 0 <= place + away < shelf.count:
        return False
    donor = shelf.row[place + away]
    for _ in range(min(mover.pipes, 200)):
        if x[pipe] != shelf.x[donor][pipe]:
            most = mover.pipes if below(mover.dice, 2) else _spread(mover.dice, mover.pipes)
            for member in range(_patch(mover, x, pipe, most, shelf, donor)):
                x[mover.group[member]] = shelf.x[donor][mover.group[member]]
            return True
        pipe = below(mover.dice, mover.pipes)
    return False


@step
def _change(mover: Mover, x: Ints, pipe: int, shift: int, shelf: Shelf, place: int) -> bool:
    dice = mover.dice
    kind, option = mover.kinds[below(dice, 256)], -1
    if kind == _GRAFT:
        return _graft(mover, x, pipe, shelf, place)
    if kind in (_MATCH, _MATCH_PATCH):
        beside = _neighbour(mover, pipe)
        option = x[beside]
        if option == x[pipe]:
            return False
    elif kind == _REDRAW:
        option = below(dice, mover.top[pipe] + 1)
    elif kind == _LEVEL_PATH:
        option = x[pipe]
    if kind in (_SHIFT_PATH, _LEVEL_PATH):
        count = _path(mover, pipe, 1 + (kind == _LEVEL_PATH) + _spread(dice, 12))
    elif kind in (_SHIFT_PATCH, _MATCH_PATCH):
        most = 1 + _spread(dice, 60 if kind == _SHIFT_PATCH else 30) if below(dice, 8) else mover.pipes
        count = _patch(mover, x, pipe, most, shelf, -1)
    else:
        count = _begin(mover, pipe)
    return _resize(mover, x, count, option, shift)


@step
def vary(mover: Mover, x: Ints, shelf: Shelf, place: int) -> None:
    """Changes `x`, which lies near this place of the front."""
    dice = mover.dice
    for _ in range(_ATTEMPTS):
        pipe, shift = below(dice, mover.pipes), 2 * below(dice, 2) - 1
        if _change(mover, x, pipe, shift, shelf, place):
            break
    if uniform(dice) < mover.pairs:
        if below(dice, 3) == 0:
            pipe = below(dice, mover.pipes)
        for _ in range(_ATTEMPTS):
            pipe = _neighbour(mover, _neighbour(mover, pipe))
            if _change(mover, x, pipe, -shift, shelf, place):
                break
