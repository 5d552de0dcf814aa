"""What `instances list` and `instances show` say about an instance."""

from collections.abc import Callable, Iterator
from typing import Any

from ..core.base.errors import InputError
from ..core.base.text import counted, money
from ..core.model.problem import Problem
from ..core.model.rules import Rules
from ..core.model.solution import Solution
from .fetching import network_path
from .library import Entry, front_sources
from .loading import load_entry
from .records import record

_COMMON_OMEGA = 10.67


def summary(entry: Entry) -> dict[str, Any]:
    """Needs no network file. `nodes` counts the junctions."""
    size, known = entry.rules.network_file, record(entry.name)
    assert size is not None
    return {
        "name": entry.name,
        "family": entry.family,
        "nodes": size.junctions,
        "pipes": size.pipes,
        "best_known": known.cost if known else None,
        "lower_bound": known.lower_bound if known else None,
        "status": "optimal" if known and known.optimal else "open",
    }


def facts(
    entry: Entry, critical_omega: Callable[[Problem, Solution], float | None]
) -> Iterator[tuple[str, str]]:
    rules, problem = entry.rules, None
    yield "Name", f"{entry.name} ({rules.title})" if rules.title else entry.name
    yield "Family", ", ".join(entry.families)
    if origin := rules.provenance.get("origin"):
        yield "Origin", str(origin)
    try:
        network_path(entry)
    except InputError as absent:
        size = summary(entry)
        yield "Network", f"{counted(size['nodes'], 'junction')}, {counted(size['pipes'], 'pipe')}; {absent}"
    else:
        problem = load_entry(entry)
        yield from _network_facts(problem)
    yield from _rule_facts(rules)
    if known := record(entry.name):
        if known.cost is not None:
            yield (
                "Best known",
                f"{money(known.cost)}, {'optimal' if known.optimal else 'open'}; {known.found_by}",
            )
        if problem and known.solution and (omega := critical_omega(problem, known.solution)):
            verdict = "fails" if omega < _COMMON_OMEGA else "holds"
            yield "Critical ω", f"{omega:.4f}; that design {verdict} at the common {_COMMON_OMEGA}"
        if known.lower_bound is not None:
            yield "Lower bound", f"{money(known.lower_bound)}; {known.bound_method}"
    if front := front_sources().fronts.get(entry.name):
        yield "Published front", f"{counted(front.points, 'point')}; {front.code} of {front_sources().origin}"
    for note in rules.provenance.get("notes", ()):
        yield "Note", str(note)


def _network_facts(problem: Problem) -> Iterator[tuple[str, str]]:
    network, units = problem.network, problem.network.units
    counts = {"junction": network.junctions.ids, "source": network.sources.ids, "pipe": network.pipes.ids}
    parts = [
        counted(len(things), noun) for noun, things in {**counts, "pump": network.pumps}.items() if things
    ]
    yield "Network", f"{', '.join(parts)}; {units.length_unit} and {units.flow_unit}"
    existing = int(problem.decisions.existing.sum())
    decided = {
        "new pipe": len(problem.decision_ids) - existing,
        "existing pipe": existing,
        "pumping station": len(problem.station_ids),
    }
    yield "Decisions", ", ".join(counted(count, noun) for noun, count in decided.items() if count)
    names = problem.cases.names
    yield (
        "Loading cases",
        ", ".join(names) if len(names) <= 6 else f"{len(names)}, from {names[0]} to {names[-1]}",
    )
    yield "Head loss", f"Hazen-Williams, {problem.headloss}" if network.formula == "H-W" else network.formula
    yield "Checksum", problem.checksum


def _rule_facts(rules: Rules) -> Iterator[tuple[str, str]]:
    if catalog := rules.catalog:
        sizes = ", ".join(f"{size.diameter:g} ({money(size.unit_cost)})" for size in catalog.sizes)
        yield "Sizes (unit cost)", f"{sizes} {catalog.diameter_unit or ''}".strip()
        for prices in catalog.prices:
            costs, pipes = ", ".join(map(money, prices.unit_costs)), counted(len(prices.pipes), "pipe")
            yield "Other unit costs", f"{costs}, for {pipes}" + f" ({prices.name})" * bool(prices.name)
    if rules.fixed_cost:
        yield "Fixed cost", money(rules.fixed_cost)
    limits = []
    for key in ("min_pressure", "max_pressure", "min_velocity", "max_velocity"):
        usual, by_node = getattr(rules.limits, key), getattr(rules.limits, f"{key}_at", {})
        values = [
            *([f"{usual:g}"] if usual is not None else []),
            *([f"set at {counted(len(by_node), 'node')}"] * bool(by_node)),
        ]
        limits += [f"{key} {', but '.join(values)}"] * bool(values)
    limits += ["pressures only where there is demand"] * rules.limits.demand_nodes_only
    yield "Limits", "; ".join(limits)
