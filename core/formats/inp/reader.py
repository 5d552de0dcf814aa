"""Reads a network file into a `Network`, or says on which line it can't and why."""

import math
from collections import defaultdict
from collections.abc import Container, Sequence

from ...base.errors import InputError
from ...base.files import PathLike, errors_in, read_text
from ...base.memory import no_cycle_collection
from ...model.network import Network, Rows
from . import links, nodes, operation
from .sections import Sections, keyword
from .settings import Settings, read_options, read_times


def read_inp(path: PathLike) -> Network:
    with errors_in(path):
        return parse_inp(read_text(path))


def parse_inp(text: str) -> Network:
    sections = Sections(text)
    if not sections:
        raise InputError("this is not an EPANET network: it has no section such as [JUNCTIONS]")
    with no_cycle_collection():
        return _network(sections)


def _network(sections: Sections) -> Network:
    settings = read_options(sections)
    units = settings.units
    operation.refuse_unsupported(sections)
    patterns = nodes.read_patterns(sections)
    pattern_index = {pattern.id: position for position, pattern in enumerate(patterns)}
    curves = links.read_curves(sections)

    junction_rows = sections.rows("JUNCTIONS")
    source_rows = sections.rows("RESERVOIRS") + sections.rows("TANKS")
    for rows, what in ((junction_rows, "junctions"), (source_rows, "reservoir or tank")):
        if not rows:
            raise InputError(f"the network has no {what}")
    node_index = nodes.index_by_id(junction_rows + source_rows, "node")
    junctions = nodes.read_junctions(sections, junction_rows, units)
    sources = nodes.read_sources(sections, source_rows, pattern_index, units)
    demands = nodes.read_demands(sections, junction_rows, node_index, pattern_index, settings)
    for row in source_rows:
        tank = sources.tanks.get(row.fields[0])
        if tank and tank.volume_curve and tank.volume_curve not in curves:
            raise row.error(f"undefined curve {tank.volume_curve} for tank {row.fields[0]}")
        if tank and tank.volume_curve and not links.rises(curves[tank.volume_curve]):
            raise row.error(
                f"curve {tank.volume_curve} of tank {row.fields[0]} needs levels and volumes that rise"
            )

    pipe_rows, pump_rows, valve_rows = (sections.rows(name) for name in ("PIPES", "PUMPS", "VALVES"))
    link_index = nodes.index_by_id(pipe_rows + pump_rows + valve_rows, "link")
    if not link_index:
        raise InputError("the network has no pipes")
    found = links.Links(
        links.read_pipes(sections, pipe_rows, node_index, settings),
        links.read_pumps(sections, pump_rows, node_index, pattern_index, curves, units),
        links.read_valves(sections, valve_rows, node_index, curves),
    )
    links.apply_status(sections, found, link_index)

    epanet_rows: dict[str, Rows] = {
        "CURVES": tuple((name, repr(x), repr(y)) for name, points in curves.items() for x, y in points),
        "CONTROLS": operation.read_controls(sections, node_index, link_index),
        "RULES": operation.read_rules(sections, node_index, link_index, tuple(sources.tanks)),
        "EMITTERS": operation.read_emitters(sections, node_index),
        "STATUS": tuple(found.valve_status),
        "VERTICES": _vertices(sections, link_index),
    }
    pressure_unit = _pressure_unit(settings, found, epanet_rows, sources.tanks)
    epanet_rows["OPTIONS"] = (*settings.for_epanet, *pressure_unit)
    if settings.forbids_backflow and epanet_rows["EMITTERS"]:
        sections.notes.append(
            "EPANET 2.2 lets emitters draw water in at negative pressure, though the file forbids it"
        )
    return Network(
        junctions=junctions,
        sources=sources,
        pipes=found.pipes,
        demands=demands,
        coordinates=nodes.read_coordinates(sections, node_index),
        units=units,
        formula=settings.formula,
        pumps=tuple(found.pumps),
        valves=tuple(found.valves),
        patterns=patterns,
        times=read_times(sections),
        demand_multiplier=settings.demand_multiplier,
        viscosity=settings.viscosity,
        title="\n".join(
            filter(None, (line.partition(";")[0].strip() for line in sections.text("TITLE").split("\n")))
        ),
        epanet_rows={name: rows for name, rows in epanet_rows.items() if rows},
        pipe_tags=_pipe_tags(sections, found.pipes.ids),
        notes=tuple(sections.notes[:20]),
    )


def _pipe_tags(sections: Sections, pipes: Sequence[str]) -> dict[str, tuple[str, ...]]:
    rows = [fields for _, fields in sections.rows("TAGS") if len(fields) > 2 and keyword(fields[0], "LINK")]
    known, tagged = set(pipes) if rows else (), defaultdict(list)
    for _, name, *tag in rows:
        if name in known:
            tagged[" ".join(tag)].append(name)
    return {tag: tuple(names) for tag, names in tagged.items()}


def _vertices(sections: Sections, known: Container[str]) -> Rows:
    rows = (fields for _, fields in sections.rows("VERTICES") if len(fields) > 2 and fields[0] in known)
    points = ((name, nodes.lenient_number(x), nodes.lenient_number(y)) for name, x, y, *_ in rows)
    return tuple((name, repr(x), repr(y)) for name, x, y in points if math.isfinite(x + y))


def _pressure_unit(
    settings: Settings, found: links.Links, rows: dict[str, Rows], tanks: Container[str]
) -> Rows:
    """The PRESSURE option, which matters only where a setting is given as a pressure."""
    row = settings.pressure_unit
    if row is None or keyword(row.fields[1], "PSI" if settings.units.is_us else "METE"):
        return ()
    if keyword(row.fields[1], "KPA") and not settings.units.is_us:
        return (("PRESSURE", "KPA"),)
    if operation.has_pressure_settings(found.valves, rows, tanks):
        raise row.error(
            f"with {settings.units.flow_unit}, EPANET 2.3 obeys PRESSURE {row.fields[1]} and 2.2 does not, "
            "so the file's pressure settings are ambiguous; "
            f"give them in {'psi' if settings.units.is_us else 'metres'}"
        )
    return ()
