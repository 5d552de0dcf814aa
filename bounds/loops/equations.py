"""The sparse equations of a Newton step in the multipliers, whose pattern is found once."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from ...core.base.arrays import Floats, Ints
from ...evaluator.compiling.packing import Packed, step
from ...evaluator.elimination import filled_columns, minimum_degree_ranks
from .lagrangian import TERMS, Lagrangian
from .smoothing import PAIRS

_RIDGE = 1e-9


@dataclass
class Sparse(Packed):
    rows: int
    first: Ints  # row r has the entries first[r]:first[r + 1]
    column: Ints
    entry: Floats


def sparse(matrix: csr_array) -> Sparse:
    return Sparse(
        matrix.shape[0], matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data
    )


@step
def multiply(matrix: Sparse, x: Floats, product: Floats) -> None:
    for row in range(matrix.rows):
        total, at = 0.0, matrix.first[row]
        while at < matrix.first[row + 1]:
            total, at = total + matrix.entry[at] * x[matrix.column[at]], at + 1
        product[row] = total


def plan_equations(lagrangian: Lagrangian) -> tuple[Lagrangian, Sparse, Sparse]:
    """The Lagrangian with its multipliers in the order of elimination, and the upper triangle of its Hessian.

    Last comes the matrix that gives the Hessian's entries from the curvatures of the units and of the heads.
    """
    factors, units, size = lagrangian.factors.tocoo(), lagrangian.units, len(lagrangian.constant)
    term, column = factors.row.astype(np.int64), factors.col.astype(np.int64)
    # Two multipliers meet in the Hessian if they are in factors of the same unit, or of the same head.
    owner = np.where(term < units * TERMS, term // TERMS, term - units * (TERMS - 1))
    owned = csr_array((np.ones(len(term)), (owner, np.arange(len(term)))))
    one, other = (owned.T @ owned).nonzero()
    apart = column[one] > column[other]
    rank = minimum_degree_ranks(size, column[one[apart]], column[other[apart]])
    upper = rank[column[one]] <= rank[column[other]]
    one, other = one[upper], other[upper]
    low, high = rank[column[one]], rank[column[other]]

    # Each row is given a spare last entry, which then makes way for the diagonal at its start.
    ends = np.append(low[low < high], np.arange(size)), np.append(high[low < high], np.full(size, size))
    rows = filled_columns(size, *ends)
    lengths = np.array([len(row) for row in rows])
    first, filled = np.append(0, np.cumsum(lengths)), np.roll(np.concatenate(rows), 1)
    filled[first[:-1]] = np.arange(size)
    entry = np.searchsorted(np.repeat(np.arange(size), lengths) * size + filled, low * size + high)
    later, earlier = np.maximum(term[one], term[other]) % TERMS, np.minimum(term[one], term[other]) % TERMS
    pair = owner[one] * PAIRS + later * (later + 1) // 2 + earlier
    curvature = np.where(owner[one] < units, pair, owner[one] + units * (PAIRS - 1))
    shape = len(filled), factors.shape[0] + units * (PAIRS - TERMS)
    assembly = csr_array((factors.data[one] * factors.data[other], (entry, curvature)), shape=shape)
    order = np.argsort(rank)
    ordered = Lagrangian(lagrangian.factors[:, order], lagrangian.constant[order], units)
    return ordered, Sparse(size, first, filled, np.zeros(len(filled))), sparse(assembly)


@step
def solve(matrix: Sparse, x: Floats, diagonal: Floats) -> None:
    """By LDLᵀ, in place. An unknown whose pivot is lost in rounding stays at 0."""
    first, column, entry = matrix.first, matrix.column, matrix.entry
    for row in range(matrix.rows):
        diagonal[row] = _RIDGE * entry[first[row]]
    for row in range(matrix.rows):
        top, end = first[row], first[row + 1]
        pivot = entry[top] + diagonal[row]
        entry[top] = inverse = 1 / pivot if pivot > diagonal[row] / 2 > 0 else 0.0
        for at in range(top + 1, end):
            factor, target = entry[at] * inverse, first[column[at]]
            x[column[at]] -= factor * x[row]
            for other in range(at, end):
                while column[target] != column[other]:
                    target += 1
                entry[target] -= factor * entry[other]
    for row in range(matrix.rows - 1, -1, -1):
        for at in range(first[row] + 1, first[row + 1]):
            x[row] -= entry[at] * x[column[at]]
        x[row] *= entry[first[row]]
