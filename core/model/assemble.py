"""Joins a network and its rules into a problem, refusing rules that do not fit the network."""

from collections.abc import Mapping

import numpy as np

from ..base.arrays import Bools, Floats, Ints
from ..base.errors import InputError, listing
from .amendments import amended
from .catalogs import build_catalog
from .headloss import REFERENCE, HeadLoss
from .network import NO_PATTERN, Network, positions
from .problem import Cases, Decisions, Problem
from .rules import CaseRules, PressureRules, Rules
from .stations import Stations
from .topology import components, link_ends, supplied_junctions, usable_links

MAX_CASES = 20_000
MAX_HEADS = 100_000_000  # loading cases × junctions


def assemble(network: Network, rules: Rules, name: str = "", origin: str = "") -> Problem:
    """The problem that `rules` pose on `network`. It is called `name` unless the rules name it."""
    network, notes = amended(network, rules.amend) if rules.amend else (network, ())
    catalog = build_catalog(network, rules.catalog) if rules.catalog else None
    decisions = _decisions(network, rules)
    if rules.fixed_cost and not len(decisions.pipe):
        raise InputError("fixed_cost needs a [catalog], and at least one pipe to decide")
    usable = usable_links(network, decisions.pipe[~decisions.existing])
    cases = _cases(network, rules, supplied_junctions(network, usable))
    slowest = (rules.limits.min_velocity or 0.0) * network.units.length
    fastest = (rules.limits.max_velocity or np.inf) * network.units.length
    if slowest > fastest:
        raise InputError("min_velocity is above max_velocity")
    return Problem(
        name=rules.name or name,
        network=network,
        rules=rules,
        headloss=_headloss(network, rules),
        catalog=catalog,
        decisions=decisions,
        cases=cases,
        min_velocity=slowest,
        max_velocity=fastest,
        stations=_stations(network, rules, decisions, cases, usable),
        rules_origin=origin,
        notes=notes,
    )


def _headloss(network: Network, rules: Rules) -> HeadLoss:
    given = rules.headloss
    constants = HeadLoss(given.omega, given.flow_exponent, given.diameter_exponent) if given else REFERENCE
    if constants != REFERENCE and network.formula != "H-W":
        raise InputError(
            f"ω and its exponents are Hazen-Williams constants, but the network uses {network.formula}"
        )
    if constants.flow_exponent != REFERENCE.flow_exponent and network.needs_epanet:
        raise InputError(
            f"the network has {listing(network.needs_epanet)}, so it needs EPANET, "
            f"whose flow exponent is always {REFERENCE.flow_exponent}"
        )
    return constants


def _decisions(network: Network, rules: Rules) -> Decisions:
    pipes, chosen, count = network.pipes, rules.pipes, len(network.pipes.ids)
    kinds = ("fixed", "new", "existing")
    kind = np.full(count, -1)
    lists = (
        ("fixed", chosen.fixed),
        ("new", chosen.new),
        ("existing", chosen.existing),
        ("clean", chosen.clean),
    )
    for key, names in lists:
        listed = positions(names, network.pipe_index, count, f"pipes.{key}", "pipe")
        code = kinds.index("existing" if key == "clean" else key)
        for pipe in listed[(kind[listed] >= 0) & (kind[listed] != code)][:1]:
            raise InputError(f"pipe {pipes.ids[pipe]} is listed as both {kinds[kind[pipe]]} and {key}")
        kind[listed] = code
    if rules.catalog is None and (kind > 0).any():
        raise InputError("the rules leave pipes to be decided, but have no [catalog]")
    kind[kind < 0] = kinds.index(chosen.default) if rules.catalog else 0
    for pipe in np.flatnonzero((kind == 2) & ~pipes.carries_flow)[:1]:
        raise InputError(f"pipe {pipes.ids[pipe]} is closed or unbuilt, so it can't be cleaned or duplicated")

    clean_cost, clean_roughness = np.full(count, np.nan), np.full(count, np.nan)
    for name, cleaning in chosen.clean.items():
        clean_cost[network.pipe_index[name]] = cleaning.unit_cost / network.units.length
        clean_roughness[network.pipe_index[name]] = cleaning.roughness * network.units.roughness(
            network.formula
        )
    decided = np.flatnonzero(kind > 0).astype(np.int64)
    return Decisions(decided, kind[decided] == 2, clean_cost[decided], clean_roughness[decided])


