"""A design in SI units, checked against a problem's decisions, and its cost."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Bools, Floats, Ints, ReadOnlyArrays
from ..base.errors import InputError, listing
from ..base.units import DIAMETER_UNITS, diameter_unit
from .network import UNBUILT_BELOW
from .problem import CLEANED, LEFT, Catalog, Problem
from .solution import CLEAN, Choice, Solution

Value = TypeVar("Value")

UNLISTED = -3  # in place of a catalogue position, for a diameter that is not in the catalogue
# Wide enough for a size that was converted and printed to four decimals, or stored in single precision.
SAME_SIZE = 2e-5
_PLACEHOLDER = 1e-3  # in any unit, a number up to this stands for no pipe


@dataclass(frozen=True, eq=False)
class Design(ReadOnlyArrays):
    size: Ints  # for each decision: a catalogue position, LEFT, CLEANED or UNLISTED
    diameter: Floats  # the bore of the pipe that is laid; 0 where none is
    pump_heads: Floats  # for each station; 0 where none is built


def design_from_options(problem: Problem, x: ArrayLike, pump_heads: ArrayLike | None = None) -> Design:
    size = problem.sizes_of(x)
    diameter = np.where(size >= 0, problem.require_catalog().diameter[np.maximum(size, 0)], 0.0)
    return Design(size, diameter, problem.station_heads(pump_heads))


def options_of(problem: Problem, design: Design) -> Ints:
    """The option number of each decision."""
    matches = problem.option_sizes == design.size[:, None]
    for decision in np.flatnonzero(~matches.any(axis=1))[:1]:
        raise InputError(f"the diameter of pipe {problem.decision_ids[decision]} is not in the catalogue")
    return np.asarray(matches.argmax(axis=1), dtype=np.int64)


def design_cost(problem: Problem, design: Design) -> float | None:
    """None without a catalogue, or for a design with a size that has no price."""
    if problem.catalog is None or (design.size == UNLISTED).any():
        return None
    prices = problem.unit_cost_of(design.size) * problem.network.pipes.length[problem.decisions.pipe]
    cost = math.fsum(prices.tolist()) * problem.pipe_cost_factor + problem.fixed_cost
    if problem.stations:
        cost += math.fsum(problem.stations.annual_cost(design.pump_heads).tolist())
    return cost


def resolve(problem: Problem, solution: Solution) -> Design:
    """What the solution means for each of the problem's decisions."""
    unit = diameter_unit(
        solution.diameter_unit
        or (problem.catalog.diameter_unit if problem.catalog else problem.network.units.diameter_unit)
    )
    choices = _in_decision_order(problem, solution.diameters, DIAMETER_UNITS[unit])
    cleaned = np.array([choice == CLEAN for choice in choices], dtype=bool)
    try:
        written = np.array([0.0 if choice == CLEAN else choice for choice in choices], dtype=np.float64)
    except (ValueError, TypeError):
        raise InputError(f"each diameter must be a number or {CLEAN!r}") from None
    _refuse(
        problem, ~(np.isfinite(written) & (written >= 0)), "a diameter that is negative or not finite for"
    )
    _refuse(
        problem, cleaned & np.isnan(problem.decisions.clean_unit_cost), "cleaning, which is no option for"
    )

    diameter = written * DIAMETER_UNITS[unit]
    size = np.full(len(choices), UNLISTED)
    if problem.catalog:
        size = positions_in(problem.catalog.nominal_diameter, diameter)
        _refuse_other_unit(problem.catalog, written, unit, size)
        diameter = np.where(size >= 0, problem.catalog.diameter[np.maximum(size, 0)], diameter)
    _refuse_absurd(problem, written, unit, size)
    none = diameter < UNBUILT_BELOW
    size = np.where(cleaned, CLEANED, np.where(none & problem.decisions.existing, LEFT, size))
    return Design(size, np.where(none, 0.0, diameter), _pump_heads(problem, solution))


def _refuse(problem: Problem, faulty: Bools, what: str) -> None:
    if faulty.any():
        raise InputError(f"the design has {what} pipe {listing(np.array(problem.decision_ids)[faulty])}")


def _in_decision_order(
    problem: Problem, given: Mapping[str, Choice] | Sequence[Choice], scale: float
) -> list[Choice]:
    ids, pipes = problem.decision_ids, problem.network.pipes
    if not isinstance(given, Mapping):
        if len(given) != len(ids):
            raise InputError(
                f"the list has {len(given)} diameters, but {problem.name} has {len(ids)} pipes to decide"
            )
        return list(given)
    by_id = by_known_id(given, problem.network.pipe_index, "pipe", problem.name)
    for name in sorted(by_id.keys() - set(ids)):
        # Tables often list the fixed pipes as well, which is harmless if they are left as they are.
        choice, own = by_id[name], pipes.diameter[problem.network.pipe_index[name]]
        if isinstance(choice, str) or not (
            choice == 0 or math.isclose(choice * scale, own, rel_tol=SAME_SIZE)
        ):
            raise InputError(f"pipe {name} is fixed in {problem.name}, but the design gives it {choice}")
    absent = np.array([name not in by_id for name in ids], dtype=bool)
    _refuse(problem, absent & ~problem.decisions.existing, "no diameter: it is missing for")
    return [by_id.get(name, 0.0) for name in ids]


