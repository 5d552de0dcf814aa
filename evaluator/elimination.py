"""The fill-reducing order and the pattern of the LDLᵀ factors of Newton's matrix, found once.

That matrix is the Laplacian of the links' conductances, with all sources joined into one ground. Eliminating
an unknown replaces its star of conductances w by a mesh of w[a] w[b] / sum(w). Keeping the ground as a last
row makes each pivot the sum of its column, so nothing is ever subtracted and no pivot can lose its sign.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

from ..core.base.arrays import Ints
from .reduction import Reduction

Places = NDArray[np.uint32]  # unsigned, so that compiled code need not allow for negative indices


class Elimination(NamedTuple):
    """The unknowns are the branch nodes in the order of elimination; the ground comes after them."""

    unknowns: int
    link_from: Places  # the unknown, or the ground, at each end of each link
    link_to: Places
    link_entry: Places  # where each link's conductance goes; the spare entry len(row) if its ends are one
    entry_link: Places  # one of the links of each entry, or the number of links if it has none
    further_link: Places  # the others, which lie parallel to those
    column_first: Places  # column j holds the entries column_first[j]:column_first[j + 1]
    column: Places
    row: Places  # of each entry: below the diagonal, and rising within a column
    mesh_entry: Places  # where the product of each pair of a column's entries goes, column by column


def plan_elimination(reduction: Reduction, node_count: int) -> Elimination:
    branches = reduction.link_to[: reduction.forest_links]
    ground = len(branches)
    unknown = np.full(node_count, ground, dtype=np.int64)
    unknown[branches] = np.arange(ground)
    unknown[branches] = minimum_degree_ranks(ground, unknown[reduction.link_from], unknown[reduction.link_to])
    unknown[branches] = _by_level(
        filled_columns(ground, unknown[reduction.link_from], unknown[reduction.link_to])
    )[unknown[branches]]
    start, end = unknown[reduction.link_from], unknown[reduction.link_to]
    low, high = np.minimum(start, end), np.maximum(start, end)

    columns = filled_columns(ground, start, end)
    lengths = np.array([len(column) for column in columns], dtype=np.int64)
    row = np.concatenate([np.empty(0, dtype=np.int64), *columns])
    column, first = np.repeat(np.arange(ground), lengths), np.append(0, np.cumsum(lengths))
    keys = column * (ground + 1) + row
    link_entry = np.where(low < high, np.searchsorted(keys, low * (ground + 1) + high), len(row))
    later = first[column + 1] - np.arange(len(row)) - 1  # the entries that follow each one in its column
    upper = np.repeat(np.arange(len(row)), later)
    lower = upper + 1 + np.arange(len(upper)) - np.repeat(np.cumsum(later) - later, later)
    mesh_entry = np.searchsorted(keys, row[upper] * (ground + 1) + row[lower])
    entry_link = np.full(len(row) + 1, len(start))
    entry_link[link_entry] = np.arange(len(start))
    further_link = np.setdiff1d(np.arange(len(start)), entry_link)
    places = (start, end, link_entry, entry_link, further_link, first, column, row, mesh_entry)
    return Elimination(ground, *(each.astype(np.uint32) for each in places))


def minimum_degree_ranks(count: int, start: Ints, end: Ints) -> Ints:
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


def _by_level(columns: list[Ints]) -> Ints:
    """New ranks with the same fill, under which a column seldom has to wait for the one before it."""
    level = [0] * (len(columns) + 1)
    for column, rows in enumerate(columns):
        level[rows[0]] = max(level[rows[0]], level[column] + 1)
    return np.argsort(np.lexsort(([len(rows) for rows in columns], level[:-1])))


def filled_columns(count: int, start: Ints, end: Ints) -> list[Ints]:
    """The rows of each column. A column hands its other rows on to the first of them."""
    pending: dict[int, set[int]] = {column: set() for column in range(count + 1)}
    for ends in zip(start.tolist(), end.tolist(), strict=True):
        if ends[0] != ends[1]:
            pending[min(ends)].add(max(ends))
    columns = []
    for column in range(count):
        rows = sorted(pending.pop(column))
        pending[rows[0]].update(rows[1:])
        columns.append(np.array(rows, dtype=np.int64))
    return columns
