"""Head-loss laws in metres and m³/s, as EPANET defines them."""

import math
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats
from ..base.errors import InputError, suggestion
from ..base.units import CUBIC_FOOT, FOOT, HORSEPOWER

GRAVITY = 32.2 * FOOT
LAMINAR_BELOW, TURBULENT_ABOVE = 2000.0, 4000.0
# A constant-power pump lifts by PUMP_LIFT × watts / flow.
PUMP_LIFT = 8.814 * FOOT * CUBIC_FOOT / HORSEPOWER
REFERENCE_OMEGA = 10.666829489  # EPANET's 4.727, converted from feet


@dataclass(frozen=True)
class HeadLoss:
    """Hazen-Williams constants: h = omega L (Q / C)^flow_exponent / D^diameter_exponent."""

    omega: float = REFERENCE_OMEGA
    flow_exponent: float = 1.852
    diameter_exponent: float = 4.871

    def __post_init__(self) -> None:
        for name, low, high in (("omega", 1e-3, 1e3), ("flow_exponent", 1, 3), ("diameter_exponent", 1, 7)):
            value = getattr(self, name)
            if not low <= value <= high:
                raise InputError(f"{name} is {value}; in m and m³/s it lies between {low:g} and {high:g}")

    def __str__(self) -> str:
        return f"ω = {self.omega:.11g}, exponents {self.flow_exponent:g} and {self.diameter_exponent:g}"


REFERENCE = HeadLoss()
CONVENTIONS = {
    "epanet": REFERENCE,
    "10.667": HeadLoss(10.667),
    "10.67": HeadLoss(10.67),
    "10.7": HeadLoss(10.7, 1.852, 4.87),
    "savic-walters-low": HeadLoss(10.5088, 1.85, 4.87),
    "savic-walters-high": HeadLoss(10.9031, 1.852, 4.87),
}


def convention(name: str) -> HeadLoss:
    key = name.strip().lower()
    if key == "reference":
        return REFERENCE
    if key not in CONVENTIONS:
        known = ", ".join(CONVENTIONS)
        raise InputError(
            f"unknown head-loss convention {name!r} (known: {known}){suggestion(key, CONVENTIONS)}"
        )
    return CONVENTIONS[key]


def friction_exponent(formula: str, constants: HeadLoss) -> float:
    return constants.flow_exponent if formula == "H-W" else 2.0


def friction_resistance(
    formula: str, constants: HeadLoss, length: Floats, diameter: Floats, roughness: Floats
) -> Floats:
    """r in h = r |Q|^friction_exponent. Darcy-Weisbach multiplies this by its friction factor."""
    if formula == "H-W":
        scale = roughness**constants.flow_exponent * diameter**constants.diameter_exponent
        return constants.omega * length / scale
    if formula == "D-W":
        return 8 * length / (GRAVITY * math.pi**2 * diameter**5)
    feet = diameter / FOOT
    per_cfs = (4 * roughness / (1.49 * math.pi * feet**2)) ** 2 * (feet / 4) ** -1.333
    return length * per_cfs / CUBIC_FOOT**2


def minor_resistance(coefficient: Floats, diameter: Floats) -> Floats:
    """m in h = m Q², with EPANET's rounded constant."""
    return 0.02517 / FOOT * coefficient / diameter**4


def cross_section(diameter: Floats) -> Floats:
    return math.pi / 4 * diameter**2


def friction_factor(reynolds: Floats, relative_roughness: Floats) -> tuple[Floats, Floats]:
    """Darcy's f and its derivative by the Reynolds number, which must be at least LAMINAR_BELOW.

    Swamee-Jain in turbulent flow; below that, the cubic that meets it and 64/Re in value and slope.
    """
    turbulent = np.maximum(reynolds, TURBULENT_ABOVE)
    viscous = 5.74 / turbulent**0.9
    argument = relative_roughness / 3.7 + viscous
    factor = 0.25 / np.log10(argument) ** 2
    slope = 1.8 * factor * viscous / (turbulent * argument * np.log(argument))

    span = TURBULENT_ABOVE - LAMINAR_BELOW
    t = (np.minimum(reynolds, TURBULENT_ABOVE) - LAMINAR_BELOW) / span
    first, first_slope = 64 / LAMINAR_BELOW, -64 / LAMINAR_BELOW**2 * span
    square = 3 * (factor - first) - 2 * first_slope - slope * span
    cube = 2 * (first - factor) + first_slope + slope * span
    # Chosen by multiplying, so that compiled code can call this with plain numbers.
    between, beyond = reynolds < TURBULENT_ABOVE, reynolds >= TURBULENT_ABOVE
    return (
        between * (first + t * (first_slope + t * (square + t * cube))) + beyond * factor,
        between * ((first_slope + t * (2 * square + 3 * t * cube)) / span) + beyond * slope,
    )


class PipeLaw:
    """Friction plus minor loss as a function of flow, for an array of pipes of any shape."""

    @np.errstate(all="ignore")  # absurd data gives infinities, on which no solver converges
    def __init__(
        self,
        formula: str,
        constants: HeadLoss,
        viscosity: float,
        length: Floats,
        diameter: Floats,
        roughness: Floats,
        minor_loss: Floats,
    ) -> None:
        self.is_darcy = formula == "D-W"
        self.exponent = friction_exponent(formula, constants)
        self.resistance = friction_resistance(formula, constants, length, diameter, roughness)
        self.minor = minor_resistance(minor_loss, diameter)
        self.reynolds_per_flow = 4 / (math.pi * viscosity * diameter)
        self.relative_roughness = roughness / diameter

    def loss(self, flow: Floats) -> Floats:
        return self.loss_and_slope(flow)[0]

    def loss_and_slope(self, flow: Floats) -> tuple[Floats, Floats]:
        size = np.abs(flow)
        if self.is_darcy:
            reynolds = size * self.reynolds_per_flow
            factor, change = friction_factor(np.maximum(reynolds, LAMINAR_BELOW), self.relative_roughness)
            is_laminar, laminar = reynolds <= LAMINAR_BELOW, 64 / self.reynolds_per_flow
            per_flow = self.resistance * np.where(is_laminar, laminar, factor * size)
            slope = self.resistance * np.where(is_laminar, laminar, (2 * factor + change * reynolds) * size)
        else:
            per_flow = self.resistance * size ** (self.exponent - 1)
            slope = self.exponent * per_flow
        return (per_flow + self.minor * size) * flow, slope + 2 * self.minor * size
