"""Solvers' parameters: read-only records, filled from defaults and from what the user set."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, TypeVar

import msgspec
import numpy as np
from msgspec import Meta, Struct, inspect

from ...core.base.errors import InputError, listing, suggestion
from ...core.base.text import plain_number

Record = TypeVar("Record")
Setting = bool | int | float | str

Count = Annotated[int, Meta(ge=1, le=10**15)]
Share = Annotated[float, Meta(ge=0, le=1)]
Population = Annotated[int, Meta(ge=1, le=100_000)]
Exponent = Annotated[float, Meta(ge=0, le=20)]
Mutations = Annotated[float, Meta(ge=0, le=1000)]  # pipes of a design, on average
Persistence = Annotated[float, Meta(ge=0, lt=1)]


class Parameters(Struct, frozen=True, kw_only=True):
    """Base of our solvers' records. Ranges go in the annotations, other checks in `__post_init__`."""


def parse_settings(settings: Iterable[str]) -> dict[str, str]:
    """`KEY=VALUE` words as a map. The values stay text until a record gives them a type."""
    parsed = {}
    for setting in settings:
        key, equals, value = setting.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--set takes KEY=VALUE, not {setting!r}")
        parsed[key.strip()] = value.strip()
    return parsed


def typed_setting(text: str) -> Setting:
    """The value that a campaign file would give, so that flags and files name one variant alike."""
    text = text.strip()
    number = plain_number(text)
    if number is None:
        return {"true": True, "false": False}.get(text, text)
    return int(text) if text.isdecimal() else number


def as_written(chosen: Mapping[str, Any], solver: str) -> dict[str, Any]:
    """Parameters as JSON can hold them, with the types that their text suggests."""
    typed = {key: typed_setting(value) if isinstance(value, str) else value for key, value in chosen.items()}
    try:
        return dict(msgspec.to_builtins(typed, str_keys=True, enc_hook=lambda array: array.tolist()))
    except (AttributeError, TypeError):
        raise InputError(f"the parameters of {solver} must be numbers, text or lists of them") from None


def fill(record: type[Record], defaults: Mapping[str, Any], chosen: Mapping[str, Any], solver: str) -> Record:
    """A dataclass or msgspec Struct, from `chosen`, then `defaults`, then its own defaults."""
    layout = inspect.type_info(record)
    if not isinstance(layout, inspect.StructType | inspect.DataclassType):
        raise TypeError("parameters() takes a dataclass or a msgspec.Struct")
    types = {field.name: field.type for field in layout.fields}
    for key in chosen:
        if key not in types:
            hint = suggestion(str(key), types) or f"; it has {listing(types, most=30) or 'none'}"
            raise InputError(f"{solver} has no parameter {key!r}{hint}")
    values = {k: v.item() if isinstance(v, np.generic) else v for k, v in {**defaults, **chosen}.items()}
    try:
        return msgspec.convert(values, record, strict=False)
    except msgspec.ValidationError as error:
        cause, _, place = str(error).replace("`", "").partition(" - at $.")
        if place not in values:
            raise InputError(f"the parameters of {solver} are not valid: {cause}") from None
        kind = types[place]
        if isinstance(kind, inspect.LiteralType):
            cause = f"expected one of {listing(kind.values, most=30)}"
        cause = cause[0].lower() + cause[1:].removesuffix(", got str")
        raise InputError(f"parameter {place} of {solver} can't be {values[place]!r}: {cause}") from None
