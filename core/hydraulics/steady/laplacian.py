"""The linear system of a Newton step, whose pattern is the same in every iteration."""

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

from ...base.arrays import Floats, Ints


class Laplacian:
    """Relates the heads of the junctions to their inflows, given a conductance for each link."""

    def __init__(self, start: Ints, end: Ints, junction_count: int) -> None:
        rows, columns = np.concatenate([start, end, start, end]), np.concatenate([start, end, end, start])
        inside = np.flatnonzero((rows < junction_count) & (columns < junction_count))
        self._rows, self._columns = rows[inside], columns[inside]
        self._link, self._sign = inside % len(start), np.where(inside < 2 * len(start), 1.0, -1.0)
        self._is_ordered = False
        self._lay_out(np.arange(junction_count))

    def _lay_out(self, position: Ints) -> None:
        """Puts each junction in the given row and column."""
        count = len(position)
        cells, self._cell = np.unique(
            position[self._columns] * count + position[self._rows], return_inverse=True
        )
        starts = np.searchsorted(cells, np.arange(count + 1) * count)
        pattern = (np.zeros(len(cells)), (cells % count).astype(np.int32), starts.astype(np.int32))
        self._position, self._matrix = position, csc_array(pattern, shape=(count, count))

    def solve(self, conductance: Floats, inflow: Floats) -> Floats:
        """Raises RuntimeError if the matrix is singular."""
        self._matrix.data[:] = np.bincount(self._cell, self._sign * conductance[self._link])
        factors = splu(
            self._matrix,
            "NATURAL" if self._is_ordered else "MMD_AT_PLUS_A",
            diag_pivot_thresh=0.0,
            relax=1,
            panel_size=1,
            options={"SymmetricMode": True},
        )
        placed = np.empty(len(inflow))
        placed[self._position] = inflow
        heads: Floats = factors.solve(placed)[self._position]
        if not self._is_ordered:
            # Finding a sparse order takes as long as factorising in it, so the first one is kept.
            self._lay_out(factors.perm_c.astype(np.int64))
            self._is_ordered = True
        return heads
