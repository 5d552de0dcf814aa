"""A cross-country main with optional pumping stations, after Madadgar and Afshar (2011)."""

import math

import numpy as np
from msgspec import structs

from ..core.base.arrays import Floats
from ..core.base.errors import InputError
from ..core.base.text import counted
from ..core.hydraulics.limits import judge
from ..core.hydraulics.simulation import simulate
from ..core.model.assemble import assemble
from ..core.model.network import NO_PATTERN, Demands, Junctions, Network, Sources
from ..core.model.rules import CatalogRules, HeadLossRules, LimitRules, PumpingRules, Rules, Size
from .assembly import as_coordinates, numbered, plain_pipes
from .catalog import NEW_ROUGHNESS, Ladder, in_si_units
from .chance import Chance
from .first_design import EXPONENT, significant
from .recipe import ORIGIN, Recipe
from .settling import Settled, design_of
from .terrain import LOWEST_GROUND, stretched

# The sizes, limits and prices are those of the library's forced-main.
_PRICES = (37.05, 43.65, 51.02, 59.19, 68.18, 78.06, 88.83, 100.56, 113.26)
CATALOG = CatalogRules(
    sizes=tuple(Size(diameter=400.0 + 50 * step, unit_cost=price) for step, price in enumerate(_PRICES)),
    diameter_unit="mm",
    roughness=120.0,
    currency="$",
)
PUMPING = PumpingRules(
    nodes=(),
    min_head=3.0,
    max_head=80.0,
    pump_cost=(21225.6, 462.368, -1.1895, 0.0062944),
    building_cost=(4461.41, 0.483496, -1.28e-07, 7.85e-15),
    equipment_cost=(4339.24, 0.054383, -4.18e-10, 2.69e-18),
    electrical_cost=(28278.1, 286.957, -0.04365, 3.2e-06),
    energy_price=0.05,
    efficiency=0.75,
    hours_per_year=8760.0,
    interest_rate=0.06,
    years=30.0,
)
PRESSURE_RANGE = 147.0
VELOCITY = 1.06  # in the middle size, which makes 0.3 m³/s of the default sizes
MOST_FLOW = 5.0  # m³/s; the station prices hold up to here
MOST_LOSS = 0.01  # metres in each metre of the middle size
SPARE_HEAD = 0.5


def make_main(recipe: Recipe) -> Settled:
    """The feasible design has the middle size throughout, and stations as far apart as they can be."""
    sizes, chance, reaches = recipe.catalog or CATALOG, Chance(recipe.seed, "main"), recipe.nodes
    catalog = in_si_units(sizes)
    ladder = Ladder.of(catalog)
    rung = len(ladder.size) // 2
    velocity = min(VELOCITY, 0.85 * (recipe.max_velocity or math.inf))
    most = min(MOST_FLOW, ladder.conveyance[rung] * MOST_LOSS ** (1 / EXPONENT))
    litres = float(significant(1000 * min(velocity * ladder.area[rung], most), 2)[0])

    length = 100 * np.round(11 * np.exp(0.35 * chance.bells(reaches)))
    loss = length * (litres / 1000 / ladder.conveyance[rung]) ** EXPONENT
    ground, heads = _walk(_profile(length, recipe.relief or 0.0, chance), loss, recipe.min_pressure)
    bearing = np.exp(0.5j * np.sin(np.cumsum(0.6 * chance.bells(reaches))))
    junctions, none = np.arange(reaches), np.array([NO_PATTERN])
    title = f"A pumped main of {counted(reaches, 'reach').replace('reachs', 'reaches')}"
    network = Network(
        Junctions(numbered("J", reaches), ground[1:]),
        Sources(("R1",), ground[:1], none),
        plain_pipes(
            np.append(reaches, junctions[:-1]),
            junctions,
            length,
            np.full(reaches, catalog.diameter[-1]),
            np.full(reaches, NEW_ROUGHNESS),
        ),
        Demands(junctions[-1:], np.array([litres * 1e-3]), none),
        as_coordinates(np.append(np.cumsum(length * bearing), 0)),
        title=title,
    )
    rules = Rules(
        name=recipe.name,
        title=title,
        headloss=HeadLossRules(),
        catalog=sizes,
        limits=LimitRules(
            min_pressure=recipe.min_pressure,
            max_pressure=recipe.min_pressure + PRESSURE_RANGE,
            max_velocity=recipe.max_velocity,
        ),
        pumping=structs.replace(PUMPING, nodes=("R1", *network.junctions.ids[:-1])),
        provenance={"origin": ORIGIN},
        recipe=recipe.to_dict(),
    )
    problem = assemble(network, rules)
    design = design_of(problem, np.full(reaches, ladder.size[rung]), heads)
    simulation = simulate(problem, design)
    if judge(problem, simulation).verdict != "feasible":
        raise InputError("no design could be shown feasible for a main of this length and these sizes")
    return Settled(problem, design, simulation.heads)


def _profile(length: Floats, relief: float, chance: Chance) -> Floats:
    """The ground at the source and at the end of each reach: ridges some 20 km apart, from a valley."""
    distance = np.append(0.0, np.cumsum(length))
    ridges = -np.cos(math.tau * distance / (chance.between(15e3, 25e3)))
    for wavelength, height in ((70e3, 0.6), (7e3, 0.25), (3e3, 0.1)):
        ridges += height * np.sin(
            math.tau * (distance / (wavelength * chance.between(0.8, 1.2)) + chance.unit())
        )
    return LOWEST_GROUND + relief * stretched(ridges)


def _walk(profile: Floats, loss: Floats, min_pressure: float) -> tuple[Floats, Floats]:
    """The ground and the pumping heads. Ground that is too steep for the limits is eased to fit them."""
    low, high = min_pressure + SPARE_HEAD, min_pressure + PRESSURE_RANGE - SPARE_HEAD
    ground, heads = [round(float(profile[0]), 1)], np.zeros(len(loss))
    head, station = ground[0], 0
    for reach, (wanted, lost) in enumerate(zip(profile[1:].tolist(), loss.tolist(), strict=True)):
        lift = min(PUMPING.max_head - 1, ground[-1] + high - head)
        if lift < PUMPING.min_head:
            lift = -0.1  # no station fits here, and rounding must not call for one
        # The main starts uphill, so that no design does without a station.
        lowest = head - lost - high if reach else head - min_pressure + 1
        ground.append(round(min(max(wanted, lowest), head + lift - lost - low), 1))
        if (short := round(ground[-1] + low + lost - head, 1)) > 0:
            highest_head = head + float(loss[station:reach].sum())
            room = min(PUMPING.max_head - heads[station], min(ground[station:-1]) + high - highest_head)
            if short > room or not heads[station]:
                station, short = reach, max(short, PUMPING.min_head)
            heads[station] += short
            head += short
        head -= lost
    return np.array(ground), np.round(heads, 1)
