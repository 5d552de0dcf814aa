"""Small problems of every kind, and the truth about them from trying every design."""

import dataclasses
import itertools

import numpy as np
from msgspec.structs import replace

from support.networks import random_problem
from wdnbench.bounds.model import build_model
from wdnbench.bounds.proof import Proof
from wdnbench.core.model.assemble import assemble
from wdnbench.core.model.network import Pump
from wdnbench.core.model.rules import PriceList
from wdnbench.evaluator.evaluator import Evaluator
from wdnbench.validate.verdict import check

KINDS = {
    "loops": {"junctions": 6, "loops": 2},
    "two sources": {"junctions": 5, "loops": 1, "sources": 2},
    "three sources": {"junctions": 5, "loops": 1, "sources": 3},
    "a source that fills": {"junctions": 5, "loops": 1, "sources": 3},
    "bores and own prices": {"junctions": 5, "loops": 1, "sources": 2, "existing": 1},
    "cases": {"junctions": 5, "loops": 1, "sources": 2, "cases": 3},
    "duplicates": {"junctions": 5, "loops": 2, "existing": 3},
    "darcy": {"junctions": 5, "loops": 1, "sources": 2, "formula": "D-W", "existing": 2},
    "rough and slow": {"junctions": 5, "loops": 2, "formula": "D-W", "roughness": 80.0},
    "manning": {"junctions": 5, "loops": 2, "formula": "C-M"},
    "minor losses": {"junctions": 5, "loops": 2, "minor_losses": True, "existing": 2},
    "pump": {"junctions": 6, "loops": 2, "pump": True},
    "pump and source": {"junctions": 6, "loops": 1, "sources": 2, "pump": True},
    "two pumps": {"junctions": 6, "loops": 2, "pump": True},
    "booster": {"junctions": 6, "loops": 2},
    "max velocity": {"junctions": 5, "loops": 1, "sources": 2, "existing": 1, "max_velocity": 0.9},
    "min velocity": {"junctions": 5, "loops": 2, "existing": 1, "min_velocity": 0.25},
    "max pressure": {"junctions": 5, "loops": 1, "sources": 2, "max_pressure": 55.0},
    "inflows": {"junctions": 6, "loops": 1, "sources": 2},
    "tree": {"junctions": 7, "loops": 0},
    "tree with cases": {"junctions": 7, "loops": 0, "cases": 3, "max_velocity": 2.0},
    "tree with max pressure": {"junctions": 7, "loops": 0, "max_pressure": 52.0},
}


def every_design(problem):
    return np.array(list(itertools.product(*map(range, problem.option_counts))))


def _changes(kind, network):
    if kind == "inflows":
        return {
            "demands": dataclasses.replace(network.demands, base=network.demands.base * [1, -2, 2, 1, -1, 2])
        }
    if kind == "a source that fills":
        return {
            "sources": dataclasses.replace(network.sources, head=network.sources.head + np.array([8, 0, -18]))
        }
    if kind == "rough and slow":  # between laminar and turbulent, where the friction factor rises steeply
        return {
            "demands": dataclasses.replace(network.demands, base=network.demands.base / 30),
            "pipes": dataclasses.replace(network.pipes, length=network.pipes.length * 300),
        }
    if kind == "two pumps":
        whole = network.pumps[0].power
        return {"pumps": (Pump("U", 6, 0, power=0.7 * whole), Pump("V", 6, 4, power=0.3 * whole))}
    return {"pumps": (Pump("U", 1, 3, power=1500.0),)} if kind == "booster" else {}


def _rules(kind, rules):
    if kind != "bores and own prices":
        return rules
    sizes = tuple(replace(size, bore=0.85 * size.diameter) for size in rules.catalog.sizes)
    prices = (PriceList(("P0", "P3"), (90.0, 40.0, 70.0)),)  # a wider pipe need not cost more
    return replace(rules, catalog=replace(rules.catalog, sizes=sizes, prices=prices), fixed_cost=1e6)


def small_problem(kind, seed):
    """Its minimum pressure is one that few designs keep, so that the cheapest design seldom does."""
    options = {"sizes": 3, **KINDS[kind]}

    def made(min_pressure):
        problem = random_problem(seed, min_pressure=min_pressure, **options)
        network = dataclasses.replace(problem.network, **_changes(kind, problem.network))
        return assemble(network, _rules(kind, problem.rules), problem.name)

    loose = made(10.0)
    margins = Evaluator(loose).evaluate(every_design(loose)[::7]).margin
    return made(round(10.0 + np.quantile(margins, (0.5, 0.7, 0.9)[seed % 3]) - 0.005, 3))


def feasible_designs(problem):
    """Every feasible design, cheapest first, with its cost."""
    x = every_design(problem)
    result = Evaluator(problem).evaluate(x)
    order = np.argsort(result.cost)
    order = order[result.feasible[order]]
    return x[order], result.cost[order]


def new_proof(problem):
    """A proof with a clock that stands still, whose designs the validator judges."""

    def confirm(x, pump_heads):
        report = check(problem, problem.solution(x, pump_heads), cross_check=False, explain=False)
        return report.verdict, report.cost

    return Proof(build_model(problem), confirm, lambda: 0.0, 60.0)
