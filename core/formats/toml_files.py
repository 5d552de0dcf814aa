"""Reads TOML into typed records, with messages that a person can act on."""

import re
import tomllib
from typing import Any, TypeVar

import msgspec

from ..base.errors import InputError, suggestion
from ..base.files import PathLike, errors_in, read_text

Record = TypeVar("Record")

MAX_TOML_BYTES = 128 * 2**20


def read_toml(path: PathLike, kind: type[Record]) -> Record:
    text = read_text(path, MAX_TOML_BYTES)
    with errors_in(path):
        return to_record(parse_toml(text), kind, text)


def parse_toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError("the TOML is nested too deeply") from None
    except ValueError as error:
        place = re.search(r" \(at line (\d+), column \d+\)", str(error))
        if place is None:
            raise InputError(f"broken TOML: {error}") from None
        written = text.split("\n")[int(place[1]) - 1].strip()[:60]
        hint = "; numbers take a decimal point and no separators" if re.search(r"\d[, ]\d", written) else ""
        hint += "; it has a non-breaking space" * ("\u00a0" in written)
        cause = f"broken TOML: {str(error).replace(place[0], '').lower()}, in `{written}`{hint}"
        raise InputError(cause, line=int(place[1])) from None


def to_record(content: object, kind: type[Record], text: str = "") -> Record:
    """`text`, the source of `content`, serves to find the line of a faulty key."""
    try:
        return msgspec.convert(content, kind, strict=False)
    except (msgspec.ValidationError, OverflowError) as error:
        cause, _, place = str(error).partition(" - at ")
        path = place.strip("`$.")
        if unknown := re.search("unknown field `(.*)`", cause):
            key = unknown[1]
            cause = f"unknown key {key}{f' in {path}' if path else ''}{suggestion(key.lower(), _keys(kind))}"
        else:
            key = re.sub(r"\[.*?\]", "", path).rpartition(".")[2]
            cause = f"{path or 'the top level'}: {cause[0].lower()}{cause[1:]}".replace("`", "")
        uses = list(re.finditer(rf"(?m)^[^#\n]*?\b{re.escape(key)}[\"']?\s*[=\]]", text)) if key else []
        line = text.count("\n", 0, uses[0].end()) + 1 if len(uses) == 1 or (uses and unknown) else None
        raise InputError(cause, line=line) from None


def _keys(kind: type) -> set[str]:
    definitions = msgspec.json.schema(kind).get("$defs", {})
    return {key for definition in definitions.values() for key in definition.get("properties", ())}


def check_format(found: object, newest: int, what: str) -> None:
    if (
        isinstance(found, bool)
        or not isinstance(found, int | float | str)
        or not re.fullmatch(r"[1-9]\d{0,5}(\.0*)?", str(found).strip())
    ):
        raise InputError(f"`format` must be a version number such as {newest}, not {str(found)[:40]!r}")
    if float(found) > newest:
        raise InputError(
            f"this {what} has format {found}, and this wdnbench reads up to {newest}; upgrade it"
        )
