"""Network files that belong to other people: found on disk, or downloaded when the user asks."""

import hashlib
import os
from collections.abc import Iterator
from pathlib import Path

from ..core.base.errors import InputError
from ..core.base.files import make_folder, read_bytes
from ..core.model.rules import NetworkFile
from .library import Entry

_TIMEOUT = 30  # seconds of silence from the server


def cache_folder() -> Path:
    from platformdirs import user_cache_path

    return Path(os.environ.get("WDNBENCH_CACHE") or user_cache_path("wdnbench", appauthor=False)) / "networks"


def _source(entry: Entry) -> tuple[NetworkFile, str]:
    source = entry.rules.network_file
    assert source is not None and source.path is not None
    return source, source.path


def _places(relative: str) -> Iterator[Path]:
    if folder := os.environ.get("WDNBENCH_DATA"):
        yield Path(folder, relative)
    yield cache_folder() / relative


def _is_intact(path: Path, source: NetworkFile) -> bool:
    return hashlib.sha256(read_bytes(path)).hexdigest() == source.sha256


def find_network(entry: Entry) -> Path | None:
    if entry.shipped:
        return entry.shipped_path
    source, relative = _source(entry)
    return next((path for path in _places(relative) if path.is_file() and _is_intact(path, source)), None)


def network_path(entry: Entry) -> Path:
    """The instance's network file on this machine. Nothing is downloaded."""
    if found := find_network(entry):
        return found
    source, relative = _source(entry)
    for path in _places(relative):
        if path.is_file():
            raise InputError(
                f"this is not the file of {entry.name}: its SHA-256 checksum is not {source.sha256}; "
                f"run `wdnbench instances fetch {entry.name}`",
                path,
            )
    raise InputError(
        f"{entry.name} is not on this machine. "
        f"Run `wdnbench instances fetch {entry.name}`, or {_by_hand(entry)}"
    )


def _by_hand(entry: Entry) -> str:
    source, relative = _source(entry)
    places = f"{cache_folder() / relative}, or as {relative} in the folder that WDNBENCH_DATA names"
    return f"save {source.url} as {places}"


def fetch(entry: Entry) -> Path:
    """Downloads the network file into the cache, unless it is here. Only a whole, right file is kept."""
    if found := find_network(entry):
        return found
    import pooch

    source, relative = _source(entry)
    target = cache_folder() / relative
    make_folder(target.parent)
    pooch.get_logger().setLevel("ERROR")
    try:
        pooch.retrieve(
            source.url,
            source.sha256,
            target.name,
            target.parent,
            downloader=pooch.HTTPDownloader(timeout=_TIMEOUT),
        )
    except OSError as error:  # which the errors of requests are, too
        cause = f"the download failed or was cut off ({type(error).__name__})"
    except ValueError:
        cause = "the download does not have the right SHA-256 checksum"
    else:
        return target
    raise InputError(f"can't fetch {entry.name}: {cause}. To do it by hand, {_by_hand(entry)}")
