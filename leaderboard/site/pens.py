"""How each solver is drawn: by colour, and for print in grey also by dashes and markers."""

from collections.abc import Iterable
from typing import NamedTuple


class Pen(NamedTuple):
    colour: str
    dashes: tuple[float, ...]  # on and off in turn, in line widths
    marker: str
    hollow: bool = False


_DASHED, _DOTTED, _LONG, _MIXED = (4.0, 2.0), (1.0, 1.5), (8.0, 2.0), (5.0, 1.5, 1.0, 1.5)
# Paul Tol's and Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
# A paper's solver has the colour and the marker of its tuned sibling, where it has one to itself.
_BUILT_IN = {
    "hybrid": Pen("#c8341f", (), "o"),
    "ils-tuned": Pen("#0072b2", (), "s"),
    "mmas-tuned": Pen("#009e73", _LONG, "^"),
    "pso-tuned": Pen("#8c6d31", _LONG, "D"),
    "sa": Pen("#e69f00", (), "v"),
    "de": Pen("#7b5ea7", _MIXED, "P"),
    "ga": Pen("#cc79a7", _MIXED, "X"),
    "nsga2": Pen("#0072b2", _LONG, "s"),
    "Best known": Pen("#c8341f", (), ""),
    "ils": Pen("#0072b2", _DOTTED, "s", hollow=True),
    "ils-time": Pen("#56b4e9", _DOTTED, "o", hollow=True),
    "as": Pen("#999933", _DOTTED, "<", hollow=True),
    "mmas": Pen("#009e73", _DOTTED, "^", hollow=True),
    "aco": Pen("#cc79a7", _DOTTED, ">", hollow=True),
    "pso": Pen("#8c6d31", _DOTTED, "D", hollow=True),
    "acor": Pen("#7b5ea7", _DOTTED, "v", hollow=True),
}
_COLOURS = ("#111111", "#882255", "#117733", "#332288", "#999933", "#44aa99", "#ee7733", "#777777")
_MARKERS = "*px+d1h2"


def pens(solvers: Iterable[str]) -> dict[str, Pen]:
    """A built-in solver has the same pen in every plot. The others are dashed, and up to 16 all differ."""
    names = list(solvers)
    chosen = dict(_BUILT_IN)
    for position, name in enumerate(sorted(set(names) - _BUILT_IN.keys())):
        lap, place = divmod(position, len(_COLOURS))
        chosen[name] = Pen(_COLOURS[place], _DOTTED if lap else _DASHED, _MARKERS[place], hollow=bool(lap))
    return {name: chosen[name] for name in names}
