"""Turns any estimate of the flows into heads with a proved error bound.

Flows on the links outside a spanning tree are kept, and the tree's flows are set so that every demand is
met. Heads follow along the tree. Each link is then left with a mismatch between its head drop and its loss,
and these heads are the exact solution of the same network with a head source of that size in that link.
Where every loss rises with its flow, removing such a source moves no head by more than its size. So no head
is off by more than the sum of the mismatches, once each has been widened by what rounding could hide.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree
from scipy.sparse.linalg import splu

from ...base.arrays import Floats, Ints
from .circuit import Circuit

EPSILON = float(np.finfo(np.float64).eps)
# Covers the rounding of a pipe's data, raised to the fifth power, and of the power and log functions.
_LOSS_ROUNDING = 128 * EPSILON


class State(NamedTuple):
    heads: Floats  # of the junctions
    flows: Floats  # of the links
    error_bound: float  # infinite if nothing can be proved
    residual: float  # the part of the bound that further iterations could remove


class SpanningTree:
    """Joins every junction to a source through the links of least resistance, avoiding pumps."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        self.order, self.links = _tree(circuit)
        # Each junction's link from its parent, in an order that puts parents first: a triangular matrix.
        matrix = circuit.inflow[self.order][:, self.links].tocsc()
        self._solver = splu(matrix, permc_spec="NATURAL", diag_pivot_thresh=0.0, relax=1, panel_size=1)
        self._touches = abs(circuit.inflow)
        self._degree = np.diff(circuit.inflow.indptr)

    def certify(self, estimate: Floats, demand: Floats, source_head: Floats) -> State:
        circuit, flows = self.circuit, estimate.copy()
        flows[self.links] = 0.0
        flows[self.links] = self._solver.solve((demand - circuit.inflow @ flows)[self.order])
        loss = circuit.loss(flows)
        heads = np.append(np.zeros(circuit.junction_count), source_head)
        known_drop = heads[circuit.start] - heads[circuit.end]
        heads[self.order] = self._solver.solve((known_drop - loss)[self.links], "T")  # type: ignore[call-overload]

        # From here on nothing rests on how the flows and heads were found.
        drop = heads[circuit.start] - heads[circuit.end]
        residual = np.abs(drop - loss)
        mismatch = residual + _LOSS_ROUNDING * (np.abs(loss) + np.abs(drop))
        slack = self._flow_slack(flows, demand)
        mismatch += circuit.loss(flows + slack) - circuit.loss(flows - slack)
        bound = float(mismatch.sum() * (1 + len(flows) * EPSILON) + 8 * EPSILON * np.abs(heads).max())
        bound = bound if np.isfinite(bound) else np.inf
        return State(heads[: circuit.junction_count], flows, bound, float(residual.sum()))

    def _flow_slack(self, flows: Floats, demand: Floats) -> Floats:
        """How far each tree link's flow may be from the one that meets the demands exactly."""
        imbalance = np.abs(self.circuit.inflow @ flows - demand)
        imbalance += (self._degree + 8) * EPSILON * (self._touches @ np.abs(flows) + np.abs(demand))
        slack = np.zeros(len(flows))
        slack[self.links] = 2 * np.abs(self._solver.solve(imbalance[self.order]))
        return slack


def _tree(circuit: Circuit) -> tuple[Ints, Ints]:
    """The junctions, parents first, and the link that leads to each. All sources count as one root."""
    root, size = circuit.junction_count, circuit.junction_count + 1
    resistance = np.full(len(circuit.start), np.inf)
    resistance[: circuit.pipe_count] = circuit.pipe_law.loss(np.full(circuit.pipe_count, 0.01))
    ranked = np.argsort(resistance, kind="stable")
    ends = np.minimum([circuit.start[ranked], circuit.end[ranked]], root)
    # Of parallel links only the best takes part, and its rank is its weight.
    pairs, rank = np.unique(ends.min(axis=0) * size + ends.max(axis=0), return_index=True)
    low, high = np.divmod(pairs, size)
    graph = csr_array((rank + 1.0, (low.astype(np.int32), high.astype(np.int32))), shape=(size, size))
    reached, parent = breadth_first_order(minimum_spanning_tree(graph), root, directed=False)
    order = reached[1:].astype(np.int64)
    above = parent[order].astype(np.int64)
    position = np.searchsorted(pairs, np.minimum(order, above) * size + np.maximum(order, above))
    return order, ranked[rank[position]]
