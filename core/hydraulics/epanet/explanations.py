"""What is wrong with a step, and how well a whole run kept the network's equations."""

from collections.abc import Sequence

import numpy as np

from ...model.assemble import clock
from ...model.network import Network
from ..states import Residual, Residuals
from . import library as toolkit
from . import stepping
from .checks import step as faults
from .session import Session

_FAULTS = {
    faults.DRAINED: "{} is empty, but gives {}",
    faults.OVERFILLED: "{} is full, but takes {}",
    faults.REVERSED: "{} passes {} the wrong way",
    faults.WRONGLY_SHUT: "{} is shut, but should pass water",
    faults.OVERDRAWN: "{} passes {} more than its setting",
    faults.WRONG_STATE: "{} is {} from any state that its setting allows",
    faults.OFF_ITS_LAW: "{} is {} off its law of head and flow",
    faults.UNBALANCED: "the flows at {} are {} out of balance",
    faults.WRONG_LEVEL: "{} is {} from the level that its flows and its limits allow",
    faults.DISOBEYED: "{} is not as its controls say",
    faults.STALLED: "{} stands still",
}
_AT_NODES = (faults.DRAINED, faults.OVERFILLED, faults.UNBALANCED, faults.WRONG_LEVEL)


def explain(session: Session, outcome: int) -> str:
    found, units, code = session.found, session.network.units, int(session.run.counts[stepping.CODE])
    if outcome == stepping.BROKEN:
        return toolkit.error_text(code) if code > toolkit.FIRST_ERROR else "its results are not finite"
    causes = [] if session.run.counts[stepping.CONVERGED] else ["it did not converge"]
    for kind in np.flatnonzero(found.faults)[:1].tolist():
        unit, scale = (
            (units.flow_unit, units.flow) if kind in faults.OF_FLOW else (units.length_unit, units.length)
        )
        element = " ".join(_element(session, kind, int(found.where[kind])))
        size = f"{found.worst[kind] / scale:.3g} {unit}" if np.isfinite(found.worst[kind]) else "far"
        causes.append(_FAULTS[kind].format(element, size))
    if outcome == stepping.STARVED:
        causes.append(f"node {session.network.node_ids[int(session.step.is_starved.argmax())]} seems cut off")
    return ", and ".join(causes)


def _element(session: Session, kind: int, at: int) -> tuple[str, str]:
    network = session.network
    if kind in _AT_NODES:
        return "node" if kind == faults.UNBALANCED else "tank", network.node_ids[at]
    link = int(session.elements.controls.link[at]) if kind == faults.DISOBEYED else at
    return _noun(network, link), network.link_ids[link]


def _noun(network: Network, link: int) -> str:
    pump = link - len(network.pipes.ids)
    return "pipe" if pump < 0 else "pump" if pump < len(network.pumps) else "valve"


def largest_residuals(session: Session, case: str | None) -> Residuals:
    """Of the run that has just ended. They are placed in `case`, or else at their times."""
    run = session.run

    def largest(kinds: Sequence[int]) -> Residual | None:
        kind = max(kinds, key=lambda kind: run.worst[kind])
        if not run.worst[kind]:
            return None
        name = _element(session, kind, int(run.where[kind]))[1]
        return Residual(float(run.worst[kind]), name, case or clock(int(run.when[kind])))

    return Residuals(largest(faults.OF_FLOW), largest(faults.OF_HEAD), largest([faults.WRONG_LEVEL]))
