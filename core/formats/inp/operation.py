"""Reads the rows that only EPANET interprets: controls, rules and emitters."""

import re
from collections.abc import Container, Iterator, Sequence

from ...model.network import Rows
from .nodes import refuse_extra_fields
from .sections import Row, Sections, keyword

_NODE_WORDS = ("NODE", "JUNC", "RESE", "TANK")
_LINK_WORDS = ("LINK", "PIPE", "PUMP", "VALV")
_ATTRIBUTES = (
    "DEMA",
    "HEAD",
    "GRAD",
    "LEVE",
    "PRES",
    "FLOW",
    "STAT",
    "SETT",
    "POWE",
    "TIME",
    "CLOC",
    "FILL",
    "DRAI",
)
_CLAUSES = ("IF", "AND", "OR", "THEN", "ELSE")


def references(section: str, fields: Sequence[str]) -> Iterator[tuple[int, str]]:
    """Which fields of a row are IDs, and of what kind."""
    if section == "CONTROLS":
        yield 1, "link"
        if len(fields) > 5 and keyword(fields[3], "IF"):
            yield 5, "node"
    elif section == "RULES":
        if (
            len(fields) > 2
            and keyword(fields[0], *_CLAUSES)
            and keyword(fields[1], *_NODE_WORDS, *_LINK_WORDS)
        ):
            yield 2, "node" if keyword(fields[1], *_NODE_WORDS) else "link"
    elif section != "OPTIONS":
        yield 0, {"EMITTERS": "node", "CURVES": "curve"}.get(section, "link")


def read_controls(sections: Sections, nodes: Container[str], links: Container[str]) -> Rows:
    rows = [row for row in sections.rows("CONTROLS") if row.fields[-1].upper() != "DISABLED"]
    for row in rows:
        is_whole = len(row.fields) > 5 and keyword(row.fields[3], "IF", "AT")
        if not is_whole or not keyword(row.fields[2], "OPEN", "CLOSED", *"0123456789.+"):
            raise row.error(
                "a control reads LINK id status IF NODE id ABOVE value, or LINK id status AT TIME t"
            )
    return tuple(_checked("CONTROLS", row, nodes, links) for row in rows)


def read_rules(sections: Sections, nodes: Container[str], links: Container[str]) -> Rows:
    rules: list[list[Row]] = []
    for row in sections.rows("RULES"):
        if keyword(row.fields[0], "RULE"):
            # EPANET limits a rule's label like an ID, and the label has no effect.
            rules.append([Row(row.line, ["RULE", str(len(rules) + 1)])])
        elif rules and keyword(row.fields[0], *_CLAUSES, "PRIO", "DISABLED"):
            attribute = row.fields[2:3] if keyword("".join(row.fields[1:2]), "SYST") else row.fields[3:4]
            if keyword(row.fields[0], *_CLAUSES) and not keyword("".join(attribute), *_ATTRIBUTES):
                raise row.error(
                    "a rule's clause names no attribute that EPANET knows, such as LEVEL or STATUS"
                )
            rules[-1].append(row)
        else:
            raise row.error(f"a rule's lines start with RULE, then {', '.join(_CLAUSES)} or PRIORITY")
    enabled = (rule for rule in rules if not any(keyword(row.fields[0], "DISABLED") for row in rule))
    return tuple(_checked("RULES", row, nodes, links) for rule in enabled for row in rule)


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
