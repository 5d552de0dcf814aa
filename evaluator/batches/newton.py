"""Newton's method on the circulations, for WIDTH designs at once.

The flows meet the demands at every step, and the heads are taken along the forest. They are then the exact
heads of the same network with each chord's mismatch as an extra source of head, so no head is wrong by more
than the sum of the mismatches. That sum is the `error` here.
"""

import math

from ..coefficients import Coefficients
from ..compiling.lanes import (
    Lanes,
    Mask,
    add_to,
    all_of,
    as_precise_as,
    everywhere,
    greater,
    inlined,
    load,
    roughened,
    square_root,
    store,
    where,
    widened,
)
from ..elimination import Elimination
from ..laws import darcy_law, minor_law, power_law
from ..model import Model, Workspace
from ..reduction import PUMP, Reduction

MAX_STEPS = 60
_FIRST_LIFT = 30.0  # m; where a pump's law is first linearised
_ROUNDING = 1e-11  # an error below this share of the heads that no longer falls is rounding noise
_LEAST_ERROR = 1e-20  # m; a rough step goes on even from an exact answer
_DAMPING = 0.04  # the least slope, as a share of that at which a link would lose its part of the error


@inlined
def solve_case(model: Model, work: Workspace, case: int) -> Lanes:
    """Finds the circulations and the losses in the links. Returns the error, infinite if it failed."""
    reduction, growth = model.reduction, model.loading.growth[case]
    junctions = model.loading.demand.shape[1]
    for source in range(model.loading.source_head.shape[1]):
        store(work.head, junctions + source, everywhere(model.loading.source_head[case, source]))
    for link in range(len(reduction.link_from)):
        carried = growth * load(work.circulation, link) if growth > 0 else everywhere(0.0)
        store(work.circulation, link, carried)

    error = everywhere(math.inf)
    settled = error < 0.0
    for step in range(model.rough_steps + 1 if growth > 0 else 0, MAX_STEPS):
        if step == 0:
            _start_linearly(model, work, case)
        else:
            before, roughly = error, step <= model.rough_steps
            error = _linearise(model, work, case, settled, roughly)
            unbalanced, scale = _balance_heads(reduction, work)
            error += unbalanced
            if not roughly:
                is_noise = (error <= _ROUNDING * scale) & (error > 0.5 * before)
                settled = settled | (error <= model.tolerance) | is_noise
            if all_of(settled):
                break
            _damp(work, greater(error, _LEAST_ERROR))
        _factorise(model.elimination, work)
        _substitute(model.elimination, work)
        _update_circulations(reduction, model.elimination, work, settled)
    return where(settled, error, math.inf)


@inlined
def pipe_loss(laws: Coefficients, work: Workspace, element: int, flow: Lanes) -> tuple[Lanes, Lanes]:
    """The loss and its slope, in the precision of `flow`."""
    resistance = as_precise_as(flow, load(work.resistance, element))
    if laws.is_darcy:
        reynolds_per_flow = as_precise_as(flow, load(work.reynolds_per_flow, element))
        roughness = as_precise_as(flow, load(work.relative_roughness, element))
        loss, slope = darcy_law(resistance, reynolds_per_flow, roughness, flow)
    else:
        loss, slope = power_law(resistance, laws.exponent, flow)
    if laws.has_minor:
        minor_loss, minor_slope = minor_law(as_precise_as(flow, load(work.minor, element)), flow)
        loss, slope = loss + minor_loss, slope + minor_slope
    return widened(loss), widened(slope)


@inlined
def _start_linearly(model: Model, work: Workspace, case: int) -> None:
    """A first step with linear laws of slope √resistance, which shares flow among parallel links rightly.

    From arbitrary flows, Newton's method would only halve the excess in a narrow pipe at each step.
    """
    reduction = model.reduction
    for link in range(len(reduction.link_from)):
        first = reduction.link_first[link]
        resistance = everywhere(1.0 if reduction.kind[first] == PUMP else 0.0)
        weighted_flow = resistance * reduction.base_flow[case, first]
        for element in range(first, reduction.link_first[link + 1]):
            resistance += load(work.resistance, element)
            weighted_flow += load(work.resistance, element) * reduction.base_flow[case, element]
        root = square_root(resistance)
        conductance = where(root > 0.0, 1.0 / root, 0.0)
        store(work.root_resistance, link, root)
        store(work.conductance, link, conductance)
        store(work.mismatch, link, weighted_flow * conductance)
        store(work.pump_flow, link, everywhere(4.0 * model.coefficients.pump_power[first] / _FIRST_LIFT))


