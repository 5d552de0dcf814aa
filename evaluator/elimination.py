"""The fill-reducing order and the pattern of the LDLᵀ factors of Newton's matrix, found once.

That matrix is the Laplacian of the links' conductances, with all sources joined into one ground. Eliminating
an unknown replaces its star of conductances w by a mesh of w[a] w[b] / sum(w). Keeping the ground as a last
row makes each pivot the sum of its column, so nothing is ever subtracted and no pivot can lose its sign.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

from ..core.base.arrays import Ints
from .reduction import Reduction


class Elimination(NamedTuple):
    """The unknowns are the branch nodes in the order of elimination; the ground is number len(node)."""

    node: Ints  # the network's number for each unknown
    link_from: Ints  # the unknown, or the ground, at each end of each link
    link_to: Ints
    link_entry: Ints  # where each link's conductance goes; the spare entry len(row) if its ends are one
    column_first: Ints  # column j holds the entries column_first[j]:column_first[j + 1]
    row: Ints  # of each entry: below the diagonal, and rising within a column


def plan_elimination(reduction: Reduction, node_count: int) -> Elimination:
    branches = reduction.link_to[: reduction.forest_links]
    ground = len(branches)
    unknown = np.full(node_count, ground, dtype=np.int64)
    unknown[branches] = np.arange(ground)
    unknown[branches] = _minimum_degree_ranks(
        ground, unknown[reduction.link_from], unknown[reduction.link_to]
    )
    start, end = unknown[reduction.link_from], unknown[reduction.link_to]
    low, high = np.minimum(start, end), np.maximum(start, end)

    columns = _filled_columns(ground, low[low < high], high[low < high])
    lengths = np.array([len(column) for column in columns], dtype=np.int64)
    row = np.concatenate([np.empty(0, dtype=np.int64), *columns])
    keys = np.repeat(np.arange(ground), lengths) * (ground + 1) + row
    return Elimination(
        node=branches[np.argsort(unknown[branches])],
        link_from=start,
        link_to=end,
        link_entry=np.where(low < high, np.searchsorted(keys, low * (ground + 1) + high), len(row)),
        column_first=np.append(0, np.cumsum(lengths)),
        row=row,
    )


def _minimum_degree_ranks(count: int, start: Ints, end: Ints) -> Ints:
    """Each unknown's place in SuperLU's order, which scipy gives only along with a factorisation."""
    if count == 0:
        return np.empty(0, dtype=np.int64)
    inner = (start < count) & (end < count)
    start, end, diagonal = start[inner], end[inner], np.arange(count)
    rows, columns = np.concatenate([start, end, diagonal]), np.concatenate([end, start, diagonal])
    values = np.append(np.full(2 * len(start), -1.0), np.bincount(rows))
    matrix = csc_array((values, (rows.astype(np.intc), columns.astype(np.intc))), shape=(count, count))
    factors = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    return factors.perm_c.astype(np.int64)


def _filled_columns(count: int, low: Ints, high: Ints) -> list[Ints]:
    """The rows of each column. A column hands its other rows on to the first of them."""
    pending: dict[int, set[int]] = {column: set() for column in range(count + 1)}
    for column, row in zip(low.tolist(), high.tolist(), strict=True):
        pending[column].add(row)
    columns = []
    for column in range(count):
        rows = sorted(pending.pop(column))
        pending[rows[0]].update(rows[1:])
        columns.append(np.array(rows, dtype=np.int64))
    return columns
