"""A pressure as a user writes it, such as `40psi`."""

import re

from ..base.errors import InputError
from ..base.numbers import NumberStyle
from ..base.units import BAR, DIAMETER_UNITS, KPA, PSI, find_length_unit
from .network import Network

Pressure = float | str

_FORCES = {"psi": PSI, "kpa": KPA, "bar": BAR}


def read_pressure(written: Pressure, network: Network, what: str) -> float:
    """As a head in the network's length unit, which is also the unit of a bare number."""
    if not isinstance(written, str):
        return written
    number, unit = re.split(r"(?<![a-z])(?=[a-z]*$)", written.strip().lower(), maxsplit=1)
    value, length = NumberStyle().read(number), find_length_unit(unit)
    if value is None or not abs(value) < 1e15:
        raise InputError(f"{what} must be a finite number, perhaps with a unit, not {written[:40]!r}")
    if unit in _FORCES:
        return value * _FORCES[unit] / network.specific_gravity / network.units.length
    if unit and length not in ("m", "ft"):
        raise InputError(f"{what} has the unit {unit[:20]!r}; a pressure is in m, ft, psi, kPa or bar")
    return value * (DIAMETER_UNITS[length] / network.units.length) if length else value
