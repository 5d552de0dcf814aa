"""Newton's method on the circulations, for WIDTH designs at once.

The flows meet the demands at every step, and the heads are taken along the forest. They are then the exact
heads of the same network with each chord's mismatch as an extra source of head, so no head is wrong by more
than the sum of the mismatches. That sum is the `error` here.
"""

import math

import numpy as np

from ..coefficients import Coefficients
from ..compiling.lanes import (
    Lanes,
    Mask,
    add_to,
    all_of,
    everywhere,
    greater,
    inlined,
    lesser,
    load,
    roughened,
    square_root,
    store,
    where,
    widened,
)
from ..compiling.vectors import HAS_PERMUTES
from ..elimination import Elimination
from ..laws import darcy_law, minor_law, power_law, rough_tabled_power, tabled_power
from ..model import Model, Workspace
from ..reduction import PUMP, Reduction

MAX_STEPS = 60
_FIRST_LIFT = 30.0  # m; where a pump's law is first linearised
_ROUNDING = 1e-11  # an error below this share of the heads that no longer falls is rounding noise
_LEAST_ERROR = 1e-20  # m; a rough step goes on even from an exact answer
_FLATTEST, _STEEPEST = 0.65, 2.0  # a step's slope over the tangent's
_SECANT_STEPS = 7  # then tangents: a pump's law is no parabola, and secants can circle for ever
_DAMPING = 0.1  # the least slope, as a share of that at which a link would lose its part of the error


@inlined
def solve_case(model: Model, work: Workspace, case: int, tolerance: Lanes) -> Lanes:
    """Finds the circulations and the losses in the links. Returns the error, infinite if it failed."""
    reduction, growth = model.reduction, model.loading.growth[case]
    junctions = model.loading.demand.shape[1]
    for source in range(model.loading.source_head.shape[1]):
        store(work.head, junctions + source, everywhere(model.loading.source_head[case, source]))
    for link in range(len(reduction.link_from)):
        carried = growth * load(work.circulation, link) if growth > 0 else everywhere(0.0)
        store(work.circulation, link, carried)

    error = everywhere(math.inf)
    settled, first_tangent = error < 0.0, model.rough_steps + 1 if growth > 0 else 1
    for step in range(first_tangent if growth > 0 else 0, MAX_STEPS):
        if step == 0:
            _start_linearly(model, work, case)
        else:
            before, roughly = error, step <= model.rough_steps
            error = _linearise(model, work, case, settled, roughly)
            unbalanced, scale = _balance_heads(reduction, work)
            error += unbalanced
            if not roughly:
                is_noise = (error <= _ROUNDING * scale) & (error > 0.5 * before)
                settled = settled | (error <= tolerance) | is_noise
            if all_of(settled):
                break
            _choose_slopes(work, greater(error, _LEAST_ERROR), 0 < step - first_tangent <= _SECANT_STEPS)
        _assemble(model.elimination, work, reduction.forest_links if step else 0)
        _factorise(model.elimination, work)
        _substitute(model.elimination, work)
        _update_circulations(reduction, model.elimination, work, settled)
    return where(settled, error, math.inf)


@inlined
def pipe_loss(laws: Coefficients, work: Workspace, element: int, flow: Lanes) -> tuple[Lanes, Lanes]:
    """The loss and its slope."""
    resistance = load(work.resistance, element)
    if laws.is_darcy:
        reynolds_per_flow = load(work.reynolds_per_flow, element)
        loss, slope = darcy_law(resistance, reynolds_per_flow, load(work.relative_roughness, element), flow)
    elif HAS_PERMUTES:
        per_flow = resistance * tabled_power(laws.power, flow)
        loss, slope = per_flow * flow, laws.exponent * per_flow
    else:
        loss, slope = power_law(resistance, laws.exponent, flow)
    if laws.has_minor:
        minor_loss, minor_slope = minor_law(load(work.minor, element), flow)
        loss, slope = loss + minor_loss, slope + minor_slope
    return loss, slope


