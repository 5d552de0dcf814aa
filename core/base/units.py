"""The units of a network file, as exact factors to SI."""

from dataclasses import dataclass

from .errors import InputError

FOOT = 0.3048
INCH = 0.0254
CUBIC_FOOT = FOOT**3
HORSEPOWER = 745.7  # watts, as EPANET rounds it
PSI = FOOT / 0.4333  # metres of water, by EPANET's factor, as are the next two
KPA, BAR = PSI / 6.895, PSI / 0.068948
_US_GALLON = 231 * INCH**3
_DAY = 86400

# Name: (exact m³/s, EPANET's rounded number of these units in one cfs).
FLOW_UNITS = {
    "CFS": (CUBIC_FOOT, 1.0),
    "GPM": (_US_GALLON / 60, 448.831),
    "MGD": (1e6 * _US_GALLON / _DAY, 0.64632),
    "IMGD": (4546.09 / _DAY, 0.5382),
    "AFD": (43560 * CUBIC_FOOT / _DAY, 1.9837),
    "LPS": (1e-3, 28.317),
    "LPM": (1e-3 / 60, 1699.0),
    "MLD": (1e3 / _DAY, 2.4466),
    "CMH": (1 / 3600, 101.94),
    "CMD": (1 / _DAY, 2446.6),
    "CMS": (1.0, 0.028317),
}
_US_FLOW_UNITS = ("CFS", "GPM", "MGD", "IMGD", "AFD")

DIAMETER_UNITS = {"mm": 1e-3, "cm": 1e-2, "m": 1.0, "in": INCH, "ft": FOOT}
_SPELLINGS = {
    **{unit: unit for unit in DIAMETER_UNITS},
    **{
        f"{prefix}{word}": unit
        for prefix, unit in (("milli", "mm"), ("centi", "cm"), ("", "m"))
        for word in ("metre", "metres", "meter", "meters")
    },
    **dict.fromkeys(("inch", "inches", '"'), "in"),
    **dict.fromkeys(("foot", "feet"), "ft"),
}


def find_length_unit(spelling: str) -> str | None:
    """The short name of a unit of length, however it is spelt."""
    return _SPELLINGS.get(spelling.strip().lower().rstrip("."))


def diameter_unit(spelling: str) -> str:
    unit = find_length_unit(spelling)
    if unit is None:
        raise InputError(f"unknown diameter unit {spelling!r}; use one of {', '.join(DIAMETER_UNITS)}")
    return unit


@dataclass(frozen=True)
class Units:
    """EPANET derives every unit from the flow unit. Multiply a file's number by a factor to get SI."""

    flow_unit: str = "LPS"

    @property
    def is_us(self) -> bool:
        return self.flow_unit in _US_FLOW_UNITS

    @property
    def length_unit(self) -> str:
        return "ft" if self.is_us else "m"

    @property
    def diameter_unit(self) -> str:
        return "in" if self.is_us else "mm"

    @property
    def flow(self) -> float:
        return FLOW_UNITS[self.flow_unit][0]

    @property
    def length(self) -> float:
        return FOOT if self.is_us else 1.0

    @property
    def diameter(self) -> float:
        return DIAMETER_UNITS[self.diameter_unit]

    @property
    def power(self) -> float:
        return HORSEPOWER if self.is_us else 1000.0

    @property
    def epanet_flow_correction(self) -> float:
        """What flows must be multiplied by to cancel EPANET's rounded conversion of this unit."""
        exact, per_cfs = FLOW_UNITS[self.flow_unit]
        return per_cfs * exact / CUBIC_FOOT

    def roughness(self, formula: str) -> float:
        """Darcy-Weisbach roughness is a length (mm or thousandths of a foot); the others have no unit."""
        return self.length / 1000 if formula == "D-W" else 1.0
