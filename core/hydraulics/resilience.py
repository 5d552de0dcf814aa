"""The two resilience indices of a simulated design. `core.model.resilience` defines them."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ..base.arrays import Bools, Floats
from ..model import resilience
from ..model.network import Network
from ..model.problem import Problem
from .states import Simulation
from .steady.circuit import pipe_law


class Indices(NamedTuple):
    """Each in the state where it is least. None where it is undefined, or the design has no solution."""

    network_resilience: float | None = None
    todini_index: float | None = None


def resilience_indices(
    problem: Problem, simulation: Simulation, leaves_out_unknown_power: bool = False
) -> Indices:
    """With `leaves_out_unknown_power`, Todini's index counts only pipes where no more is known."""
    network, count = simulation.sized.network, len(problem.network.junctions.ids)
    is_unknown = resilience.why_power_is_unknown(network) is not None
    if simulation.failure or simulation.starved.any() or (is_unknown and not leaves_out_unknown_power):
        return Indices()
    shown = np.flatnonzero(simulation.is_period)
    demand, source_head = _loading(simulation, shown.tolist())
    heads = np.nan_to_num(np.hstack([simulation.heads[shown], source_head]))  # what is cut off has no flow
    flows = simulation.flows[shown]
    required = resilience.required_heads(problem)[simulation.case[shown]]
    spare = resilience.drawn(demand[:, :count]) * (heads[:, :count] - required)
    surplus = spare.sum(axis=1)
    with np.errstate(all="ignore"):  # an unbuilt pipe has no law
        lost = np.where(flows != 0, flows * pipe_law(network, simulation.headloss).loss(flows), 0.0)
    available = surplus + lost.sum(axis=1)

    def least(delivered: Floats, supplied: Floats) -> float | None:
        counts = (supplied > 0) & (demand > 0).any(axis=1)
        return float((delivered[counts] / supplied[counts]).min()) if counts.any() else None

    if is_unknown:
        return Indices(None, least(surplus, available))
    elsewhere, has_valve = _lost_between_pipes(network, heads, flows, demand)
    todini = least(surplus, available + np.maximum(elsewhere[:, has_valve], 0.0).sum(axis=1))
    if resilience.why_undefined(problem):
        return Indices(None, todini)
    available += elsewhere.sum(axis=1) + resilience.power_drawn(network)
    return Indices(least((spare * resilience.uniformity(network)).sum(axis=1), available), todini)


def _loading(simulation: Simulation, states: list[int]) -> tuple[Floats, Floats]:
    """The demands and the sources' heads in each of the states."""
    network, cases, case = simulation.sized.network, simulation.sized.cases, simulation.case[states]
    demand, source_head = cases.demand[case], cases.source_head[case]
    if simulation.error_bound is None and network.times.duration:  # EPANET's steps are named by their time
        for row in np.flatnonzero(case == 0).tolist():
            parts = simulation.names[states[row]].split(":")
            time = sum(int(part) * unit for part, unit in zip(parts, (3600, 60, 1), strict=False))
            demand[row], source_head[row] = network.demand_at(time), network.source_head_at(time)
    return demand, source_head


def _lost_between_pipes(
    network: Network, heads: Floats, flows: Floats, demand: Floats
) -> tuple[Floats, Bools]:
    """The net power that each group of adjoining pumps and valves takes, and which groups have a valve.

    A simulation holds only the pipes' flows, but what these leave over at a junction goes through the others.
    """
    if not (network.pumps or network.valves):
        return np.zeros((len(heads), 0)), np.zeros(0, dtype=bool)
    pipes, count = network.pipes, demand.shape[1]
    last = resilience.joined_without_pipes(network)
    joined = np.flatnonzero(last[:count] != np.arange(count))
    entries = np.repeat([1.0, -1.0], len(pipes.ids))
    places = np.append(pipes.end, pipes.start), np.tile(np.arange(len(pipes.ids)), 2)
    inflow = csr_array((entries, places), shape=(heads.shape[1], len(pipes.ids)))[joined]
    power = ((inflow @ flows.T).T - demand[:, joined]) * (heads[:, joined] - heads[:, last[joined]])
    groups, group = np.unique(last[joined], return_inverse=True)
    lost = np.zeros((len(heads), len(groups)))
    np.add.at(lost.T, group, power.T)
    return lost, np.isin(groups, last[[valve.start for valve in network.valves]])
