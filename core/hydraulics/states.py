"""The result of simulating a design, by either engine."""

from dataclasses import dataclass
from typing import NamedTuple

from ..base.arrays import Bools, Floats, Ints
from ..model.headloss import HeadLoss
from ..model.sized_network import Sized


class Residual(NamedTuple):
    """By how much a result misses one of the network's equations, and where."""

    value: float
    id: str
    case: str


class Residuals(NamedTuple):
    """The largest of each kind over all steps, in m³/s and m. None where there is none."""

    flow: Residual | None  # a junction's balance, or the flow through a valve or a shut link
    head: Residual | None  # a link's law, or a valve's setting
    level: Residual | None  # a tank's bounds, or its volume from one step to the next


class Alternative(NamedTuple):
    """Another result that the file allows. The verdict stands only if it is the same for this one."""

    cause: str
    simulation: "Simulation"


@dataclass(frozen=True, eq=False)
class Simulation:
    """One row a state: a loading case, or one of EPANET's time steps. Columns follow `sized.network`."""

    sized: Sized
    headloss: HeadLoss
    names: tuple[str, ...]
    case: Ints  # the row of `sized.cases` whose limits hold in each state
    is_period: Bools  # false for EPANET's steps in between, as when a tank fills or a control acts
    heads: Floats  # NaN where a junction is cut off
    flows: Floats  # of the pipes
    starved: Bools  # junctions that have demand and no open path to a source
    error_bound: float | None  # on every head; None where EPANET gave them
    failure: str | None = None  # why the result can't be relied on
    notes: tuple[str, ...] = ()
    # Where EPANET gave the result:
    head_doubt: Floats | None = None  # for each state, what its residuals could move a head by
    flow_doubt: Floats | None = None  # likewise a flow
    overdrawn: tuple[tuple[str, str], ...] = ()  # FCVs that can't pass the demand beyond them, and when
    alternatives: tuple[Alternative, ...] = ()
    last_levels: Floats | None = None  # of the tanks, at the end of the file's duration
    residuals: Residuals | None = None
