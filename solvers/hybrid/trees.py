"""Designs for networks without loops, from the dynamic programme that also proves their bounds."""

from collections.abc import Iterator

from ...core.base.arrays import Floats, Ints
from ..protocol.search import Search

_MOST_EFFORT = 4  # each takes about four times as long as the one before
_MOST_WORK = 200_000  # decisions × 4^effort: about a second, during which no limit is heeded
_SECONDS_FOR_WORK = 2e-5  # a cautious guess


def tree_designs(search: Search) -> Iterator[tuple[Ints, Floats]]:
    """Better and better options and pumping heads, which may yet break a limit. None if there is a loop."""
    from ...bounds.forests.trees import (
        size_tree,  # it has kernels of its own, which other networks need not load
    )

    problem = search.problem
    for effort in range(1, _MOST_EFFORT + 1):
        work = len(problem.option_counts) * 4**effort
        if (work > _MOST_WORK and effort > 1) or work * _SECONDS_FOR_WORK > search.seconds_left:
            return
        started = search.seconds
        if (sized := size_tree(problem, effort)) is not None:
            yield sized[0], problem.station_heads(sized[1])
        if 10 * (search.seconds - started) > search.seconds_left:
            return
