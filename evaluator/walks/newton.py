"""Newton's method for one design and one loading case, on the chords' circulations.

The flows always meet the demands exactly, so the sum of the chords' head mismatches bounds the error of
every head and every loss at every step, and nothing can drift from move to move.
"""

import math

from ...core.base.arrays import Floats
from ..compiling.lanes import greater, inlined
from ..compiling.packing import step
from ..laws import darcy_law, minor_law, power_law
from .state import Flows, Laws, Pattern, State

_MOST_STEPS = 100
_LEAST_SLOPE = 1e-9  # m per m³/s; a link without flow has none
_MOST_FLOW_NOISE = 1e-3  # m³/s; the floor on slopes also keeps the noise in huge heads from driving more
_LEAST_PUMPED = 1e-7  # m³/s; below it a pump's law goes on as a straight line, and no solution is trusted
_NOISE = 1e-14  # of a head


@step
def tabled_loss(laws: Laws, element: int, option: int, flow: float) -> float:
    """The loss in a pipe under any of its options."""
    resistance = laws.resistance[element][option]
    if laws.is_darcy:
        reynolds, roughness = (
            laws.reynolds_per_flow[element][option],
            laws.relative_roughness[element][option],
        )
        loss = darcy_law(resistance, reynolds, roughness, flow)[0]
    else:
        loss = power_law(resistance, laws.exponent, flow)[0]
    return loss + minor_law(laws.minor[element][option], flow)[0] if laws.has_minor else loss


@step
def find_losses(state: State, case: int, first: int, last: int) -> bool:
    """The trial's losses and slopes in a range of elements, at `state.flow`. False if a pump is stalled."""
    loss, slope, flow = state.trial.loss[case], state.trial.slope[case], state.flow
    resistance, exponent, layout = state.resistance, state.laws.exponent, state.layout
    if state.laws.is_darcy:
        reynolds, roughness = state.reynolds_per_flow, state.relative_roughness
        for e in range(first, last):
            loss[e], slope[e] = darcy_law(resistance[e], reynolds[e], roughness[e], flow[e])
    else:
        for e in range(first, last):
            loss[e], slope[e] = power_law(resistance[e], exponent, flow[e])
    if state.laws.has_minor:
        for e in range(first, last):
            extra_loss, extra_slope = minor_law(state.minor[e], flow[e])
            loss[e] += extra_loss
            slope[e] += extra_slope
    running = True
    for pump in range(layout.pumps):
        e = layout.pump[pump]
        if first <= e < last:
            power, sense = abs(layout.pump_power[e]), math.copysign(1.0, layout.pump_power[e])
            pumped = greater(sense * flow[e], _LEAST_PUMPED)
            slope[e] = power / (pumped * pumped)
            loss[e] = slope[e] * (flow[e] - 2 * sense * pumped)
            running &= pumped > _LEAST_PUMPED
    return running


@inlined
def sweep_heads(state: State, case: int, first: int, last: int) -> None:
    head, loss, layout = state.trial.head[case], state.trial.loss[case], state.layout
    for e in range(first, last):
        head[layout.downstream[e]] = head[layout.upstream[e]] - loss[e]


@inlined
def _is_laid(state: State, link: int) -> bool:
    """False for a duplicate that is left out."""
    element = state.layout.link_first[link]
    return bool((state.resistance[element] > 0) | (state.layout.pump_power[element] != 0))


@inlined
def _meet_demands(state: State, circulation: Floats) -> None:
    """Gives the forest the circulations that those of the chords call for."""
    pattern, layout, drawn = state.pattern, state.layout, state.potential
    for unknown in range(pattern.unknowns + 1):
        drawn[unknown] = 0.0
    for link in range(layout.forest_links, layout.links):
        if not _is_laid(state, link):
            circulation[link] = 0.0
        drawn[pattern.link_from[link]] += circulation[link]
        drawn[pattern.link_to[link]] -= circulation[link]
    for link in range(layout.forest_links - 1, -1, -1):
        circulation[link] = drawn[pattern.link_to[link]]
        drawn[pattern.link_from[link]] += circulation[link]


@step
def measure(state: State, case: int) -> None:
    """The looped elements' losses and heads, and the mismatch, for the trial's chord circulations."""
    layout, trial, base_flow = state.layout, state.trial, state.loading.base_flow[case]
    circulation, head = trial.circulation[case], trial.head[case]
    _meet_demands(state, circulation)
    for e in range(layout.looped):
        state.flow[e] = base_flow[e] + circulation[layout.link[e]]
    mismatch = 0.0 if find_losses(state, case, 0, layout.looped) else math.inf
    sweep_heads(state, case, 0, layout.looped)
    size = 0.0
    for link in range(layout.forest_links, layout.links):
        if _is_laid(state, link):
            arrival = head[layout.nodes + link - layout.forest_links]
            mismatch += abs(arrival - head[layout.link_end[link]])
            size += abs(arrival)
    trial.mismatch[case], trial.rounding[case] = mismatch, _NOISE * size