def by_known_id(
    given: Mapping[str, Value], known: Mapping[str, int], kind: str, owner: str
) -> Mapping[str, Value]:
    if given.keys() <= known.keys():
        return given
    # Spreadsheets change the case of IDs, and turn 7 into 7.0.
    loose: dict[str, list[str]] = {}
    for name in known:
        loose.setdefault(name.casefold(), []).append(name)
    by_id, unknown = {}, []
    for written, value in given.items():
        key = str(written).strip().casefold()
        matches = [written] if written in known else loose.get(key) or loose.get(key.removesuffix(".0"), [])
        if len(matches) != 1:
            unknown.append(str(written)[:40])
        elif matches[0] in by_id:
            raise InputError(f"the design gives {kind} {matches[0]} twice")
        else:
            by_id[matches[0]] = value
    if unknown:
        raise InputError(f"unknown {kind} {listing(unknown)}: {owner} has no {kind} of that ID")
    return by_id


def nearest_sizes(catalog: Catalog, diameter: Floats) -> Ints:
    """By the bore."""
    return nearest_in(catalog.diameter, diameter)


def nearest_in(sizes: Floats, diameter: Floats) -> Ints:
    return np.searchsorted((sizes[1:] + sizes[:-1]) / 2, diameter).astype(np.int64)


def positions_in(sizes: Floats, diameter: Floats, tolerance: float = SAME_SIZE) -> Ints:
    nearest = nearest_in(sizes, diameter)
    return np.where(np.abs(diameter / sizes[nearest] - 1) <= tolerance, nearest, UNLISTED)


def _refuse_other_unit(catalog: Catalog, written: Floats, unit: str, size: Ints) -> None:
    """A design in the wrong unit is bad input; calling it invalid would blame its authors."""
    laid = written > _PLACEHOLDER
    if not laid.any() or (size[laid] >= 0).mean() > 0.5:
        return
    for other in (unit, *DIAMETER_UNITS):
        if (positions_in(catalog.nominal_diameter, written[laid] * DIAMETER_UNITS[other], 0.02) >= 0).all():
            if other == unit:
                return
            raise _wrong_unit("the diameters are not catalogue sizes", unit, other)


def _refuse_absurd(problem: Problem, written: Floats, unit: str, size: Ints) -> None:
    """Nobody lays a main of 0.11 mm, or of 110 m."""
    laid = written > _PLACEHOLDER
    if not laid.any() or (size[laid] >= 0).mean() > 0.5:
        return
    own, diameter = problem.network.pipes.diameter[problem.decisions.pipe], written * DIAMETER_UNITS[unit]
    is_changed = laid & ~np.isclose(diameter, own, rtol=SAME_SIZE)
    odd = is_changed & ((diameter < 0.001) | (diameter > 15))
    if np.median(diameter[laid]) < 0.001 or (diameter.max() < 0.01 and is_changed.sum() > 1):
        odd = laid
    if odd.any():
        usual = np.median(problem.catalog.diameter) if problem.catalog else 0.2
        value = float(np.median(written[odd]))
        others = (other for other in ("mm", "in", "m") if other != unit)
        likely = min(others, key=lambda other: abs(math.log(value * DIAMETER_UNITS[other] / usual)))
        first = int(odd.argmax())
        fault = f"diameters such as {written[first]:g} for pipe {problem.decision_ids[first]} are absurd"
        raise _wrong_unit(fault, unit, likely)


def _wrong_unit(fault: str, unit: str, other: str) -> InputError:
    stated, likely = ({"in": "inches", "m": "metres"}.get(name, name) for name in (unit, other))
    return InputError(
        f"{fault} in {stated}, but look like {likely}; if so, "
        f'state the unit: "diameter_unit": "{other}" in JSON, or "Diameter ({other})" in a table'
    )


def _pump_heads(problem: Problem, solution: Solution) -> Floats:
    stations = {name: position for position, name in enumerate(problem.station_ids)}
    by_id = by_known_id(solution.pump_heads, stations, "pumping station", problem.name)
    heads = np.array([by_id.get(name, 0.0) for name in stations], dtype=np.float64)
    return problem.station_heads(heads * problem.network.units.length)