def clock(seconds: int) -> str:
    """A time since the start, as EPANET prints it."""
    return f"{seconds // 3600}:{seconds // 60 % 60:02d}" + (f":{seconds % 60:02d}" if seconds % 60 else "")


def period_times(network: Network, always: bool = False) -> list[int]:
    """Time 0, and each later time within the duration at which the patterns move on.

    EPANET finds its own times, so a network that needs it has only time 0 here, unless `always`.
    """
    times = network.times
    patterned = (network.demands.pattern != NO_PATTERN).any() or (network.sources.pattern != NO_PATTERN).any()
    if not patterned or (network.needs_epanet and not always):
        return [0]
    later = range(
        times.pattern_step - times.pattern_start % times.pattern_step, times.duration + 1, times.pattern_step
    )
    if len(later) >= MAX_CASES:
        raise InputError(f"the duration spans {len(later) + 1:,} periods; the limit is {MAX_CASES:,}")
    return [0, *later]


def junctions_with_demand(network: Network, case_demand: Floats) -> Bools:
    """Those that draw or give water in one of the cases, at any time of the run, or through an emitter."""
    drawing: Bools = (case_demand != 0).any(axis=0)
    if network.needs_epanet:  # its first case stands for the whole run
        for time in period_times(network, always=True):
            drawing |= network.demand_at(time) != 0
        emitters = (network.node_index[row[0]] for row in network.epanet_rows.get("EMITTERS", ()))
        drawing[[node for node in emitters if node < len(drawing)]] = True
    return drawing


def _by_junction(
    network: Network, values: Mapping[str, float], where: str, scale: float
) -> tuple[Ints, Floats]:
    at = positions(values, network.node_index, len(network.junctions.ids), where, "junction")
    return at, np.array(list(values.values()), dtype=np.float64) * scale


def _pressure_limits(network: Network, rules: PressureRules, inherited: Floats) -> Floats:
    """Rows of minima and maxima."""
    limits, scale = inherited.copy(), network.units.length
    for row, key in zip(limits, ("min_pressure", "max_pressure"), strict=True):
        if getattr(rules, key) is not None:
            row[:] = getattr(rules, key) * scale
        at, values = _by_junction(network, getattr(rules, f"{key}_at"), f"{key}_at", scale)
        row[at] = values
    if np.isnan(limits).any() or (limits[0] == np.inf).any() or (limits[1] == -np.inf).any():
        raise InputError("a pressure limit is not a finite number")
    for junction in np.flatnonzero(limits[0] > limits[1])[:1]:
        raise InputError(
            f"the minimum pressure of junction {network.junctions.ids[junction]} is above its maximum"
        )
    return limits


def _case_demand(network: Network, case: CaseRules) -> Floats:
    demand = network.demand_at(round(case.hour * 3600)) * case.demand_multiplier
    at, values = _by_junction(network, case.demand_at, f"case {case.name!r}", network.units.flow)
    demand[at] = values
    at, values = _by_junction(network, case.extra_demand_at, f"case {case.name!r}", network.units.flow)
    demand[at] += values
    return demand


def _cases(network: Network, rules: Rules, supplied: Bools) -> Cases:
    times, count = period_times(network), len(network.junctions.ids)
    total = len(times) + len(rules.cases)
    if total > MAX_CASES or total * count > MAX_HEADS:
        raise InputError(
            f"{total:,} loading cases of {count:,} junctions are past the limits "
            f"of {MAX_CASES:,} cases and {MAX_HEADS:,} heads"
        )
    names = ["base"] if len(times) == 1 else [clock(time) for time in times]
    names += [case.name for case in rules.cases]
    if len(set(names)) < total:
        raise InputError("two loading cases have the same name; the network file's own is called 'base'")
    demand = np.array(
        [*map(network.demand_at, times), *(_case_demand(network, case) for case in rules.cases)]
    )
    case_times = (*times, *(round(case.hour * 3600) for case in rules.cases))
    source_head = np.array([network.source_head_at(time) for time in case_times])
    if len(cut_off := np.flatnonzero(~supplied & (demand != 0).any(axis=0))):
        others = f" (and {len(cut_off) - 1} more)" if len(cut_off) > 1 else ""
        raise InputError(
            f"junction {network.junctions.ids[cut_off[0]]} has demand but no open path to a source{others}"
        )

    usual = _pressure_limits(network, rules.limits, np.array([[-np.inf], [np.inf]]).repeat(count, axis=1))
    limits = np.array(
        [*(usual for _ in times), *(_pressure_limits(network, case, usual) for case in rules.cases)]
    )
    # A junction that is cut off and draws nothing has no head to check.
    checked = (
        supplied & junctions_with_demand(network, demand) if rules.limits.demand_nodes_only else supplied
    )
    low, high = np.where(checked, limits[:, 0], -np.inf), np.where(checked, limits[:, 1], np.inf)
    return Cases(tuple(names), case_times, demand, source_head, low, high)


