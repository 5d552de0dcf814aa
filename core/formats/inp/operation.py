"""Reads the rows that only EPANET interprets: controls, rules and emitters."""

import re
from collections.abc import Container, Iterator, Mapping, Sequence

from ...model.network import Rows, Valve
from . import controls
from .controls import LINK_WORDS, NODE_WORDS
from .nodes import refuse_extra_fields
from .sections import Row, Sections, keyword

_CLAUSES = ("IF", "AND", "OR", "THEN", "ELSE")


def references(section: str, fields: Sequence[str]) -> Iterator[tuple[int, str]]:
    """Which fields of a row are IDs, and of what kind."""
    if section == "CONTROLS":
        yield 1, "link"
        if len(fields) > 5 and keyword(fields[3], "IF"):
            yield 5, "node"
    elif section == "RULES":
        if len(fields) > 2 and keyword(fields[0], *_CLAUSES) and keyword(fields[1], *NODE_WORDS, *LINK_WORDS):
            yield 2, "node" if keyword(fields[1], *NODE_WORDS) else "link"
    elif section != "OPTIONS":
        yield 0, {"EMITTERS": "node", "CURVES": "curve"}.get(section, "link")


def read_controls(sections: Sections, nodes: Container[str], links: Container[str]) -> Rows:
    kept = []
    for row in sections.rows("CONTROLS"):
        if row.fields[-1].upper() == "DISABLED":
            continue
        with row.blamed():
            controls.parse_control([word.replace(",", ".").replace("\u2212", "-") for word in row.fields])
        kept.append(_checked("CONTROLS", row, nodes, links))
        if len(row.fields) > controls.parse_control(kept[-1]).length:
            sections.notes.append(f"the words after the control on line {row.line} are ignored")
    return tuple(kept)


def read_rules(
    sections: Sections, nodes: Container[str], links: Container[str], tanks: Sequence[str]
) -> Rows:
    rules: list[list[Row]] = []
    for row in sections.rows("RULES"):
        if keyword(row.fields[0], "RULE"):
            # EPANET limits a rule's label like an ID, and the label has no effect.
            rules.append([Row(row.line, ["RULE", str(len(rules) + 1)])])
        elif rules and keyword(row.fields[0], *_CLAUSES, "PRIO", "DISABLED"):
            rules[-1].append(row)
        else:
            raise row.error(f"a rule's lines start with RULE, then {', '.join(_CLAUSES)} or PRIORITY")
    enabled = (rule for rule in rules if not any(keyword(row.fields[0], "DISABLED") for row in rule))
    return tuple(fields for rule in enabled for fields in _checked_rule(rule, nodes, links, tanks))


def _checked_rule(
    rule: list[Row], nodes: Container[str], links: Container[str], tanks: Sequence[str]
) -> Rows:
    rows, is_acting = tuple(_checked("RULES", row, nodes, links) for row in rule), False
    for row, fields in zip(rule[1:], rows[1:], strict=True):
        is_acting |= keyword(fields[0], "THEN", "ELSE")
        with row.blamed():
            if keyword(fields[0], "PRIO"):
                controls.check_priority(fields)
            elif is_acting:
                controls.check_action(fields)
            else:
                controls.check_condition(fields, tanks)
    with rule[0].blamed():
        controls.check_order(rows[1:])
    return rows


def _checked(section: str, row: Row, nodes: Container[str], links: Container[str]) -> tuple[str, ...]:
    named = dict(references(section, row.fields))
    fields = []
    for column, word in enumerate(row.fields):
        if column in named:
            if word not in (nodes if named[column] == "node" else links):
                raise row.error(f"undefined {named[column]} {word[:40]} in [{section}]")
        else:
            word = word.replace(",", ".").replace("\u2212", "-")
            # EPANET would stop reading a number at any other character, without a word.
            if not re.fullmatch(r"[-+.:<=>A-Za-z0-9]{1,31}", word) or keyword(
                word.lstrip("+-"), "NAN", "INF"
            ):
                raise row.error(f"{word[:40]!r} is neither a keyword nor a number")
        fields.append(word)
    if len(fields) > 12:
        raise row.error(f"this row of [{section}] has too many fields")
    return tuple(fields)


def read_emitters(sections: Sections, nodes: Container[str]) -> Rows:
    rows, coefficients = sections.rows("EMITTERS"), {}
    refuse_extra_fields(rows, 2, "EMITTERS")
    for row in rows:
        name = row.fields[0]
        if name not in nodes:
            raise row.error(f"undefined node {name[:40]} in [EMITTERS]")
        coefficients[name] = sections.number(row, 1, "emitter coefficient")
        if coefficients[name] < 0:
            raise row.error(f"the emitter coefficient of {name} is negative")
    return tuple((name, repr(value)) for name, value in coefficients.items() if value > 0)


def refuse_unsupported(sections: Sections) -> None:
    for row in sections.rows("LEAKAGE"):
        if any(sections.number(row, column, "leakage") for column in range(1, len(row.fields))):
            raise row.error(
                "leakage is not supported: it changes the heads, and EPANET 2.2 can't simulate it"
            )
    for row in sections.rows("ROUGHNESS")[:1]:
        raise row.error("EPANET 1 obeys [ROUGHNESS] and EPANET 2 ignores it; move its values to [PIPES]")


def has_pressure_settings(valves: Sequence[Valve], rows: Mapping[str, Rows], tanks: Container[str]) -> bool:
    """Whether the heads depend on what a unit of pressure is."""
    return (
        bool(rows.get("EMITTERS"))
        or any(valve.fields[1] in ("PRV", "PSV", "PBV") for valve in valves)
        or any(keyword(control[3], "IF") and control[5] not in tanks for control in rows.get("CONTROLS", ()))
        or any(keyword(word, "PRES") for rule in rows.get("RULES", ()) for word in rule[3:4])
    )
