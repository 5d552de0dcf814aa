"""All that the compiled kernel reads about a problem, and the memory that it works in."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.base.arrays import Floats, Ints
from ..core.model.headloss import GRAVITY
from ..core.model.problem import Problem
from ..core.model.topology import usable_links
from .coefficients import Coefficients, tabulate_coefficients
from .compiling.lanes import WIDTH, pickable, rows_of_lanes
from .elimination import Elimination, plan_elimination
from .index_tables import IndexTables, tabulate_indices
from .option_laws import outside_the_laws
from .reduction import DUPLICATE, PIPE, PUMP, Reduction, duplicates_merge, reduce_network

_MANY_LOOPS = 20  # with so many, some loop in a block nearly always needs five steps or more
_LEAST_FRICTION_FACTOR = 0.005


class Limits(NamedTuple):
    elevation: Floats
    min_pressure: Floats  # cases × junctions; infinite where there is no limit
    max_pressure: Floats
    min_velocity: float
    max_velocity: float
    velocity_blur: float  # no pipe loses less than velocity² over this
    station_element: Ints
    station_node: Ints
    max_outlet_head: Floats
    max_outlet_pressure: Floats


class Loading(NamedTuple):
    demand: Floats  # cases × junctions
    source_head: Floats  # cases × sources
    unit_loss: Floats  # cases × elements: at the base flow and a resistance of 1, under a power law
    growth: Floats  # each case's total demand over that of the case before; 0 where they can't be compared


class Model(NamedTuple):
    reduction: Reduction
    coefficients: Coefficients
    elimination: Elimination
    loading: Loading
    limits: Limits
    indices: IndexTables
    option_counts: Ints
    option_cost: Floats  # decisions × options
    velocity_column: Ints  # 2 × elements: where the velocities of its pipe and its duplicate go, or -1
    velocity_columns: int
    pipes: int
    rough_steps: int  # how many of the first steps can do with single precision


class Workspace(NamedTuple):
    """One column for each of the WIDTH designs in hand."""

    option: NDArray[np.uint8]  # by decision, and a last row of zeros for the elements that have none
    option_words: Ints  # the same memory, eight lanes to a word
    word: Ints
    # By element:
    resistance: Floats
    rough_resistance: Floats
    minor: Floats
    reynolds_per_flow: Floats
    relative_roughness: Floats
    loss: Floats
    # By link:
    root_resistance: Floats  # the square root of its elements' total; 0 for a duplicate that is not laid
    circulation: Floats
    slope: Floats  # rough, as are the root and the next three: they only steer
    last_slope: Floats
    taken_slope: Floats  # what the last step took in its place
    conductance: Floats
    mismatch: Floats  # the loss that the heads at its ends do not account for
    pump_flow: Floats  # the positive flow at which a pump's law is linearised
    # By node, by entry of the factors, and by unknown with the ground last:
    head: Floats
    entry: Floats
    inverse_pivot: Floats
    correction: Floats
    drawn: Floats
    station_head: Floats
    velocity: Floats  # by pipe, and then by duplicate
    spare: Floats  # one row, through which lanes are read one by one


def build_model(problem: Problem) -> Model | None:
    """None for a problem that only a simulation can settle."""
    network, cases = problem.network, problem.cases
    if network.needs_epanet or outside_the_laws(problem):
        return None
    reduction = reduce_network(problem)
    if _has_stalled_pump(reduction) or (problem.min_velocity > 0 and _has_cut_off_pipe(problem, reduction)):
        return None
    total = np.abs(cases.demand).sum(axis=1)
    growth = np.zeros(len(total))
    np.divide(total[1:], total[:-1], out=growth[1:], where=(total[1:] < 100 * total[:-1]))
    coefficients, flow = tabulate_coefficients(problem, reduction), reduction.base_flow
    unit_loss = flow * np.abs(flow) ** (coefficients.exponent - 1)
    return Model(
        reduction=reduction,
        coefficients=coefficients,
        elimination=plan_elimination(reduction, len(network.node_ids)),
        loading=Loading(_packed(cases.demand), _packed(cases.source_head), unit_loss, growth),
        limits=_limits(problem, reduction),
        indices=tabulate_indices(problem),
        option_counts=np.array(problem.option_counts, dtype=np.int64),
        option_cost=pickable(problem.options.cost),
        velocity_column=_velocity_column(problem, reduction),
        velocity_columns=velocity_columns(problem),
        pipes=len(network.pipes.ids),
        rough_steps=3 if len(reduction.link_from) - reduction.forest_links < _MANY_LOOPS else 4,
    )


def new_workspace(model: Model) -> Workspace:
    coefficients, elimination = model.coefficients, model.elimination
    elements, links = len(model.reduction.kind), len(model.reduction.link_from)
    nodes = model.loading.demand.shape[1] + model.loading.source_head.shape[1]
    unknowns = elimination.unknowns + 1
    option = np.zeros((len(model.option_counts) + 1, WIDTH), dtype=np.uint8)
    return Workspace(
        option=option,
        option_words=option.view(np.int64),
        word=np.zeros(len(option), dtype=np.int64),
        resistance=rows_of_lanes(elements),
        rough_resistance=rows_of_lanes(model.reduction.link_first[-1], rough=True),
        minor=rows_of_lanes(len(coefficients.minor)),
        reynolds_per_flow=rows_of_lanes(len(coefficients.reynolds_per_flow)),
        relative_roughness=rows_of_lanes(len(coefficients.relative_roughness)),
        loss=rows_of_lanes(elements),
        root_resistance=rows_of_lanes(links, rough=True),
        circulation=rows_of_lanes(links),
        slope=rows_of_lanes(links, rough=True),
        last_slope=rows_of_lanes(links, rough=True),
        taken_slope=rows_of_lanes(links, rough=True),
        conductance=rows_of_lanes(links + 1, rough=True),
        mismatch=rows_of_lanes(links),
        pump_flow=rows_of_lanes(links),
        head=rows_of_lanes(nodes, np.nan),  # stays NaN where a junction is cut off
        entry=rows_of_lanes(len(elimination.row) + 1),
        inverse_pivot=rows_of_lanes(unknowns),
        correction=rows_of_lanes(unknowns),
        drawn=rows_of_lanes(unknowns),
        station_head=rows_of_lanes(len(model.limits.station_node)),
        velocity=rows_of_lanes(model.velocity_columns, np.nan),
        spare=rows_of_lanes(1),
    )


def velocity_columns(problem: Problem) -> int:
    """The network's pipes, and then a duplicate for each existing pipe that is a decision."""
    return len(problem.network.pipes.ids) + int(problem.decisions.existing.sum())


