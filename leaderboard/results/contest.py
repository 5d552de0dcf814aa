"""Results that the validator has checked, and all those on one instance."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from ...core.base.arrays import Floats
from ...core.model.front import Front
from ...core.model.problem import Problem
from ...core.model.solution import Solution
from ...core.model.topology import usable_links
from ...core.model.tradeoff import as_points, non_dominated
from ...instances.records import Record, record_for
from .result import Point, Result
from .validator_pool import StoredDesign, Verdict
from .yardstick import Yardstick, yardstick

ROUNDING = 1e-9  # the share by which two sums of the same prices may differ


@dataclass(frozen=True)
class Checked:
    result: Result
    cost: float | None  # the validator's; None without a feasible design
    is_superseded: bool = False  # the results that it was read with have a later revision of its solver
    front: Mapping[StoredDesign, Verdict] = field(default_factory=dict)  # its feasible designs

    @cached_property
    def points(self) -> Floats:
        """Cost and network resilience of each design of its front, by the validator."""
        return as_points(
            [(verdict.cost or 0, verdict.network_resilience or 0) for verdict in self.front.values()]
        )

    @property
    def solver(self) -> str:
        return self.result.solver + f"@r{self.result.revision or 1}" * self.is_superseded

    @property
    def label(self) -> str:
        """Runs are pooled by this name."""
        return self.result.label_as(self.solver)

    @cached_property
    def trace(self) -> tuple[Point, ...]:
        """The stored trace, ending at the validator's cost."""
        if self.cost is None or not self.result.trace:
            return ()
        *earlier, (evaluations, seconds, _) = self.result.trace
        return (*(point for point in earlier if point[2] > self.cost), (evaluations, seconds, self.cost))

    def evaluations_to(self, target: float) -> int | None:
        reached = (evaluations for evaluations, _, cost in self.trace if reaches(cost, target))
        return next(reached, None)


@dataclass(frozen=True)
class Contest:
    """One version of one instance, and all the results on it."""

    name: str  # unique among contests
    problem: Problem
    in_library: bool
    results: Sequence[Checked] = ()
    unranked: Sequence[Checked] = ()  # left out on request, though they still bear on the best-known cost
    is_front: bool = False  # the runs sought fronts, and are scored by hypervolume in place of cost

    @cached_property
    def yardstick(self) -> Yardstick | None:
        runs = (*self.results, *self.unranked)
        return yardstick(self.problem, [checked.points for checked in runs]) if self.is_front else None

    def score(self, checked: Checked) -> float | None:
        """None without a feasible design."""
        return self.yardstick.measure(checked.points) if self.yardstick and checked.front else checked.cost

    def gap(self, score: float | None) -> float | None:
        """By what share of the best known a score is worse."""
        excess = gap(score, self.best_known)
        return abs(excess) if excess and self.is_front else excess

    @cached_property
    def is_tree(self) -> bool:
        """Whether the demands alone fix every flow: no loop, and no path from one source to another."""
        network = self.problem.network
        return int(usable_links(network, self.problem.decisions.pipe).sum()) <= len(network.junctions.ids)

    @cached_property
    def record(self) -> Record | None:
        return None if self.is_front else record_for(self.problem)

    @cached_property
    def best(self) -> Checked | None:
        feasible = [checked for checked in (*self.results, *self.unranked) if checked.cost is not None]
        return min(feasible, key=lambda checked: checked.cost or 0, default=None)

    @cached_property
    def best_known(self) -> float | None:
        """The library's record, unless a design here is cheaper."""
        if self.yardstick:
            scores = (self.score(checked) or 0 for checked in (*self.results, *self.unranked))
            return max([self.yardstick.attainable, *scores])
        costs = (holder.cost for holder in (self.record, self.best) if holder and holder.cost is not None)
        return min(costs, default=None)

    @property
    def lower_bound(self) -> float | None:
        return self.record.lower_bound if self.record else None

    def only(self, is_ranked: Callable[[Checked], bool]) -> "Contest":
        others = [checked for checked in self.results if not is_ranked(checked)]
        return replace(self, results=[*filter(is_ranked, self.results)], unranked=[*self.unranked, *others])

    def solution(self, checked: Checked) -> Solution:
        result = checked.result
        return replace(
            StoredDesign.of(result).solution(self.problem),
            cost=checked.cost,
            method=checked.label,
            authors=result.authors,
            evaluations=result.effort,
            extra={} if result.seed is None else {"seed": result.seed},
        )

    def best_front(self) -> Front:
        """The designs of the ranked runs that no other beats."""
        found = [(design, verdict) for checked in self.results for design, verdict in checked.front.items()]
        points = [point for checked in self.results for point in checked.points]
        designs = [
            replace(
                design.solution(self.problem),
                cost=verdict.cost,
                network_resilience=verdict.network_resilience,
            )
            for design, verdict in (found[row] for row in non_dominated(points))
        ]
        return Front(designs, self.problem.name)


def reaches(cost: float, target: float) -> bool:
    return cost <= target * (1 + ROUNDING)


def gap(cost: float | None, reference: float | None) -> float | None:
    """How far the cost is above the reference, as a share of the reference."""
    if cost is None or reference is None:
        return None
    if abs(cost - reference) <= ROUNDING * cost:
        return 0.0
    return cost / reference - 1 if reference > 0 else None