@inlined
def _linearise(model: Model, work: Workspace, case: int, settled: Mask, roughly: bool) -> Lanes:
    """Each link's loss and slope. Returns the head by which pumps are off their laws."""
    reduction, laws = model.reduction, model.coefficients
    off_law = everywhere(0.0)
    for link in range(len(reduction.link_from)):
        first, circulation = reduction.link_first[link], load(work.circulation, link)
        link_loss, link_slope = everywhere(0.0), everywhere(0.0)
        if reduction.kind[first] == PUMP:
            # A pump's law holds for forward flow only, so the point of its tangent falls by steps.
            sign = 1.0 if reduction.forward[first] else -1.0
            flow, last = sign * (circulation + reduction.base_flow[case, first]), load(work.pump_flow, link)
            tangent_at = where(settled, last, greater(flow, 0.25 * last))
            lift = laws.pump_power[first] / tangent_at
            link_slope = lift / tangent_at
            shortfall = link_slope * (tangent_at - flow)
            link_loss = -sign * (lift + shortfall)
            off_law += shortfall
            store(work.pump_flow, link, tangent_at)
            store(work.loss, first, link_loss)
        else:
            for element in range(first, reduction.link_first[link + 1]):
                flow = circulation + reduction.base_flow[case, element]
                if roughly:
                    loss, slope = pipe_loss(laws, work, element, roughened(flow))
                else:
                    loss, slope = pipe_loss(laws, work, element, flow)
                store(work.loss, element, loss)
                link_loss += loss
                link_slope += slope
        store(work.mismatch, link, link_loss)
        store(work.slope, link, link_slope)
    return off_law


@inlined
def _balance_heads(reduction: Reduction, work: Workspace) -> tuple[Lanes, Lanes]:
    """Turns the links' losses into heads and mismatches. Returns the error, and the size of the heads."""
    error, scale = everywhere(0.0), everywhere(0.0)
    for link in range(len(reduction.link_from)):
        arriving = load(work.head, reduction.link_from[link]) - load(work.mismatch, link)
        mismatch = everywhere(0.0)
        if link < reduction.forest_links:
            store(work.head, reduction.link_to[link], arriving)
        else:
            is_laid = load(work.root_resistance, link) > 0.0
            mismatch = where(is_laid, load(work.head, reduction.link_to[link]) - arriving, 0.0)
        store(work.mismatch, link, mismatch)
        error += abs(mismatch)
        scale = greater(scale, abs(arriving))
    return error, scale


@inlined
def _damp(work: Workspace, error: Lanes) -> None:
    """Conductances, kept finite where a link has no flow by a slope that vanishes with the error."""
    damping = _DAMPING * square_root(error / float(len(work.slope)))
    for link in range(len(work.slope)):
        root = load(work.root_resistance, link)
        slope = greater(load(work.slope, link), damping * root)
        store(work.conductance, link, where(root > 0.0, 1.0 / slope, 0.0))


@inlined
def _factorise(plan: Elimination, work: Workspace) -> None:
    """Assembles the equations for the corrections to the heads, and eliminates the unknowns in turn."""
    for entry in range(len(work.entry)):
        store(work.entry, entry, everywhere(0.0))
    for unknown in range(len(work.correction)):
        store(work.correction, unknown, everywhere(0.0))
    for link in range(len(plan.link_entry)):
        conductance = load(work.conductance, link)
        excess = conductance * load(work.mismatch, link)
        add_to(work.entry, plan.link_entry[link], conductance)
        if plan.link_from[link] != plan.link_to[link]:
            add_to(work.correction, plan.link_from[link], excess)
            add_to(work.correction, plan.link_to[link], -excess)

    for column in range(len(plan.node)):
        first, last = plan.column_first[column], plan.column_first[column + 1]
        pivot = everywhere(0.0)
        for entry in range(first, last):
            pivot += load(work.entry, entry)
        inverse, excess = 1.0 / pivot, load(work.correction, column)
        store(work.inverse_pivot, column, inverse)
        for entry in range(first, last):
            share = load(work.entry, entry) * inverse
            add_to(work.correction, plan.row[entry], share * excess)
            target = plan.column_first[plan.row[entry]]
            for other in range(entry + 1, last):
                while plan.row[target] != plan.row[other]:
                    target += 1
                add_to(work.entry, target, share * load(work.entry, other))


@inlined
def _substitute(plan: Elimination, work: Workspace) -> None:
    ground = len(plan.node)
    store(work.correction, ground, everywhere(0.0))
    for column in range(ground - 1, -1, -1):
        total = load(work.correction, column)
        for entry in range(plan.column_first[column], plan.column_first[column + 1]):
            total += load(work.entry, entry) * load(work.correction, plan.row[entry])
        store(work.correction, column, total * load(work.inverse_pivot, column))


@inlined
def _update_circulations(reduction: Reduction, plan: Elimination, work: Workspace, settled: Mask) -> None:
    """Moves the chords of the designs that are not yet settled; the forest then carries what they draw."""
    for unknown in range(len(work.drawn)):
        store(work.drawn, unknown, everywhere(0.0))
    for link in range(len(plan.link_from) - 1, -1, -1):
        start, end = plan.link_from[link], plan.link_to[link]
        if link < reduction.forest_links:
            circulation = load(work.drawn, end)
        else:
            push = load(work.correction, start) - load(work.correction, end) - load(work.mismatch, link)
            circulation = load(work.circulation, link)
            circulation = where(settled, circulation, circulation + load(work.conductance, link) * push)
            add_to(work.drawn, end, -circulation)
        add_to(work.drawn, start, circulation)
        store(work.circulation, link, circulation)
