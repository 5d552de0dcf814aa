"""Restates a network so that EPANET 2.2 takes it, with the same hydraulics."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ...base.text import plain_number, unused_name
from ...base.units import Units
from ...model.network import NO_PATTERN, Network, Pattern, Rows
from .controls import parse_control
from .operation import references
from .sections import keyword
from .writer import number

_MAX_ID_BYTES = 31
_UNSAFE = re.compile(r'[\s;"\x00-\x1f]|^\[|^(?i:MULT)')  # MULT would start a MULTIPLY row in [DEMANDS]


def portable(network: Network) -> Network:
    """IDs that EPANET can't read are replaced, and CMS, which only 2.3 knows, becomes LPS."""
    if network.units.flow_unit == "CMS":
        network = _in_litres(network)
    if network.formula == "D-W":
        smooth = np.maximum(network.pipes.roughness, 1e-15)  # 2.2 refuses 0
        network = replace(network, pipes=replace(network.pipes, roughness=smooth))
    return _with_safe_ids(_without_traps(_with_named_default_pattern(network)))


def _without_traps(network: Network) -> Network:
    """Says outright what EPANET 2.2 would take otherwise."""
    times, rows = network.times, dict(network.epanet_rows)
    if "CONTROLS" in rows:  # a word after a time makes it 0
        rows["CONTROLS"] = tuple(_plain_control(row) for row in rows["CONTROLS"])
    if not times.rule_step and min(times.hydraulic_step, times.pattern_step, times.report_step) < 10:
        times = replace(times, rule_step=1)  # a tenth of the step would be 0, by which it divides
    # Without a diameter, a tank is a reservoir even if it has a volume curve.
    tanks = {
        name: replace(tank, diameter=tank.diameter or 1.0) for name, tank in network.sources.tanks.items()
    }
    return replace(network, times=times, epanet_rows=rows, sources=replace(network.sources, tanks=tanks))


def _plain_control(row: tuple[str, ...]) -> tuple[str, ...]:
    said = row[: parse_control(row).length]
    return (*said[:6], "HOURS") if len(said) == 7 and keyword(said[6], "HR") else said


def _with_named_default_pattern(network: Network) -> Network:
    """wntr gives pattern 1 to a demand without one, whatever the default pattern is said to be."""
    names, demands = {pattern.id for pattern in network.patterns}, network.demands
    if "1" not in names or not (demands.pattern == NO_PATTERN).any():
        return network
    constant = np.where(demands.pattern == NO_PATTERN, len(network.patterns), demands.pattern)
    patterns = (*network.patterns, Pattern(unused_name("constant", names), (1.0,)))
    return replace(network, patterns=patterns, demands=replace(demands, pattern=constant))


def _safe_names(ids: Iterable[str]) -> dict[str, str]:
    names = list(dict.fromkeys(ids))
    unsafe = [name for name in names if len(name.encode()) > _MAX_ID_BYTES or _UNSAFE.search(name)]
    taken = set(names) if unsafe else set()
    shortened = (_UNSAFE.sub("_", name).encode()[:22].decode(errors="ignore") for name in unsafe)
    return {
        name: unused_name(f"{short}~{n}", taken)
        for n, (name, short) in enumerate(zip(unsafe, shortened, strict=True))
    }


def _with_safe_ids(network: Network) -> Network:
    renamed = {
        "node": _safe_names(network.node_ids),
        "link": _safe_names(network.link_ids),
        "curve": _safe_names(row[0] for row in network.epanet_rows.get("CURVES", ())),
        "pattern": _safe_names(pattern.id for pattern in network.patterns),
    }
    if not any(renamed.values()):
        return network

    def new(kind: str, name: str) -> str:
        return renamed[kind].get(name, name)

    def new_row(section: str, row: tuple[str, ...]) -> tuple[str, ...]:
        kinds = dict(references(section, row))
        return tuple(new(kinds[column], word) if column in kinds else word for column, word in enumerate(row))

    tanks = {
        new("node", name): replace(tank, volume_curve=tank.volume_curve and new("curve", tank.volume_curve))
        for name, tank in network.sources.tanks.items()
    }
    return replace(
        network,
        junctions=replace(network.junctions, ids=tuple(new("node", name) for name in network.junctions.ids)),
        sources=replace(
            network.sources, ids=tuple(new("node", name) for name in network.sources.ids), tanks=tanks
        ),
        pipes=replace(network.pipes, ids=tuple(new("link", name) for name in network.pipes.ids)),
        pumps=tuple(
            replace(p, id=new("link", p.id), curve=p.curve and new("curve", p.curve)) for p in network.pumps
        ),
        valves=tuple(
            replace(v, id=new("link", v.id), fields=(*v.fields[:2], new("curve", v.fields[2]), v.fields[3]))
            for v in network.valves
        ),
        patterns=tuple(replace(pattern, id=new("pattern", pattern.id)) for pattern in network.patterns),
        epanet_rows={
            name: tuple(new_row(name, row) for row in rows) for name, rows in network.epanet_rows.items()
        },
    )


def _in_litres(network: Network) -> Network:
    flow_valves = {valve.id for valve in network.valves if valve.fields[1] == "FCV"}
    flow_curves = {pump.curve for pump in network.pumps} | {
        v.fields[2] for v in network.valves if v.fields[1] == "GPV"
    }

    def flow_column(section: str, row: tuple[str, ...]) -> int | None:
        if section == "EMITTERS" or (section == "CURVES" and row[0] in flow_curves):
            return 1
        if section == "STATUS" and row[0] in flow_valves:
            return 1
        if section == "CONTROLS" and row[1] in flow_valves:
            return 2
        if section == "RULES" and len(row) > 4:
            is_flow_setting = keyword(row[-3], "SETT") and row[2] in flow_valves
            return len(row) - 1 if is_flow_setting or keyword(row[-3], "FLOW", "DEMA") else None
        return None

    def scaled(row: tuple[str, ...], column: int | None) -> tuple[str, ...]:
        if column is None or (value := plain_number(row[column])) is None:
            return row
        return (*row[:column], number(value * 1000), *row[column + 1 :])

    rows: dict[str, Rows] = {
        name: tuple(scaled(row, flow_column(name, row)) for row in section)
        for name, section in network.epanet_rows.items()
    }
    valves = tuple(
        replace(v, fields=scaled(v.fields, 2 if v.id in flow_valves else None)) for v in network.valves
    )
    return replace(network, units=Units("LPS"), valves=valves, epanet_rows=rows)
