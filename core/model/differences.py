"""Reads the design out of a sized network, and lists whatever else in it differs from the instance."""

import hashlib
import math
from collections.abc import Iterator
from dataclasses import astuple, dataclass, replace
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints
from .assemble import period_times
from .design import nearest_sizes, positions_in
from .network import Network, Pump
from .problem import Catalog, Problem
from .solution import CLEAN, Choice, Solution
from .split_pipes import split_pipes

_SAME = (
    1e-5  # relative; with the absolute allowances below, it covers what EPANET rounds when it saves a file
)
_SAME_LENGTH, _SAME_FLOW = 6e-5, 6e-7  # in the file's units


class Difference(NamedTuple):
    kind: str  # demand, elevation, source_head, length, diameter, roughness, ...
    id: str
    instance: float | str | None  # in the instance's units; None where the thing is absent
    file: float | str | None


@dataclass(frozen=True)
class SizedCopy:
    solution: Solution
    differences: tuple[Difference, ...]


def own_solution(problem: Problem) -> Solution:
    """The diameters in the network file that the user named."""
    if problem.user_copy is not None:
        return Solution({}, network=problem.user_copy)
    return _design_in(problem, problem.network, np.arange(len(problem.network.pipes.ids)), {})


def compare(problem: Problem, file: Network) -> SizedCopy:
    """Things are matched by ID. A further pipe beside one that may be duplicated is its duplicate."""
    network = problem.network
    node = _node_numbers(network, file)
    pump_heads, stations = _stations(problem, file, node)
    pipe = np.array([file.pipe_index.get(name, -1) for name in network.pipes.ids], dtype=np.int64)
    twins, added = _twins(problem, file, node, pipe)
    splits, sized_as = split_pipes(network, file, node), pipe.copy()
    for split in splits:
        sized_as[split.pipe] = split.parts[0]
    solution = replace(_design_in(problem, file, sized_as, twins), pump_heads=pump_heads)
    outlets = {pump.end for pump in stations}
    differences = (
        *(
            Difference(
                "split", network.pipes.ids[own], "one pipe", " + ".join(file.pipes.ids[p] for p in parts)
            )
            for own, parts in splits
        ),
        *_node_differences(network, file, node, outlets),
        *_pipe_differences(problem, file, node, pipe, twins, solution),
        *(Difference("pipe", file.pipes.ids[extra], None, "added") for extra in added),
        *_other_differences(network, file, node, stations),
    )
    return SizedCopy(solution, differences)


def duplicates_in(problem: Problem, file: Network) -> dict[int, int]:
    """The file's own duplicate of each of the instance's pipes that has one."""
    pipe = np.array([file.pipe_index.get(name, -1) for name in problem.network.pipes.ids], dtype=np.int64)
    return _twins(problem, file, _node_numbers(problem.network, file), pipe)[0]


def _node_numbers(network: Network, file: Network) -> Ints:
    """The instance's number for each node of the file, or -1."""
    node = np.array([network.node_index.get(name, -1) for name in file.node_ids], dtype=np.int64)
    sources = node[len(file.junctions.ids) :]
    if len(sources) == len(network.sources.ids) == 1 and sources[0] < 0:
        sources[0] = len(network.junctions.ids)  # copies often give the one source another name
    return node


def _stations(problem: Problem, file: Network, node: Ints) -> tuple[dict[str, float], list[Pump]]:
    """Finds the stations as `--write-inp` writes them, and makes each outlet count as its node."""
    points: dict[str | None, list[tuple[str, ...]]] = {}
    for row in file.epanet_rows.get("CURVES", ()):
        points.setdefault(row[0], []).append(row[1:])
    flows = (
        dict(zip(problem.stations.node.tolist(), problem.stations.flow, strict=True))
        if problem.stations
        else {}
    )
    heads, pumps = {}, []
    for pump in file.pumps:
        curve, at = points.get(pump.curve, []), int(node[pump.start])
        if at in flows and node[pump.end] < 0 and len(curve) == 1 and pump.speed == 1 and not pump.closed:
            share = flows.pop(at) / (float(curve[0][0]) * file.units.flow or math.inf)
            lift = float(curve[0][1]) * file.units.length * (4 - round(share, 9) ** 2) / 3
            heads[problem.network.node_ids[at]] = max(lift, 0.0) / problem.network.units.length
            node[pump.end] = at
            pumps.append(pump)
    return heads, pumps


