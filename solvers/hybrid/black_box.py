"""Annealing through the batch evaluator, for problems that need EPANET or that have pumping heads.

It knows nothing of the hydraulics but the velocities, which guide a first descent, and the total violation.
"""

import math
from typing import NamedTuple

import numpy as np

from ...core.base.arrays import Floats, Ints
from ...core.model.headloss import cross_section
from ...core.model.stations import Stations
from ...evaluator.compiling.lanes import WIDTH
from ..protocol.allowance import Allowance, affordable, between, schedule, what_is_left
from ..protocol.search import Search
from .trees import tree_designs

# Without a budget: evaluations for each decision and in all, by EPANET and by the compiled evaluator.
_SIMULATED_DEFAULT, _COMPILED_DEFAULT = (200, 3000), (5000, 500_000)
_ROUND_EFFORT = 300  # moves of one chain for each decision
_VELOCITIES = np.geomspace(0.1, 4, 12).tolist()  # m/s
_HOT, _COLD = 0.3, 0.005  # in price steps
_WEIGHT_GROWTH, _WEIGHT_RANGE = 1.05, (1e-3, 1e9)  # likewise, for a unit of violation


class _Designs(NamedTuple):
    """One row a chain."""

    x: Ints
    lifts: Floats
    cost: Floats
    violation: Floats

    def rows(self, chosen: Ints) -> "_Designs":
        return _Designs(self.x[chosen], self.lifts[chosen], self.cost[chosen], self.violation[chosen])


def search_black_box(search: Search) -> None:
    problem, is_compiled = search.problem, search.evaluator.model is not None
    count = len(problem.option_counts) + len(problem.station_ids)
    effort, most = _COMPILED_DEFAULT if is_compiled else _SIMULATED_DEFAULT
    chains = WIDTH if is_compiled else 1  # the kernel takes as long for one design as for WIDTH
    default = min(effort * count, most)
    if starts := _sized_as_a_tree(search):
        best = min(starts, key=_merit)
    else:
        starts = _sized_by_velocity(search) + ([] if is_compiled else _sized_as_built(search))
        best = _descend(search, min(starts, key=_merit), default)
    while (left := what_is_left(search, default)).evaluations >= 1:
        planned = _ROUND_EFFORT * count * chains
        allowance = left if left.evaluations < 2 * planned else Allowance(planned, left.seconds)
        best = _anneal(search, best, allowance, chains)
        search.spend(0)


def _merit(design: _Designs) -> tuple[float, float]:
    return float(design.violation[0]), float(design.cost[0])


def _evaluated(search: Search, x: Ints, lifts: Floats) -> tuple[_Designs, Floats]:
    """The designs, and the greatest velocity of each of their pipes if there is just one design."""
    result = search.evaluate(x, lifts if lifts.size else None, violation=True, velocities=len(x) == 1)
    violation = np.where(result.feasible, 0.0, np.clip(np.array(result.violation), 1e-9, 1e12))
    fastest = np.empty(0) if result.velocities is None else np.nan_to_num(result.velocities[0]).max(axis=0)
    return _Designs(x, lifts, result.cost, violation), fastest


def _sized_as_a_tree(search: Search) -> list[_Designs]:
    designs = tree_designs(search) if search.problem.stations else ()
    return [_evaluated(search, x[None], lifts[None])[0] for x, lifts in designs]


def _sized_by_velocity(search: Search) -> list[_Designs]:
    """From the largest pipes, designs in which the water runs faster and faster."""
    problem, options = search.problem, search.problem.options
    area = cross_section(options.diameter) + cross_section(options.parallel_diameter)
    found, largest = [], problem.option_counts - 1
    for lift in (0.0, problem.stations.min_head, problem.stations.max_head) if problem.stations else (0.0,):
        x, lifts = largest, np.full((1, len(problem.station_ids)), lift)
        for velocity in (*_VELOCITIES, math.inf):
            design, fastest = _evaluated(search, x[None], lifts)
            found.append(design)
            needed = fastest[problem.decisions.pipe] * area[np.arange(len(x)), x] / velocity
            is_enough = area >= needed[:, None]
            x = np.where(is_enough.any(axis=1), is_enough.argmax(axis=1), largest)
    return found


def _sized_as_built(search: Search) -> list[_Designs]:
    """The model's own sizes, and the next two. Its pumps and tanks suit them, and may fail in wider pipes."""
    problem = search.problem
    own = problem.network.pipes.diameter[problem.decisions.pipe]
    nearest = np.abs(problem.options.diameter - own[:, None]).argmin(axis=1)
    lifts = np.zeros((1, len(problem.station_ids)))
    designs = (np.minimum(nearest + larger, problem.option_counts - 1) for larger in range(3))
    return [_evaluated(search, x[None], lifts)[0] for x in designs]


