"""Solves for the steady state by the global gradient method of Todini and Pilati."""

import numpy as np

from ...base.arrays import Floats
from ...model.headloss import cross_section
from .certificate import EPSILON, SpanningTree, State
from .circuit import Circuit

MAX_ITERATIONS = 200
_TYPICAL_VELOCITY = 0.5


def solve(
    tree: SpanningTree,
    demand: Floats,
    source_head: Floats,
    guess: Floats | None = None,
    max_iterations: int = MAX_ITERATIONS,
) -> State:
    """The bound on the result holds however few iterations were allowed."""
    circuit = tree.circuit
    heads = np.append(np.full(circuit.junction_count, source_head.max()), source_head)
    with np.errstate(all="ignore"):
        if guess is None:
            flows, loss, slope = _cold_start(circuit, demand)
        else:
            flows, (loss, slope) = guess, circuit.loss_and_slope(guess)
        least, stalls = np.inf, 0
        for _ in range(max_iterations):
            # An idle pipe has no slope, and too wide a spread of slopes makes the matrix singular.
            slope = np.maximum(slope, max(1e-13 * slope[tree.links].max(initial=0.0), 1e-10))
            try:
                flows, is_balanced = _step(circuit, heads, flows, loss, slope, demand)
            except RuntimeError:
                break
            loss, slope = circuit.loss_and_slope(flows)
            mismatch = np.abs(heads[circuit.start] - heads[circuit.end] - loss).max(initial=0.0)
            noise = EPSILON * max(np.abs(heads).max(), 1.0)
            stalls = stalls + 1 if least / 2 < mismatch < 1e6 * noise else 0
            least = min(least, mismatch)
            if not np.isfinite(mismatch) or (is_balanced and mismatch < 16 * noise) or stalls > 2:
                break
        return tree.certify(flows, demand, source_head)


def _cold_start(circuit: Circuit, demand: Floats) -> tuple[Floats, Floats, Floats]:
    """Pipes start at rest, with linear resistances, so that the way they were drawn plays no part."""
    pipes = slice(circuit.pipe_count)
    flows = np.full(len(circuit.start), max(np.abs(demand).sum(), 1e-3))
    flows[pipes] = _TYPICAL_VELOCITY * cross_section(circuit.diameter)
    flows[circuit.pipe_count :][circuit.power == 0] = circuit.duty_flow[circuit.power == 0]
    loss, slope = circuit.loss_and_slope(flows)
    flows[pipes] = loss[pipes] = 0.0
    return flows, loss, slope


def _step(
    circuit: Circuit, heads: Floats, flows: Floats, loss: Floats, slope: Floats, demand: Floats
) -> tuple[Floats, bool]:
    """Corrects `heads` in place. Returns the new flows, and whether they meet the demands."""
    driven = flows + (heads[circuit.start] - heads[circuit.end] - loss) / slope
    change = np.zeros(len(heads))
    change[: circuit.junction_count] = circuit.laplacian.solve(1 / slope, circuit.inflow @ driven - demand)
    heads += change
    stepped = driven + (change[circuit.start] - change[circuit.end]) / slope
    # A full step could reverse a constant-power pump, whose lift has a pole at rest.
    slowest = flows[circuit.powered] / 4
    is_balanced = bool((stepped[circuit.powered] >= slowest).all())
    stepped[circuit.powered] = np.maximum(stepped[circuit.powered], slowest)
    return stepped, is_balanced
