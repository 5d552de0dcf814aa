"""The lines of text that pass between a run and its program."""

import json
from pathlib import Path

import numpy as np

from ...core.base.arrays import Floats, Ints
from ...core.base.errors import InputError
from ...core.base.text import counted, plain_number
from ..protocol.search import Search

EXEC_FORMAT = 1
LONGEST_LINE = 2**26  # bytes
_UNSOLVED = 1e30  # in place of infinity, which not every language reads


def opening_line(search: Search, network: Path) -> bytes:
    content = {
        "format": EXEC_FORMAT,
        "option_counts": search.problem.option_counts.tolist(),
        "seed": search.seed,
        "max_evals": search.limits.max_evals,
        "time_limit": search.limits.time_limit and float(search.limits.time_limit),
        "front": search.wants_front,
        "parameters": search._free_parameters(),
        "network": str(network),
        "rules": str(network.with_suffix(".toml")),
    }
    return f"{json.dumps(content)}\n".encode()


def read_designs(line: bytes, option_counts: Ints) -> Ints:
    """One row a design. A whole number may be written as MATLAB does, 3.0e+00."""
    if len(line) > LONGEST_LINE:
        raise InputError(f"a line may have at most {LONGEST_LINE // 2**20} MB")
    designs = line.decode("utf-8-sig", errors="replace").strip().removesuffix(";").split(";")
    kind = np.float64 if line.translate(None, b"0123456789 ;\t\r\n") else np.int64  # several times as fast
    try:
        values = np.loadtxt(designs, kind, comments=None, ndmin=2) if designs[0].strip() else np.empty(0)
    except ValueError:
        values = np.empty(0)
    if values.shape == (len(designs), len(option_counts)):
        is_option = (values >= 0) & (values < option_counts) & (values == np.floor(values))
        if is_option.all():
            return values.astype(np.int64)
    for number, design in enumerate(designs, 1):
        if fault := _fault(design.split(), option_counts.tolist()):
            raise InputError(f"in design {number}, " * (len(designs) > 1) + fault)
    raise InputError("a design is option numbers from 0, separated by spaces")


def _fault(words: list[str], option_counts: list[int]) -> str | None:
    numbers = [plain_number(word) for word in words[: len(option_counts) + 1]]
    for word, number in zip(words, numbers, strict=False):
        if number is None or not number.is_integer():
            return f"{word[:40]!r} is not an option number; other output belongs on standard error"
    if len(words) != len(option_counts):
        return f"it has {counted(len(words), 'number')}, and a design has {len(option_counts):,}"
    for position, (number, count) in enumerate(zip(numbers, option_counts, strict=True), 1):
        if not 0 <= (number or 0) < count:
            return f"number {position} is {number:g}, and that pipe has the options 0 to {count - 1}"
    return None


def answer_line(*columns: Floats) -> bytes:
    """Each design's entry of every column, to the last digit."""
    rows = np.fmax(np.fmin(np.array(columns).T, _UNSOLVED), -_UNSOLVED).tolist()
    texts = (" ".join([repr(value).removesuffix(".0") for value in row]) for row in rows)
    return f"{';'.join(texts)}\n".encode()
