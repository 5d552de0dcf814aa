"""Which elements meet at each node, in the numbering of a walk's layout."""

from dataclasses import dataclass

import numpy as np

from ...core.base.arrays import Ints
from ...evaluator.compiling.packing import Packed
from ...evaluator.reduction import DUPLICATE, Reduction
from ...evaluator.walks.state import NONE, Layout


@dataclass(eq=False)
class Graph(Packed):
    """Duplicates that are elements of their own are left out: they go with the pipe that they double."""

    exit_first: Ints  # node n has the exits exit_first[n]:exit_first[n + 1]
    exit_element: Ints
    exit_node: Ints  # where each exit leads
    ends: Ints  # elements × 2: upstream and downstream
    decision: Ints  # of each element, or FIXED
    choices: int
    choice: Ints  # the decisions that have several options and bear on the hydraulics


def build_graph(layout: Layout, reduction: Reduction) -> Graph:
    ends = np.column_stack([layout.upstream, layout.downstream])
    ends[~reduction.reach, 1] = layout.link_end[layout.forest_links :]
    elements = np.flatnonzero(reduction.kind != DUPLICATE)
    here, there = ends[elements].ravel(), ends[elements, ::-1].ravel()
    order = np.argsort(here, kind="stable")
    choice = np.flatnonzero((layout.option_count > 1) & (layout.elements_of[:, 0] != NONE))
    return Graph(
        exit_first=np.searchsorted(here[order], np.arange(layout.nodes + 1)),
        exit_element=np.repeat(elements, 2)[order],
        exit_node=there[order],
        ends=ends,
        decision=reduction.decision,
        choices=len(choice),
        choice=choice,
    )
