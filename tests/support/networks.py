"""Small random problems with any mix of the features that our own hydraulics covers."""

import numpy as np

from wdnbench.core.base.units import Units
from wdnbench.core.model.assemble import assemble
from wdnbench.core.model.network import NO_PATTERN, Demands, Junctions, Network, Pipes, Pump, Sources
from wdnbench.core.model.rules import CaseRules, CatalogRules, Cleaning, LimitRules, PipeRules, Rules, Size

ROUGHNESS = {"H-W": (130.0, 85.0), "D-W": (0.05, 1.5), "C-M": (0.011, 0.016)}  # new and aged


def random_problem(
    seed, junctions=8, loops=2, sources=1, sizes=4, cases=1, formula="H-W",
    minor_losses=False, existing=0, pump=False, min_pressure=20.0, roughness=None, **limits,
):  # fmt: skip
    """`existing` pipes may be cleaned or duplicated. With `pump`, the first source feeds through one."""
    rng = np.random.default_rng(seed)
    ends = [(int(rng.integers(node)), node) for node in range(1, junctions)]
    ends += [(junctions + source, int(rng.integers(junctions))) for source in range(int(pump), sources)]
    ends += [tuple(rng.choice(junctions, 2, replace=False)) for _ in range(loops)]
    start, end = np.array([pair[:: rng.choice([1, -1])] for pair in ends], dtype=np.int64).T
    count, units = len(ends), Units("LPS")
    new, aged = (roughness, roughness) if roughness else ROUGHNESS[formula]
    is_old = rng.permutation(count) < existing
    demand = rng.uniform(1, 12, junctions).round(2) * units.flow
    head = rng.uniform(55, 65, sources).round(1)
    head[0] -= 25 * pump
    pipes = Pipes(
        ids=tuple(f"P{pipe}" for pipe in range(count)),
        start=start.copy(),
        end=end.copy(),
        length=rng.uniform(100, 900, count).round(),
        diameter=np.where(is_old, 0.125, 0.3),
        roughness=np.where(is_old, aged, new) * units.roughness(formula),
        minor_loss=rng.uniform(0, 5, count).round(1) * minor_losses,
        closed=np.zeros(count, dtype=bool),
        check_valve=np.zeros(count, dtype=bool),
    )
    network = Network(
        Junctions(tuple(f"J{node}" for node in range(junctions)), rng.uniform(0, 20, junctions).round(1)),
        Sources(tuple(f"R{source}" for source in range(sources)), head, np.full(sources, NO_PATTERN)),
        pipes,
        Demands(np.arange(junctions), demand, np.full(junctions, NO_PATTERN)),
        rng.uniform(0, 1000, (junctions + sources, 2)).round(),
        units,
        formula,
        pumps=(Pump("U", junctions, 0, power=round(demand.sum() / sources * 25 * 9810)),) if pump else (),
    )
    diameters = np.geomspace(100, 300, sizes).round().tolist()
    old = [name for name, is_so in zip(pipes.ids, is_old, strict=True) if is_so]
    rules = Rules(
        catalog=CatalogRules(
            sizes=tuple(Size(diameter=d, unit_cost=round(0.02 * d**1.5, 2)) for d in diameters), roughness=new
        ),
        pipes=PipeRules(clean={name: Cleaning(unit_cost=25.0, roughness=new) for name in old}),
        limits=LimitRules(min_pressure=min_pressure, **limits),
        cases=tuple(
            CaseRules(
                name=f"fire {case}", extra_demand_at={f"J{rng.integers(junctions)}": 15.0}, min_pressure=10.0
            )
            for case in range(1, cases)
        ),
    )
    return assemble(network, rules, f"random-{seed}")


def random_options(problem, seed):
    return np.random.default_rng(seed).integers(problem.option_counts)
