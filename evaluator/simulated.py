"""The slow path: one design at a time through the validator's own simulation.

It serves problems that need EPANET, and designs that the kernel could not solve or found too near a limit.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np

from ..core.base.arrays import Floats, Ints
from ..core.hydraulics.limits import Judgement, judge
from ..core.hydraulics.resilience import resilience_indices
from ..core.hydraulics.simulation import simulate
from ..core.hydraulics.states import Simulation
from ..core.model.assemble import clock
from ..core.model.design import Design, design_from_options
from ..core.model.headloss import cross_section
from ..core.model.problem import Problem
from .batches.kernel import FEASIBLE, INFEASIBLE, NEAR_A_LIMIT, Batch

_MOST_REMEMBERED_OPTIONS = 1_000_000
_WIDER_DOUBT = 3.0


class _Figures(NamedTuple):
    status: int
    margin: float
    violation: float
    squared_violation: float


class Simulator:
    def __init__(self, problem: Problem) -> None:
        network, cases, times = problem.network, problem.cases, problem.network.times
        self._problem = problem
        # What gets a row of heads: the loading cases, with EPANET's regular steps in place of the first.
        self.state_names = cases.names
        if network.needs_epanet and times.duration:
            steps = range(
                0, times.duration + 1, min(times.hydraulic_step, times.pattern_step, times.report_step)
            )
            self.state_names = (*map(clock, steps), *cases.names[1:])
        self._open = None
        if network.needs_epanet:
            from .open_networks import OpenNetworks  # EPANET's modules are not loaded for plain networks

            self._open = OpenNetworks(problem)
        # A converged population offers the same borderline design again and again.
        self._borderline: dict[bytes, _Figures] = {}

    def evaluate(self, batch: Batch, threads: int = 1) -> None:
        """Fills in every row, without the kernel."""
        batch.cost[:] = self._costs(batch.x)
        rows = range(len(batch.x))
        if min(threads, len(rows)) > 1 and self._open:
            pool = ThreadPoolExecutor(threads)
            try:
                list(pool.map(partial(self._simulate, batch), rows))
            finally:
                pool.shutdown(cancel_futures=True)
        else:
            for row in rows:
                self._simulate(batch, row)

    def _costs(self, x: Ints) -> Floats:
        prices = self._problem.options.cost[np.arange(x.shape[1]), x]
        return np.cumsum(np.pad(prices, ((0, 0), (1, 0))), axis=1)[:, -1]  # in the kernel's order

    def settle(self, batch: Batch, row: int) -> None:
        """Decides a row that the kernel left open."""
        if batch.status[row] != NEAR_A_LIMIT:
            self._simulate(batch, row)
            return
        key = batch.x[row].astype(np.uint8).tobytes() + batch.pump_heads[row].tobytes()
        if (figures := self._borderline.get(key)) is None:
            if len(self._borderline) * (len(key) + 100) > _MOST_REMEMBERED_OPTIONS:
                self._borderline.clear()
            figures = self._borderline[key] = self._simulate(batch, row, with_details=False)
        _write(figures, batch, row)

    def _simulate(self, batch: Batch, row: int, with_details: bool = True) -> _Figures:
        problem = self._problem
        design = design_from_options(problem, batch.x[row], batch.pump_heads[row])
        simulation, judgement = self._judged(design)
        figures = _figures(simulation, judgement)
        _write(figures, batch, row)
        if with_details and len(batch.heads):
            batch.heads[row] = self._by_state(simulation, simulation.heads[:, : batch.heads.shape[2]])
        if with_details and len(batch.velocities):
            batch.velocities[row] = self._by_state(simulation, _velocities(problem, design, simulation))
        if with_details and (len(batch.resilience) or len(batch.network_resilience)):
            indices = resilience_indices(problem, simulation, leaves_out_unknown_power=True)
            for column, index in zip((batch.network_resilience, batch.resilience), indices, strict=True):
                column[row : row + 1] = math.nan if index is None else index
        return figures

    def _judged(self, design: Design) -> tuple[Simulation, Judgement]:
        if self._open and not design.pump_heads.any():
            judgement = judge(self._problem, simulation := self._open.simulate(design))
            # Placeholders change the last digits, and with them perhaps a close verdict.
            if design.diameter.all() or not (simulation.failure or judgement.is_close(_WIDER_DOUBT)):
                return simulation, judgement
        simulation = simulate(self._problem, design)
        return simulation, judge(self._problem, simulation)

    def _by_state(self, simulation: Simulation, values: Floats) -> Floats:
        """The rows of `state_names`; NaN if the simulation failed, or EPANET did not stop at that time."""
        has_no_solution = simulation.failure or simulation.starved.any()
        row_of = {} if has_no_solution else {name: row for row, name in enumerate(simulation.names)}
        padded = np.vstack([values, np.full(values.shape[1], np.nan)])
        return padded[[row_of.get(name, -1) for name in self.state_names]]


def _write(figures: _Figures, batch: Batch, row: int) -> None:
    batch.status[row], batch.margin[row] = figures.status, figures.margin
    if len(batch.violation):
        batch.violation[row], batch.squared_violation[row] = figures.violation, figures.squared_violation


def _figures(simulation: Simulation, judgement: Judgement) -> _Figures:
    if simulation.failure or simulation.starved.any():
        return _Figures(INFEASIBLE, -math.inf, math.inf, math.inf)
    breach, limit = judgement.breaches()
    return _Figures(
        status=FEASIBLE if judgement.verdict == "feasible" else INFEASIBLE,
        margin=judgement.margin,
        violation=float(breach.sum()),
        squared_violation=float(((breach / np.where(limit == 0, 1.0, limit)) ** 2).sum()),
    )


def _velocities(problem: Problem, design: Design, simulation: Simulation) -> Floats:
    """The simulation may hold only the duplicates that are laid, but each possible one has a column."""
    network, existing = simulation.sized.network, problem.decisions.existing
    is_cut_off = np.pad(np.isnan(simulation.heads), ((0, 0), (0, len(network.sources.ids))))
    is_live = (network.pipes.carries_flow & ~is_cut_off[:, network.pipes.start]) | (simulation.flows != 0)
    is_laid = np.append(np.ones(len(problem.network.pipes.ids), dtype=bool), design.diameter[existing] > 0)
    is_laid |= len(is_laid) == len(network.pipes.ids)
    velocities = np.full((len(simulation.flows), len(is_laid)), np.nan)
    speed = np.abs(simulation.flows) / cross_section(np.maximum(network.pipes.diameter, 1e-9))
    velocities[:, is_laid] = np.where(is_live, speed, np.nan)
    return velocities
