"""Loads EPANET by path, because importing wntr takes seconds, and wraps a project."""

import ctypes
import os
import platform
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Self

import numpy as np

from ...base.arrays import Floats, Ints

# The toolkit's codes.
ELEVATION, BASE_DEMAND, DEMAND, HEAD = 0, 1, 9, 10
DIAMETER, ROUGHNESS, MINOR_LOSS, FLOW, STATUS, SETTING, SPEED_PATTERN, STATE = 0, 2, 3, 8, 11, 12, 15, 16
TRIALS, ACCURACY = 0, 1
ITERATIONS, RELATIVE_ERROR = 0, 1
HYDRAULIC_STEP = 1
SHUT_BY_TANK, CLOSED, OPEN, ACTIVE = 1, 2, 3, 4  # values of STATE; 0 is a pump that can't lift so high
FRESH_FLOWS = 10  # for EN_initH: start from scratch, so that results don't depend on earlier runs
UNBALANCED, UNSTABLE, PUMP_WARNING, VALVE_WARNING = 1, 2, 4, 5
FIRST_ERROR = 100  # lower codes are warnings

_OPENING = threading.Lock()  # EPANET parses with strtok


class EpanetError(Exception):
    """EPANET could not be loaded, refused a network, or failed on it."""

    def __init__(self, message: str, code: int = 0) -> None:
        super().__init__(message)
        self.code = code


def _library_file() -> str:
    if sys.platform == "win32":
        return "windows-x64/epanet22.dll"
    if sys.platform == "darwin":
        return (
            "darwin-arm/libepanet2.dylib" if platform.machine() == "arm64" else "darwin-x64/libepanet22.dylib"
        )
    return "linux-x64/libepanet22.so"


@cache
def load_library() -> ctypes.CDLL:
    spec = find_spec("wntr")
    if spec is None or spec.origin is None:
        raise EpanetError("the EPANET library can't be loaded: wntr, which carries it, is not installed")
    try:
        return ctypes.CDLL(str(Path(spec.origin).parent / "epanet" / "libepanet" / _library_file()))
    except OSError as error:
        raise EpanetError(f"the EPANET library can't be loaded: {error}") from None


def version() -> str:
    code = ctypes.c_int()
    load_library().EN_getversion(ctypes.byref(code))
    return f"{code.value // 10000}.{code.value // 100 % 100}.{code.value % 100}"


def error_text(code: int) -> str:
    message = ctypes.create_string_buffer(256)
    load_library().EN_geterror(code, message, 255)
    return message.value.decode(errors="replace") or f"Error {code}"


class Project:
    """A network opened in EPANET, ready to solve. It leaves no file behind."""

    def __init__(self, inp_text: str) -> None:
        self.library, self.handle = load_library(), ctypes.c_void_p()
        # Kept until the project is closed, because Windows can't delete a file that EPANET holds open.
        self._folder = tempfile.TemporaryDirectory(prefix="wdnbench-", ignore_cleanup_errors=True)
        network, report = Path(self._folder.name, "network.inp"), Path(self._folder.name, "report.txt")
        try:
            network.write_bytes(inp_text.encode())
            self._open(network, Path(os.devnull))
        except EpanetError as error:
            # Only the report says which row was refused, and it is written on closing.
            with suppress(EpanetError):
                self._open(network, report)
            details = _errors_in(report.read_text("utf-8", "replace") if report.exists() else "")
            self.close()
            raise EpanetError(next(details, str(error)), error.code) from None

    def _open(self, network: Path, report: Path) -> None:
        try:
            with _OPENING:
                self.library.EN_createproject(ctypes.byref(self.handle))
                self.call("EN_open", _native(network), _native(report), b"")
            self.call("EN_openH")
        except EpanetError:
            self._release()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._release()
        self._folder.cleanup()

    def __del__(self) -> None:
        if hasattr(self, "_folder"):  # an evaluator keeps its projects open for as long as it lives
            self.close()

    def _release(self) -> None:
        if self.handle:
            self.library.EN_closeH(self.handle)
            self.library.EN_close(self.handle)
            self.library.EN_deleteproject(self.handle)
            self.handle = ctypes.c_void_p()

    def call(self, function: str, *arguments: object) -> int:
        """Calls a toolkit function on this project. Returns its warning code, and raises its errors."""
        converted = (ctypes.c_double(value) if isinstance(value, float) else value for value in arguments)
        code: int = getattr(self.library, function)(self.handle, *converted)
        if code > FIRST_ERROR:
            raise EpanetError(error_text(code), code)
        return code

    def solve_step(self) -> tuple[int, int]:
        """Solves the current time step. Returns its time and its warning code."""
        time = ctypes.c_long()
        warning = self.call("EN_runH", ctypes.byref(time))
        return time.value, warning

    def advance(self) -> int:
        """Moves on to the next time step. Returns the seconds that passed, or 0 at the end."""
        step = ctypes.c_long()
        self.call("EN_nextH", ctypes.byref(step))
        return step.value

    def demand_count(self, junction: int) -> int:
        count = ctypes.c_int()
        self.call("EN_getnumdemands", junction, ctypes.byref(count))
        return count.value

    def node_values(self, which: int, count: int) -> Floats:
        """A property of the first `count` nodes. Junctions come first, in the order of the file."""
        return self._values("EN_getnodevalue", which, count)

    def link_values(self, which: int, count: int) -> Floats:
        return self._values("EN_getlinkvalue", which, count)

    def set_link_values(self, which: int, links: Ints, values: Floats) -> None:
        """`links` count from 0."""
        write, handle = self.library.EN_setlinkvalue, self.handle
        for link, value in zip((links + 1).tolist(), map(ctypes.c_double, values.tolist()), strict=True):
            if (code := write(handle, link, which, value)) > FIRST_ERROR:
                raise EpanetError(error_text(code), code)

    def _values(self, function: str, which: int, count: int) -> Floats:
        read, handle, value = getattr(self.library, function), self.handle, ctypes.c_double()
        pointer = ctypes.byref(value)
        values = [
            np.nan if read(handle, index, which, pointer) else value.value for index in range(1, count + 1)
        ]
        return np.array(values, dtype=np.float64)


def _native(path: Path) -> bytes:
    """A path as C's fopen takes it, which on Windows is in the legacy code page."""
    return str(path).encode("mbcs", "replace") if sys.platform == "win32" else os.fsencode(path)


def _errors_in(report: str) -> Iterator[str]:
    lines = [" ".join(line.split()) for line in report.splitlines()]
    for line, following in zip(lines, [*lines[1:], ""], strict=False):
        if "Error " in line:
            yield f"{line} {following}" if line.endswith(":") else line
