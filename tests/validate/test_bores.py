"""A design names the nominal size, and every engine uses the bore."""

import itertools

import numpy as np
import pytest

import wdnbench as wb
from support.commands import run
from support.files import saved
from wdnbench.core.formats.inp.reader import read_inp

NETWORK = """[JUNCTIONS]
A 0 0
B 0 12
[RESERVOIRS]
R 50
[PIPES]
P R A 600 110 140 0 {status}
Q A B 400 110 140
[OPTIONS]
Units LPS
"""
SIZES = {90: (79.2, 9), 110: (96.8, 13.5), 160: (141, 27), 200: (176.2, 42)}


def _margin(first, second):
    """By hand: Hazen-Williams through both bores."""
    loss = sum(
        10.666829489 * length * (0.012 / 140) ** 1.852 / (SIZES[size][0] / 1000) ** 4.871
        for length, size in ((600, first), (400, second))
    )
    return 50 - loss - 30


@pytest.fixture(params=["Open", "CV"], ids=["our solver", "EPANET"])
def files(request, tmp_path):
    rows = "".join(f"{size},{bore},{price}\n" for size, (bore, price) in SIZES.items())
    return saved(tmp_path, NETWORK.format(status=request.param)), saved(
        tmp_path, "DN,Bore,Cost\n" + rows, "sizes.csv"
    )


@pytest.fixture
def problem(files):
    return wb.load(files[0], catalog=files[1], min_pressure=30)


def test_the_validator_and_the_evaluator_use_the_bore(problem):
    designs = list(itertools.product(SIZES, repeat=2))
    margins = [_margin(*design) for design in designs]
    reports = [wb.check(problem, {"diameters": design}) for design in designs]
    assert [report.margin for report in reports] == pytest.approx(margins, abs=2e-3)
    assert all((report.epanet.max_head_difference or 0) < 1e-4 for report in reports)
    evaluated = wb.Evaluator(problem).evaluate(np.array(list(itertools.product(range(4), repeat=2))))
    assert evaluated.feasible.tolist() == [margin > 0 for margin in margins]


@pytest.mark.parametrize("files", ["Open"], indirect=True)
def test_the_bound_and_a_solver_find_the_optimum_of_the_bores(problem):
    feasible = (design for design in itertools.product(SIZES, repeat=2) if _margin(*design) > 0)
    least = min(600 * SIZES[first][1] + 400 * SIZES[second][1] for first, second in feasible)
    assert least > 13_500  # which the nominal sizes would allow
    assert wb.bound(problem).lower_bound == pytest.approx(least)
    assert wb.solve(problem, "ils", max_evals=200).solution.diameters == {"P": 110, "Q": 160}


def test_a_written_network_holds_the_bores_and_reads_back_as_the_same_design(files, problem, tmp_path):
    design, sized = saved(tmp_path, "Pipe,DN\nP,110\nQ,160", "design.csv"), tmp_path / "sized.inp"
    rules = ("--network", files[0], "--catalog", files[1], "--min-pressure", 30, "--json")
    run("validate", design, *rules, "--write-inp", sized)
    assert read_inp(sized).pipes.diameter.tolist() == pytest.approx([0.0968, 0.141])
    report = run("validate", sized, *rules).json
    assert (report["cost"], report["differences"]) == (18_900, [])
    model = wb.to_wntr(problem, wb.read_solution(design))
    assert model.get_link("Q").diameter == pytest.approx(0.141)


def test_a_network_file_with_nominal_sizes_is_judged_by_their_bores(files, problem):
    assert wb.check(problem).margin == pytest.approx(_margin(110, 110), abs=2e-3)
    report = wb.check(problem, files[0])
    assert report.verdict == "infeasible" and [d.instance for d in report.differences] == [96.8, 96.8]


def test_bores_are_saved_with_an_instance_and_count_in_its_checksum(files, problem, tmp_path):
    wb.save_instance(problem, tmp_path / "kept.inp")
    assert "bore = 96.8" in (tmp_path / "kept.toml").read_text()
    assert wb.load(tmp_path / "kept.inp").checksum == problem.checksum
    repriced = wb.load(tmp_path / "kept.inp", catalog=saved(tmp_path, "DN,Cost\n110,1\n160,2", "new.csv"))
    assert repriced.catalog.diameter.tolist() == pytest.approx([0.0968, 0.141])
    rows = "".join(f"{bore},{price}\n" for bore, price in SIZES.values())
    unnamed = wb.load(files[0], catalog=saved(tmp_path, rows, "bare.csv"), min_pressure=30)
    assert unnamed.checksum != problem.checksum


def test_a_duplicate_is_laid_with_its_bore(tmp_path):
    with_bores, by_bore = (
        wb.load("nyt", catalog=saved(tmp_path, text, "sizes.csv"))
        for text in ("DN (in),Bore (in),Cost\n96,90,1\n144,130,2", "Diameter (in),Cost\n90,1\n130,2")
    )
    named = wb.check(with_bores, {"diameters": {"7": 144, "19": 96}})
    assert named.heads == wb.check(by_bore, {"diameters": {"7": 130, "19": 90}}).heads
