"""Reads patterns, junctions, demands, reservoirs and tanks."""

from collections.abc import Mapping

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.units import Units
from ...model.network import NO_PATTERN, Demands, Junctions, Pattern, Sources, Tank
from .sections import Row, Sections, keyword
from .settings import Settings, positive

MAX_ID_LENGTH = 255


def index_by_id(rows: list[Row], kind: str) -> dict[str, int]:
    index = {row.fields[0]: position for position, row in enumerate(rows)}
    if len(index) < len(rows):
        first: dict[str, int] = {}
        for row in sorted(rows):
            if first.setdefault(row.fields[0], row.line) != row.line:
                raise row.error(
                    f"duplicate {kind} ID {row.fields[0]}, first used on line {first[row.fields[0]]}"
                )
    if "" in index or max(map(len, index), default=0) > MAX_ID_LENGTH:
        row = next(row for row in rows if not 0 < len(row.fields[0]) <= MAX_ID_LENGTH)
        raise row.error(f"a {kind} ID must have from 1 to {MAX_ID_LENGTH} characters")
    return index


def look_up(rows: list[Row], column: int, index: Mapping[str, int], kind: str, section: str) -> Ints:
    """The positions of the things that one column names."""
    try:
        return np.array([index[row.fields[column]] for row in rows], dtype=np.int64)
    except KeyError as missing:
        row = next(row for row in rows if row.fields[column] == missing.args[0])
        raise row.error(f"undefined {kind} {row.fields[column][:40]} in [{section}]") from None


def refuse_extra_fields(rows: list[Row], most: int, section: str) -> None:
    """A surplus field means that the columns have slipped, as they do after an ID with a space in it."""
    for row in rows:
        if len(row.fields) > most:
            raise row.error(
                f"{row.fields[0]} has {len(row.fields)} fields, but a [{section}] row has at most {most}"
            )


def read_patterns(sections: Sections) -> tuple[Pattern, ...]:
    factors: dict[str, list[float]] = {}
    for row in sections.rows("PATTERNS"):
        values = (sections.number(row, column, "factor") for column in range(1, len(row.fields)))
        factors.setdefault(row.fields[0], []).extend(values)
    return tuple(Pattern(name, tuple(values or [1.0])) for name, values in factors.items())


def pattern_of(row: Row, column: int, patterns: Mapping[str, int], default: int = NO_PATTERN) -> int:
    if len(row.fields) <= column:
        return default
    if row.fields[column] not in patterns:
        raise row.error(f"undefined pattern {row.fields[column][:40]} for {row.fields[0]}")
    return patterns[row.fields[column]]


def read_junctions(sections: Sections, rows: list[Row], units: Units) -> Junctions:
    refuse_extra_fields(rows, 4, "JUNCTIONS")
    elevation = sections.column(rows, 1, "elevation", 0.0) * units.length
    return Junctions(tuple(row.fields[0] for row in rows), elevation)


def read_demands(
    sections: Sections,
    junction_rows: list[Row],
    nodes: Mapping[str, int],
    patterns: Mapping[str, int],
    settings: Settings,
) -> Demands:
    """A junction's rows in [DEMANDS] replace the demand on its own row. A MULTIPLY row changes `settings`."""
    listed = []
    for row in sections.rows("DEMANDS"):
        if not keyword(row.fields[0], "MULT") or row.fields[0] in nodes:
            listed.append(row)
        elif row.line > settings.multiplier_line:
            settings.demand_multiplier = positive(sections, row, 1)
    at = look_up(listed, 0, nodes, "node", "DEMANDS")
    at_junction = at < len(junction_rows)
    if not at_junction.all():
        sections.notes.append("[DEMANDS] rows for reservoirs and tanks are ignored, as EPANET ignores them")

    default = patterns.get(settings.default_pattern, NO_PATTERN)
    own = np.ones(len(junction_rows), dtype=bool)
    own[at[at_junction]] = False
    junction = np.concatenate([np.arange(len(junction_rows)), at])
    base = np.concatenate(
        [sections.column(junction_rows, 2, "demand", 0.0), sections.column(listed, 1, "demand")]
    )
    pattern = np.array(
        [pattern_of(row, 3, patterns, default) for row in junction_rows]
        + [pattern_of(row, 2, patterns, default) for row in listed],
        dtype=np.int64,
    )
    kept = np.flatnonzero(np.concatenate([own, at_junction]) & (base != 0))
    kept = kept[np.argsort(junction[kept], kind="stable")]
    return Demands(junction[kept], base[kept] * settings.units.flow, pattern[kept])


def read_sources(sections: Sections, rows: list[Row], patterns: Mapping[str, int], units: Units) -> Sources:
    """As in EPANET, the number of fields tells a tank from a reservoir, whichever section it is in."""
    heads, head_patterns, tanks = [], [], {}
    refuse_extra_fields(rows, 9, "TANKS")
    for row in rows:
        head, pattern = sections.number(row, 1, "head") * units.length, NO_PATTERN
        if len(row.fields) <= 3:
            pattern = pattern_of(row, 2, patterns)
        else:
            level, tank = _tank(sections, row, units)
            head += level
            if tank.diameter > 0 or tank.volume_curve:
                tanks[row.fields[0]] = tank
        heads.append(head)
        head_patterns.append(pattern)
    ids = tuple(row.fields[0] for row in rows)
    return Sources(ids, np.array(heads, dtype=np.float64), np.array(head_patterns, dtype=np.int64), tanks)


def _tank(sections: Sections, row: Row, units: Units) -> tuple[float, Tank]:
    names = ("elevation", "initial level", "minimum level", "maximum level", "diameter")
    floor, level, lowest, highest, diameter = (
        sections.number(row, column, name) * units.length for column, name in enumerate(names, 1)
    )
    volume = sections.number(row, 6, "minimum volume", 0.0) * units.length**3
    if min(lowest, diameter, volume) < 0 or (diameter > 0 and not lowest <= level <= highest):
        raise row.error(f"tank {row.fields[0]} has a negative size, or starts outside its range of levels")
    curve, overflow = (*row.fields[7:], "", "")[:2]
    curve_id = None if curve in ("", "*") else curve
    return level, Tank(floor, lowest, highest, diameter, volume, curve_id, keyword(overflow, "YES"))


def read_coordinates(sections: Sections, nodes: Mapping[str, int]) -> Floats:
    """The map never changes a head, so a faulty row costs only its own point."""
    coordinates = np.full((len(nodes), 2), np.nan)
    rows = [fields for _, fields in sections.rows("COORDINATES") if len(fields) > 2 and fields[0] in nodes]
    at = [nodes[fields[0]] for fields in rows]
    for axis in (0, 1):
        coordinates[at, axis] = [lenient_number(fields[axis + 1]) for fields in rows]
    coordinates[~np.isfinite(coordinates).all(axis=1)] = np.nan
    return coordinates


def lenient_number(word: str) -> float:
    try:
        return float(word.replace(",", ".").replace("\u2212", "-"))
    except ValueError:
        return np.nan
