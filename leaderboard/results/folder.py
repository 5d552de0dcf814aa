"""A folder of results: `runs/SOLVER/INSTANCE.jsonl`, one result a line, in a fixed order."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import msgspec
from filelock import FileLock

from ...core.base.errors import InputError
from ...core.base.files import PathLike, check_writable, make_folder, read_bytes, write_file
from .result import Identity, Key, NewerFormatError, Result, digest, parse_result, result_line

BASELINE = Path(__file__).parents[1] / "data" / "baseline"

_PLAIN = re.compile(r"(?!(con|prn|aux|nul|com\d|lpt\d)$)[a-z0-9][a-z0-9_-]{0,59}")


def slug(name: str) -> str:
    """A file name for any text: harmless on every system, and distinct even where case is ignored."""
    if _PLAIN.fullmatch(name):
        return name
    readable = re.sub("[^a-z0-9_]+", "-", name.lower())[:40].strip("-")
    return f"{readable or 'x'}~{digest(name)}"


class ResultsFolder:
    """Several commands may use one folder at once: files are replaced whole, under a lock.

    With `front` it stands for the runs that sought a front, which lie apart, in `fronts/`.
    """

    def __init__(self, path: PathLike, front: bool = False) -> None:
        self.path, self.front = Path(path), front
        self._runs = self.path / ("fronts" if front else "runs")

    @property
    def files(self) -> list[Path]:
        return sorted(self._runs.glob("*/*.jsonl"))

    def prepare(self) -> None:
        """Makes the folder ready for writing, and clears away what a killed command left half-written."""
        make_folder(self.path)
        ignore = make_folder(self._runs) / ".gitignore"
        check_writable(ignore)
        with self.locked():
            if not ignore.exists():
                write_file(ignore, ".lock\n")
            for leftover in self._runs.glob("*/.*.part"):
                leftover.unlink()

    @contextmanager
    def locked(self) -> Iterator[None]:
        with FileLock(self._runs / ".lock"):
            yield

    def read(self) -> tuple[list[Result], list[str]]:
        """Every sound result once, and a note on each line that is left out."""
        if not self.path.is_dir():
            raise InputError("this is not a folder" if self.path.exists() else "no such folder", self.path)
        results: dict[object, Result] = {}
        notes = []
        for file in self.files:
            place = file.relative_to(self.path).as_posix()
            for number, line in enumerate(read_bytes(file).split(b"\n"), 1):
                if not line.strip():
                    continue
                try:
                    result = parse_result(line)
                    if result.front != self.front:
                        raise InputError(f"it belongs in {'fronts' if result.front else 'runs'}/")
                except NewerFormatError as error:
                    raise InputError(error.cause, file, number) from None
                except InputError as error:
                    notes.append(f"{place}, line {number}: left out: {error.cause}")
                    continue
                # Merged folders may hold a run twice, and then one that finished counts.
                if result.key not in results or results[result.key].failure:
                    results[result.key] = result
        return sorted(results.values(), key=lambda result: result.key), notes

    def add(self, result: Result) -> bool:
        """Stores a result unless the folder has it already. Only a failed run is ever replaced."""
        solver = "submitted" if result.submission else slug(result.label)
        file = self._runs / solver / f"{slug(result.instance)}.jsonl"
        key = result.key
        with self.locked():
            make_folder(file.parent)
            lines = [(key, result_line(result))]
            for line in read_bytes(file).split(b"\n") if file.exists() else ():
                other = _key_of(line)
                if other == key and (earlier := _sound(line)):
                    if not earlier.failure:
                        return False
                elif line.strip():  # a damaged line stays, for its owner to mend or delete
                    lines.append((other or ("", "", "", "", 0, 0, ""), line))
            write_file(file, b"".join(line + b"\n" for _, line in sorted(lines)))
        return True


def _key_of(line: bytes) -> Key | None:
    try:
        return msgspec.json.decode(line, type=Identity).key
    except (msgspec.MsgspecError, UnicodeDecodeError, RecursionError):
        return None


def _sound(line: bytes) -> Result | None:
    try:
        return parse_result(line)
    except InputError:
        return None