@step
def factorise(state: State, case: int) -> None:
    """Linearises the trial, and eliminates the unknowns star by star."""
    layout, pattern, trial = state.layout, state.pattern, state.trial
    slope, conductance, weight = trial.slope[case], trial.conductance[case], trial.multiplier[case]
    for link in range(layout.links):
        conductance[link] = _LEAST_SLOPE + trial.rounding[case] / _MOST_FLOW_NOISE
    for e in range(layout.looped):
        conductance[layout.link[e]] += slope[e]
    for entry in range(pattern.entries + 1):
        weight[entry] = 0.0
    for link in range(layout.links):
        conductance[link] = _is_laid(state, link) / conductance[link]
        weight[pattern.link_entry[link]] += conductance[link]
    pair = 0
    for column in range(pattern.unknowns):
        upper, end = pattern.column_first[column], pattern.column_first[column + 1]
        trial.inverse_pivot[case][column] = inverse = 1.0 / _total(weight, upper, end)
        while upper < end:
            weight[upper] = multiplier = weight[upper] * inverse
            upper += 1
            for lower in range(upper, end):
                weight[pattern.mesh_entry[pair]] += multiplier * weight[lower]
                pair += 1


@inlined
def _total(values: Floats, first: int, last: int) -> float:
    total = 0.0
    for position in range(first, last):
        total += values[position]
    return total


@inlined
def _substitute(pattern: Pattern, multiplier: Floats, inverse_pivot: Floats, values: Floats) -> None:
    """Turns the inflow at each unknown into its rise in head."""
    for entry in range(pattern.entries):
        values[pattern.row[entry]] += multiplier[entry] * values[pattern.column[entry]]
    for unknown in range(pattern.unknowns):
        values[unknown] *= inverse_pivot[unknown]
    values[pattern.unknowns] = 0.0
    for entry in range(pattern.entries - 1, -1, -1):
        values[pattern.column[entry]] += multiplier[entry] * values[pattern.row[entry]]


@step
def respond(state: State, flows: Flows, case: int, first: int, last: int) -> None:
    """Sets `flow_change` to what the linearised network does if links first:last gain the heads `gain`."""
    pattern, conductance, rise = state.pattern, flows.conductance[case], state.potential
    for unknown in range(pattern.unknowns + 1):
        rise[unknown] = 0.0
    for link in range(first, last):
        pushed = conductance[link] * state.gain[link]
        rise[pattern.link_from[link]] -= pushed
        rise[pattern.link_to[link]] += pushed
    _substitute(pattern, flows.multiplier[case], flows.inverse_pivot[case], rise)
    for link in range(state.layout.links):
        state.flow_change[link] = conductance[link] * (
            rise[pattern.link_from[link]] - rise[pattern.link_to[link]]
        )
    for link in range(first, last):
        state.flow_change[link] += conductance[link] * state.gain[link]


@step
def _take_step(state: State, case: int) -> None:
    layout, trial = state.layout, state.trial
    head, circulation = trial.head[case], trial.circulation[case]
    factorise(state, case)
    for link in range(layout.forest_links, layout.links):
        state.gain[link] = head[layout.nodes + link - layout.forest_links] - head[layout.link_end[link]]
    respond(state, trial, case, layout.forest_links, layout.links)
    for link in range(layout.forest_links, layout.links):
        circulation[link] += state.flow_change[link]
    measure(state, case)


@step
def guess_flows(state: State, case: int) -> None:
    """A start from nothing: the flows that there would be if each pipe's loss were linear in its flow."""
    layout, trial = state.layout, state.trial
    for link in range(layout.links):
        trial.circulation[case][link] = 0.0
    for e in range(layout.looped):
        trial.slope[case][e] = math.sqrt(state.resistance[e])
        trial.loss[case][e] = trial.slope[case][e] * state.loading.base_flow[case][e]
    sweep_heads(state, case, 0, layout.looped)
    trial.rounding[case] = 0.0
    _take_step(state, case)


@step
def converge(state: State, case: int, tolerance: float) -> bool:
    """Takes Newton steps until the trial's mismatch is within `tolerance`. False if it never is."""
    for _ in range(_MOST_STEPS):
        if state.trial.mismatch[case] < tolerance + state.trial.rounding[case]:
            return True
        _take_step(state, case)
    return False


@inlined
def resized(ratio: float, share: float, exponent: float) -> tuple[float, float]:
    """How a pipe answers when its resistance is multiplied by `ratio`, if the rest of the network is linear.

    `share` is the pipe's part of the slope around its loop, 0 where there is no loop. Gives the factor on its
    flow, and the extra loss that would have that effect on the linearised network, as a part of its own.
    The power law is taken as the parabola with the same value and slope, which gives a closed form.
    """
    rest, curved = exponent * (1 - share), ratio * (exponent - 1)
    linear = share * (ratio - curved) + rest
    factor = 2 * (share + rest) / (linear + math.sqrt(linear * linear + 4 * share * curved * (share + rest)))
    return factor, factor * (ratio + curved * (factor - 1)) - 1 - exponent * (factor - 1)


@inlined
def loss_ratio(laws: Laws, element: int, option: int, flow: float, loss: float, resistance: float) -> float:
    """The factor on the `loss` of an element of this `resistance`, if it gets `option` at the same flow."""
    if (laws.is_darcy or laws.has_minor) and loss != 0:
        return tabled_loss(laws, element, option, flow) / loss
    return float(laws.resistance[element][option] / resistance)