def _descend(search: Search, best: _Designs, default: float) -> _Designs:
    """Takes whole groups of pipes a size down, the slowest first, and halves each group that fails."""
    is_free, groups = best.x[0] > 0, list[Ints]()
    while is_free.any() and what_is_left(search, default).evaluations >= 2:
        if not groups:
            fastest = _evaluated(search, best.x, best.lifts)[1][search.problem.decisions.pipe]
            groups = [np.flatnonzero(is_free)[np.argsort(fastest[is_free], kind="stable")]]
        group, x = groups.pop(), best.x.copy()
        x[0, group] -= 1
        tried = _evaluated(search, x, best.lifts)[0]
        if _merit(tried) <= _merit(best):
            best, is_free[group] = tried, x[0, group] > 0
        elif len(group) > 1:
            groups += np.array_split(group, 2)[::-1]
        else:
            is_free[group] = False
    return best


def _anneal(search: Search, best: _Designs, allowance: Allowance, chains: int) -> _Designs:
    problem, rng = search.problem, search.rng
    price, decisions = problem.options.cost, np.arange(len(problem.option_counts))
    steps = price[decisions, np.minimum(best.x[0] + 1, price.shape[1] - 1)] - price[decisions, best.x[0]]
    unit = float(steps.sum() / max(len(steps), 1)) or 0.01 * float(best.cost[0]) or 1.0
    now = best.rows(np.zeros(chains, dtype=np.int64))
    weight = np.ones(chains)
    # A short schedule can't make up for what heat destroys.
    hot = (
        _HOT * min(1.0, affordable(search, allowance) / (_ROUND_EFFORT * chains * max(len(steps), 1))) + _COLD
    )
    for progress, count in schedule(search, allowance, chains):
        x, lifts = _moved_pipes(rng, now.x[:count], problem.option_counts), now.lifts[:count].copy()
        if problem.stations:
            pumped = rng.random(count) < 0.6
            lifts[pumped] = _moved_heads(rng, lifts, problem.stations)[pumped]
            alone = pumped & (rng.random(count) < 0.6)
            x[alone] = now.x[:count][alone]
        tried = _evaluated(search, x, lifts)[0]
        rise = (tried.cost - now.cost[:count]) / unit + weight[:count] * (
            tried.violation - now.violation[:count]
        )
        taken = np.flatnonzero(rise <= between(hot, _COLD, progress) * rng.standard_exponential(count))
        for column, new in zip(now, tried, strict=True):
            column[taken] = new[taken]
        weight = np.clip(
            weight * _WEIGHT_GROWTH ** np.where(now.violation > 0, 1, progress - 1.1), *_WEIGHT_RANGE
        )
        best = min(best, tried.rows(np.lexsort((tried.cost, tried.violation))[:1]), key=_merit)
    return best


def _moved_pipes(rng: np.random.Generator, x: Ints, counts: Ints) -> Ints:
    """In each row, one pipe a size down, another a size up, or both."""
    moved, rows = x.copy(), np.arange(len(x))
    kind = rng.random(len(x))
    for step, wanted in ((-1, kind < 0.85), (1, kind > 0.45)) if len(counts) else ():
        can_move = (moved + step >= 0) & (moved + step < counts) & (moved == x)
        decision = (can_move * rng.random(x.shape)).argmax(axis=1)
        moved[rows, decision] += step * (can_move[rows, decision] & (wanted | ~x.any(axis=1)))
    return moved


def _moved_heads(rng: np.random.Generator, lifts: Floats, stations: Stations) -> Floats:
    """In each row, a change of any scale in one station's head, which another station may make up for."""
    moved, rows = lifts.copy(), np.arange(len(lifts))
    first = (rng.random(lifts.shape) + 0.5 * (lifts > 0)).argmax(axis=1)
    change = stations.max_head * 10 ** rng.uniform(-4, 0, len(rows)) * rng.standard_normal(len(rows))
    change = np.where(rng.random(len(rows)) < 0.15, -lifts[rows, first], change)
    moved[rows, first] += change
    moved[rows, rng.integers(lifts.shape[1], size=len(rows))] -= change * (rng.random(len(rows)) < 0.4)
    return np.where(moved < stations.min_head / 2, 0.0, np.clip(moved, stations.min_head, stations.max_head))
