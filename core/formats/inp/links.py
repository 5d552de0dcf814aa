"""Reads pipes, pumps and valves, and the [STATUS] that they start with."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from ...base.arrays import Bools, Ints
from ...base.units import Units
from ...model.network import Pipes, Pump, Valve
from .nodes import look_up, pattern_of, refuse_extra_fields
from .sections import Row, Sections, keyword
from .settings import Settings

Curves = dict[str, list[tuple[float, float]]]

_VALVE_TYPES = ("PRV", "PSV", "PBV", "FCV", "TCV", "GPV")


def _ends(rows: list[Row], nodes: Mapping[str, int], section: str) -> tuple[Ints, Ints]:
    start, end = (look_up(rows, column, nodes, "node", section) for column in (1, 2))
    _refuse(rows, start == end, "starts and ends at the same node")
    return start, end


def _refuse(rows: list[Row], faulty: Bools, fault: str) -> None:
    if faulty.any():
        row = rows[int(faulty.argmax())]
        raise row.error(f"link {row.fields[0]} {fault}")


def _require(rows: list[Row], kind: str, *columns: str) -> None:
    for row in rows:
        if len(row.fields) <= len(columns):
            raise row.error(f"{kind} {row.fields[0]} has no {' or '.join(columns[len(row.fields) - 1 :])}")


def read_pipes(sections: Sections, rows: list[Row], nodes: Mapping[str, int], settings: Settings) -> Pipes:
    _require(rows, "pipe", "start node", "end node", "length", "diameter", "roughness")
    refuse_extra_fields(rows, 8, "PIPES")
    for _, fields in rows:
        if len(fields) == 7 and fields[6][:1].isalpha() and keyword(fields[6], "OPEN", "CLOSED", "CV"):
            fields.insert(6, "0")
    words = [fields[7] if len(fields) > 7 else "OPEN" for _, fields in rows]
    codes = {word: next((k for k in ("OPEN", "CLOSED", "CV") if keyword(word, k)), "") for word in set(words)}
    status = np.array([codes[word] for word in words], dtype=str)

    units = settings.units
    start, end = _ends(rows, nodes, "PIPES")
    length = sections.column(rows, 3, "length") * units.length
    diameter = sections.column(rows, 4, "diameter") * units.diameter
    roughness = sections.column(rows, 5, "roughness") * units.roughness(settings.formula)
    minor_loss = sections.column(rows, 6, "minor loss", 0.0)
    pipes = Pipes(
        tuple(row.fields[0] for row in rows), start, end, length, diameter, roughness, minor_loss,
        closed=status == "CLOSED", check_valve=status == "CV",
    )  # fmt: skip
    _refuse(rows, status == "", "has a status other than Open, Closed or CV")
    _refuse(rows, length <= 0, "needs a length above 0")
    _refuse(rows, diameter <= 0, "needs a diameter above 0; 0.0001 marks a pipe that is not built")
    _refuse(rows, minor_loss < 0, "has a negative minor loss")
    if settings.formula == "D-W":
        too_rough = (roughness >= diameter) & ~pipes.unbuilt
        _refuse(rows, roughness < 0, "has a negative roughness")
        _refuse(rows, too_rough, "has a Darcy-Weisbach roughness above its diameter; is it a C value?")
    else:
        _refuse(rows, roughness <= 0, "needs a roughness above 0")
    return pipes


def read_curves(sections: Sections) -> Curves:
    curves: Curves = {}
    for row in sections.rows("CURVES"):
        point = (sections.number(row, 1, "x value"), sections.number(row, 2, "y value"))
        if len(row.fields) > 3 and sections.try_number(row, 3) is not None:
            raise row.error(f"curve {row.fields[0]} has more than one point on a row")
        curves.setdefault(row.fields[0], []).append(point)
    return curves


def rises(curve: list[tuple[float, float]]) -> bool:
    return len(curve) > 1 and all(x1 > x0 and y1 > y0 for (x0, y0), (x1, y1) in pairwise(curve))


def read_pumps(
    sections: Sections,
    rows: list[Row],
    nodes: Mapping[str, int],
    patterns: Mapping[str, int],
    curves: Curves,
    units: Units,
) -> list[Pump]:
    """A curve that is written on the pump's own row, as in EPANET 1, is added to `curves`."""
    _require(rows, "pump", "start node", "end node", "power or curve")
    pumps = []
    for row, start, end in zip(rows, *_ends(rows, nodes, "PUMPS"), strict=True):
        pump = Pump(row.fields[0], int(start), int(end))
        if sections.try_number(row, 3) is None:
            pump = _with_keywords(sections, row, pump, patterns, units)
        else:
            pump = _with_bare_numbers(sections, row, pump, curves, units)
        if pump.curve is not None and pump.curve not in curves:
            raise row.error(f"undefined curve {pump.curve} for pump {pump.id}")
        if any(q1 <= q0 or h1 >= h0 for (q0, h0), (q1, h1) in pairwise(curves.get(pump.curve or "", ()))):
            raise row.error(f"along curve {pump.curve} of pump {pump.id}, flows must rise and heads fall")
        if (pump.curve is None) == (pump.power is None):
            raise row.error(f"pump {pump.id} needs either a POWER or a HEAD curve")
        if pump.speed < 0 or (pump.power is not None and pump.power <= 0):
            raise row.error(f"pump {pump.id} has a negative speed, or a power that is not above 0")
        pumps.append(pump)
    return pumps


