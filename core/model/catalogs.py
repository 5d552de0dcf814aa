"""The catalogue of the rules in SI units, refused if it does not fit the network."""

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.errors import InputError, listing
from ..base.units import DIAMETER_UNITS, diameter_unit
from .network import UNBUILT_BELOW, Network, positions
from .problem import Catalog
from .rules import CatalogRules, Size

MAX_SIZES = 200


def build_catalog(network: Network, rules: CatalogRules) -> Catalog:
    if not 0 < len(rules.sizes) <= MAX_SIZES:
        raise InputError(f"the catalogue has {len(rules.sizes)} sizes; it needs from 1 to {MAX_SIZES}")
    unit = diameter_unit(rules.diameter_unit or network.units.diameter_unit)
    sizes = sorted(rules.sizes, key=lambda size: size.diameter)
    nominal = tuple(int(s.diameter) if s.diameter == int(s.diameter) else s.diameter for s in sizes)
    if repeated := {size for size in nominal if nominal.count(size) > 1}:
        raise InputError(f"the catalogue lists diameter {listing(sorted(repeated))} more than once")
    diameter = np.array(nominal, dtype=np.float64) * DIAMETER_UNITS[unit]
    if diameter[0] < UNBUILT_BELOW or diameter[-1] > 50:
        raise InputError(
            f"the catalogue runs from {nominal[0]} to {nominal[-1]} {unit}; is that the right unit?"
        )
    diameter = _bores(sizes, unit)
    roughness = np.array([size.roughness or rules.roughness or np.nan for size in sizes], dtype=np.float64)
    roughness *= network.units.roughness(network.formula)
    if network.formula == "D-W" and (roughness >= diameter).any():
        raise InputError("a Darcy-Weisbach roughness in the catalogue exceeds its diameter; is it a C value?")
    unit_cost = np.array([size.unit_cost for size in sizes], dtype=np.float64) / network.units.length
    lists, list_of = _price_lists(network, rules) if rules.prices else (None, None)
    return Catalog(diameter, roughness, unit_cost, nominal, unit, rules.currency, lists, list_of)


def _bores(sizes: list[Size], unit: str) -> Floats:
    bores = [size.bore or size.diameter for size in sizes]
    for size, bore, before in zip(sizes, bores, [0.0, *bores], strict=False):
        if not 0.4 <= bore / size.diameter <= 2.5:
            raise InputError(f"size {size.diameter:g} has a bore of {bore:g}; both must be in {unit}")
        if bore <= before:
            raise InputError(f"the bore of size {size.diameter:g} is no wider than that of the size below it")
    return np.array(bores, dtype=np.float64) * DIAMETER_UNITS[unit]


def _price_lists(network: Network, rules: CatalogRules) -> tuple[Floats, Ints]:
    rows, list_of = (
        [tuple(size.unit_cost for size in rules.sizes)],
        np.zeros(len(network.pipes.ids), np.int64),
    )
    for number, prices in enumerate(rules.prices, 1):
        where = f"the price list {prices.name!r}" if prices.name else f"price list number {number}"
        if len(prices.unit_costs) != len(rules.sizes):
            raise InputError(
                f"{where} has {len(prices.unit_costs)} unit costs, but the catalogue {len(rules.sizes)} sizes"
            )
        pipes = positions(prices.pipes, network.pipe_index, len(list_of), where, "pipe")
        for pipe in pipes[list_of[pipes] > 0][:1]:
            raise InputError(f"pipe {network.pipes.ids[pipe]} is in more than one price list")
        list_of[pipes] = number
        rows.append(prices.unit_costs)
    narrowest_first = np.argsort([size.diameter for size in rules.sizes])
    return np.array(rows, dtype=np.float64)[:, narrowest_first] / network.units.length, list_of
