"""Finds a table's columns of pipe IDs."""

from collections.abc import Iterator

from ....base.errors import InputError, listing
from ..headings import (
    COST,
    DIAMETER,
    METHOD,
    NODE,
    PIPE,
    QUANTITY,
    has_word,
    is_key,
    is_node_key,
    is_numbering,
    is_only,
    is_pipe_key,
    mentions,
)
from ..layout import Table
from .pipes import Pipes

_NO_PIPES = f"{METHOD}|{QUANTITY}|{COST}|{DIAMETER}|options?|seeds?|trials?|rank|time|hour|period|iterations?"


def key_columns(table: Table, columns: list[int], pipes: Pipes) -> list[int]:
    def labels(column: int) -> list[str]:
        return [row.cell(column) for row in table.rows if row.cell(column)]

    def known(column: int) -> list[str]:
        return [
            name
            for label in labels(column)
            for name in pipes.named(label) or [pipes.duplicated(label) or ""]
            if name
        ]

    def lists_pipes(column: int, keys: list[int]) -> bool:
        title, cells = " ".join(table.headings[column]), labels(column)
        if has_word(title, f"{DIAMETER}|{NODE}|from|start|end") or title.lower() == "to" or len(cells) < 3:
            return False
        if is_only(title, QUANTITY) or not (keys or has_word(title, PIPE)) or len(set(cells)) < len(cells):
            return False
        ids = [pipes.one(cell) or pipes.duplicated(cell) for cell in cells]
        return all(ids) and all(ids != known(key) for key in keys)

    free = [at for at in columns if not any(has_word(cell, _NO_PIPES) for cell in table.headings[at][-1:])]
    for is_heading in (is_pipe_key, is_numbering):
        keys = [at for at in columns if any(map(is_heading, table.headings[at][-2:]))]
        keys = [at for at in keys if is_heading(table.headings[at][-1]) or at in free]
        if is_heading is is_numbering:
            keys = [at for at in keys if not any(map(is_node_key, table.headings[at]))]
            # `No.` may only count the rows, beside a column such as `Parallel to`.
            rivals = [at for at in columns if at not in keys and lists_pipes(at, keys[:1])]
            if rivals and len(keys) < 2:
                return _rival(table, rivals, keys)
        if len(keys) > 1 and keys[1] == keys[0] + 1:
            keys = [at for at in keys if known(at)] or keys
            if len(keys) > 1 and labels(keys[0]) != labels(keys[1]):
                raise InputError(
                    "more than one column could hold the pipe IDs; keep one", line=table.header[0].line
                )
            return keys[-1:]
        if keys:
            return keys
    if len(columns) == 2:
        is_swapped = any(mentions(cell, DIAMETER) for cell in table.headings[columns[0]])
        return [at for at in free if at == columns[is_swapped]]
    keys, found = [], set[str]()
    for at in free if columns and columns[0] in free else ():
        names = known(at)
        is_next = at == columns[0] or (
            at - 1 not in keys and table.headings[at] == table.headings[columns[0]]
        )
        if is_next and len(set(names) - found) == len(names) >= 0.6 * len(labels(at)):
            keys.append(at)
            found.update(names)
    is_ragged = table.grid.delimiter == "," and len({row.width for row in table.rows}) > len(keys)
    return (
        keys
        if columns[:1] == keys[:1] and (table.header or (found >= pipes.required and not is_ragged))
        else []
    )


def _rival(table: Table, rivals: list[int], keys: list[int]) -> list[int]:
    titles = [" ".join(table.headings[at]) for at in (*rivals, *keys)]
    if len(rivals) > 1 or not has_word(titles[0], f"{PIPE}|parallel|dup\\w*"):
        raise InputError(
            f"more than one column could hold the pipe IDs: {listing(map(repr, titles))}; head one `Pipe`",
            line=table.body[0].line,
        )
    return rivals


def owned_columns(table: Table, columns: list[int], keys: list[int]) -> Iterator[tuple[int, list[int]]]:
    """Each column of IDs with its own columns. After a column of nodes, only diameters are a pipe's."""
    for number, key in enumerate(keys):
        before, after = keys[number - 1] if number else -1, min(keys[number + 1 :], default=columns[-1] + 1)
        first, last = (before, key) if keys[-1] == columns[-1] else (key if len(keys) > 1 else -1, after)
        places, at_nodes = [], False
        for at in (at for at in columns if first < at < last and at != key):
            heading = table.headings[at]
            at_nodes = (at_nodes or any(map(is_node_key, heading))) and at > key
            if not (at_nodes or any(map(is_key, heading[-1:]))) or any(
                mentions(c, DIAMETER) for c in heading[-1:]
            ):
                places.append(at)
        yield key, places