def _end_pairs(start: Ints, end: Ints) -> list[tuple[int, int]]:
    return list(zip(np.minimum(start, end).tolist(), np.maximum(start, end).tolist(), strict=True))


def _twins(problem: Problem, file: Network, node: Ints, pipe: Ints) -> tuple[dict[int, int], list[int]]:
    """The file's duplicate of each of the instance's pipes that has one, and its other added pipes."""
    pipes, decisions = problem.network.pipes, problem.decisions
    existing = decisions.pipe[decisions.existing]
    free: dict[tuple[int, int], list[int]] = {}
    for ends, own in zip(
        _end_pairs(pipes.start[existing], pipes.end[existing]), existing.tolist(), strict=True
    ):
        free.setdefault(ends, []).append(own)
    extra = np.setdiff1d(np.flatnonzero(file.pipes.carries_flow), pipe)
    twins, added = {}, []
    for ends, other in zip(
        _end_pairs(node[file.pipes.start[extra]], node[file.pipes.end[extra]]), extra.tolist(), strict=True
    ):
        if candidates := free.get(ends):
            length = file.pipes.length[other]
            candidates.sort(key=lambda own: abs(pipes.length[own] - length))
            twins[candidates.pop(0)] = other
        else:
            added.append(other)
    return twins, added


def _sizes_meant(catalog: Catalog, diameter: Floats) -> Ints:
    """A network file should hold bores, but people type nominal sizes too. The majority settles a clash."""
    by_bore, by_name = (
        positions_in(sizes, diameter) for sizes in (catalog.diameter, catalog.nominal_diameter)
    )
    first, second = (by_name, by_bore) if (by_name >= 0).sum() > (by_bore >= 0).sum() else (by_bore, by_name)
    return np.where(first >= 0, first, second)


def _design_in(problem: Problem, file: Network, pipe: Ints, twins: dict[int, int]) -> Solution:
    decisions, ids = problem.decisions, problem.decision_ids
    new = np.flatnonzero(~decisions.existing & (pipe[decisions.pipe] >= 0))
    at = pipe[decisions.pipe[new]]
    laid = np.append(at, np.array(list(twins.values()), dtype=np.int64))
    diameter = file.pipes.diameter / file.units.diameter
    if problem.catalog and problem.catalog.has_bores:
        size = _sizes_meant(problem.catalog, file.pipes.diameter[laid])
        diameter[laid[size >= 0]] = problem.catalog.nominal_diameter[size[size >= 0]] / file.units.diameter
    choices: dict[str, Choice] = dict(zip((ids[d] for d in new.tolist()), diameter[at].tolist(), strict=True))
    for decision in np.flatnonzero(decisions.existing & (pipe[decisions.pipe] >= 0)).tolist():
        own = int(decisions.pipe[decision])
        roughness = file.pipes.roughness[pipe[own]]
        if own in twins:
            choices[ids[decision]] = float(diameter[twins[own]])
        elif roughness != problem.network.pipes.roughness[own] and math.isclose(
            roughness, decisions.clean_roughness[decision], rel_tol=_SAME
        ):
            choices[ids[decision]] = CLEAN
    return Solution(choices, diameter_unit=file.units.diameter_unit)


def _changed(
    kind: str, ids: list[str], own: Floats, other: Floats, unit: float, allowance: float
) -> Iterator[Difference]:
    for at in np.flatnonzero(~np.isclose(other, own, rtol=_SAME, atol=allowance)).tolist():
        yield Difference(kind, ids[at], float(f"{own[at] / unit:.10g}"), float(f"{other[at] / unit:.10g}"))


