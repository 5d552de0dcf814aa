"""M-IACOR, the mixed-variable ant colony of Madadgar and Afshar (2011), on pipes and pumping heads."""

import numpy as np

from ...core.base.arrays import Floats
from ..protocol.search import Search
from .archive import AcorParameters, Archive
from .common import Ladder, dearest_cost, finite, runs


def acor(search: Search) -> None:
    problem, stations = search.problem, search.problem.stations
    # The paper's penalty for a squared metre is about the cost of its main, so others get one of that order.
    p = search.parameters(AcorParameters, **({} if stations else {"penalty": dearest_cost(problem)}))
    ladder, ground = Ladder(problem), problem.network.junctions.elevation
    low, high = ground + problem.cases.min_pressure, ground + problem.cases.max_pressure
    pipes, optional = len(ladder.top), len(problem.station_ids)
    upper = np.concatenate([ladder.top + 1.0, np.full(optional, stations.max_head if stations else 0.0)])

    def fitness(values: Floats) -> Floats:
        rungs, heads = np.minimum(values[:, :pipes].astype(np.int64), ladder.top), values[:, pipes:]
        lifts = np.where(heads >= stations.min_head, heads, 0.0) if stations else None
        result = search.evaluate(ladder.design(rungs), lifts, heads=True, violation=True)
        assert result.heads is not None
        breach = np.fmax(np.fmax(low - result.heads, result.heads - high), 0).reshape(len(values), -1)
        # Limits that no junction shows, on velocities and at pump outlets, make one more term.
        other = finite(result.violation) - breach.sum(axis=1)
        return np.asarray(result.cost + p.penalty * (p.penalised(breach).sum(axis=1) + p.penalised(other)))

    for _ in runs(search, p.restart):
        archive = Archive(fitness, np.zeros_like(upper), upper, optional, p, search.rng)
        for _ in range(p.iterations - 1):  # filling the archive was the first
            archive.iterate()
