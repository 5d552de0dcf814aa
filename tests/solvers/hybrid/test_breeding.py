import numpy as np
import pytest

from wdnbench.generator.generate import generate
from wdnbench.solvers.hybrid import solver
from wdnbench.solvers.hybrid.breeding import Pool
from wdnbench.solvers.running import run_solver as solve
from wdnbench.validate.verdict import check

COARSE = (
    "diameter_mm,cost_per_m,roughness\n25,8,130\n50,16,130\n80,28,130\n150,70,130\n300,190,130\n600,520,130\n"
)


class Bench:
    """Twenty decisions, each costing its option's number. Designs with a 9 fail."""

    class state:
        x = np.zeros(20, dtype=np.int64)

    def cost_of(self, x):
        return float(x.sum())

    def passes_the_rest(self, x):
        return 9 not in x


def design(*options):
    return np.array([*options, *[0] * (20 - len(options))])


def pool_of(*designs):
    pool = Pool(Bench())
    for x in designs:
        pool.offer(x)
    assert pool.cost.tolist() == pool.x.sum(axis=1).tolist()
    return pool.cost.tolist()


def test_a_newcomer_replaces_its_like_and_not_the_dearest():
    cheap, other_kind = design(5, 5), design(0, 0, 4, 4, 4, 4)
    assert pool_of(other_kind, cheap, design(5, 4)) == [9, 16]
    assert pool_of(other_kind, cheap, design(5, 6)) == [10, 16]


def test_a_new_kind_replaces_the_dearest():
    assert pool_of(design(5, 5), design(0, 0, 4, 4, 4, 4), design(*[0] * 7, *[1] * 13)) == [10, 13]


def test_copies_and_infeasible_designs_stay_out():
    assert pool_of(design(5, 5), design(5, 5), design(9)) == [10]


def test_seeds_agree_on_a_dense_network_where_rounds_alone_settle_higher(tmp_path, monkeypatch):
    catalog = tmp_path / "coarse.csv"
    catalog.write_text(COARSE)
    problem = generate(
        26,
        1,
        seed=223,
        loops=17,
        reservoirs=1,
        tightness=0.7766250198967705,
        density="urban",
        catalog=catalog,
    )
    runs = [solve(problem, seed=seed, max_evals=400_000) for seed in range(3)]
    assert [run.cost for run in runs] == pytest.approx([runs[0].cost] * 3)
    assert check(problem, runs[0].solution, cross_check=False).verdict == "feasible"
    monkeypatch.setattr(solver, "_FEWEST_MEMBERS", np.inf)
    assert (
        np.mean([solve(problem, seed=seed, max_evals=400_000).cost for seed in range(3)]) > runs[0].cost + 1
    )
