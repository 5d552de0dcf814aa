"""Writes a `Network` as a network file, in the network's own units."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from ...base.arrays import Floats, Ints
from ...model.network import NO_PATTERN, WATER_VISCOSITY, Network, Pump

Table = Iterable[Sequence[str]]

_NEEDS_QUOTES = re.compile(r"[\s;]|^\[")
_FACTORS_IN_A_ROW = 8  # EPANET drops the fields after the 40th


def inp_text(network: Network) -> str:
    """Numbers keep 12 significant digits, which hides the rounding of unit conversions and nothing else."""
    nodes = quoted(network.node_ids)
    junctions, demands = _junctions_and_demands(network, nodes)
    own = {name: [quoted(row) for row in rows] for name, rows in network.epanet_rows.items()}
    duties = {_duty_curve(network, pump): pump.duty for pump in network.pumps if pump.duty}
    units = network.units
    curves = [
        (*quoted([name]), number(q / units.flow), number(h / units.length)) for name, (q, h) in duties.items()
    ]
    stopped = [(*quoted([pump.id]), "Closed") for pump in network.pumps if pump.closed]
    located = np.flatnonzero(~np.isnan(network.coordinates[:, 0]))
    title = [[line[:200].lstrip("[ \t")] for line in network.title.splitlines()]
    tables: list[tuple[str, str, Table]] = [
        ("TITLE", "", title),
        ("JUNCTIONS", "ID Elevation Demand Pattern", junctions),
        ("RESERVOIRS", "ID Head Pattern", _reservoirs(network)),
        ("TANKS", "ID Elevation Level MinLevel MaxLevel Diameter MinVolume Curve Overflow", _tanks(network)),
        ("PIPES", "ID Start End Length Diameter Roughness MinorLoss Status", _pipes(network, nodes)),
        ("PUMPS", "ID Start End Parameters", (_pump(network, pump, nodes) for pump in network.pumps)),
        ("VALVES", "ID Start End Diameter Type Setting MinorLoss", _valves(network, nodes)),
        ("DEMANDS", "Junction Demand Pattern", demands),
        ("EMITTERS", "Junction Coefficient", own.get("EMITTERS", [])),
        ("STATUS", "ID Status", [*stopped, *own.get("STATUS", [])]),
        ("PATTERNS", "ID Factors", _patterns(network)),
        ("CURVES", "ID X Y", [*own.get("CURVES", []), *curves]),
        ("CONTROLS", "", own.get("CONTROLS", [])),
        ("RULES", "", own.get("RULES", [])),
        ("TIMES", "", _times(network)),
        ("OPTIONS", "", [*_options(network), *own.get("OPTIONS", [])]),
        (
            "COORDINATES",
            "Node X Y",
            zip(_at(nodes, located), *map(_numbers, network.coordinates[located].T), strict=True),
        ),
        ("VERTICES", "Link X Y", own.get("VERTICES", [])),
    ]
    return "".join(_section(*table) for table in tables) + "[END]\n"


def _section(name: str, columns: str, rows: Table) -> str:
    body = "\n".join(" ".join(row).rstrip() for row in rows)
    return f"[{name}]\n{f';{columns}{chr(10)}' if columns else ''}{body}\n\n" if body else ""


def number(value: float) -> str:
    return f"{value + 0.0:.12g}"


def _numbers(values: Floats) -> list[str]:
    return [f"{value:.12g}" for value in (values + 0.0).tolist()]


def quoted(ids: Sequence[str]) -> Sequence[str]:
    joined = "".join(ids)
    if "[" not in joined and not _NEEDS_QUOTES.search(joined):
        return ids
    return [f'"{name}"' if _NEEDS_QUOTES.search(name) else name for name in ids]


def _at(names: Sequence[str], positions: Ints) -> list[str]:
    return [names[position] for position in positions.tolist()]


def _pattern_names(network: Network) -> list[str]:
    """By position, and last the blank that NO_PATTERN selects."""
    return [*quoted([pattern.id for pattern in network.patterns]), ""]


def _junctions_and_demands(network: Network, nodes: Sequence[str]) -> tuple[Table, Table]:
    """A single demand stands on its junction's row, and several go to [DEMANDS]."""
    demands, count, patterns = network.demands, len(network.junctions.ids), _pattern_names(network)
    single = np.bincount(demands.junction, minlength=count)[demands.junction] == 1
    base, pattern = np.zeros(count), np.full(count, NO_PATTERN)
    amount = demands.base / network.units.flow
    base[demands.junction[single]], pattern[demands.junction[single]] = (
        amount[single],
        demands.pattern[single],
    )
    elevation = _numbers(network.junctions.elevation / network.units.length)
    several = (
        _at(nodes, demands.junction[~single]),
        _numbers(amount[~single]),
        _at(patterns, demands.pattern[~single]),
    )
    return zip(nodes[:count], elevation, _numbers(base), _at(patterns, pattern), strict=True), zip(
        *several, strict=True
    )