@inlined
def _rough_pipe_loss(laws: Coefficients, work: Workspace, element: int, flow: Lanes) -> tuple[Lanes, Lanes]:
    resistance = load(work.rough_resistance, element)
    if laws.is_darcy:
        reynolds_per_flow = roughened(load(work.reynolds_per_flow, element))
        roughness = roughened(load(work.relative_roughness, element))
        loss, slope = darcy_law(resistance, reynolds_per_flow, roughness, flow)
    elif HAS_PERMUTES:
        per_flow = resistance * rough_tabled_power(laws.power, flow)
        loss, slope = per_flow * flow, laws.exponent * per_flow
    else:
        loss, slope = power_law(resistance, laws.exponent, flow)
    if laws.has_minor:
        minor_loss, minor_slope = minor_law(roughened(load(work.minor, element)), flow)
        loss, slope = loss + minor_loss, slope + minor_slope
    return loss, slope


@inlined
def _start_linearly(model: Model, work: Workspace, case: int) -> None:
    """A first step with linear laws of slope resistance^(5/8).

    From arbitrary flows, Newton's method would only halve the excess in a narrow pipe at each step. The
    power 1/2 would be right for parallel links, and 1 for links that carry like flows.
    """
    reduction = model.reduction
    for link in range(len(reduction.link_from)):
        first = reduction.link_first[link]
        resistance = everywhere(1.0 if reduction.kind[first] == PUMP else 0.0)
        weighted_flow = resistance * reduction.base_flow[case, first]
        for element in range(first, reduction.link_first[link + 1]):
            own = load(work.resistance, element)
            store(work.rough_resistance, element, roughened(own))
            resistance += own
            weighted_flow += own * reduction.base_flow[case, element]
        root = square_root(roughened(resistance))
        slope = root * square_root(square_root(root))
        conductance = where(root > 0.0, 1.0 / slope, 0.0)
        store(work.root_resistance, link, root)
        store(work.conductance, link, conductance)
        store(work.mismatch, link, weighted_flow * widened(where(root > 0.0, slope / (root * root), 0.0)))
        store(work.pump_flow, link, everywhere(4.0 * model.coefficients.pump_power[first] / _FIRST_LIFT))


@inlined
def _linearise(model: Model, work: Workspace, case: int, settled: Mask, roughly: bool) -> Lanes:
    """Each link's loss and slope. Returns the head by which pumps are off their laws."""
    reduction, laws, base_flow = model.reduction, model.coefficients, model.reduction.base_flow[case]
    off_law = everywhere(0.0)
    for link in range(len(reduction.link_from)):
        first, last = np.uint32(reduction.link_first[link]), np.uint32(reduction.link_first[link + 1])
        circulation = load(work.circulation, link)
        if reduction.kind[first] == PUMP:
            off_law += _linearise_pump(model, work, link, circulation + base_flow[first], settled)
        elif roughly:
            rough_loss = rough_slope = roughened(everywhere(0.0))
            for element in range(first, last):
                rough = _rough_pipe_loss(laws, work, element, roughened(circulation + base_flow[element]))
                rough_loss, rough_slope = rough_loss + rough[0], rough_slope + rough[1]
            store(work.mismatch, link, widened(rough_loss))
            store(work.slope, link, rough_slope)
        else:
            link_loss = link_slope = everywhere(0.0)
            for element in range(first, last):
                loss, slope = pipe_loss(laws, work, element, circulation + base_flow[element])
                store(work.loss, element, loss)
                link_loss, link_slope = link_loss + loss, link_slope + slope
            store(work.mismatch, link, link_loss)
            store(work.slope, link, roughened(link_slope))
    return off_law


@inlined
def _linearise_pump(model: Model, work: Workspace, link: int, flow: Lanes, settled: Mask) -> Lanes:
    """A pump's law holds for forward flow only, so the point of its tangent falls by steps."""
    element, last = model.reduction.link_first[link], load(work.pump_flow, link)
    sign = 1.0 if model.reduction.forward[element] else -1.0
    tangent_at = where(settled, last, greater(sign * flow, 0.25 * last))
    lift = model.coefficients.pump_power[element] / tangent_at
    slope = lift / tangent_at
    shortfall: Lanes = slope * (tangent_at - sign * flow)
    store(work.pump_flow, link, tangent_at)
    store(work.loss, element, -sign * (lift + shortfall))
    store(work.mismatch, link, -sign * (lift + shortfall))
    store(work.slope, link, roughened(slope))
    return shortfall


