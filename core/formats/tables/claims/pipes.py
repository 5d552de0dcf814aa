"""Which pipes the label of a row means: `7`, `[7]`, `Pipe 7`, `1–9`, or 107 for the duplicate of 7."""

import re
from functools import cached_property

from ....base.errors import InputError
from ....model.problem import Problem
from ..grids.cells import unmarked
from ..headings import PIPE

_DASH = r"\s*(?:[-\u2010-\u2015\u2212~\u2026]+|\.\.+|\bto\b|\bthrough\b)\s*"
_RANGE = re.compile(rf"(?i)(\D*?)(\d{{1,7}}){_DASH}(?:\1)?(\d{{1,7}})")
_PREFIX = re.compile(rf"(?i)^(?:{PIPE}|p|l|d|x)[-_. ]*(?:no\.? ?)?(?=\d)")
OTHERS = re.compile(rf"(?i)(all |the )*(others?|remaining|rest|else)( (?:{PIPE}))?|all( (?:{PIPE}))?")


class Pipes:
    """Without a problem, every label is taken as it is written."""

    def __init__(self, problem: Problem | None) -> None:
        self.problem, self.catalog = problem, problem.catalog if problem else None
        self.index = problem.network.pipe_index if problem else {}
        self.decided = problem.decision_ids if problem else ()
        flags = problem.decisions.existing.tolist() if problem else []
        self.existing = {name for name, is_there in zip(self.decided, flags, strict=True) if is_there}
        self.required = set(self.decided) - self.existing

    def named(self, label: str) -> list[str]:
        """Empty unless the network has all of them."""
        if name := self.one(label):
            return [name]
        found: list[str] = []
        for part in re.split(r"\s*(?:[,;&]|\band\b)[\s,]*", unmarked(label)) if self.index else ():
            names = [self.one(part)] if self.one(part) else self._range(part)
            if not names or not all(names):
                return []
            found += filter(None, names)
        return found

    def one(self, label: str) -> str | None:
        if label in self.index:
            return label
        for written in (label, unmarked(label)) if self.index and len(label) < 300 else ():
            bare = re.sub(r"(?<=\w) ?\(.*\)$", "", written).strip("[]().: ")
            for key in (written, bare, _as_integer(bare), _PREFIX.sub("", bare)):
                if name := self._loosely.get(key.casefold()):
                    return name
        return None

    def duplicated(self, label: str) -> str | None:
        """The existing pipe whose duplicate this names."""
        if not self.existing or self.one(label):
            return None
        bare = _PREFIX.sub("", re.sub(r"(?<=\w) ?\(.*\)$", "", unmarked(label)).strip("[]() "))
        name = self.one(
            str(int(number) - 100)
            if re.fullmatch(r"1\d\d", number := _as_integer(bare))
            else re.sub("(?i)(_new|['\u2032])$", "", bare)
        )
        return name if name in self.existing else None

    def all_duplicated(self, label: str) -> list[str]:
        """The same for a range, such as 101–106."""
        ends = _RANGE.fullmatch(label)
        is_range = ends is not None and 100 < int(ends[2]) < int(ends[3]) < 200
        labels = map(str, range(int(ends[2]), int(ends[3]) + 1)) if ends and is_range else [label]
        names = [self.duplicated(each) or "" for each in labels]
        return names if all(names) else []

    def by_their_ends(self, labels: list[str]) -> dict[str, list[str]]:
        """Some tables call a pipe by its two nodes, which looks like a range."""
        pairs = [] if len(labels) < 2 or self.one(labels[0]) else [re.split(_DASH, label) for label in labels]
        if not (self.problem and pairs and all(len(pair) == 2 for pair in pairs)):
            return {}
        found = {label: self.between(*pair) for label, pair in zip(labels, pairs, strict=True)}
        if any(len(names) != 1 for names in found.values()):
            return {}
        ranges = [name for label in labels for name in self.named(label)]
        if all(map(self.named, labels)) and len(set(ranges)) == len(ranges):
            if self.required <= set(ranges) and len(labels) < len(self.required):
                return {}
            raise InputError(
                f"{labels[0]} may be a range of pipes, or the pipe between two nodes; give its ID"
            )
        return found

    def between(self, start: str, end: str) -> list[str]:
        return self._by_ends.get(frozenset((start, end)), [])

    def ends_of(self, name: str) -> tuple[str, ...]:
        if self.problem is None or (at := self.index.get(name)) is None:
            return ()
        network = self.problem.network
        return network.node_ids[network.pipes.start[at]], network.node_ids[network.pipes.end[at]]

    @cached_property
    def _by_ends(self) -> dict[frozenset[str], list[str]]:
        found: dict[frozenset[str], list[str]] = {}
        for name in self.index:
            found.setdefault(frozenset(self.ends_of(name)), []).append(name)
        return found

    def _range(self, part: str) -> list[str | None]:
        ends = _RANGE.fullmatch(part.strip("[]() "))
        if ends is None or not 0 < int(ends[3]) - int(ends[2]) < len(self.index):
            return []
        numbers = range(int(ends[2]), int(ends[3]) + 1)
        return [self.one(f"{ends[1]}{number:0{len(ends[2])}}") for number in numbers]

    @cached_property
    def _loosely(self) -> dict[str, str | None]:
        """By each spelling that only one pipe has."""
        found: dict[str, str | None] = {}
        for name in self.index:
            for key in {name.casefold(), _PREFIX.sub("", name).casefold(), name.zfill(2).casefold()}:
                found[key] = None if key in found else name
        return found


def _as_integer(label: str) -> str:
    """Spreadsheets turn 7 into 7.0, or 7E+00."""
    if re.fullmatch(r"\d(\.\d+)?[eE]\+0\d", label) and float(label).is_integer():
        return str(int(float(label)))
    return re.sub(r"[.,]0+$", "", label)