def max_outlet_pressure(problem: Problem) -> Floats:
    stations = problem.stations
    return stations.max_outlet_head - problem.network.ground[stations.node] if stations else np.empty(0)


def _velocity_column(problem: Problem, reduction: Reduction) -> Ints:
    pipes, doubled = len(problem.network.pipes.ids), problem.decisions.pipe[problem.decisions.existing]
    duplicate_of = np.full(pipes, -1)
    duplicate_of[doubled] = pipes + np.arange(len(doubled))
    column = np.full((len(reduction.kind), 2), -1, dtype=np.int64)
    is_pipe, holds_duplicate = reduction.kind == PIPE, reduction.kind == DUPLICATE
    column[is_pipe, 0] = reduction.origin[is_pipe]
    holds_duplicate[is_pipe] = duplicates_merge(problem)[reduction.origin[is_pipe]]
    column[holds_duplicate, 1] = duplicate_of[reduction.origin[holds_duplicate]]
    return column.T.copy()


def _packed(values: Floats) -> Floats:
    """A writable copy in C order, so that every problem has the same numba type."""
    return np.array(values, dtype=np.float64, order="C")


def _has_stalled_pump(reduction: Reduction) -> bool:
    """Whether a pump in a dead end has no forward flow in some case, which leaves its lift undefined."""
    pumps = np.flatnonzero(reduction.kind == PUMP)
    pumps = pumps[pumps >= reduction.link_first[-1]]
    return bool((reduction.base_flow[:, pumps] * np.where(reduction.forward[pumps], 1, -1) <= 0).any())


def _has_cut_off_pipe(problem: Problem, reduction: Reduction) -> bool:
    """Whether an open pipe is no element, because no water can reach it."""
    pipes, decisions = problem.network.pipes, problem.decisions
    is_open = usable_links(problem.network, decisions.pipe[~decisions.existing])[: len(pipes.ids)]
    return bool(is_open.sum() > (reduction.kind == PIPE).sum())


def _velocity_blur(problem: Problem, reduction: Reduction) -> float:
    pipes = problem.network.pipes
    widest = np.maximum(pipes.diameter, problem.options.diameter.max(initial=0.0))
    widest = np.maximum(widest, problem.options.parallel_diameter.max(initial=0.0))
    blur = 2 * GRAVITY * widest / (_LEAST_FRICTION_FACTOR * pipes.length)
    return float(blur[reduction.origin[reduction.kind != PUMP]].max(initial=0.0))


def _limits(problem: Problem, reduction: Reduction) -> Limits:
    stations, nothing = problem.stations, np.empty(0, dtype=np.int64)
    element_of_pipe = np.zeros(len(problem.network.pipes.ids), dtype=np.int64)
    element_of_pipe[reduction.origin[reduction.kind == PIPE]] = np.flatnonzero(reduction.kind == PIPE)
    return Limits(
        elevation=_packed(problem.network.junctions.elevation),
        min_pressure=_packed(problem.cases.min_pressure),
        max_pressure=_packed(problem.cases.max_pressure),
        min_velocity=float(problem.min_velocity),
        max_velocity=float(problem.max_velocity),
        velocity_blur=_velocity_blur(problem, reduction),
        station_element=element_of_pipe[stations.pipe] if stations else nothing,
        station_node=np.array(stations.node, dtype=np.int64) if stations else nothing,
        max_outlet_head=_packed(stations.max_outlet_head) if stations else np.empty(0),
        max_outlet_pressure=max_outlet_pressure(problem),
    )