def _reservoirs(network: Network) -> Table:
    sources = network.sources
    heads, patterns = (
        _numbers(sources.head / network.units.length),
        _at(_pattern_names(network), sources.pattern),
    )
    rows = zip(quoted(sources.ids), heads, patterns, strict=True)
    return (row for name, row in zip(sources.ids, rows, strict=True) if name not in sources.tanks)


def _tanks(network: Network) -> Table:
    length = network.units.length
    for name, head in zip(network.sources.ids, network.sources.head.tolist(), strict=True):
        if tank := network.sources.tanks.get(name):
            level = min(max(head - tank.elevation, tank.min_level), tank.max_level)
            sizes = np.array([tank.elevation, level, tank.min_level, tank.max_level, tank.diameter]) / length
            last = [tank.volume_curve or "*", "YES"] if tank.overflows else [tank.volume_curve or ""]
            yield *quoted([name]), *_numbers(sizes), number(tank.min_volume / length**3), *quoted(last)


def _pipes(network: Network, nodes: Sequence[str]) -> Table:
    pipes, units = network.pipes, network.units
    return zip(
        quoted(pipes.ids),
        _at(nodes, pipes.start),
        _at(nodes, pipes.end),
        _numbers(pipes.length / units.length),
        _numbers(pipes.diameter / units.diameter),
        _numbers(pipes.roughness / units.roughness(network.formula)),
        _numbers(pipes.minor_loss),
        _at(("Open", "CV", "Closed"), np.where(pipes.closed, 2, pipes.check_valve)),
        strict=True,
    )


def _duty_curve(network: Network, pump: Pump) -> str:
    name, taken = pump.id, {row[0] for row in network.epanet_rows.get("CURVES", ())}
    while name in taken:
        name += "+"
    return name


def _pump(network: Network, pump: Pump, nodes: Sequence[str]) -> Sequence[str]:
    row = [*quoted([pump.id]), nodes[pump.start], nodes[pump.end]]
    if pump.power is not None:
        row += ["POWER", number(pump.power / network.units.power)]
    else:
        row += ["HEAD", *quoted([pump.curve or _duty_curve(network, pump)])]
    if pump.speed != 1:
        row += ["SPEED", number(pump.speed)]
    if pump.speed_pattern != NO_PATTERN:
        row += ["PATTERN", _pattern_names(network)[pump.speed_pattern]]
    return row


def _valves(network: Network, nodes: Sequence[str]) -> Table:
    return ((*quoted([v.id]), nodes[v.start], nodes[v.end], *quoted(v.fields)) for v in network.valves)


def _patterns(network: Network) -> Table:
    for name, pattern in zip(_pattern_names(network), network.patterns, strict=False):
        for first in range(0, len(pattern.factors), _FACTORS_IN_A_ROW):
            yield name, *map(number, pattern.factors[first : first + _FACTORS_IN_A_ROW])


def _times(network: Network) -> Table:
    times = network.times
    settings = {
        "Duration": times.duration,
        "Hydraulic Timestep": times.hydraulic_step,
        "Pattern Timestep": times.pattern_step,
        "Pattern Start": times.pattern_start,
        "Report Timestep": times.report_step,
        "Rule Timestep": times.rule_step,
        "Start ClockTime": times.clock_start,
    }
    for name, seconds in settings.items():
        if seconds or name == "Duration":
            yield name, f"{seconds // 3600}:{seconds // 60 % 60:02d}:{seconds % 60:02d}"


def _options(network: Network) -> Table:
    yield "Units", network.units.flow_unit
    yield "Headloss", network.formula
    if network.demand_multiplier != 1:
        yield "Demand Multiplier", number(network.demand_multiplier)
    if network.viscosity != WATER_VISCOSITY:
        relative = network.viscosity / WATER_VISCOSITY
        yield (
            "Viscosity",
            number(relative if relative > 1e-3 else network.viscosity / network.units.length**2),
        )
    taken = {pattern.id for pattern in network.patterns}
    if "1" in taken and (network.demands.pattern == NO_PATTERN).any():
        # EPANET would give pattern 1 to every demand that has none.
        yield "Pattern", next(name for n in range(len(taken) + 1) if (name := f"none{n or ''}") not in taken)
