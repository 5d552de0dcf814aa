"""What the papers report, and the experiments that stand beside each figure."""

from dataclasses import replace
from typing import Any, NamedTuple

from .replication import Experiment

# The highest costs that round to what the papers print.
_TWO_LOOP, _NYT, _FOURTEEN_PIPE = 419_000, 38_645_000, 1_750_500
_HANOI_OPTIMUM, _HANOI_SMPSO, _KADU_SMPSO = 6_081_500, 6_097_500, 130_666_043.5
_GOYANG = 177_010_500  # the best in the literature that is not impossible


class Row(NamedTuple):
    """The paper's figures as it prints them; empty where it gives none."""

    experiment: Experiment
    best: str = ""
    mean: str = ""
    success: str = ""
    evaluations: str = ""


def _variants(rows: list[Row], **settings: Any) -> list[Row]:
    return [Row(replace(row.experiment, settings=settings)) for row in rows]


ILS = [
    Row(Experiment(solver, instance, goal), printed, printed, "always")
    for instance, goal, printed in (
        ("two-loop", _TWO_LOOP, "419,000"),
        ("nyt", _NYT, "38.64 M"),
        ("hanoi", _HANOI_OPTIMUM, "6.081 M"),
    )
    for solver in ("ils", "ils-time")
]

# Table 6: mean costs under the cost and the time setting, on the five HydroGen networks of 100 nodes.
ILS_HYDROGEN = {
    "looped": ((74_072, 93_286), (58_731, 69_728), (101_433, 111_091), (70_184, 81_872), (96_253, 105_655)),
    "tree": ((53_786, 57_967), (95_056, 96_613), (71_486, 79_052), (95_588, 97_935), (73_719, 81_423)),
}

MOEINI = [
    Row(Experiment("as", "two-loop", _TWO_LOOP), "419,000", "433,200"),
    Row(Experiment("mmas", "two-loop", _TWO_LOOP), "419,000", "421,900", "", "4,700"),
    Row(Experiment("as", "nyt", _NYT), "71.27 M", "83.99 M", "0/10"),
    Row(Experiment("mmas", "nyt", _NYT), "38.64 M", "45.87 M", "", "9,900"),
    Row(Experiment("as", "goyang", _GOYANG), "175,783,163", "175,856,569"),
    Row(Experiment("mmas", "goyang", _GOYANG), "175,783,163", "175,783,163", "10/10", "8,600"),
]
MOEINI += _variants(MOEINI[:4], alpha=1)

_ALL_ANTS = {"update": "all_ants"}
MAIER = [
    Row(Experiment("aco", "fourteen-pipe", _FOURTEEN_PIPE), "1.750 M", "1.750 M", "10/10", "8,509"),
    Row(
        Experiment("aco", "fourteen-pipe", _FOURTEEN_PIPE, _ALL_ANTS), "1.750 M", "1.769 M", "7/10", "12,455"
    ),
    Row(Experiment("aco", "nyt", _NYT), "38.64 M", "", "3 runs", "13,928"),
]

MOGHADDAM = [
    Row(Experiment("pso", "two-loop", _TWO_LOOP), "419,000", evaluations="3,100"),
    Row(Experiment("pso", "hanoi", _HANOI_SMPSO), "6.097 M", evaluations="30,300"),
    Row(Experiment("pso", "kadu", _KADU_SMPSO), "130,666,043", evaluations="45,150"),
]
MOGHADDAM += [*_variants(MOGHADDAM, rounding="toward_zero"), *_variants(MOGHADDAM, damping=1)]

# Table 4: mean evaluations, and successes in 100 runs.
MADADGAR_TESTS = ((576, 100), (763, 100), (761, 97))
SECOND_READING = {"penalty_form": "linear", "exploration": "redraw", "bounds": "reflect", "q": 0.1}
# A small factor lets the ants cross infeasible ground from one set of binary values to another.
SECOND_READING_OF_TESTS = {**SECOND_READING, "penalty": 2.0}

TABLES = {"ils": ILS, "moeini": MOEINI, "maier": MAIER, "moghaddam": MOGHADDAM}
