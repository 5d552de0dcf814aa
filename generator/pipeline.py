"""Runs the stages in order: from a recipe to a problem and a design that is feasible for it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import msgspec
import numpy as np

from ..core.base.arrays import Floats
from ..core.base.errors import InputError
from ..core.base.memory import no_cycle_collection
from ..core.base.text import counted
from ..core.model.assemble import assemble
from ..core.model.design import Design, design_cost
from ..core.model.problem import CLEANED, LEFT, Catalog, Problem
from ..core.model.rules import CaseRules, HeadLossRules, LimitRules, PipeRules, Rules
from ..core.model.solution import CLEAN, Choice, Solution
from .assembly import build_network
from .catalog import DEFAULT_CATALOG, NEW_ROUGHNESS, Ladder, in_si_units
from .chance import Chance
from .demands import FIRE_PRESSURE, Consumers, place_consumers
from .first_design import Plan, Planner
from .layout import Layout, lay_out
from .lookalike.hills import ground_like
from .lookalike.street_plan import lay_out_like
from .mains import make_main
from .recipe import ORIGIN, Recipe
from .rehabilitation import AgedPipes
from .remarks import on_likeness, on_scaling, on_valleys
from .settling import Settled, settle, smallest_fails, with_diameters
from .terrain import ground_levels

Progress = Callable[[float, str], None]  # the share that is done, and the stage

ATTEMPTS = 12


@dataclass(frozen=True)
class Instance:
    problem: Problem
    design: Design  # shown to be feasible
    notes: tuple[str, ...] = ()

    @property
    def cost(self) -> float:
        return round(design_cost(self.problem, self.design) or 0.0, 2)

    @property
    def solution(self) -> Solution:
        problem, design, catalog = self.problem, self.design, self.problem.require_catalog()
        diameters: dict[str, Choice] = {
            pipe: CLEAN if size == CLEANED else catalog.nominal[size]
            for pipe, size in zip(problem.decision_ids, design.size.tolist(), strict=True)
            if size != LEFT
        }
        heads = zip(problem.station_ids, design.pump_heads.tolist(), strict=True)
        return Solution(
            diameters,
            problem.name,
            catalog.diameter_unit,
            self.cost,
            {node: head for node, head in heads if head > 0},
            method="the generator's own design",
        )


def make(recipe: Recipe, progress: Progress | None = None) -> Instance:
    report = progress or (lambda share, stage: None)
    with no_cycle_collection():
        settled, notes = (make_main(recipe), ()) if recipe.layout == "main" else _make_towns(recipe, report)
    return Instance(with_diameters(settled.problem, settled.design), settled.design, notes)


def _make_towns(recipe: Recipe, report: Progress) -> tuple[Settled, tuple[str, ...]]:
    catalog = in_si_units(recipe.catalog or DEFAULT_CATALOG)
    ladder = Ladder.of(catalog)
    report(0.0, "laying streets")
    layout = _layout(recipe, lambda nodes: report(0.4 * nodes / recipe.nodes, "laying streets"))
    report(0.4, "placing demands")
    ground = _ground(recipe, layout)
    consumers, planner = place_consumers(recipe, layout), Planner(recipe, layout, ground, ladder)
    load, unevenness, neglect = 1.0, 1.0, 0
    for _ in range(ATTEMPTS):
        report(0.45, "sizing pipes")
        plan = planner.plan(consumers, load, unevenness)
        aged = None
        if recipe.rehabilitation:
            aged = AgedPipes.below(plan.rung - neglect, ladder, catalog, Chance(recipe.seed, "ageing"))
        problem = _problem(recipe, layout, ground, plan, catalog, aged)
        settled = settle(
            problem, plan, ladder, aged, lambda step: report(0.95 - 0.45 * 0.6**step, "simulating")
        )
        if settled is None:
            load, unevenness = 0.7 * load, 0.5 * unevenness
        elif smallest_fails(settled.problem):
            return _annotated(recipe, settled, plan.consumers.base.sum() / consumers.base.sum())
        else:
            # The smallest design would do, so the town grows, or its aged pipes get narrower.
            load, neglect = load * (1.2 if aged else 1.6), neglect + 1
    raise InputError(
        "with these options, found no demands that some design supplies and the smallest one does not; "
        "try a wider range of sizes, a higher velocity limit, less relief or another seed"
    )


def _layout(recipe: Recipe, report: Callable[[int], None]) -> Layout:
    return lay_out_like(recipe, recipe.like, report) if recipe.like else lay_out(recipe, report)


def _ground(recipe: Recipe, layout: Layout) -> Floats:
    reservoirs = layout.points[recipe.nodes : recipe.nodes + recipe.reservoirs]
    chance = Chance(recipe.seed, "terrain")
    if recipe.like:
        return ground_like(layout, recipe.nodes, reservoirs, recipe.like, recipe.relief, chance)
    return ground_levels(layout.points, reservoirs, recipe.relief or 0.0, chance)


def _annotated(recipe: Recipe, settled: Settled, scale: float) -> tuple[Settled, tuple[str, ...]]:
    """A look-alike keeps its notes in its rules too. The files of other instances have a fixed form."""
    problem = settled.problem
    notes = on_scaling(scale) + on_valleys(problem.network, settled.heads)
    if recipe.like and (notes := notes + on_likeness(problem.network, recipe.like)):
        rules = msgspec.structs.replace(problem.rules, provenance={"origin": ORIGIN, "notes": list(notes)})
        settled = replace(settled, problem=replace(problem, rules=rules))
    return settled, notes


def _problem(
    recipe: Recipe, layout: Layout, ground: Floats, plan: Plan, catalog: Catalog, aged: AgedPipes | None
) -> Problem:
    pipes = len(layout.start)
    diameter = aged.diameter if aged else np.full(pipes, catalog.diameter[-1])
    roughness = aged.roughness if aged else np.full(pipes, NEW_ROUGHNESS)
    nodes = counted(recipe.nodes, "junction" if recipe.like else "demand node")
    title = f"{nodes} in {counted(recipe.clusters, 'town')}, {counted(recipe.loops, 'loop')}"
    rules = Rules(
        name=recipe.name,
        title=title,
        headloss=HeadLossRules(),
        catalog=recipe.catalog or DEFAULT_CATALOG,
        pipes=aged.rules() if aged else PipeRules(),
        limits=LimitRules(min_pressure=recipe.min_pressure, max_velocity=recipe.max_velocity),
        cases=_fire_cases(recipe, plan.consumers),
        provenance={"origin": ORIGIN},
        recipe=recipe.to_dict(),
    )
    return assemble(
        replace(build_network(recipe, layout, ground, plan, diameter, roughness), title=title), rules
    )


def _fire_cases(recipe: Recipe, consumers: Consumers) -> tuple[CaseRules, ...]:
    return tuple(
        CaseRules(
            name=f"fire at J{node + 1}",
            hour=consumers.fire_hour,
            extra_demand_at={f"J{node + 1}": consumers.fire_flow},
            min_pressure=min(FIRE_PRESSURE, recipe.min_pressure),
        )
        for node in consumers.hydrants.tolist()
    )