@inlined
def _balance_heads(reduction: Reduction, work: Workspace) -> tuple[Lanes, Lanes]:
    """Turns the links' losses into heads, and the chords' into mismatches. Gives their sum and a scale."""
    error, scale = everywhere(0.0), everywhere(0.0)
    for link in range(len(reduction.link_from)):
        arriving = load(work.head, reduction.link_from[link]) - load(work.mismatch, link)
        scale = greater(scale, abs(arriving))
        if link < reduction.forest_links:
            store(work.head, reduction.link_to[link], arriving)
        else:
            is_laid = load(work.root_resistance, link) > 0.0
            mismatch = where(is_laid, load(work.head, reduction.link_to[link]) - arriving, 0.0)
            store(work.mismatch, link, mismatch)
            error += abs(mismatch)
    return error, scale


@inlined
def _choose_slopes(work: Workspace, error: Lanes, knows_curvature: bool) -> None:
    """Conductances, from the chord to where a link would have the loss that the last step meant it to.

    The tangent would creep toward a flow near zero. The law is taken as the parabola through the last two
    slopes. A link without flow gets a slope that vanishes with the error.
    """
    damping = _DAMPING * square_root(roughened(error) / float(len(work.slope)))
    for link in range(len(work.slope)):
        root, tangent = load(work.root_resistance, link), load(work.slope, link)
        slope = tangent
        if knows_curvature:
            last = load(work.last_slope, link)
            there = square_root(
                greater(last * last + 2.0 * load(work.taken_slope, link) * (tangent - last), 0.0)
            )
            slope = lesser(greater(0.5 * (tangent + there), _FLATTEST * tangent), _STEEPEST * tangent)
        slope = greater(slope, damping * root)
        store(work.last_slope, link, tangent)
        store(work.taken_slope, link, slope)
        store(work.conductance, link, where(root > 0.0, 1.0 / slope, 0.0))


@inlined
def _assemble(plan: Elimination, work: Workspace, first_mismatched: int) -> None:
    """The equations for the corrections to the heads. Single precision would flood a wide chord."""
    for entry in range(len(work.entry)):
        store(work.entry, entry, widened(load(work.conductance, plan.entry_link[entry])))
    for parallel in plan.further_link:
        add_to(work.entry, plan.link_entry[parallel], widened(load(work.conductance, parallel)))
    for unknown in range(len(work.correction)):
        store(work.correction, unknown, everywhere(0.0))
    for link in range(np.uint32(first_mismatched), np.uint32(len(plan.link_entry))):
        if plan.link_from[link] != plan.link_to[link]:
            excess = widened(load(work.conductance, link)) * load(work.mismatch, link)
            add_to(work.correction, plan.link_from[link], excess)
            add_to(work.correction, plan.link_to[link], -excess)


@inlined
def _factorise(plan: Elimination, work: Workspace) -> None:
    """Eliminates the unknowns in turn. Most have three neighbours left, and so need no loop."""
    pair = 0
    for column in range(plan.unknowns):
        first, last = plan.column_first[column], plan.column_first[column + 1]
        pivot = everywhere(0.0)
        for entry in range(first, last):
            pivot += load(work.entry, entry)
        inverse = 1.0 / pivot
        rise = load(work.correction, column) * inverse
        store(work.inverse_pivot, column, inverse)
        if last - first == 3:
            a, b, c = load(work.entry, first), load(work.entry, first + 1), load(work.entry, first + 2)
            add_to(work.correction, plan.row[first], a * rise)
            add_to(work.correction, plan.row[first + 1], b * rise)
            add_to(work.correction, plan.row[first + 2], c * rise)
            add_to(work.entry, plan.mesh_entry[np.uint64(pair)], a * inverse * b)
            add_to(work.entry, plan.mesh_entry[np.uint64(pair + 1)], a * inverse * c)
            add_to(work.entry, plan.mesh_entry[np.uint64(pair + 2)], b * inverse * c)
            pair += 3
            continue
        for entry in range(first, last):
            conductance = load(work.entry, entry)
            add_to(work.correction, plan.row[entry], conductance * rise)
            share = conductance * inverse
            for other in range(entry + 1, last):
                add_to(work.entry, plan.mesh_entry[np.uint64(pair)], share * load(work.entry, other))
                pair += 1


@inlined
def _substitute(plan: Elimination, work: Workspace) -> None:
    ground = plan.unknowns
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
            circulation = where(
                settled, circulation, circulation + widened(load(work.conductance, link)) * push
            )
            add_to(work.drawn, end, -circulation)
        add_to(work.drawn, start, circulation)
        store(work.circulation, link, circulation)