def _node_differences(network: Network, file: Network, node: Ints, outlets: set[int]) -> Iterator[Difference]:
    count, file_count = len(network.junctions.ids), len(file.junctions.ids)
    is_junction = np.arange(len(node)) < file_count
    matched = (node >= 0) & (is_junction == (node < count)) & ~np.isin(np.arange(len(node)), list(outlets))
    for absent in np.setdiff1d(np.arange(len(network.node_ids)), node[matched]).tolist():
        yield Difference("node", network.node_ids[absent], "present", None)
    for extra in np.flatnonzero(~matched).tolist():
        if extra not in outlets:
            yield Difference("node", file.node_ids[extra], None, "added")

    length, allowance = network.units.length, _SAME_LENGTH * file.units.length
    junctions, sources = np.flatnonzero(matched & is_junction), np.flatnonzero(matched & ~is_junction)
    ids, source_ids = (
        [network.node_ids[at] for at in node[which].tolist()] for which in (junctions, sources)
    )
    own, other = network.junctions.elevation[node[junctions]], file.junctions.elevation[junctions]
    yield from _changed("elevation", ids, own, other, length, allowance)
    # Each junction is listed once, at the first time that it differs.
    found: dict[tuple[str, str], Difference] = {}
    for time in sorted({*period_times(network, always=True), *period_times(file, always=True)}):
        own, other = network.demand_at(time)[node[junctions]], file.demand_at(time)[junctions]
        changes = list(_changed("demand", ids, own, other, network.units.flow, _SAME_FLOW * file.units.flow))
        own, other = (
            network.source_head_at(time)[node[sources] - count],
            file.source_head_at(time)[sources - file_count],
        )
        for change in (*changes, *_changed("source_head", source_ids, own, other, length, allowance)):
            found.setdefault(change[:2], change)
    yield from found.values()


def _pipe_differences(
    problem: Problem, file: Network, node: Ints, pipe: Ints, twins: dict[int, int], solution: Solution
) -> Iterator[Difference]:
    network, pipes, theirs = problem.network, problem.network.pipes, file.pipes
    for absent in np.flatnonzero(pipe < 0).tolist():
        yield Difference("pipe", pipes.ids[absent], "present", None)
    own = np.append(np.flatnonzero(pipe >= 0), np.array(list(twins), dtype=np.int64))
    other = np.append(pipe[pipe >= 0], np.array(list(twins.values()), dtype=np.int64))
    ids, is_twin = [theirs.ids[at] for at in other.tolist()], np.arange(len(own)) >= len(own) - len(twins)
    is_laid = is_twin | np.isin(own, problem.decisions.pipe[~problem.decisions.existing])

    roughness = pipes.roughness.copy()
    choices = dict(solution.diameters) if isinstance(solution.diameters, dict) else {}
    cleaned = np.array([choices.get(name) == CLEAN for name in problem.decision_ids], dtype=bool)
    roughness[problem.decisions.pipe[cleaned]] = problem.decisions.clean_roughness[cleaned]
    roughness = roughness[own]
    bore = theirs.diameter[other]
    if problem.catalog:
        if problem.catalog.has_bores:
            size = _sizes_meant(problem.catalog, bore[is_laid])
            bore[is_laid] = np.where(size >= 0, problem.catalog.diameter[np.maximum(size, 0)], bore[is_laid])
        listed = problem.catalog.roughness[nearest_sizes(problem.catalog, bore)]
        roughness = np.where(is_laid & ~np.isnan(listed), listed, roughness)

    units, allowance = network.units, _SAME_LENGTH
    diameter = np.where(is_laid | (pipes.unbuilt[own] & theirs.unbuilt[other]), bore, pipes.diameter[own])
    yield from _changed(
        "length", ids, pipes.length[own], theirs.length[other], units.length, allowance * file.units.length
    )
    yield from _changed(
        "diameter", ids, diameter, theirs.diameter[other], units.diameter, allowance * file.units.diameter
    )
    if network.formula == file.formula:
        unit = units.roughness(network.formula)
        yield from _changed("roughness", ids, roughness, theirs.roughness[other], unit, allowance * unit)
    yield from _changed(
        "minor_loss", ids, np.where(is_twin, 0, pipes.minor_loss[own]), theirs.minor_loss[other], 1, allowance
    )

    states = ("open", "check valve", "closed")
    status, their_status = (
        np.where(p.closed, 2, p.check_valve)[at] for p, at in ((pipes, own), (theirs, other))
    )
    for at in np.flatnonzero(status != their_status).tolist():
        yield Difference("status", ids[at], states[status[at]], states[their_status[at]])
    start, end = node[theirs.start[other]], node[theirs.end[other]]
    is_reversed = (start == pipes.end[own]) & (end == pipes.start[own]) & (status != 1)
    for at in np.flatnonzero(
        ~(is_reversed | ((start == pipes.start[own]) & (end == pipes.end[own])))
    ).tolist():
        ends = (
            f"{network.node_ids[pipes.start[own[at]]]} to {network.node_ids[pipes.end[own[at]]]}",
            f"{file.node_ids[theirs.start[other[at]]]} to {file.node_ids[theirs.end[other[at]]]}",
        )
        yield Difference("ends", ids[at], *ends)


