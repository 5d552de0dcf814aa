"""The evaluator: costs, pressures and verdicts for many designs at once."""

from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..core.base.arrays import Floats, Ints
from ..core.base.errors import InputError
from ..core.base.meter import count_designs
from ..core.model.problem import Problem
from ..core.model.resilience import require_index
from ..core.model.stations import Stations
from .batches.kernel import FEASIBLE, INFEASIBLE, NEAR_A_LIMIT, OUT_OF_RANGE, Batch, Kernel, load_kernel
from .compiling.lanes import WIDTH
from .evaluation import Evaluation
from .model import Model, Workspace, build_model, new_workspace, velocity_columns
from .simulated import Simulator

if TYPE_CHECKING:
    from .walks.walk import Walk

# Work is counted in elements × cases × designs, of which the kernel does about 100 million a second.
_MOST_WORK_IN_A_CALL = 10_000_000  # between calls, Python can answer Ctrl-C
_LEAST_WORK_FOR_A_THREAD = 50_000
_NO_FIGURES, _NO_PUMP_HEADS, _NO_TABLES = np.empty(0), np.empty((0, 0)), np.empty((0, 0, 0))


class _Wanted(NamedTuple):
    heads: bool = False
    violation: bool = False
    resilience: bool = False
    velocities: bool = False
    network_resilience: bool = False


