"""Writes a site into a folder that may hold other files, and touches only the files that it wrote itself."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

import msgspec

from ...core.base.errors import InputError, listing
from ...core.base.files import check_writable, errors_in, make_folder, read_bytes, write_file
from ...core.formats.toml_files import check_format

MANIFEST = ".wdnbench-site.json"
MANIFEST_FORMAT = 1


class _Manifest(msgspec.Struct):
    format: int
    files: tuple[str, ...] = ()


class SiteFolder:
    def __init__(self, path: Path) -> None:
        self.path = make_folder(path)
        manifest = self.path / MANIFEST
        check_writable(manifest)
        self._ours: set[str] = set()
        if manifest.exists():
            try:
                listed = msgspec.json.decode(read_bytes(manifest), type=_Manifest)
            except (msgspec.MsgspecError, UnicodeDecodeError) as error:
                raise InputError(f"the list of the site's files is damaged ({error})", manifest) from None
            with errors_in(manifest):
                check_format(listed.format, MANIFEST_FORMAT, "site")
            self._ours = {name for name in listed.files if self._is_inside(name)}

    def check_free(self, names: Iterable[str]) -> None:
        foreign = [
            name
            for name in names
            if not self._is_inside(name) or (name not in self._ours and (self.path / name).exists())
        ]
        if foreign:
            raise InputError(
                f"the site would replace {listing(foreign)}, which publish did not write; "
                "choose another folder, or move them",
                self.path,
            )

    def write(self, files: Mapping[str, bytes]) -> None:
        """Afterwards the site holds these files, and none from an earlier site."""
        changed = [name for name, content in files.items() if not self._holds(name, content)]
        self.check_free(changed)
        # The list is written first, so that a command that was cut short can be repeated.
        self._list(self._ours.union(changed))
        for name in changed:
            make_folder((self.path / name).parent)
            write_file(self.path / name, files[name])
        for name in self._ours - files.keys():
            with suppress(OSError):
                (self.path / name).unlink()
                (self.path / name).parent.rmdir()  # only if it is empty now
        self._list(self._ours & files.keys())

    def _holds(self, name: str, content: bytes) -> bool:
        return (self.path / name).is_file() and (self.path / name).read_bytes() == content

    def _is_inside(self, name: str) -> bool:
        """False for a name that leads elsewhere, by a link or otherwise."""
        if "\0" in name:
            return False
        root = self.path.resolve()
        return (root / name).resolve() == root / name and root in (root / name).parents

    def _list(self, names: set[str]) -> None:
        self._ours = names
        content = msgspec.json.encode(_Manifest(MANIFEST_FORMAT, tuple(sorted(names))))
        write_file(self.path / MANIFEST, msgspec.json.format(content, indent=1) + b"\n")
