"""The grammar of simple controls and of rules. EPANET misreads, or crashes on, rows that break it."""

import re
from collections.abc import Sequence
from typing import Literal, NamedTuple

from ...base.errors import InputError
from ...base.text import plain_number
from .sections import keyword
from .settings import read_seconds

NODE_WORDS = ("NODE", "JUNC", "RESE", "TANK")
LINK_WORDS = ("LINK", "PIPE", "PUMP", "VALV")

_TIME_UNITS = ("SEC", "MIN", "HOU", "HR", "DAY", "AM", "PM")
_RELATIONS = ("=", "<>", "<=", ">=", "<", ">", "IS", "NOT", "BELOW", "ABOVE")
_STATES = ("OPEN", "CLOSED", "ACTIVE")
_ATTRIBUTES = {
    NODE_WORDS: ("DEMA", "HEAD", "GRAD", "LEVE", "PRES", "FILL", "DRAI"),
    LINK_WORDS: ("FLOW", "STAT", "SETT"),
    ("SYST",): ("DEMA", "TIME", "CLOC"),
}
_CLAUSE_LETTERS = {"IF": "i", "AND": "a", "OR": "o", "THEN": "t", "ELSE": "e", "PRIO": "p"}


class Control(NamedTuple):
    """In the file's units."""

    link: str
    action: Literal["OPEN", "CLOSED"] | float
    trigger: Literal["BELOW", "ABOVE", "TIME", "CLOCKTIME"]
    node: str | None
    value: float  # a level, a pressure or seconds
    length: int  # how many of the row's fields say this


def parse_control(fields: Sequence[str]) -> Control:
    form = InputError("a control reads LINK id status IF NODE id ABOVE value, or LINK id status AT TIME t")
    if len(fields) < 6:
        raise form
    link, setting = fields[1], plain_number(fields[2])
    if setting is None and not keyword(fields[2], "OPEN", "CLOSED"):
        raise form
    action: Literal["OPEN", "CLOSED"] | float = (
        setting if setting is not None else "OPEN" if keyword(fields[2], "OPEN") else "CLOSED"
    )
    if keyword(fields[3], "AT") and keyword(fields[4], "TIME", "CLOCKTIME"):
        length = 7 if len(fields) > 6 and keyword(fields[6], *_TIME_UNITS) else 6
        if length == 6 and len(fields) > 6:
            raise InputError(
                f"the control's time has the unit {fields[6]}; EPANET has SEC, MIN, HOURS and DAYS"
            )
        seconds = read_seconds(fields[4:length])
        if keyword(fields[4], "TIME"):
            return Control(link, action, "TIME", None, seconds, length)
        return Control(link, action, "CLOCKTIME", None, seconds % 86400, length)
    level = plain_number(fields[7]) if len(fields) > 7 else None
    if level is None or not keyword(fields[3], "IF") or not keyword(fields[6], "ABOVE", "BELOW"):
        raise form
    return Control(link, action, "ABOVE" if keyword(fields[6], "ABOVE") else "BELOW", fields[5], level, 8)


def _clause_letter(word: str) -> str | None:
    return next((letter for start, letter in _CLAUSE_LETTERS.items() if keyword(word, start)), None)


def check_order(clauses: Sequence[Sequence[str]]) -> None:
    if not re.fullmatch("i[ao]*ta*(ea*)?p?", "".join(_clause_letter(row[0]) or "?" for row in clauses)):
        raise InputError("a rule has IF, then THEN, and perhaps ELSE and PRIORITY, in that order")


def check_condition(fields: Sequence[str], tanks: Sequence[str]) -> None:
    kind = next((words for words in _ATTRIBUTES if keyword("".join(fields[1:2]), *words)), ())
    attribute, *rest = fields[2 if kind == ("SYST",) else 3 :] or ("",)
    if not keyword(attribute, *_ATTRIBUTES.get(kind, ())):
        raise InputError("a rule's clause names no attribute that EPANET knows, such as LEVEL or STATUS")
    if keyword(attribute, "FILL", "DRAI") and fields[2] not in tanks:
        raise InputError(f"a rule asks for the {attribute} of {fields[2]}, which is no tank")
    if len(rest) < 2 or not keyword(rest[0], *_RELATIONS):
        raise InputError(f"a rule's {attribute} needs a relation such as ABOVE, <= or IS, and then a value")
    if keyword(attribute, "TIME", "CLOC"):
        read_seconds([attribute, *rest[1:]])
    elif len(rest) > 2 or not (
        keyword(rest[1], *_STATES) if keyword(attribute, "STAT") else _is_number(rest[1])
    ):
        raise InputError(f"a rule compares {attribute} with {' '.join(rest[1:])}, which is no value for it")


def check_action(fields: Sequence[str]) -> None:
    is_whole = len(fields) == 6 and keyword(fields[1], *LINK_WORDS) and keyword(fields[3], "STAT", "SETT")
    if not is_whole or not (keyword(fields[5], *_STATES) or _is_number(fields[5])):
        raise InputError(
            "a rule's action reads THEN LINK id STATUS IS OPEN, or THEN LINK id SETTING IS value"
        )


def check_priority(fields: Sequence[str]) -> None:
    if len(fields) < 2 or not _is_number(fields[1]):
        raise InputError("a rule's PRIORITY needs a number")


def _is_number(word: str) -> bool:
    return plain_number(word) is not None
