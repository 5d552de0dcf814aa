"""Reading text as people save it, and writing files that are whole or absent."""

import codecs
import lzma
import os
import secrets
import time
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import InputError

PathLike = str | os.PathLike[str]

MAX_FILE_BYTES = 512 * 2**20
_PAUSES = (0.01, 0.05, 0.2, 0.7)  # seconds

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_OTHER_FORMATS = {
    b"PK\x03\x04": "a zip archive or an Excel workbook; save the table as CSV",
    b"\xd0\xcf\x11\xe0": "an Office document; save the table as CSV",
    b"%PDF": "a PDF; copy the table from it into a text file",
    b"\x1f\x8b": "gzip-compressed; unpack it first",
    b"\x06\x08<EPANET2>": "an EPANET project (.net); export it with File > Export > Network",
}


def read_bytes(path: PathLike, limit: int = MAX_FILE_BYTES) -> bytes:
    """The content of a file, unpacked if its name ends in `.xz`."""
    too_large = InputError(f"the file is larger than the limit of {limit // 2**20} MB", path)
    file = Path(path)
    try:
        if file.is_dir():
            raise InputError("this is a folder, not a file", path)
        if file.stat().st_size > limit:
            raise too_large
        with lzma.open(file) if file.suffix == ".xz" else file.open("rb") as stream:
            # In pieces, because a pipe or a packed file has no size to go by.
            pieces, size = [], 0
            while size <= limit and (piece := stream.read(2**24)):
                pieces.append(piece)
                size += len(piece)
    except FileNotFoundError:
        raise InputError("no such file", path) from None
    except (OSError, lzma.LZMAError, EOFError) as error:
        raise InputError(f"can't read it: {getattr(error, 'strerror', None) or error}", path) from None
    if size > limit:
        raise too_large
    return b"".join(pieces)


def decode(data: bytes) -> str:
    """Text with `\\n` line ends and no padding. What is not Unicode is taken as Windows-1252."""
    for signature, what in _OTHER_FORMATS.items():
        if data.startswith(signature):
            raise InputError(f"this is not a text file: it is {what}")
    wide = wide_encoding(data)
    try:
        text = data.decode(wide or "utf-8")
    except UnicodeDecodeError as error:
        if wide:
            raise InputError(
                f"the {wide[:6].upper()} text is damaged or cut off at byte {error.start}"
            ) from None
        # Line by line, because an editor may have added legacy bytes to a UTF-8 file.
        text = "".join(map(_decode_line, data.splitlines(keepends=True)))
    text = text.rstrip("\x00\x1a").replace("\ufeff", "").replace("\r\r\n", "\n")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:200].rstrip(b"\x00")
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode_line(line: bytes) -> str:
    return line.decode(line_encoding(line))


def line_encoding(line: bytes) -> str:
    for encoding in ("utf-8", "cp1252"):
        with suppress(UnicodeDecodeError):
            line.decode(encoding)
            return encoding
    return "latin-1"


def read_text(path: PathLike, limit: int = MAX_FILE_BYTES) -> str:
    with errors_in(path):
        return decode(read_bytes(path, limit))


@contextmanager
def errors_in(path: PathLike | None) -> Iterator[None]:
    """Names `path` in any InputError that does not name a file yet."""
    try:
        yield
    except InputError as error:
        raise error.in_file(path) from None


def check_writable(path: PathLike) -> None:
    """Refuses a target that can't be written, before any work is spent on its content."""
    target = Path(path)
    if target.is_dir():
        raise InputError("can't write it: this is a folder", path)
    if not target.parent.is_dir():
        raise InputError(f"can't write it: there is no folder {target.parent}", path)
    if not os.access(target.parent, os.W_OK):
        raise InputError("can't write it: the folder is read-only", path)


def write_files(contents: dict[Path, str | bytes]) -> None:
    """Writes every file in full under a temporary name, and only then gives each its real one."""
    pending: dict[Path, Path] = {}
    target = None
    check_outputs(contents)
    try:
        for target, content in contents.items():
            if target.exists() and not target.is_file():
                raise InputError("can't write it: this is not an ordinary file", target)
            pending[target] = target.resolve().with_name(f".{secrets.token_hex(6)}.part")
            with pending[target].open("xb") as stream:
                stream.write(content.encode() if isinstance(content, str) else content)
                stream.flush()
                os.fsync(stream.fileno())
        for target, temporary in pending.items():
            _replace(temporary, target.resolve())
    except OSError as error:
        raise InputError(f"can't write it: {error.strerror or error}", target) from None
    finally:
        for temporary in pending.values():
            with suppress(OSError):
                temporary.unlink(missing_ok=True)


def _replace(temporary: Path, target: Path) -> None:
    """Windows can't replace a file while another program reads it, as a virus scanner may."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            temporary.replace(target)
            return
        time.sleep(pause)
    temporary.replace(target)


def write_file(path: PathLike, content: str | bytes) -> None:
    """Writes atomically; text is UTF-8 with `\\n` line ends on every platform."""
    write_files({Path(path): content})


def make_folder(path: PathLike) -> Path:
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"can't make this folder: {error.strerror or error}", path) from None
    return Path(path)


def check_outputs(outputs: Iterable[PathLike | None], inputs: Iterable[PathLike | None] = ()) -> None:
    """Each output must be writable, and must be neither an input nor another output."""
    taken = {_place(path): (path, "is also an input") for path in inputs if path}
    for path in filter(None, outputs):
        check_writable(path)
        if clash := taken.get(_place(path)):
            other, fault = clash
            if os.path.realpath(other) != os.path.realpath(path):
                fault += f" on macOS and Windows, where {Path(other).name} is the same name"
            raise InputError(f"won't write it: this file {fault}", path)
        taken[_place(path)] = (path, "is named for two outputs")


def folded(name: str) -> str:
    """The same for names that macOS or Windows takes for one file."""
    return unicodedata.normalize("NFC", name).casefold()


def _place(path: PathLike) -> str:
    return folded(os.path.realpath(path))