def _with_keywords(
    sections: Sections, row: Row, pump: Pump, patterns: Mapping[str, int], units: Units
) -> Pump:
    if len(row.fields) % 2 == 0:
        raise row.error(f"pump {pump.id} has a keyword without a value")
    for column in range(4, len(row.fields), 2):
        name = row.fields[column - 1]
        if keyword(name, "POWE"):
            pump = replace(pump, power=sections.number(row, column, "power") * units.power)
        elif keyword(name, "HEAD"):
            pump = replace(pump, curve=row.fields[column])
        elif keyword(name, "SPEE"):
            pump = replace(pump, speed=sections.number(row, column, "speed"))
        elif keyword(name, "PATT"):
            pump = replace(pump, speed_pattern=pattern_of(row, column, patterns))
        else:
            raise row.error(f"pump {pump.id} has {name[:40]}, which is not POWER, HEAD, SPEED or PATTERN")
    return pump


def _with_bare_numbers(sections: Sections, row: Row, pump: Pump, curves: Curves, units: Units) -> Pump:
    values = [sections.number(row, column, "curve") for column in range(3, len(row.fields))]
    if len(values) == 1:
        return replace(pump, power=values[0] * units.power)
    if len(values) not in (2, 5, 6):
        raise row.error(f"pump {pump.id} needs a power, a head and a flow, or three points of a curve")
    name = f"pump-{pump.id}"
    while name in curves:
        name += "+"
    heads_and_flows = values if len(values) == 2 else [values[0], 0.0, *values[1:5]]
    curves[name] = list(zip(heads_and_flows[1::2], heads_and_flows[::2], strict=True))
    return replace(pump, curve=name)


def read_valves(sections: Sections, rows: list[Row], nodes: Mapping[str, int], curves: Curves) -> list[Valve]:
    _require(rows, "valve", "start node", "end node", "diameter", "type", "setting")
    valves = []
    for row, start, end in zip(rows, *_ends(rows, nodes, "VALVES"), strict=True):
        name, kind, setting = row.fields[0], row.fields[4][:3].upper(), row.fields[5]
        if kind not in _VALVE_TYPES:
            raise row.error(
                f"valve {name} is a {row.fields[4][:40]}; EPANET 2.2 has {', '.join(_VALVE_TYPES)}"
            )
        if kind != "GPV":
            setting = repr(sections.number(row, 5, "setting"))
        elif setting not in curves:
            raise row.error(f"undefined curve {setting} for valve {name}")
        elif len(curves[setting]) < 2 or any(b[0] <= a[0] for a, b in pairwise(curves[setting])):
            raise row.error(f"curve {setting} of valve {name} needs two points or more, with flows that rise")
        diameter, minor_loss = sections.number(row, 3, "diameter"), sections.number(row, 6, "minor loss", 0.0)
        if diameter <= 0 or minor_loss < 0:
            raise row.error(f"valve {name} needs a diameter above 0, and a minor loss that is not negative")
        valves.append(Valve(name, int(start), int(end), (repr(diameter), kind, setting, repr(minor_loss))))
    return valves


@dataclass
class Links:
    pipes: Pipes
    pumps: list[Pump]
    valves: list[Valve]
    valve_status: list[tuple[str, ...]] = field(default_factory=list)


def apply_status(sections: Sections, links: Links, index: Mapping[str, int]) -> None:
    closed = links.pipes.closed.copy()
    rows = sections.rows("STATUS")
    _require(rows, "link", "status")
    refuse_extra_fields(rows, 3, "STATUS")
    for row in rows:
        word = next((k for k in ("OPEN", "CLOSED", "ACTIVE") if keyword(row.fields[-1], k)), None)
        setting = None if word else sections.number(row, len(row.fields) - 1, "status")
        for link in _named_links(row, index):
            pump, valve = link - len(closed), link - len(closed) - len(links.pumps)
            if valve >= 0:
                if word != "ACTIVE":
                    links.valve_status.append((links.valves[valve].id, word or repr(setting)))
            elif word == "ACTIVE" or (setting is not None and (pump < 0 or setting < 0)):
                raise row.error(f"{row.fields[-1]} is no status for link {row.fields[0]}")
            elif pump >= 0:
                speed = setting or (1.0 if word == "OPEN" else links.pumps[pump].speed)
                links.pumps[pump] = replace(
                    links.pumps[pump], speed=speed, closed=word == "CLOSED" or setting == 0
                )
            elif not links.pipes.check_valve[link]:
                closed[link] = word == "CLOSED"
            elif len(row.fields) == 2:
                raise row.error(f"pipe {row.fields[0]} is a check valve, whose status can't be set")
    links.pipes = replace(links.pipes, closed=closed)


def _named_links(row: Row, index: Mapping[str, int]) -> list[int]:
    """One link, or as in EPANET 1 all whose IDs are numbers within a range."""
    if len(row.fields) == 2:
        return [int(look_up([row], 0, index, "link", "STATUS")[0])]
    if not all(_is_whole(word) for word in row.fields[:2]):
        raise row.error("a range of links in [STATUS] must run between two whole numbers")
    first, last = int(row.fields[0]), int(row.fields[1])
    return [link for name, link in index.items() if _is_whole(name) and first <= int(name) <= last]


def _is_whole(word: str) -> bool:
    return word.isdecimal() and len(word) < 19