def _stations(
    network: Network, rules: Rules, decisions: Decisions, cases: Cases, usable: Bools
) -> Stations | None:
    pumping = rules.pumping
    if pumping is None:
        return None
    if network.needs_epanet or len(cases.names) > 1 or rules.catalog is None:
        raise InputError(
            "pumping stations need a catalogue, one loading case, and no valves, tanks or controls"
        )
    if pumping.min_head > pumping.max_head:
        raise InputError("pumping.min_head is above pumping.max_head")
    if not pumping.nodes or len(set(pumping.nodes)) < len(pumping.nodes):
        raise InputError("pumping.nodes must name at least one node, and each only once")
    nodes = positions(pumping.nodes, network.node_index, len(network.node_ids), "pumping.nodes", "node")
    pipe, flow = _outlets(network, nodes, cases.demand[0], usable)
    for doubled in np.intersect1d(pipe, decisions.pipe[decisions.existing])[:1]:
        raise InputError(
            f"pipe {network.pipes.ids[doubled]} leaves a pumping station, so it can't be duplicated"
        )

    scale, at_source = network.units.length, rules.limits.max_pressure
    ceiling = np.full(len(network.node_ids), np.inf if at_source is None else at_source * scale)
    ceiling[: len(network.junctions.ids)] = cases.max_pressure[0]
    max_outlet_head = (network.ground + ceiling)[nodes]
    return Stations(
        nodes, pipe, flow, max_outlet_head, pumping.min_head * scale, pumping.max_head * scale, pumping
    )


def _outlets(network: Network, nodes: Ints, demand: Floats, usable: Bools) -> tuple[Ints, Floats]:
    """The one pipe that leaves each node, and the flow that the demands beyond it draw."""
    junctions, (start, end) = len(network.junctions.ids), link_ends(network)
    leaving = np.flatnonzero((usable & np.isin(start, nodes))[: len(network.pipes.ids)])
    pipe_from = dict(zip(start[leaving].tolist(), leaving.tolist(), strict=True))
    for node in nodes[np.bincount(start[leaving], minlength=len(network.node_ids))[nodes] != 1][:1]:
        raise InputError(
            f"a station at node {network.node_ids[node]} needs exactly one pipe that starts there"
        )
    pipe = np.array([pipe_from[node] for node in nodes.tolist()], dtype=np.int64)

    # Without those pipes the network falls into zones, which must hang from one another as a tree.
    rest = usable.copy()
    rest[pipe] = False
    zone = components(len(network.node_ids), start[rest], end[rest])
    above, below = zone[start[pipe]].tolist(), zone[end[pipe]].tolist()
    drawn = np.bincount(zone[:junctions], demand, zone.max() + 1)
    feeds, children = np.bincount(below, minlength=len(drawn)), np.bincount(above, minlength=len(drawn))
    feeds[zone[junctions:]] += 1
    station_into = {into: station for station, into in enumerate(below)}
    flow = np.zeros(len(pipe))
    ready = [station for station, into in enumerate(below) if children[into] == 0]
    while ready:
        station = ready.pop()
        flow[station] = drawn[below[station]] if feeds[below[station]] == 1 else 0.0
        drawn[above[station]] += flow[station]
        children[above[station]] -= 1
        if children[above[station]] == 0 and above[station] in station_into:
            ready.append(station_into[above[station]])
    for station in np.flatnonzero(flow <= 0)[-1:]:
        raise InputError(
            f"a station at node {network.node_ids[nodes[station]]} needs a fixed flow: pipe "
            f"{network.pipes.ids[pipe[station]]} must be the only supply of some demand"
        )
    return pipe, flow
