"""Reads JSON within stated limits."""

import json
import re
from typing import Any

import numpy as np

from ..base.errors import InputError
from ..base.files import PathLike, errors_in, read_text

MAX_JSON_BYTES = 128 * 2**20
MAX_NESTING = 32

_STRING = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?', re.DOTALL)


def read_json(path: PathLike) -> Any:
    with errors_in(path):
        return parse_json(read_text(path, MAX_JSON_BYTES))


def parse_json(text: str) -> Any:
    if _is_too_deep(text):
        raise InputError(f"the JSON is nested deeper than the limit of {MAX_NESTING} levels")
    try:
        return json.loads(text, object_pairs_hook=_without_repeats, parse_constant=_refuse_constant)
    except json.JSONDecodeError as error:
        raise InputError(
            f"broken JSON at column {error.colno}: {error.msg.lower()}", line=error.lineno
        ) from None
    except InputError:
        raise
    except ValueError:
        raise InputError("broken JSON: a number has too many digits") from None


def _is_too_deep(text: str) -> bool:
    if text.count("[") + text.count("{") <= MAX_NESTING:
        return False
    characters = np.frombuffer(_STRING.sub("", text).encode(errors="ignore"), dtype=np.uint8) | 0x20
    # Setting that bit turns [ and ] into { and }.
    brackets = characters[(characters == ord("{")) | (characters == ord("}"))]
    steps = np.where(brackets == ord("{"), np.int8(1), np.int8(-1))
    return bool(np.cumsum(steps, dtype=np.int32).max(initial=0) > MAX_NESTING)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content = dict(pairs)
    if len(content) < len(pairs):
        seen = set()
        for key, _ in pairs:
            if key in seen:
                raise InputError(f"the key {key[:40]!r} appears twice, so one of its values would be lost")
            seen.add(key)
    return content


def _refuse_constant(word: str) -> float:
    raise InputError(f"broken JSON: {word} is not a finite number")
