"""What a walk knows about its problem, and the solved flows that it carries from move to move.

The terms are those of `reduction`. Nodes are renumbered depth first along its forest, so that all that lies
beyond an element is one range of numbers. Junctions that are cut off have no number.
"""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from ...core.base.arrays import Floats, Ints
from ...core.model.problem import Problem
from ..coefficients import Coefficients
from ..compiling.packing import Packed
from ..elimination import Elimination
from ..model import Model
from ..reduction import FIXED, PUMP, Reduction

NONE = -1
MOST_CHANGES = 4  # decisions in one move


@dataclass(eq=False)
class Layout(Packed):
    decisions: int
    elements: int
    looped: int  # the elements before this one lie in links, and the rest in dead ends
    links: int
    forest_links: int
    nodes: int
    pumps: int
    option_count: Ints
    price: Floats  # decisions × options
    elements_of: Ints  # decisions × 2, padded with NONE
    link: Ints  # of each element, or NONE
    upstream: Ints
    downstream: Ints  # but for the last element of chord k, the spare number nodes + k
    link_first: Ints
    link_end: Ints  # the node at which each link arrives
    range_end: Ints  # nodes n:range_end[n] are n and those beyond it; no nodes for a spare number
    node: Ints  # the network's number for each of ours
    pump: Ints  # the elements that are pumps
    pump_power: Floats  # by element; negative for a pump that points upstream


@dataclass(eq=False)
class Laws(Packed):
    """As `Coefficients`: tables of elements × options."""

    exponent: float
    is_darcy: int
    has_minor: int
    resistance: Floats
    minor: Floats
    reynolds_per_flow: Floats
    relative_roughness: Floats
    least_flow: Floats  # the velocity limits, for the element as a whole
    most_flow: Floats


@dataclass(eq=False)
class CaseTables(Packed):
    """One row a loading case."""

    cases: int
    limits_head: int  # from above
    limits_velocity: int
    base_flow: Floats
    source_head: Floats  # by node; 0 at junctions
    min_head: Floats
    max_head: Floats


@dataclass(eq=False)
class Pattern(Packed):
    """As `Elimination`."""

    unknowns: int
    entries: int
    link_from: Ints
    link_to: Ints
    link_entry: Ints
    column_first: Ints
    column: Ints
    row: Ints
    mesh_entry: Ints


@dataclass(eq=False)
class Flows(Packed):
    """One design's hydraulics, one row a loading case."""

    circulation: Floats
    loss: Floats
    slope: Floats
    head: Floats
    conductance: Floats  # of each link
    multiplier: Floats  # the factors of Newton's matrix: L below the diagonal, and 1 / D
    inverse_pivot: Floats
    mismatch: Floats  # the sum over the chords, which bounds the error of every head and every loss
    rounding: Floats  # how much of that is noise


@dataclass(eq=False)
class State(Packed):
    """`x` and the laid coefficients show the last move that was tried, until it is undone or committed."""

    layout: Layout
    laws: Laws
    loading: CaseTables
    pattern: Pattern
    current: Flows
    trial: Flows
    x: Ints
    cost: float  # of the current design
    margin: float  # likewise
    changes: int
    changed: Ints  # the decisions of the move
    previous: Ints  # and their options in the current design
    begun: Ints  # by case: whether the trial's row belongs to this move
    first_case: int  # the one that last failed
    resistance: Floats
    minor: Floats
    reynolds_per_flow: Floats
    relative_roughness: Floats
    least_loss: Floats  # the velocity limits as losses, since it is for those that the error is bounded
    most_loss: Floats
    flow: Floats  # scratch, by element
    gain: Floats  # by link
    flow_change: Floats
    potential: Floats  # by unknown


def new_state(problem: Problem, model: Model, cases: ArrayLike | None = None) -> State:
    """A state that holds no design yet. It heeds only the given loading cases, or all of them."""
    reduction, coefficients = model.reduction, model.coefficients
    layout = _layout(problem, reduction, coefficients)
    chosen = np.arange(len(problem.cases.names)) if cases is None else np.asarray(cases, dtype=np.int64)
    loading, pattern = _loading(problem, reduction, layout.node, chosen), _pattern(model.elimination)
    elements, links = layout.elements, layout.links

    def flows() -> Flows:
        widths = (
            links,
            elements,
            elements,
            len(layout.range_end),
            links,
            pattern.entries + 1,
            pattern.unknowns,
        )
        tables = [np.zeros((len(chosen), width)) for width in widths]
        return Flows(*tables, *np.zeros((2, len(chosen))))

    return State(
        layout=layout,
        laws=_laws(problem, coefficients),
        loading=loading,
        pattern=pattern,
        current=flows(),
        trial=flows(),
        x=np.zeros(layout.decisions, dtype=np.int64),
        cost=0.0,
        margin=0.0,
        changes=0,
        changed=np.zeros(MOST_CHANGES, dtype=np.int64),
        previous=np.zeros(MOST_CHANGES, dtype=np.int64),
        begun=np.zeros(len(chosen), dtype=np.int64),
        first_case=0,
        resistance=np.zeros(elements),
        minor=np.zeros(elements),
        reynolds_per_flow=np.zeros(elements),
        relative_roughness=np.zeros(elements),
        least_loss=np.zeros(elements),
        most_loss=np.zeros(elements),
        flow=np.zeros(elements),
        gain=np.zeros(links),
        flow_change=np.zeros(links),
        potential=np.zeros(pattern.unknowns + 1),
    )


