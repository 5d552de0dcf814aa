"""Tables as manuscripts print them are read right, or refused with both readings."""

import random

import pytest

import wdnbench as wb
from support.files import saved
from support.tables import (
    HANOI,
    NYT,
    NYT_EXISTING,
    claims,
    delimited,
    latex,
    lines,
    load,
    markdown,
    pasted,
    sizes,
    workbook,
)
from support.tables import LOOP_A as A
from support.tables import LOOP_B as B
from wdnbench.core.model.headloss import CONVENTIONS

MM_A, MM_B = ([round(25.4 * size, 1) for size in design] for design in (A, B))
TUNNELS = [NYT.get(pipe, 0) for pipe in range(1, 22)]
DASHED = [size or "–" for size in TUNNELS]
PRICE = {18: 130, 10: 32, 16: 90, 4: 11, 14: 60, 1: 2}
BOTH = [("GA", A, 419_000), ("PSO", B, 389_000)]
ONE, PRICED = [("", A, None)], [("", A, 419_000)]
FOURTEEN = {"1": 0, "4": 356, "5": "clean", "6": 305, "8": 203, "11": 203, "13": 152, "14": 254}
NEW_FOURTEEN = "6,New,305\n8,New,203\n11,New,203\n13,New,152\n14,New,254\n"


def _along(values, mark=","):
    return mark.join(map(str, values))


def _tabular(head, body, foot="", caption="Designs"):
    return (
        rf"\begin{{table}}\caption{{{caption}}}\begin{{tabular}}{{@{{}}lrr@{{}}}}"
        + f"\n{head}\n{body}{foot}\n"
        + r"\end{tabular}\end{table}"
        + "\n"
    )