def _other_differences(
    network: Network, file: Network, node: Ints, stations: list[Pump]
) -> Iterator[Difference]:
    if network.formula != file.formula:
        yield Difference("formula", "network", network.formula, file.formula)
    elif network.formula == "D-W" and not math.isclose(network.viscosity, file.viscosity, rel_tol=_SAME):
        yield Difference("viscosity", "network", network.viscosity, file.viscosity)
    if network.needs_epanet and network.times != file.times:
        yield Difference("times", "network", "as in the instance", "changed")
    own = _equipment(network, np.arange(len(network.node_ids)), network, [])
    other = _equipment(file, node, network, stations)
    for key in dict.fromkeys([*own, *other]):
        if own.get(key) != other.get(key):
            yield Difference(*key, own.get(key), other.get(key))


def _equipment(
    network: Network, node: Ints, instance: Network, stations: list[Pump]
) -> dict[tuple[str, str], str]:
    """A description of each pump, valve, tank and section that only EPANET reads."""

    def place(start: int, end: int) -> str:
        return " to ".join(
            instance.node_ids[node[at]] if node[at] >= 0 else network.node_ids[at] for at in (start, end)
        )

    found: dict[tuple[str, str], str] = {}
    for pump in network.pumps:
        if pump not in stations:
            drive = f"{pump.power / instance.units.power:.5g}" if pump.power else f"curve {pump.curve}"
            factors = network.patterns[pump.speed_pattern].factors if pump.speed_pattern >= 0 else ""
            words = f"{drive} at speed {pump.speed:g}{factors}{', closed' * pump.closed}"
            key = ("pump", place(pump.start, pump.end))
            found[key] = f"{found[key]}; {words}" if key in found else words
    for valve in network.valves:
        found["valve", valve.id] = f"{place(valve.start, valve.end)} {' '.join(valve.fields)}"
    for name, tank in network.sources.tanks.items():
        found["tank", name] = " ".join(f"{v:.5g}" if isinstance(v, float) else str(v) for v in astuple(tank))
    own_curves = {pump.curve for pump in stations}
    for section in ("CURVES", "CONTROLS", "RULES", "EMITTERS", "STATUS"):
        rows = [row for row in network.epanet_rows.get(section, ()) if row[0] not in own_curves]
        if rows and (section != "CURVES" or instance.needs_epanet):
            digest = hashlib.sha256(repr(rows).upper().encode()).hexdigest()[:8]
            found["section", f"[{section}]"] = f"{len(rows)} rows ({digest})"
    return found
