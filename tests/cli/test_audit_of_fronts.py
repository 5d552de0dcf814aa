"""`audit` on a front. The true figures come from our evaluator, and from that of Wang et al."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import wdnbench as wb
from support.commands import run
from support.files import saved
from support.tables import LOOP_A, LOOP_B, delimited, latex, load, markdown, pasted, workbook

DATA = Path(__file__).parents[1] / "data"
VECTORS = json.loads((DATA / "wang2015-vectors.json").read_text())
PIPES = list(range(1, 9))


@cache
def _designs():
    """Cheapest first, each with its cost and index. None beats another, but the last is beaten."""
    sizes = [
        LOOP_A,
        [20, 14, 16, 1, 14, 1, 14, 12],
        [22, 16, 18, 14, 16, 12, 14, 14],
        [24] * 8,
        [24, 20, 20, 1, 20, 1, 24, 12],
    ]
    problem = load("two-loop")
    x = np.searchsorted(problem.catalog.nominal, sizes)
    result = wb.Evaluator(problem).evaluate(x, network_resilience=True)
    assert result.feasible.all() and (np.diff(result.network_resilience[:4]) > 0).all()
    return list(zip(sizes, result.cost.tolist(), result.network_resilience.tolist(), strict=True))


def _faulty():
    """With the flags that are due."""
    first, second, third, last, beaten = _designs()
    return [
        ((LOOP_B, 389_000, 0.9), ["infeasible", "wrong index"]),
        (first, []),
        ((second[0], second[1] * 0.98, second[2]), ["mispriced"]),
        (third, []),
        (beaten, ["dominated"]),
        ((last[0], last[1], last[2] + 0.001), ["wrong index"]),
    ]


def _json(designs, **keys):
    listed = [{"diameters": d, "cost": cost, "network_resilience": index} for d, cost, index in designs]
    return json.dumps({"format": 1, "instance": "two-loop", **keys, "designs": listed})


def _audit(folder, content, *flags, network="two-loop", name="front.txt"):
    return run("audit", saved(folder, content, name), "--network", network, *flags)


def test_each_fault_is_flagged_and_the_rest_is_measured(tmp_path):
    designs, flags = zip(*_faulty(), strict=True)
    result = _audit(tmp_path, _json(designs), "--json", "--min-pressure", 30, name="front.json")
    assert ([each["flags"] for each in result.json], result.status) == (list(flags), 1)
    assert result.json[4]["dominated_by"] == "design 4"
    front = result.json[0]["front"]
    (_, cheap, low), _, (_, dear, high), *_ = _designs()
    cost, index = front["corner"].values()
    assert front["hypervolume"] == pytest.approx(
        (dear - cheap) * (low - index) + (cost - dear) * (high - index)
    )
    text = _audit(tmp_path, _json(designs), "--report", tmp_path / "page.html", name="front.json").out
    summary = "1 infeasible, 1 mispriced, 2 with a wrong index, 1 dominated; 2 pass. Their hypervolume is"
    assert summary in text and "dominated by design 4" in text
    page = (tmp_path / "page.html").read_text("utf-8")
    assert summary in page and page.count("<img") == 2  # the front, and a map


def test_a_sound_front_passes_and_an_infeasible_design_dominates_none(tmp_path):
    assert run("audit", saved(tmp_path, _json(_designs()[:4]), "front.json")).status == 0
    tight = _audit(tmp_path, _json(_designs()[::-1]), "--json", "--max-velocity", 1.2, name="front.json").json
    assert [each["verdict"] == "feasible" for each in tight] == [True, True, False, False, False]
    assert not any(each["dominated"] for each in tight)


def test_the_published_front_sets_the_corner(tmp_path, public_networks):
    millions, minus = np.loadtxt(public_networks / "fronts" / "TLN.reference").T
    front = _audit(tmp_path, _json(_designs()[:4]), "--json").json[0]["front"]
    corner = 1e6 * (millions.max() + 0.1 * np.ptp(millions)), -minus.max() - 0.1 * np.ptp(minus)
    assert tuple(front["corner"].values()) == pytest.approx(corner)
    assert (
        front["published_points"] == 114 and front["points_met"] >= 2 and 0.5 < front["hypervolume_ratio"] < 1
    )


@pytest.mark.parametrize("network", ["fourteen-pipe", "nyt-wang"])
def test_the_figures_of_the_authors_evaluator_pass_in_a_table(network, tmp_path):
    pipes = list(VECTORS[network][0]["diameters"])
    rows = [
        [each["cost"], each["network_resilience"], *map(each["diameters"].get, pipes)]
        for each in VECTORS[network]
    ]
    reports = _audit(
        tmp_path, delimited([["Cost", "In", *pipes], *rows], ","), "--json", network=network
    ).json
    assert [(r["verdict"], r["cost_matches"], r["network_resilience_matches"]) for r in reports] == [
        ("feasible", True, True)
    ] * 2


def _row(number, sizes, cost, index):
    return [number, f"{cost:.0f}", f"{index:.5f}", *sizes]


PLAIN = ["Solution", "Cost ($)", "Network resilience", *PIPES]
LAYOUTS = {
    "plain": ([PLAIN], _row),
    "symbols": ([["No.", "Cost", "In", *(f"D{p}" for p in PIPES)]], _row),
    "pandas": ([["", "cost", "network_resilience", *(f"pipe_{p}" for p in PIPES)]], _row),
    "two rows": ([["ID", "Cost", "I_n", "Diameter (in)"], ["", "", "", *PIPES]], _row),
    "units below": ([["ID", "Cost", "Resilience", *PIPES], ["", "($)", "(-)", *["(in)"] * 8]], _row),
    "index first": ([["In", "Cost (M$)", *PIPES]], lambda n, d, c, i: [f"{i:.4f}", f"{c / 1e6:.4f}", *d]),
    "a minimiser's": (
        [[*(f"x{p - 1}" for p in PIPES), "Cost", "-In"]],
        lambda n, d, c, i: [*d, f"{c / 1e6:g}", f"{-i:.6f}"],
    ),
    "reversed, in mm": (
        [[*(f"P{p} (mm)" for p in PIPES[::-1]), "NRI (%)", "Total cost", "Min pressure (m)"]],
        lambda n, d, c, i: [*(round(s * 25.4) for s in d[::-1]), f"{100 * i:.2f}", f"{c:,.0f}", 30.4],
    ),
    "one cell": (
        [["Design", "Diameters (in)", "Cost", "Network resilience"]],
        lambda n, d, c, i: [f"S{n}", str(d), c, i],
    ),
}
FORMS = {
    "comma": lambda rows: delimited([["Pareto front"], [], *rows], ","),
    "semicolon": lambda rows: (
        delimited(rows, ";").translate(str.maketrans(".,", ",.")).upper().encode("utf-16")
    ),
    "markdown": markdown,
    "latex": latex,
    "workbook": lambda rows: workbook(("Notes", [["Run by", "me"]]), ("Front", rows), top=3, left=2),
    "pasted": pasted,
    "comment": lambda rows: "# " + pasted(rows),
}
_NEEDS_CELLS = ("pandas", "two rows", "units below", "reversed, in mm", "one cell")


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_table_with_a_design_in_each_row_gives_the_same_flags(layout, tmp_path):
    header, row = LAYOUTS[layout]
    designs, flags = zip(*_faulty(), strict=True)
    rows = [*header, *(row(number, *design) for number, design in enumerate(designs, 1))]
    for name, form in FORMS.items():
        if (layout in _NEEDS_CELLS and name in ("pasted", "comment")) or (layout, name) == (
            "one cell",
            "semicolon",
        ):
            continue
        result = _audit(tmp_path, form(rows), "--json")
        assert result.status == 1, (name, result.err)
        assert [each["flags"] for each in result.json] == list(flags), name


def _table(header=PLAIN, row=_row, designs=None):
    rows = (row(number, *design) for number, design in enumerate(designs or _designs()[:4], 1))
    return delimited([header, *rows], ",")


def test_each_method_of_a_table_has_its_own_front(tmp_path):
    text = _table(
        ["Algorithm", *PLAIN], lambda n, *rest: ["GA" if n < 5 else "PSO", *_row(n, *rest)], _designs()
    )
    result = _audit(tmp_path, text, "--json")
    assert [each["front"]["name"] for each in result.json] == ["GA"] * 4 + ["PSO"] and result.status == 0


def test_todinis_index_is_named_and_is_wrong_only_under_the_other_name(tmp_path):
    designs = [
        (d, cost, wb.check(load("two-loop"), {"diameters": d}).todini_index) for d, cost, _ in _designs()[:3]
    ]
    named, vague = (
        _audit(tmp_path, _table([*PLAIN[:2], title, *PIPES], designs=designs))
        for title in ("In", "Resilience")
    )
    assert (named.status, vague.status) == (1, 0)
    assert (
        "is Todini's index" in named.out
        and "is Todini's index" in vague.out
        and "hypervolume" not in vague.out
    )


def test_the_flag_makes_a_front_of_designs_that_state_no_index(tmp_path):
    text = _table(PIPES, lambda n, sizes, *_: sizes, _designs())
    assert _audit(tmp_path, text).status == 0
    assert [each["dominated"] for each in _audit(tmp_path, text, "--front", "--json").json] == [False] * 4 + [
        True
    ]


def test_a_dropped_zero_or_a_slip_of_scale_excuses_no_wrong_figure(tmp_path):
    def row(number, sizes, cost, index):
        return [number, cost / 1000 if number == 2 else cost, round(index, 1 if number == 3 else 6), *sizes]

    flags = [each["flags"] for each in _audit(tmp_path, _table(row=row), "--json").json]
    assert flags == [[], ["mispriced"], ["wrong index"], []]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: text.replace(",8\r", ",9\r", 1), "unknown pipe 9"),
        (lambda text: text.replace(",8\r", ",7\r", 1), "pipe 7 is listed twice"),
        (
            lambda text: text.replace("Solution", "NRI"),
            "more than one column could hold the network resilience",
        ),
        (lambda text: text.replace("419000", "419,000"), "line 2: Solution 1: the row has 12 cells"),
        (
            lambda text: text.replace("419000,0.", "419000,x."),
            "line 2: Solution 1: the network resilience is 'x",
        ),
        (lambda text: text.replace("419000,", ""), "line 2: Solution 1: the row has 10 cells"),
    ],
)
def test_a_faulty_table_is_refused_with_its_cause(change, cause, tmp_path):
    result = _audit(tmp_path, change(_table()))
    assert result.status == 2 and cause in result.err


def test_a_problem_without_the_index_is_refused(tmp_path):
    catalog = saved(tmp_path, "Diameter,Cost\n100,1\n200,2", "sizes.csv")
    rules = ("--catalog", catalog, "--min-pressure", 20)
    result = _audit(tmp_path, _json(_designs()), *rules, network=DATA / "operated.inp")
    assert result.status == 2 and "network resilience is undefined" in result.err and not result.out


def test_validate_checks_the_index_of_one_design_and_sends_a_front_to_audit(tmp_path):
    path = saved(tmp_path, _json([design for design, _ in _faulty()]), "front.json")
    assert "`wdnbench audit` checks" in run("validate", path, "--network", "two-loop").err
    right, wrong = (run("validate", path, "--network", "two-loop", "--column", n) for n in (2, 6))
    assert (right.status, wrong.status) == (
        0,
        1,
    ) and "but the claimed network resilience is wrong" in wrong.out
    down = "Pipe,GA\n" + "".join(f"{pipe},{size}\n" for pipe, size in enumerate(LOOP_A, 1)) + "In,0.25"
    report = run("validate", saved(tmp_path, down, "down.csv"), "--network", "two-loop", "--json").json
    assert report["network_resilience_matches"] is False
