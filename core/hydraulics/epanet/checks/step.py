"""One of EPANET's solutions as the checks see it, and the faults that they find in it."""

import math
from typing import NamedTuple

import numpy as np

from ....base.arrays import Bools, Floats, Ints
from ..elements import NONE, Elements

# Kinds of fault, in the order in which they are worth mending.
DRAINED, OVERFILLED, REVERSED, WRONGLY_SHUT, OVERDRAWN, WRONG_STATE, OFF_ITS_LAW = range(7)
UNBALANCED, WRONG_LEVEL, DISOBEYED, STALLED = range(7, 11)
FAULT_KINDS = 11
OF_FLOW, OF_HEAD = (
    (DRAINED, OVERFILLED, REVERSED, OVERDRAWN, UNBALANCED),
    (WRONGLY_SHUT, WRONG_STATE, OFF_ITS_LAW),
)

# EPANET itself ignores 2.8e-6 m³/s and 1.5e-4 m when it sets a link's state.
FLOW_TOLERANCE, HEAD_TOLERANCE = 5e-6, 1e-3


class Step(NamedTuple):
    head: Floats  # of the nodes
    flow: Floats  # of the links; 0 in one that is shut
    demand: Floats  # of the junctions
    command: Floats  # what each link is told to do
    is_shut: Bools
    # What follows from those:
    inflow: Floats  # into each node
    forward: Bools  # whether water can pass a link in its own direction
    backward: Bools
    is_supplied: Bools  # by node
    is_starved: Bools  # cut off, and joined to a demand that is cut off
    # What the earlier steps have left:
    last_command: Floats
    expected_volume: Floats  # of the tanks; NaN at first
    peak_flow: Floats
    # Room to work in:
    spare_forward: Bools
    spare_backward: Bools
    spare_nodes: Bools
    queue: Ints


class Findings(NamedTuple):
    """By kind of fault. A residual counts as a fault only above its tolerance."""

    worst: Floats
    where: Ints  # a link, a node or a control, whichever the kind is about
    tolerance: Floats
    faults: Ints
    total: Floats  # of the residuals


def new_step(elements: Elements) -> Step:
    nodes, links, tanks = len(elements.tank_at), len(elements.links.start), len(elements.tanks.node)
    return Step(
        head=np.zeros(nodes),
        flow=np.zeros(links),
        demand=np.zeros(len(elements.elevation)),
        command=elements.links.first_command.copy(),
        is_shut=np.zeros(links, dtype=bool),
        inflow=np.zeros(nodes),
        forward=np.zeros(links, dtype=bool),
        backward=np.zeros(links, dtype=bool),
        is_supplied=np.arange(nodes) >= len(elements.elevation),
        is_starved=np.zeros(nodes, dtype=bool),
        last_command=elements.links.first_command.copy(),
        expected_volume=np.full(tanks, np.nan),
        peak_flow=np.zeros(tanks),
        spare_forward=np.zeros(links, dtype=bool),
        spare_backward=np.zeros(links, dtype=bool),
        spare_nodes=np.zeros(nodes, dtype=bool),
        queue=np.zeros(nodes, dtype=np.int64),
    )


def new_findings() -> Findings:
    tolerance = np.full(FAULT_KINDS, HEAD_TOLERANCE)
    tolerance[list(OF_FLOW)] = FLOW_TOLERANCE
    tolerance[STALLED] = math.inf  # a constant-power pump at rest in a dead end counts as shut
    worst, total = np.zeros((2, FAULT_KINDS))
    return Findings(
        worst, np.full(FAULT_KINDS, NONE), tolerance, np.zeros(FAULT_KINDS, dtype=np.int64), total
    )


def note(found: Findings, kind: int, element: int, residual: float) -> None:
    if not residual <= 0:
        size = residual if residual < math.inf else math.inf  # NaN must not pass for small
        found.total[kind] += size
        if size > found.tolerance[kind]:
            found.faults[kind] += 1
        if size > found.worst[kind]:
            found.worst[kind], found.where[kind] = size, element


def on_curve(xs: Floats, ys: Floats, first: int, end: int, x: float) -> float:
    """Along straight lines through the points from `first` to before `end`, and on beyond the outer ones."""
    at = first + 1
    while at < end - 1 and xs[at] < x:
        at += 1
    return float(ys[at - 1] + (ys[at] - ys[at - 1]) * (x - xs[at - 1]) / (xs[at] - xs[at - 1]))
