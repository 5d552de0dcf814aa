"""Sorts the rows of a block into those of pipes and those of figures."""

import re
from dataclasses import dataclass, field

from ....base.errors import InputError
from ..grids.cells import is_value
from ..layout import is_id_like
from .blocks import Block, Entry
from .figures import is_statistic
from .pipes import OTHERS, Pipes

STATED_COST = re.compile(r"(?i)([^\d:=]{0,30}cost[^:=]{0,20})[:=][, ]*(\S.{0,30}?)\.?")


@dataclass
class Rows:
    pipes: list[tuple[list[str], Entry]] = field(default_factory=list)  # an unknown ID stays as it is written
    duplicates: list[tuple[str, Entry]] = field(default_factory=list)  # under a number of their own
    figures: list[Entry] = field(default_factory=list)
    strays: list[Entry] = field(default_factory=list)  # neither, so they must hold no size
    unknown: int = 0

    @property
    def entries(self) -> list[Entry]:
        return [entry for _, entry in (*self.pipes, *self.duplicates)]

    @property
    def listed(self) -> set[str]:
        return {name for names, _ in self.pipes for name in names} | {name for name, _ in self.duplicates}


def sorted_rows(block: Block, pipes: Pipes) -> Rows:
    rows, others = Rows(), []
    if block.is_list:
        names = pipes.decided if len(pipes.decided) == len(block.entries) else None
        rows.pipes = [([names[at] if names else e.label], e) for at, e in enumerate(block.entries)]
        rows.unknown = 0 if names else len(block.entries)
        return rows
    is_by_id = any(entry.label in pipes.index for entry in block.entries[:1])
    labels = (entry.label for entry in block.entries if is_id_like(entry.label.replace(" ", "")))
    ends = {} if is_by_id else pipes.by_their_ends([label for label in labels if not is_statistic(label)])
    for entry in block.entries:
        label = entry.label
        if named := ends.get(label) or pipes.named(label):
            rows.pipes.append((named, entry))
        elif twins := pipes.all_duplicated(label):
            rows.duplicates += [(twin, entry) for twin in twins]
        elif OTHERS.fullmatch(label) and pipes.index:
            others.append(entry)
        elif is_statistic(label) and not STATED_COST.fullmatch(label):
            rows.figures.append(entry)
        elif (
            label
            and (is_id_like(label) or is_value(label) or not pipes.index)
            and any(map(is_value, entry.cells))
        ):
            rows.pipes.append(([label], entry))
            rows.unknown += 1
        elif not STATED_COST.fullmatch(label):
            rows.strays.append(entry)
    last = max((entry.line for entry in rows.entries), default=0)
    if below := [
        entry.line for entry in rows.figures if entry.line > last
    ]:  # the pipes end at the first figure
        rows.figures += [entry for entry in rows.strays if entry.line > below[0]]
        rows.strays = [entry for entry in rows.strays if entry.line <= below[0]]
    listed = rows.listed
    rows.pipes += [([name for name in pipes.decided if name not in listed], entry) for entry in others]
    return rows


def refuse_repeats(rows: Rows) -> None:
    for listed in (rows.pipes, [([name], entry) for name, entry in rows.duplicates]):
        seen = set()
        for names, entry in listed:
            for name in names:
                if name in seen:
                    raise InputError(f"pipe {name[:40]} is listed twice", line=entry.line)
                seen.add(name)