TWO_LOOP = {
    "booktabs with spans": (
        _tabular(
            r"\toprule \multirow{2}{*}{Pipe} & \multicolumn{2}{c}{Diameter (\si{\milli\metre})} \\ "
            r"\cmidrule(lr){2-3}"
            r" & GA~\cite{savic} & \textbf{PSO}\tnote{a} \\ \midrule",
            lines(r"{} & \num{{{}}} & \cellcolor{{gray!20}}${}^{{*}}$ \\ % was 12 & 14", MM_A, MM_B),
            r"\midrule Cost ($\times 10^{3}$ \$) & 419 & \textbf{389}$^\dagger$ \\[2pt] \bottomrule",
        ),
        BOTH,
    ),
    "siunitx and macros": (
        r"\newcommand{\ours}{PSO}\newcommand{\best}[1]{\mathbf{#1}}"
        + _tabular(
            r"{Link} & {GA} & {\ours} \\ \hline",
            lines(r"{} & \SI{{{}}}{{mm}} & $\best{{{}}}$\,mm \\ \hline", MM_A, MM_B),
            r"Total cost & \$419{,}000 & \$\num{389000} \\",
        ),
        BOTH,
    ),
    "the unit in the caption": (
        _tabular(
            r"Pipe & GA & PSO \\",
            lines(r"{} & {} & {} \\", MM_A, MM_B),
            r"Cost & 0.419 & 0.389",
            "Diameters (mm) and costs (M\\$)",
        ),
        BOTH,
    ),
    "a whole manuscript": (
        _tabular(r"Node & Elevation (m) & Demand \\", lines(r"{} & {} & 100 \\", B))
        + "We find $x_1 = 4$ & more.\n"
        + _tabular(
            r"Pipe & Diameter (in) & Cost (\$/m) \\", lines(r"{} & {} & 5 \\", [1, 2, 3, 4, 6, 8, 10, 12])
        )
        + _tabular(r"Pipe & GA & PSO \\", lines(r"{} & {} & {} \\", A, B), r"Cost & 419000 & 389000")
        + _tabular(r"Pipe & GA & PSO \\", lines(r"{0} & {1} & {1} \\", HANOI))
        + _tabular(r"Pipe & GA & PSO \\", lines(r"{0} & 1.{1} & 0.{1} \\", A), caption="Velocities (m/s)"),
        BOTH,
    ),
    "pressures of nodes under the same methods": (
        "Pipe,GA,PSO\n" + lines("{},{},{}", A, B) + "Cost,419000,389000\nNode,GA,PSO\n2,24,22\n3,20,18\n",
        BOTH,
    ),
    "methods above their quantities": (
        ",GA,,,PSO,,\nPipe,D (in),V (m/s),Cost ($),D (in),V (m/s),Cost ($)\n"
        + lines("{0},{1},1,{3}000,{2},2,{4}000", A, B, map(PRICE.get, A), map(PRICE.get, B))
        + "Total,,,419000,,,389000",
        BOTH,
    ),
    "two tables side by side": (
        "Pipe,GA,,Pipe,PSO\n" + lines("{0},{1},,{0},{2}", A, B) + "Cost,419000,,Cost,389000",
        BOTH,
    ),
    "folded with two designs": (
        "Pipe;GA;PSO;Pipe;GA;PSO\n"
        + "".join(f"{p + 1};{A[p]};{B[p]};{p + 6};{A[p + 5]};{B[p + 5]}\n" for p in range(3))
        + f"4;4;4;Cost (k$);419,0;389,0\n5;{A[4]};{B[4]};;;",
        BOTH,
    ),
    "a design in each row": (
        f"Method,{_along(range(1, 9))},Cost ($)\nGA,{_along(A)},419000\nPSO,{_along(B)},389000",
        BOTH,
    ),
    "across and folded": (
        f"Pipe,1,2,3,4\nGA,{_along(A[:4])}\nPSO,{_along(B[:4])}\nPipe,5,6,7,8,Cost\nGA,{_along(A[4:])},419000\nPSO,{_along(B[4:])},389000",
        BOTH,
    ),
    "across with named pipes": (
        f"Algorithm,Cost,{_along(f'D{p}' for p in range(1, 9))}\nGA,419000,{_along(A)}\n"
        f"PSO,389000,{_along(B)}",
        BOTH,
    ),
    "across, pasted": (
        f"Pipe no. {_along(range(1, 9), ' ')}\nDiameter (mm) {_along(MM_A, ' ')}\nTotal cost ($) 419,000",
        PRICED,
    ),
    "across with its cost": (f"Pipe,{_along(range(1, 9))}\nDiameter (in),{_along(A)}\nCost,419000", PRICED),
    "runs by number": ("Pipe,1,2\n" + lines("{},{},{}", A, B), [("1", A, None), ("2", B, None)]),
    "years below the authors": (
        "Pipe,GA,PSO\n,1997,2018\n"
        + lines("{},{},{}", A, B)
        + "Best cost,419000,389000\nMean cost,5e5,6e5\nRuns,10,20",
        BOTH,
    ),
    "pasted with citations": (
        "Table 2. Results\nPipe diameters (in.)\nPipe no. Savic and Walters (1997) GA [3] This work\n"
        + lines("{0} {1} {1} {2}", A, B)
        + "Cost ($) 419 000 419 000 389 000\nEvaluations 250 000 65 000 3100",
        [("Savic and Walters", A, 419_000), ("GA", A, 419_000), ("This work", B, 389_000)],
    ),
    "pasted with lengths": (
        "Pipe Length (m) GA PSO\n" + lines("{} 1,000 {} {}", A, B) + "Total cost (106 $) 0.419 0.389",
        BOTH,
    ),
    "pasted over a page break": (
        "Table 2 Results\nPipe GA PSO\n"
        + lines("{} {} {}", A, B).replace(
            "5 16", "Water Resour Manage (2019) 33:12\nTable 2 (continued)\nPipe GA PSO\n5 16"
        )
        + "Cost 419000 389000",
        BOTH,
    ),
    "pasted with decimal commas": (
        "Rohr Durchmesser (mm)\n" + lines("{} {}", MM_A).replace(".", ",") + "Kosten 419.000,00 €",
        PRICED,
    ),
    "a cost and no design": (
        "Pipe,GA,LP,NLP\n" + lines("{},{},–,n/a", A) + "Cost ($),419000,479525,402352",
        [("GA", A, 419_000), ("LP", None, 479_525), ("NLP", None, 402_352)],
    ),
    "a cost in a line below": (
        "| Pipe | Size |\n|--|--|\n" + lines("| {} | {} |", A) + "\n**Total cost:** $419,000",
        PRICED,
    ),
    "a cost in a row above": ("Total cost,419000\n\nPipe,Diameter\n" + lines("{},{}", A), PRICED),
    "a cost with bare commas": ("Pipe,Diameter\n" + lines("{},{}", A) + "Cost,$419,000", PRICED),
    "a total of lengths": (
        "Pipe,Length (m),Diameter (in),Unit cost ($/m),Cost ($)\n"
        + lines("{0},1000,{1},{2},{2}000", A, map(PRICE.get, A))
        + "Total,8000,,,419000",
        PRICED,
    ),
    "ends that look like sizes": (
        "Pipe,From node,To node,Size\n"
        + lines("{},{},{},{}", [1, 2, 2, 4, 4, 6, 3, 5], [2, 3, 4, 5, 6, 7, 5, 7], A),
        ONE,
    ),
    "pipes by their ends": (
        "Link,Size\n" + lines("{1},{2}", ["1-2", "2-3", "2-4", "4-5", "4-6", "6-7", "3-5", "5-7"], A),
        ONE,
    ),
    "two units": ("Pipe,Diameter (in),Diameter (mm)\n" + lines("{},{},{}", A, MM_A), ONE),
    "options beside sizes": (
        "Pipe,Option,Diameter (in)\n" + lines("{},{},{}", [11, 7, 10, 4, 10, 7, 7, 1], A),
        ONE,
    ),
    "lists of pipes": ('Pipes,Diameter (in)\n1,18\n"2, 6–7",10\n3 and 5,16\nPipe 4,4"\nP8,1', ONE),
    "all the others": ("Pipe,Diameter\n1,18\n3,16\n4,4\n5,16\n8,1\nAll others,10", ONE),
    "metres": ("Pipe,Diameter (m)\n" + lines("{},{:.3f}", [size / 1000 for size in MM_A]), ONE),
    "a vector": (_along(A, ", "), ONE),
    "the unit in a note": (
        "Pipe\tGA\tPSO\n"
        + lines("{}\t{}ᵃ\t{}†", MM_A, MM_B)
        + "Cost\t4.19×10⁵\t3.89E+05\nAll diameters are in mm.",
        BOTH,
    ),
    "a method named like a quantity": (
        "Pipe,Least-cost GA,Head-driven PSO\n"
        + lines("{},{},{}", A, B)
        + "Cost,419000,389000\nSaving (%),0,7.2",
        BOTH,
    ),
    "a total with a penalty": (
        "Pipe,GA,PSO\n" + lines("{},{},{}", A, B) + "Cost,419000,389000\nPenalty,0,5e4\nTotal,419000,439000\n"
        "Computational cost,12,50",
        BOTH,
    ),
    "the costs under a subheading": (
        "Pipe,GA,PSO\n" + lines("{},{},{}", A, B) + "Cost (ten thousand $),,\nBest,41.9,38.9\nMean,43,40",
        BOTH,
    ),
    "methods named like bounds and bores": (
        "Pipe,Lower bound,Inner loop,GA\n" + lines("{0},{1},{2},{1}", A, B) + "Cost,419000,389000,419000",
        [("Lower", A, 419_000), ("Inner", B, 389_000), ("GA", A, 419_000)],
    ),
    "a price list and settings at the side": (
        "Pipe,GA,,Diameter,Cost ($/m),,,\n"
        + lines(
            "{0},{1},,{2},{2}0,,{3}", A, [1, 2, 3, 4, 6, 8, 10, 12], ["", "Ants,100", "Runs,10", *[""] * 5]
        ),
        ONE,
    ),
    "numbered variables": (
        f"Run,{_along(f'x{n}' for n in range(8))},Cost\nGA,{_along(A)},419000\nPSO,{_along(B)},389000",
        BOTH,
    ),
    "millimetres cut short": ("Pipe,D (mm)\n" + lines("{},{}", map(int, MM_A)), ONE),
    "marks and boxes of other packages": (
        _tabular(
            r"Pipe & GA & PSO \\",
            lines(
                r"\cdashline{{1-3}} {} & ${}_{{1}}$\tabularnote{{2}} & \makebox[1cm][r]{{\hl[2]{{{}}}}} \\",
                A,
                B,
            ),
            r"Cost $\times 10^{-5}$ & 4.19 & 3.89",
        )
        + r"\end{document}"
        + _tabular(r"Pipe & Draft \\", lines(r"{} & {} \\", B)),
        BOTH,
    ),
    "as a program writes numbers": (
        "Pipe,D (mm)\n-,-\n" + lines("{:.2E},{:.1f}", map(round, MM_A)).replace("457", "\uff14\uff15\uff17"),
        ONE,
    ),
    "remarks beside a folded table": (
        "Pipe,Size,Pipe,Size,Remarks\n"
        + "".join(f"{p + 1},{A[p]},{p + 5},{A[p + 4]},seen\n" for p in range(4)),
        ONE,
    ),
    "remarks under a span": ("Pipe,Diameter\n,GA,Remarks\n" + lines("{},{},seen", A), ONE),
    "small numbers beside the diameters": (
        "Pipe,x,Diameter,group\n" + lines("{0},{0},{1},{2}", A, [1, 2] * 4),
        ONE,
    ),
    "a method beside the diameters": (
        "Pipe,Diameter,PSO\n" + lines("{},{},{}", A, A[::-1]),
        [("Diameter", A, None), ("PSO", A[::-1], None)],
    ),
    "a unit after an underscore": ("link,GA_mm\n" + lines("{},{}", MM_A), ONE),
    "pasted with a few remarks": ("No DN Notes\n" + lines("{} {} {}", A, ["", "PVC"] * 4), ONE),
    "continuous sizes": (
        "Pipe,GA,NLP\n" + lines("{0},{1},{1}.3", A),
        [("GA", A, None), ("NLP", [None] * 8, None)],
    ),
}
NEW_YORK = {
    "existing under any name": "Pipe,D0,GA\n" + lines("{},{},{}", NYT_EXISTING, DASHED),
    "existing in mm": "Pipe,Diameter (mm),Added (mm)\n"
    + lines("{},{:.0f},{:.0f}", *([25.4 * s for s in d] for d in (NYT_EXISTING, TUNNELS))),
    "existing, for a few": "Tunnel,Diameter (in),New (in)\n"
    + "".join(f"{p},{NYT_EXISTING[p - 1]},{s}\n" for p, s in NYT.items()),
    "blanks": "Pipe,Duplicate\n" + lines("{},{}", [size or "" for size in TUNNELS]),
    "ranges of nothing": "Pipe Diameter (in)\n1–6 –\n7 144\n8–15 –\n16, 17 96\n18 84\n19 72\n20 –\n21 72",
    "the public file's 42": "Pipe,Diameter\n"
    + lines("{},{}", NYT_EXISTING)
    + lines("1{:02},{}", [size or 0.0001 for size in TUNNELS]),
    "brackets": "".join(f"[{pipe}] {size}\n" for pipe, size in NYT.items()),
    "across": f"Duplicated pipe & {_along(NYT, ' & ')} \\\\\n"
    f"Diameter (in) & {_along(NYT.values(), ' & ')} \\\\\n",
    "across by number": f"Solution,{_along(100 + pipe for pipe in NYT)}\nOurs,{_along(NYT.values())}",
    "counted rows": "No.,Parallel to,Diameter\n" + lines("{},{},{}", NYT, NYT.values()),
    "new pipes beside old": "New pipe,Parallel to pipe,Size\n" + lines("2{},{},{}", NYT, NYT.values()),
    "ranges of duplicates": "Pipe,GA\n101-106,no\n107 (7),144\n116-117,96\n118,84\n119,72\n121,72",
    **{
        f"one column with {nothing}": "Diameter (mm)\n"
        + lines("{1}", [f"{25.4 * size:g}".replace(".", ",") if size else nothing for size in TUNNELS])
        for nothing in ("-", "0.0", "none")
    },
    "feet": "Pipe,Diameter (ft)\n" + lines("{},{}", [size // 12 for size in TUNNELS]),
}


@pytest.mark.parametrize("name", TWO_LOOP)
def test_each_design_is_found_with_its_name_and_cost(name, tmp_path):
    text, expected = TWO_LOOP[name]
    found = claims(tmp_path, text, "two-loop")
    assert [(sizes(each.claim, "two-loop"), each.claim.cost) for each in found] == [
        row[1:] for row in expected
    ]
    assert all(heading in each.name for each, (heading, _, _) in zip(found, expected, strict=True))


@pytest.mark.parametrize("name", NEW_YORK)
def test_only_the_duplicates_are_the_design(name, tmp_path):
    assert [sizes(each.claim, "nyt") for each in claims(tmp_path, NEW_YORK[name], "nyt")] == [TUNNELS]


@pytest.mark.parametrize(
    "text",
    [
        "Pipe,Action,Diameter (mm)\n1,Leave,356\n4,Duplicate,356\n5,Clean,254\n" + NEW_FOURTEEN,
        "Pipe,Choice\n1,Leave\n4,Dup 356\n5,Cleaned\n" + NEW_FOURTEEN.replace("New,", ""),
        "Pipe,Cleaned,Diameter\n1,no,\n4,no,356\n5,yes,\n" + NEW_FOURTEEN.replace("New", ""),
    ],
)
def test_a_pipe_that_is_cleaned_or_left_gets_no_duplicate(text, tmp_path):
    (found,) = claims(tmp_path, text, "fourteen-pipe")
    assert sizes(found.claim, "fourteen-pipe") == list(FOURTEEN.values())


@pytest.mark.parametrize(
    ("network", "text", "cause"),
    [
        ("two-loop", "Pipe,GA,PSO\n" + lines("{},{},{}", A, B), "'GA', 'PSO'; choose one with --column"),
        ("two-loop", ("Pipe,Size\n" + lines("{},{}", A)) * 2, "line 2: Size.*line 11: Size.*--column"),
        ("two-loop", "Pipe,Size\n" + lines("{},{}", A) + "Cost,419000\nOur cost,4e6", "419000.*4e6.*--cost"),
        ("two-loop", "10 6 8 3 8 6 6 1", "option numbers, or diameters in inches.*--options-from"),
        ("two-loop", "Pipe,Size\n" + lines("{},{}", MM_A), "look like mm"),
        (
            "two-loop",
            "Pipe,Size\n" + lines("{},{}", A).replace("1,18", "1a,18\n1b,20"),
            "pipe 1 is listed twice",
        ),
        ("two-loop", "Pipe,Size\n" + lines("{},{}", A).replace("1,18", "1,18/20"), "line 2.*'18/20'"),
        ("two-loop", "Pipe,Size\n" + lines("{},{}", A) + "Cost,#REF!", "#REF!"),
        ("two-loop", "Pipe,Size\n" + lines("{},{}", A) + "Cost,=SUM(B2:B9)", "no saved value"),
        ("two-loop", "Pipe,Size\n1-5,18\n5-8,10", "pipe 5 is listed twice"),
        ("two-loop", "Pipe,Size\n1-9999999,18", "unknown pipe"),
        ("two-loop", "Pipe GA PSO\n" + lines("{} {} {}", A, B) + "Cost 389000", "1 figures? for 2 designs"),
        ("nyt", "Pipe GA PSO\n7 144\n15 120\n16 96 84\n17 96 96", "line 2.*put a dash"),
        ("nyt", "Pipe GA PSO Notes\n7 144 new\n16 96 84 new\n17 96 96", "line 2.*put a dash"),
        ("nyt", "Pipe,Diameter\n" + lines("{},{}", NYT_EXISTING), "repeats the network's own diameters"),
        (
            "nyt",
            "Pipe,Diameter\n"
            + lines("{},{}", [s or own for s, own in zip(TUNNELS, NYT_EXISTING, strict=True)]),
            "duplicate of that size or none.*--column",
        ),
        ("nyt", "No.,Main,Size\n" + lines("{},{},{}", NYT, NYT.values()), "pipe IDs: 'Main', 'No.'"),
        ("two-loop", _tabular(r"Pipe & GA \\", lines(r"{} & {}\fn{{1}} \\", A)), r"'18\|1'"),
        ("two-loop", "Pipe,GA,PSO\n" + lines("{},{} PVC,{}", A, B), "'GA', 'PSO'"),
        ("two-loop", "Pipe,GA,PSO\n" + lines("{},{},{}", A, [*"〃" * 4, 14, *"〃" * 3]), "'GA', 'PSO'"),
        ("two-loop", "Pipe,Size\n" + lines("{},{}", A) + "Cost,419000\nTotal,419085", "two costs"),
        ("two-loop", "Cost,In\n419000,0.153\n494000,0.342", "can't be checked without their designs"),
        ("nyt", "Pipe,Diameter\n7,144\n107,120", "listed twice"),
        ("nyt", "Pipe,Diameter\n7,144\nSixteen,96", "unknown pipe Sixteen"),
        ("nyt", "Pipe,Diameter\n7,144\n,96", "no pipe ID"),
        ("nyt", "Pipe,Diameter\n7,144\n16,n/a", "'n/a'"),
        ("nyt", "Pipe,Diameter\n7-8,144\n11-20,96", "range of pipes, or the pipe between two nodes"),
    ],
)
def test_what_could_be_misread_is_refused(network, text, cause, tmp_path):
    with pytest.raises(wb.InputError, match=cause):
        wb.check(load(network), saved(tmp_path, text, "table.csv"))


@pytest.mark.parametrize(
    ("label", "cell", "matches"),
    [
        ("Cost ($M)", "6.1", True),
        ("Cost ($M)", "6.10", False),
        ("Cost ($M)", "6.0", False),
        ("Cost (M$)", "6,081", True),
        ("Cost (10^3 $)", "6,081", True),
        ("Cost (×10⁶ $)", "6.08", True),
        ("Cost ($'000)", "6081", True),
        ("Cost (thousand USD)", "6.081", True),
        ("Cost (lakh)", "60.8", True),
        ("Cost", "$6.08 million", True),
        ("Cost", "6.081.087", True),
        ("Cost", "6 081 087", True),
        ("Cost", "6.1e6", True),
        ("Cost", "6,100,000", False),
        ("Cost ($M)", "6.081 (0.00%)", True),
        ("Objective", "6.081", True),
        ("Cost (k$)", "6.08", False),
    ],
)
def test_a_claim_matches_if_the_true_cost_rounds_to_it(label, cell, matches, tmp_path):
    path = saved(tmp_path, "Pipe\tDiameter\n" + lines("{}\t{}", HANOI) + f"{label}\t{cell}", "table.tsv")
    assert wb.check(load("hanoi"), path, cross_check=False).cost_matches is matches


@pytest.mark.parametrize(
    ("rows", "constants"),
    [
        ("ω,10.5088", (10.5088, 1.85, 4.87)),
        ("Omega,10.5879", (10.5879, 1.852, 4.871)),
        ("H-W constant,4.727", (CONVENTIONS["epanet"].omega, 1.852, 4.871)),
        ("w,10.9\nα,1.85\nβ,4.87", (10.9, 1.85, 4.87)),
    ],
)
def test_a_row_gives_the_authors_own_constants(rows, constants, tmp_path):
    (found,) = claims(tmp_path, "Pipe,Size\n" + lines("{},{}", A) + rows, "two-loop")
    assert tuple(vars(found.claim.headloss).values()) == pytest.approx(constants)


def test_a_heading_gives_the_authors_own_constants(tmp_path):
    found = claims(tmp_path, "Pipe,GA (ω = 10.5088),GA (w=10.9031)\n" + lines("{},{},{}", A, B), "two-loop")
    assert [each.claim.headloss.omega for each in found] == [10.5088, 10.9031]


@pytest.mark.parametrize(("network", "first", "text", "design"), [
    ("two-loop", 0, "10 6 9 3\n9 6 6 0", A),
    ("two-loop", 1, "[11, 7, 10, 4, 10, 7, 7, 1]", A),
    ("two-loop", 1, lines("{1}", [11, 7, 10, 4, 10, 7, 7, 1]), A),
    ("nyt", 1, "Pipe,GA\n6,1\n7,11\n16,7\n17,7\n18,6\n19,5\n21,5", TUNNELS),
])  # fmt: skip
def test_option_numbers_count_from_the_cheapest(network, first, text, design, tmp_path):
    (found,) = claims(tmp_path, text, network, options_from=first)
    assert sizes(found.claim, network) == design
    with pytest.raises(wb.InputError, match="options run from 1 to"):
        claims(tmp_path, "Pipe,GA\n7,0\n8,3", network, options_from=1)


def _random_table(rng, problem):
    """Its rows, and each design with its claimed cost."""
    catalog, ids = problem.catalog, problem.decision_ids
    offered = [*catalog.nominal, *[0] * 9 * bool(problem.decisions.existing.all())]
    designs = [[rng.choice(offered) for _ in ids] for _ in range(rng.randint(1, 4))]
    names = rng.sample(
        ["GA", "SA [12]", "This work", "Method B", "NSGA-II", "Lee et al. (2009)"], len(designs)
    )
    unit = rng.choice([catalog.diameter_unit, "mm"])
    factor, mark = 25.4 if unit != catalog.diameter_unit else 1, rng.choice(["", "", "*", "†"])
    pattern = rng.choice(["{:g}", "{:.0f}", "{:,.1f}", "{:,.0f}"])
    costs = [round(_cost(problem, design), -3) for design in designs]
    label, scale = rng.choice([("Cost ($)", 1), ("Total cost (k$)", 1e3), ("Cost ($M)", 1e6)])
    rows = [
        [
            pipe,
            *(pattern.format(size * factor) + mark * (rng.random() < 0.1) if size else "–" for size in row),
        ]
        for pipe, *row in zip(ids, *designs, strict=True)
    ]
    header = ["Pipe", *(f"{name} ({unit})" for name in names)]
    rows.append([label, *(f"{cost / scale:,.{3 * (scale == 1e6)}f}" for cost in costs)])
    shape = rng.choice(["down", "across", "folded"])
    if shape == "folded":
        half = (len(rows) + 1) // 2
        rows, header = (
            [row + other for row, other in zip(rows[:half], [*rows[half:], []], strict=False)],
            header * 2,
        )
    table = [header, *rows]
    return [list(row) for row in zip(*table, strict=True)] if shape == "across" else table, list(
        zip(designs, costs, strict=True)
    )


def _cost(problem, design):
    price = dict(zip(problem.catalog.nominal, problem.catalog.unit_cost, strict=True))
    return sum(
        price.get(size, 0) * length for size, length in zip(design, problem.network.pipes.length, strict=True)
    )


FORMS = {
    **{
        name: lambda rows, mark=mark: delimited([["Best designs"], [], *rows], mark)
        for name, mark in (("comma", ","), ("semicolon", ";"), ("tab", "\t"))
    },
    **{form.__name__: form for form in (markdown, latex, pasted)},
    "workbook": lambda rows: workbook(
        ("Notes", [["Run by", "me"]]), ("Results", [["Best designs"], [], *rows]), top=2, left=3
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_any_shape_of_table_is_read_back_from_any_kind_of_file(form, tmp_path):
    rng = random.Random(form)
    for _ in range(15):
        network = rng.choice(["two-loop", "hanoi", "nyt", "kadu"])
        rows, expected = _random_table(rng, load(network))
        content = FORMS[form](rows)
        if isinstance(content, str):
            content = content if form == "latex" else rng.choice([str, str.upper, str.lower])(content)
            content = content.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))
        found = claims(tmp_path, content, network)
        assert [(sizes(each.claim, network), each.claim.cost) for each in found] == expected, rows
