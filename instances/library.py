"""The instances that ship with the package: `data/<family>/<name>.toml`, beside the network file."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cache, cached_property
from pathlib import Path

from msgspec import Struct

from ..core.base.errors import InputError, suggestion
from ..core.formats.instance_files import read_rules
from ..core.formats.toml_files import read_toml
from ..core.model.rules import Rules

DATA = Path(__file__).parent / "data"
_FIRST_FAMILIES = ("classics", "mains", "public", "wang2015", "small")
_NOT_FAMILIES = ("recipes", "claims", "records", "fronts")
# These files were plain networks in version 0.1, and a call that gives one its own limits keeps its meaning.
_YIELDING = ("bakryan", "blacksburg", "exeter", "zj")


class PublishedFront(Struct, frozen=True):
    code: str  # the problem's name in the paper
    points: int
    sha256: str


class FrontSources(Struct, frozen=True):
    family: str
    origin: str
    url: str  # of the folder that holds the files
    fronts: dict[str, PublishedFront]  # by instance


@cache
def front_sources() -> FrontSources:
    return read_toml(DATA / "published-fronts.toml", FrontSources)


@dataclass(frozen=True)
class Entry:
    name: str
    family: str  # the one that it was first published in
    rules_path: Path

    @property
    def families(self) -> tuple[str, ...]:
        sources = front_sources()
        return tuple(dict.fromkeys([self.family, *[sources.family] * (self.name in sources.fronts)]))

    @property
    def yields_to_flags(self) -> bool:
        """Whether a copy of its network stays a plain one when the user sets a limit."""
        return self.name in _YIELDING

    @cached_property
    def rules(self) -> Rules:
        return read_rules(self.rules_path)

    @property
    def shipped_path(self) -> Path | None:
        """The network file, unless it belongs to other people and has to be fetched."""
        paths = (self.rules_path.with_name(self.name + ending) for ending in (".inp", ".inp.xz"))
        return next((path for path in paths if path.exists()), None)

    @property
    def shipped(self) -> bool:
        return self.shipped_path is not None


@cache
def entries() -> dict[str, Entry]:
    found = [
        Entry(path.stem, path.parent.name, path)
        for path in DATA.glob("*/*.toml")
        if path.parent.name not in _NOT_FAMILIES
    ]
    return {entry.name: entry for entry in sorted(found, key=_listing_order)}


def _listing_order(entry: Entry) -> tuple[int, str, str]:
    rank = _FIRST_FAMILIES.index(entry.family) if entry.family in _FIRST_FAMILIES else len(_FIRST_FAMILIES)
    return rank, entry.family, re.sub(r"\d+", lambda digits: digits[0].zfill(9), entry.name)


def matching(pattern: str) -> list[str]:
    """The instances that a name, a family or a glob stands for, in any letter case."""
    key = pattern.lower()
    if key in entries():
        return [key]
    return [name for name, entry in entries().items() if key in entry.families or fnmatchcase(name, key)]


def select(patterns: Iterable[str]) -> list[str]:
    names: list[str] = []
    for pattern in patterns:
        if not (found := matching(pattern)):
            raise InputError(unknown_instance(pattern))
        names += found
    return list(dict.fromkeys(names))


def unknown_instance(name: str) -> str:
    known = [*entries(), *dict.fromkeys(entry.family for entry in entries().values())]
    hint = suggestion(name.lower(), known) or "; `wdnbench instances list` shows them"
    return f"the library has no instance called {name}{hint}"
