"""Lists of pipes as users give them: IDs, `tag:NAME` for the pipes that bear a tag, and `@FILE`."""

import re
from collections.abc import Iterable, Iterator

from ..base.errors import InputError, listing
from ..base.files import errors_in, read_text
from ..model.design import by_known_id
from ..model.network import Network

PipeList = str | Iterable[str | int]

MAX_LIST_BYTES = 64 * 2**20
_HEADING = re.compile(r"(?i)(pipe|link)s?([ _]?(id|name)s?)?|ids?")


def read_pipe_list(given: PipeList, network: Network) -> tuple[str, ...]:
    """The network's own IDs, each once. Text is split at commas, unless the whole of it is an ID."""
    items = _items(given, ",", network) if isinstance(given, str) else map(str, given)
    names: list[str] = []
    for item in items:
        is_file = item.startswith("@") and item not in network.pipe_index
        with errors_in(item[1:] if is_file else None):
            names += _known(_in_file(item[1:], network) if is_file else [item], network)
    if not names:
        raise InputError("--pipes names no pipe")
    return tuple(dict.fromkeys(names))


def lists_read(given: PipeList | None) -> list[str]:
    """The files that a list on the command line names."""
    items = (item.strip() for item in given.split(",")) if isinstance(given, str) else ()
    return [item[1:] for item in items if item.startswith("@")]


def with_tags_expanded(items: Iterable[str], network: Network) -> list[str]:
    names: list[str] = []
    for item in items:
        is_tag = item.lower().startswith("tag:") and item not in network.pipe_index
        names += _tagged(item[4:].strip(), network) if is_tag else [item]
    return names


def _tagged(tag: str, network: Network) -> tuple[str, ...]:
    tags = network.pipe_tags
    alike = [tag] if tag in tags else [known for known in tags if known.casefold() == tag.casefold()]
    if len(alike) != 1:
        has = f"its pipes have {listing(tags, 10)}" if tags else "it tags no pipe"
        raise InputError(f"no pipe has the tag {tag[:40]!r} in the network's [TAGS]; {has}")
    return tags[alike[0]]


def _known(items: Iterable[str], network: Network) -> list[str]:
    names = with_tags_expanded(items, network)
    if all(name in network.pipe_index for name in names):
        return names
    others = network.link_ids[len(network.pipes.ids) :]
    if devices := [name for name in names if name in others]:
        raise InputError(f"{listing(devices)} is a pump or a valve; only pipes can be sized")
    return list(by_known_id(dict.fromkeys(names), network.pipe_index, "pipe", "the network"))


def _items(text: str, separators: str, network: Network) -> list[str]:
    whole = text.strip()
    parts = [whole] if whole in network.pipe_index else re.split(separators, whole)
    return [name for part in parts if (name := part.strip().strip('"'))]


def _in_file(path: str, network: Network) -> Iterator[str]:
    """Any number of IDs on a line. A heading, and a line that starts with `#`, are passed over."""
    for line in read_text(path, MAX_LIST_BYTES).split("\n"):
        for cell in _items(line, r"[,;\t]", network):
            if cell in network.pipe_index or cell.lower().startswith("tag:"):
                yield cell
            elif cell.startswith("#"):
                break
            elif not _HEADING.fullmatch(cell):
                yield from cell.split()
