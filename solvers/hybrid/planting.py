"""Sets up forests for the dynamic programme, from the current design of a walk's state."""

from dataclasses import replace
from heapq import heappop, heappush
from typing import Any

import numpy as np

from ...core.base.arrays import Ints
from ...evaluator.walks.state import NONE, State
from .forest import Forest
from .graph import Graph

_MOST_CURVE_VALUES = 40_000_000
_LEAST_LEVELS = 16
_UNLIMITED_DEPTH = 1e4  # m below the grid; stands for no minimum
_FINE = 0.05  # of the dearest design's cost


def main_forest(state: State, graph: Graph, case: int, levels: int) -> Forest:
    """The spanning forest that carries the most water, with dry chords of the cheapest option."""
    feeders = main_feeders(state, graph, case)
    feeder = np.array([feeders[node] for node in range(state.layout.nodes)], dtype=np.int64)
    return _forest(state, graph, case, levels, feeder, np.zeros_like(state.x))


def dead_ends(state: State, graph: Graph, case: int, levels: int) -> Forest:
    """The dead-end trees alone. Their sizes change no flow, and no head where they hang from the rest."""
    layout = state.layout
    feeder = np.full(layout.nodes, NONE)
    feeder[layout.downstream[layout.looped :]] = np.arange(layout.looped, layout.elements)
    return _forest(state, graph, case, levels, feeder, state.x.copy())


def regridded(forest: Forest, levels: int) -> Forest:
    """The same forest over another number of heads, not yet sized."""
    span = forest.spacing * (forest.levels - 1)
    return replace(forest, x=np.zeros_like(forest.x), **_grid(forest.layout.nodes, levels, span))


def _grid(nodes: int, levels: int, span: float) -> dict[str, Any]:
    levels = max(min(levels, _MOST_CURVE_VALUES // (2 * nodes)), _LEAST_LEVELS)
    return {
        "levels": levels,
        "spacing": span / (levels - 1),
        "curve": np.zeros((2 * nodes, levels + 1), dtype=np.float32),
        "beyond": np.zeros(levels + 1, dtype=np.float32),
    }


def _forest(state: State, graph: Graph, case: int, levels: int, feeder: Ints, x: Ints) -> Forest:
    layout, nodes, flow = state.layout, state.layout.nodes, state.loading.base_flow[case]
    head, min_head = state.current.head[case, :nodes].copy(), state.loading.min_head[case]
    draw = np.bincount(graph.ends[:, 1], flow, nodes) - np.bincount(graph.ends[:, 0], flow, nodes)
    top = head.max()
    bottom = min_head[np.isfinite(min_head)].min(initial=top - 1.0)
    options = layout.price.shape[1]
    return Forest(
        layout=layout,
        laws=state.laws,
        graph=graph,
        bottom=float(bottom),
        fine=_FINE * float(layout.price[:, -1].sum()),
        feeder=feeder,
        parent=np.full(nodes, NONE),
        draw=draw.astype(np.float64),
        min_head=np.maximum(min_head, bottom - _UNLIMITED_DEPTH),
        head=head,
        order=np.arange(nodes),
        row=2 * np.arange(nodes),
        flow=np.zeros(2 * nodes),
        lowest=np.zeros(2 * nodes),
        loss=np.zeros(options),
        price=np.zeros(options),
        x=x,
        **_grid(nodes, levels, float(top - bottom)),
    )


def main_feeders(state: State, graph: Graph, case: int) -> dict[int, int]:
    """The element that feeds each node, parents first: Prim's algorithm on the flows, from the sources."""
    circulation = np.append(state.current.circulation[case], 0.0)[state.layout.link]
    carried = np.abs(state.loading.base_flow[case] + circulation)
    first, far = graph.exit_first.tolist(), graph.exit_node.tolist()
    exits = list(zip((-carried[graph.exit_element]).tolist(), graph.exit_element.tolist(), far, strict=True))
    is_source = np.ones(len(state.layout.range_end), dtype=bool)
    is_source[state.layout.downstream] = False
    waiting = [(-np.inf, NONE, source) for source in np.flatnonzero(is_source).tolist()]
    feeder: dict[int, int] = {}
    while waiting:
        _, element, node = heappop(waiting)
        if node not in feeder:
            feeder[node] = element
            for way in exits[first[node] : first[node + 1]]:
                if way[2] not in feeder:
                    heappush(waiting, way)
    return feeder
