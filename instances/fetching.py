"""Files that belong to other people: found on disk, or downloaded when the user asks."""

import hashlib
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ..core.base.errors import InputError
from ..core.base.files import make_folder, read_bytes
from .library import Entry

_TIMEOUT = 30  # seconds of silence from the server


def cache_folder() -> Path:
    from platformdirs import user_cache_path

    return Path(os.environ.get("WDNBENCH_CACHE") or user_cache_path("wdnbench", appauthor=False)) / "networks"


@dataclass(frozen=True)
class ForeignFile:
    title: str  # for messages
    instance: str  # whose `instances fetch` brings it
    url: str
    sha256: str
    relative: str  # below the cache, and below the folder in WDNBENCH_DATA

    def _places(self) -> Iterator[Path]:
        if folder := os.environ.get("WDNBENCH_DATA"):
            yield Path(folder, self.relative)
        yield cache_folder() / self.relative

    def find(self) -> Path | None:
        present = filter(Path.is_file, self._places())
        return next((p for p in present if hashlib.sha256(read_bytes(p)).hexdigest() == self.sha256), None)

    def path(self) -> Path:
        """Where it is on this machine. Nothing is downloaded."""
        if found := self.find():
            return found
        command = f"`wdnbench instances fetch {self.instance}`"
        for path in filter(Path.is_file, self._places()):
            raise InputError(
                f"this is not the file of {self.title}: its SHA-256 checksum is not {self.sha256}; "
                f"run {command}",
                path,
            )
        raise InputError(f"{self.title} is not on this machine. Run {command}, or {self._by_hand()}")

    def _by_hand(self) -> str:
        places = (
            f"{cache_folder() / self.relative}, or as {self.relative} in the folder that WDNBENCH_DATA names"
        )
        return f"save {self.url} as {places}"

    def fetch(self) -> Path:
        """Downloads it into the cache, unless it is here. Only a whole, right file is kept."""
        if found := self.find():
            return found
        import pooch

        target = cache_folder() / self.relative
        make_folder(target.parent)
        pooch.get_logger().setLevel("ERROR")
        downloader = pooch.HTTPDownloader(timeout=_TIMEOUT)
        try:
            pooch.retrieve(self.url, self.sha256, target.name, target.parent, downloader=downloader)
        except OSError as error:  # which the errors of requests are, too
            cause = f"the download failed or was cut off ({type(error).__name__})"
        except ValueError:
            cause = "the download does not have the right SHA-256 checksum"
        else:
            return target
        raise InputError(f"can't fetch {self.title}: {cause}. To do it by hand, {self._by_hand()}")


def _network(entry: Entry) -> ForeignFile:
    source = entry.rules.network_file
    assert source is not None and source.url is not None and source.path is not None
    return ForeignFile(entry.name, entry.name, source.url, source.sha256, source.path)


def find_network(entry: Entry) -> Path | None:
    return entry.shipped_path or _network(entry).find()


def network_path(entry: Entry) -> Path:
    """The instance's network file on this machine. Nothing is downloaded."""
    return entry.shipped_path or _network(entry).path()


def fetch(entry: Entry) -> Path:
    return entry.shipped_path or _network(entry).fetch()
