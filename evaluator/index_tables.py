"""What the kernel needs for the resilience indices, beyond the heads and the losses."""

from typing import NamedTuple

import numpy as np

from ..core.base.arrays import Floats, Ints
from ..core.model import resilience
from ..core.model.problem import Problem
from ..core.model.topology import usable_links
from .compiling.lanes import pickable
from .elimination import Places
from .reduction import FIXED


class IndexTables(NamedTuple):
    drawn: Floats  # cases × junctions
    required: Floats  # likewise: heads
    lost_in_pumps: float
    first_bore: Places  # junction j has the rows first_bore[j]:first_bore[j + 1] of the next two
    bore: Floats  # by option, of a pipe or a duplicate that meets the junction; 0 where it is not laid
    decision: Ints


def tabulate_indices(problem: Problem) -> IndexTables:
    network, decisions, options = problem.network, problem.decisions, problem.options
    pipes, junctions, doubled = network.pipes, len(network.junctions.ids), np.flatnonzero(decisions.existing)
    bore = np.repeat(pipes.diameter[:, None], options.diameter.shape[1], axis=1)
    decision = np.full(len(pipes.ids), FIXED)
    bore[decisions.pipe], decision[decisions.pipe] = options.diameter, np.arange(len(decisions.pipe))
    bore, decision = np.vstack([bore, options.parallel_diameter[doubled]]), np.append(decision, doubled)
    pipe = np.append(np.arange(len(pipes.ids)), decisions.pipe[doubled])

    counted = np.flatnonzero(usable_links(network, decisions.pipe[~decisions.existing])[pipe])
    node = np.append(pipes.start[pipe[counted]], pipes.end[pipe[counted]])
    order = np.argsort(node, kind="stable")
    rows = np.tile(counted, 2)[order]
    return IndexTables(
        drawn=np.array(resilience.drawn(problem.cases.demand), order="C"),
        required=np.array(resilience.required_heads(problem), order="C"),
        lost_in_pumps=resilience.power_drawn(network) - resilience.power_given(network),
        first_bore=np.searchsorted(node[order], np.arange(junctions + 1)).astype(np.uint32),
        bore=pickable(bore[rows]),
        decision=decision[rows].astype(np.int64),
    )
