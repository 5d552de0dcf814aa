"""Which junctions water can reach, and whether each one's flows balance."""

import math

from ....base.arrays import Bools
from ..elements import CHECK_VALVE, FCV, PIPE, PSV, SHUT, WIDE_OPEN, Elements
from .step import FLOW_TOLERANCE, UNBALANCED, Findings, Step, note
from .tanks import is_empty

_EMITTER_SLACK = 1e-4  # m; near zero pressure an emitter's flow is too steep a function to compare


def is_one_way(elements: Elements, step: Step, link: int) -> bool:
    """Check valves, pumps, and pressure valves that have a setting."""
    kind = elements.links.kind[link]
    return bool(kind == CHECK_VALVE or (PIPE < kind <= PSV and step.command[link] != WIDE_OPEN))


def is_overdrawn(elements: Elements, step: Step, link: int) -> bool:
    most = step.command[link] * elements.flow_unit
    return bool(elements.links.kind[link] == FCV and most > SHUT and step.flow[link] > most + FLOW_TOLERANCE)


def find_supply(elements: Elements, step: Step) -> bool:
    """Marks the supplied nodes, anew only if a link's state has changed. Says whether a demand is cut off."""
    links, junctions, has_changed = elements.links, len(elements.elevation), False
    for node in range(len(step.inflow)):
        step.inflow[node] = 0.0
    for link in range(len(links.start)):
        step.inflow[links.start[link]] -= step.flow[link]
        step.inflow[links.end[link]] += step.flow[link]
        forward = backward = links.is_built[link] and not step.is_shut[link]
        if forward and links.kind[link] != PIPE:
            forward = not is_overdrawn(elements, step, link)
            # Water that enters upstream of a one-way link takes its head from beyond it.
            backward = not is_one_way(elements, step, link) or step.flow[link] > FLOW_TOLERANCE
        if forward != step.forward[link] or backward != step.backward[link]:
            step.forward[link], step.backward[link], has_changed = forward, backward, True
    if has_changed:
        for node in range(len(step.is_supplied)):
            step.is_supplied[node] = node >= junctions
        _spread(elements, step, step.forward, step.backward, step.is_supplied)

    is_any_starved = False
    for junction in range(junctions):
        step.is_starved[junction] = not step.is_supplied[junction] and step.demand[junction] != 0
        is_any_starved |= step.is_starved[junction]
    if is_any_starved:
        _spread(elements, step, step.backward, step.forward, step.is_starved)
    return bool(is_any_starved)


def is_only_feed(elements: Elements, step: Step, valve: int) -> bool:
    """Whether all that lies beyond a valve must draw a fixed flow through it, however far the head falls."""
    links, junctions = elements.links, len(elements.elevation)
    for link in range(len(links.start)):
        may_open = link != valve and links.is_built[link] and step.command[link] != SHUT
        step.spare_forward[link] = may_open and not (
            step.is_shut[link] and is_empty(elements, step, links.start[link])
        )
        step.spare_backward[link] = (
            may_open
            and (step.backward[link] or not is_one_way(elements, step, link))
            and not (step.is_shut[link] and is_empty(elements, step, links.end[link]))
        )
    for node in range(len(step.spare_nodes)):
        step.spare_nodes[node] = node == links.end[valve]
    _spread(elements, step, step.spare_backward, step.spare_forward, step.spare_nodes)
    for node in range(len(step.spare_nodes)):
        if step.spare_nodes[node] and (node >= junctions or elements.emitter[node] > 0):
            return False
    return True


def has_outlet(elements: Elements, step: Step, inlet: int) -> bool:
    """Whether water that enters at a node has somewhere to go."""
    for node in range(len(step.spare_nodes)):
        step.spare_nodes[node] = node == inlet
    _spread(elements, step, step.forward, step.backward, step.spare_nodes)
    for node in range(len(step.spare_nodes)):
        if step.spare_nodes[node] and (
            node >= len(step.demand) or step.demand[node] > 0 or elements.emitter[node] > 0
        ):
            return True
    return False


def _spread(elements: Elements, step: Step, forward: Bools, backward: Bools, marked: Bools) -> None:
    """Marks each node that can be reached from the marked ones."""
    links, queue, count = elements.links, step.queue, 0
    for node in range(len(marked)):
        if marked[node]:
            queue[count] = node
            count += 1
    while count:
        count -= 1
        node = queue[count]
        for at in range(links.first_link[node], links.first_link[node + 1]):
            link = links.link_at[at]
            is_start = links.start[link] == node
            other = links.end[link] if is_start else links.start[link]
            if (forward[link] if is_start else backward[link]) and not marked[other]:
                marked[other], queue[count] = True, other
                count += 1


def check_balance(elements: Elements, step: Step, found: Findings) -> None:
    for junction in range(len(elements.elevation)):
        if step.is_supplied[junction]:
            excess, least, most = step.inflow[junction] - step.demand[junction], 0.0, 0.0
            if elements.emitter[junction] > 0:
                pressure = step.head[junction] - elements.elevation[junction]
                least = _emitted(elements, junction, pressure - _EMITTER_SLACK)
                most = _emitted(elements, junction, pressure + _EMITTER_SLACK)
            note(found, UNBALANCED, junction, excess - most if excess > most else least - excess)


def _emitted(elements: Elements, junction: int, pressure: float) -> float:
    return math.copysign(elements.emitter[junction] * abs(pressure) ** elements.emitter_exponent, pressure)
