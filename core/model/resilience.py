"""What the network resilience of Prasad and Park counts, as Wang et al. 2015 compute it.

    In = Σ U Q (H − H*) / (Σ Qs Hs + W − Σ Q H*)

The sums of Q run over the junctions that draw water. Sources s are the reservoirs, with signed outflows, and
the junctions whose demand is negative. With several loading cases the least index counts; a case with no
demand, or whose denominator is not positive, is skipped. Todini's index has U = 1, and for W only the power
that reaches the water.

By the balance of power, the denominator is also Σ Q (H − H*) + what pipes and valves lose + W − what the
pumps give the water. Powers are in m·m³/s.
"""

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.errors import InputError, listing
from .headloss import PUMP_LIFT
from .network import Network
from .power_pumps import pump_without_operating_point
from .problem import Problem
from .topology import components, link_ends

PUMP_EFFICIENCY = 0.75  # EPANET's default, which the published fronts use
_WATER_WEIGHT = 9810.0  # N/m³


def drawn(demand: Floats) -> Floats:
    """Q: a junction that feeds the network is a source, and draws nothing."""
    return np.maximum(demand, 0.0)


def required_heads(problem: Problem) -> Floats:
    """H*, as cases × junctions. Where a junction's minimum is lifted, its case's usual one stands in."""
    rules, cases = problem.rules, problem.cases
    own = [None] * (len(cases.names) - len(rules.cases)) + [case.min_pressure for case in rules.cases]
    usual = np.array([rules.limits.min_pressure if each is None else each for each in own], dtype=np.float64)
    usual = np.where(np.isfinite(usual), usual, 0.0)[:, None] * problem.network.units.length
    minimum = np.where(np.isfinite(cases.min_pressure), cases.min_pressure, usual)
    return problem.network.junctions.elevation + minimum


def uniformity(sized: Network) -> Floats:
    """U: the mean bore of the pipes at each junction over the largest, or 1 where there is none.

    Fixed pipes and laid duplicates count. Closed or unbuilt pipes, pumps and valves don't.
    """
    pipes, nodes = sized.pipes, len(sized.node_ids)
    counted = pipes.carries_flow
    ends, bores = np.append(pipes.start[counted], pipes.end[counted]), np.tile(pipes.diameter[counted], 2)
    largest = np.zeros(nodes)
    np.maximum.at(largest, ends, bores)
    most = np.bincount(ends, minlength=nodes) * largest
    shares = np.divide(np.bincount(ends, bores, nodes), most, out=np.ones(nodes), where=most > 0)
    return np.asarray(shares[: len(sized.junctions.ids)])


def power_drawn(network: Network) -> float:
    """W: what the running pumps draw, which is more than they give the water."""
    return _watts(network) / PUMP_EFFICIENCY / _WATER_WEIGHT


def power_given(network: Network) -> float:
    """Flow times lift, over the running pumps of constant power."""
    return _watts(network) * PUMP_LIFT


def _watts(network: Network) -> float:
    return sum(pump.power or 0.0 for pump in network.pumps if not pump.closed)


def joined_without_pipes(network: Network) -> Ints:
    """For each node, the last of those that pumps and valves join it to: a source, if one is among them."""
    start, end = (ends[len(network.pipes.ids) :] for ends in link_ends(network))
    group = components(len(network.node_ids), start, end)
    last = np.zeros(group.max() + 1, dtype=np.int64)
    np.maximum.at(last, group, np.arange(len(group)))
    return last[group]


def why_power_is_unknown(network: Network) -> str | None:
    """Why not even Todini's index follows from the heads and the pipes' flows."""
    if "emitters" in network.needs_epanet:
        return "the network has emitters, whose outflow is no demand"
    if not (network.pumps or network.valves):
        return None
    last, count = joined_without_pipes(network), len(network.junctions.ids)
    if (last[count:] != np.arange(count, len(last))).any():
        return "pumps or valves join two sources with no pipe between them"
    beside_valves = last[[valve.start for valve in network.valves]]
    if network.times.duration and np.isin(beside_valves, network.tank_nodes).any():
        return "a valve adjoins a tank whose level changes"
    return None


def why_undefined(problem: Problem) -> str | None:
    """Why no design of the problem has a network resilience; None if the index is defined."""
    network, cases = problem.network, problem.cases
    if problem.stations:
        return "it has pumping stations, and the index knows only pumps of constant power"
    if features := [name for name in network.needs_epanet if name not in ("valves", "check valves")]:
        return f"the network has {listing(features, 9)}, and the index is for a steady supply to set demands"
    draws = cases.demand > 0
    if network.needs_epanet and network.times.duration:  # the first case stands for the whole run
        draws[0, network.demands.junction[network.demands.base > 0]] = True
    if not draws.any():
        return "no junction draws water"
    if not np.isfinite(cases.min_pressure[draws]).any():
        return "no junction that draws water has a minimum pressure"
    return why_power_is_unknown(network) or pump_without_operating_point(problem)


def require_index(problem: Problem) -> None:
    if cause := why_undefined(problem):
        raise InputError(f"the network resilience is undefined for {problem.name}: {cause}")