class Evaluator:
    """Evaluates designs of one problem. Making one compiles the kernel, or reads it from the cache.

    A design is a row of option numbers, one for each decision. Its result does not depend on the rest of
    the batch or on `threads`. `evaluations` counts every design that has been looked at.
    """

    _loads_at_once = True

    def __init__(self, problem: Problem, threads: int = 1) -> None:
        if not isinstance(problem, Problem):
            raise InputError(f"an evaluator needs a problem from wdnbench.load, not {type(problem).__name__}")
        if not isinstance(threads, int | np.integer) or threads < 1:
            raise InputError(f"threads is {threads!r}; it must be a whole number of at least 1")
        problem.require_catalog()
        self.problem, self.threads, self.evaluations = problem, int(threads), 0
        self.model = build_model(problem)  # None where every design has to be simulated
        self._simulator, self._has_index = Simulator(problem), False
        self._velocity_columns = velocity_columns(problem)
        self._idle_workspaces: list[Workspace] = []
        self._kernel: Kernel | None = None
        if self.model is not None and self._loads_at_once:
            self._load_kernel(self.model)

    def __repr__(self) -> str:
        return f"<Evaluator of {self.problem.name}: {self.evaluations:,} evaluations>"

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.problem, self.threads), {"evaluations": self.evaluations}

    def evaluate(
        self,
        x: ArrayLike,
        pump_heads: ArrayLike | None = None,
        *,
        heads: bool = False,
        violation: bool = False,
        resilience: bool = False,
        velocities: bool = False,
        network_resilience: bool = False,
    ) -> Evaluation:
        """Evaluates each row of `x`. A single design counts as a batch of one.

        `pump_heads` gives each design, or all alike, a head in metres for each of `problem.station_ids`.
        """
        designs = self._designs(x)
        lifts = self._pump_heads(pump_heads, len(designs))
        wanted = _Wanted(heads, violation, resilience, velocities, network_resilience)
        if network_resilience and not self._has_index:
            require_index(self.problem)
            self._has_index = True
        batch = self._new_batch(designs, lifts, wanted)
        if self.model is None:
            self._refuse_bad_options(designs)
            self._simulator.evaluate(batch, self.threads)
        elif self._run_kernel(self.model, batch):
            for row in np.flatnonzero(batch.status >= NEAR_A_LIMIT).tolist():
                self._simulator.settle(batch, row)
        self.evaluations += len(designs)
        return self._metered(self._evaluation(batch, wanted))

    def settle(self, x: ArrayLike, pump_heads: ArrayLike | None = None) -> Evaluation:
        """The same, with heads, from the validator's own hydraulics. It is slow, and not in `evaluations`."""
        return self._metered(self._settle(x, pump_heads))

    def walk(self, x: ArrayLike) -> "Walk":
        """The incremental path, for moves of one or two pipes from the design `x`."""
        from .walks.walk import Walk  # it has a kernel of its own, which batch users need not load

        return Walk(self, x)

    def _settle(self, x: ArrayLike, pump_heads: ArrayLike | None = None) -> Evaluation:
        designs = self._designs(x)
        self._refuse_bad_options(designs)
        batch = self._new_batch(designs, self._pump_heads(pump_heads, len(designs)), _Wanted(heads=True))
        self._simulator.evaluate(batch)
        return self._evaluation(batch, _Wanted(heads=True))

    def _metered(self, result: Evaluation) -> Evaluation:
        count_designs(len(result.cost), self.problem, np.where(result.feasible, result.cost, np.inf))
        return result

    def _designs(self, x: ArrayLike) -> Ints:
        count = len(self.problem.option_counts)
        try:
            designs = np.asarray(x)
        except ValueError:
            raise InputError(f"every design must have {count} options, but the rows differ") from None
        if designs.ndim not in (1, 2) or designs.shape[-1] != count:
            raise InputError(f"designs are rows of {count} options, not an array of shape {designs.shape}")
        if designs.dtype.kind not in "iu" and designs.size:
            raise InputError(f"options are integers from 0, not {designs.dtype}")
        return np.ascontiguousarray(designs if designs.ndim == 2 else designs[None], dtype=np.int64)

    def _refuse_bad_options(self, designs: Ints) -> None:
        is_bad = ((designs < 0) | (designs >= self.problem.option_counts)).any(axis=1)
        for row in np.flatnonzero(is_bad)[:1]:
            try:
                self.problem.sizes_of(designs[row])
            except InputError as error:
                raise InputError(f"design {row}: {error.cause}") from None

    def _pump_heads(self, pump_heads: ArrayLike | None, designs: int) -> Floats:
        stations = len(self.problem.station_ids)
        if pump_heads is None:
            return np.zeros((designs, stations))
        try:
            lifts = np.array(np.broadcast_to(pump_heads, (designs, stations)), dtype=np.float64, order="C")
            if np.shape(pump_heads)[-1:] == (stations,) and (np.isfinite(lifts) & (lifts >= 0)).all():
                return lifts
        except (TypeError, ValueError):
            pass
        raise InputError(
            f"{self.problem.name} takes {stations} pumping heads for each design, finite and not negative"
        )

    def _new_batch(self, designs: Ints, pump_heads: Floats, wanted: _Wanted) -> Batch:
        count, cases = len(designs), len(self._simulator.state_names)
        junctions = len(self.problem.network.junctions.ids)
        return Batch(
            x=designs,
            pump_heads=pump_heads,
            status=np.empty(count, dtype=np.uint8),
            cost=np.empty(count),
            margin=np.empty(count),
            violation=np.empty(count) if wanted.violation else _NO_FIGURES,
            squared_violation=np.empty(count) if wanted.violation else _NO_FIGURES,
            resilience=np.empty(count) if wanted.resilience else _NO_FIGURES,
            network_resilience=np.empty(count) if wanted.network_resilience else _NO_FIGURES,
            heads=np.empty((count, cases, junctions)) if wanted.heads else _NO_TABLES,
            velocities=np.empty((count, cases, self._velocity_columns)) if wanted.velocities else _NO_TABLES,
        )

    def _load_kernel(self, model: Model) -> Kernel:
        empty = self._new_batch(np.empty((0, 0), dtype=np.int64), _NO_PUMP_HEADS, _Wanted())
        self._kernel = load_kernel(model, workspace := new_workspace(model), empty)
        self._idle_workspaces.append(workspace)
        return self._kernel

    def _run_kernel(self, model: Model, batch: Batch) -> bool:
        """Fills in the batch, and says whether some design is left to be settled."""
        kernel = self._kernel or self._load_kernel(model)
        count, work = len(batch.x), model.reduction.base_flow.size + 1
        threads = min(self.threads, 1 + count * work // _LEAST_WORK_FOR_A_THREAD)
        rows = WIDTH * (1 + min(_MOST_WORK_IN_A_CALL // work, count // threads) // WIDTH)

        def run(start: int) -> int:
            try:
                workspace = self._idle_workspaces.pop()
            except IndexError:
                workspace = new_workspace(model)
            undecided = kernel(model, workspace, batch, start, min(start + rows, count))
            self._idle_workspaces.append(workspace)
            return undecided

        if threads == 1:
            outcomes = list(map(run, range(0, count, rows)))
        else:
            with ThreadPoolExecutor(threads) as pool:
                outcomes = list(pool.map(run, range(0, count, rows)))
        if OUT_OF_RANGE in outcomes:
            self._refuse_bad_options(batch.x)
        return any(outcomes)

    def _evaluation(self, batch: Batch, wanted: _Wanted) -> Evaluation:
        if self.problem.stations:
            _account_for_stations(self.problem.stations, batch)
        return Evaluation(
            cost=batch.cost,
            margin=batch.margin,
            feasible=batch.status == FEASIBLE,
            violation=batch.violation if wanted.violation else None,
            squared_violation=batch.squared_violation if wanted.violation else None,
            resilience=batch.resilience if wanted.resilience else None,
            heads=batch.heads if wanted.heads else None,
            velocities=batch.velocities if wanted.velocities else None,
            network_resilience=batch.network_resilience if wanted.network_resilience else None,
        )


class LazyEvaluator(Evaluator):
    """Leaves the kernel until the first batch, which a solver that only walks never asks for."""

    _loads_at_once = False


def _account_for_stations(stations: Stations, batch: Batch) -> None:
    """Adds their cost, and refuses a head that no station can have."""
    lifts = batch.pump_heads
    batch.cost[:] += stations.annual_cost(lifts).sum(axis=1)
    too_low = np.clip(stations.min_head - lifts, 0, lifts)  # building none is allowed too
    too_high = np.maximum(lifts - stations.max_head, 0)
    breach = (too_low + too_high).sum(axis=1)
    batch.status[breach > 0] = INFEASIBLE
    if len(batch.violation):
        batch.violation[:] += breach
        relative = too_low / stations.min_head + too_high / stations.max_head
        batch.squared_violation[:] += (relative**2).sum(axis=1)