def _layout(problem: Problem, reduction: Reduction, coefficients: Coefficients) -> Layout:
    node, range_end = _depth_first(problem, reduction)
    number = np.full(len(problem.network.node_ids), NONE, dtype=np.int64)
    number[node] = np.arange(len(node))
    downstream = number[reduction.downstream]
    spare = downstream[~reduction.reach] = len(node) + np.arange(np.count_nonzero(~reduction.reach))

    links, looped = len(reduction.link_from), int(reduction.link_first[-1])
    link = np.full(len(downstream), NONE, dtype=np.int64)
    link[:looped] = np.repeat(np.arange(links), np.diff(reduction.link_first))
    elements_of = np.full((len(problem.option_counts), 2), NONE, dtype=np.int64)
    for column, kind in enumerate(np.unique(reduction.kind[reduction.decision != FIXED])):
        decided = np.flatnonzero((reduction.kind == kind) & (reduction.decision != FIXED))
        elements_of[reduction.decision[decided], column] = decided
    pump = np.flatnonzero(reduction.kind == PUMP)
    return Layout(
        decisions=len(elements_of),
        elements=len(link),
        looped=looped,
        links=links,
        forest_links=reduction.forest_links,
        nodes=len(node),
        pumps=len(pump),
        option_count=problem.option_counts,
        price=problem.options.cost,
        elements_of=elements_of,
        link=link,
        upstream=number[reduction.upstream],
        downstream=downstream,
        link_first=reduction.link_first,
        link_end=number[reduction.link_to],
        range_end=np.append(range_end, spare),
        node=node,
        pump=pump,
        pump_power=np.where(reduction.forward, 1, -1) * coefficients.pump_power,
    )


def _depth_first(problem: Problem, reduction: Reduction) -> tuple[Ints, Ints]:
    """The supplied nodes in depth-first order, and where the range of each one ends."""
    count, junctions = len(problem.network.node_ids), len(problem.network.junctions.ids)
    steps = np.column_stack([reduction.upstream, reduction.downstream])[reduction.reach].tolist()
    size = [1] * count
    for upstream, downstream in reversed(steps):
        size[upstream] += size[downstream]
    number, total = [NONE] * count, 0
    for source in range(junctions, count):
        number[source], total = total, total + size[source]
    free = [first + 1 for first in number]
    for upstream, downstream in steps:
        number[downstream], free[downstream] = free[upstream], free[upstream] + 1
        free[upstream] += size[downstream]
    node = np.argsort(number)[count - total :].astype(np.int64)
    return node, np.arange(total) + np.array(size, dtype=np.int64)[node]


def _laws(problem: Problem, tables: Coefficients) -> Laws:
    speeds = np.array([tables.speed, tables.duplicate_speed])
    fastest, slowest = speeds.max(axis=0), np.where(speeds > 0, speeds, np.inf).min(axis=0)
    with np.errstate(divide="ignore"):
        most_flow = problem.max_velocity / fastest
    return Laws(
        exponent=tables.exponent,
        is_darcy=tables.is_darcy,
        has_minor=tables.has_minor,
        resistance=tables.resistance,
        minor=tables.minor,
        reynolds_per_flow=tables.reynolds_per_flow,
        relative_roughness=tables.relative_roughness,
        least_flow=problem.min_velocity / slowest,
        most_flow=most_flow,
    )


def _loading(problem: Problem, reduction: Reduction, node: Ints, chosen: Ints) -> CaseTables:
    cases, elevation = problem.cases, problem.network.junctions.elevation

    def by_node(at_junctions: Floats, at_sources: Floats | float) -> Floats:
        table = np.empty((len(chosen), len(problem.network.node_ids)))
        table[:, : len(elevation)], table[:, len(elevation) :] = at_junctions, at_sources
        return table[:, node]

    return CaseTables(
        cases=len(chosen),
        limits_head=bool(np.isfinite(cases.max_pressure[chosen]).any()),
        limits_velocity=bool(problem.min_velocity > 0 or problem.max_velocity < np.inf),
        base_flow=reduction.base_flow[chosen],
        source_head=by_node(np.zeros(1), cases.source_head[chosen]),
        min_head=by_node(cases.min_pressure[chosen] + elevation, -np.inf),
        max_head=by_node(cases.max_pressure[chosen] + elevation, np.inf),
    )


def _pattern(elimination: Elimination) -> Pattern:
    places = {field.name: getattr(elimination, field.name) for field in fields(Pattern)[2:]}
    tables = {name: np.array(each, dtype=np.int64) for name, each in places.items()}
    return Pattern(elimination.unknowns, len(elimination.row), **tables)
