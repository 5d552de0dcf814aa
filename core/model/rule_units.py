"""Restates rules for a copy of their network that is in other units."""

from typing import TypeVar

from msgspec.structs import replace

from ..base.units import Units
from .network import Formula
from .rules import Cleaning, PressureRules, Rules

Limits = TypeVar("Limits", bound=PressureRules)


def convert_rules(rules: Rules, old: Units, new: Units, formula: Formula) -> Rules:
    length, flow = old.length / new.length, old.flow / new.flow
    rough = old.roughness(formula) / new.roughness(formula)

    def scaled(value: float | None, factor: float) -> float | None:
        return None if value is None else value * factor

    def each(values: dict[str, float], factor: float) -> dict[str, float]:
        return {name: value * factor for name, value in values.items()}

    def pressures(limits: Limits) -> Limits:
        return replace(
            limits,
            min_pressure=scaled(limits.min_pressure, length),
            max_pressure=scaled(limits.max_pressure, length),
            min_pressure_at=each(limits.min_pressure_at, length),
            max_pressure_at=each(limits.max_pressure_at, length),
        )

    catalog, pumping = rules.catalog, rules.pumping
    if catalog:
        sizes = tuple(
            replace(size, unit_cost=size.unit_cost / length, roughness=scaled(size.roughness, rough))
            for size in catalog.sizes
        )
        unit = catalog.diameter_unit or old.diameter_unit
        prices = tuple(
            replace(listed, unit_costs=tuple(cost / length for cost in listed.unit_costs))
            for listed in catalog.prices
        )
        catalog = replace(
            catalog,
            sizes=sizes,
            diameter_unit=unit,
            roughness=scaled(catalog.roughness, rough),
            prices=prices,
        )
    if amend := rules.amend:
        rules = replace(rules, amend=replace(amend, reservoir_head_at=each(amend.reservoir_head_at, length)))
    if pumping:
        pumping = replace(pumping, min_head=pumping.min_head * length, max_head=pumping.max_head * length)
    clean = {
        name: Cleaning(unit_cost=cleaning.unit_cost / length, roughness=cleaning.roughness * rough)
        for name, cleaning in rules.pipes.clean.items()
    }
    limits = replace(
        pressures(rules.limits),
        min_velocity=scaled(rules.limits.min_velocity, length),
        max_velocity=scaled(rules.limits.max_velocity, length),
    )
    cases = tuple(
        replace(
            pressures(case),
            demand_at=each(case.demand_at, flow),
            extra_demand_at=each(case.extra_demand_at, flow),
        )
        for case in rules.cases
    )
    pipes = replace(rules.pipes, clean=clean)
    return replace(rules, catalog=catalog, pipes=pipes, limits=limits, cases=cases, pumping=pumping)
