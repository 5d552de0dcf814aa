"""Links: an open one keeps its law, and a shut one has a reason to be shut."""

import math

from ....model.headloss import LAMINAR_BELOW, friction_factor
from ..elements import (
    CHECK_VALVE,
    FCV,
    FITTED_PUMP,
    GPV,
    PBV,
    POWER_PUMP,
    PRV,
    PSV,
    SHUT,
    TABLED_PUMP,
    TCV,
    WIDE_OPEN,
    Elements,
    Links,
)
from .step import (
    FLOW_TOLERANCE,
    HEAD_TOLERANCE,
    OFF_ITS_LAW,
    OVERDRAWN,
    REVERSED,
    STALLED,
    WRONG_STATE,
    WRONGLY_SHUT,
    Findings,
    Step,
    note,
    on_curve,
)
from .supply import has_outlet, is_one_way, is_only_feed
from .tanks import is_empty, is_full

_LEAST_LIFT = 0.02  # m; a constant-power pump with nothing to lift against seems to keep its law ever better


def check_open_links(elements: Elements, step: Step, found: Findings) -> None:
    links = elements.links
    for link in range(len(links.start)):
        start, end, kind, flow = links.start[link], links.end[link], links.kind[link], step.flow[link]
        if step.is_shut[link] or not (links.is_built[link] and step.is_supplied[start]):
            continue
        drop = step.head[start] - step.head[end]
        if kind <= CHECK_VALVE:
            note(found, OFF_ITS_LAW, link, abs(drop - _pipe_loss(links, link, flow)))
        elif kind <= TABLED_PUMP:
            runs_away = kind == POWER_PUMP and -drop < _LEAST_LIFT
            miss = math.inf if runs_away else abs(drop + _lift(links, link, flow, step.command[link]))
            note(found, OFF_ITS_LAW, link, miss)
        elif kind <= FCV and step.command[link] != WIDE_OPEN:
            _check_regulator(elements, step, found, link, drop - links.minor[link] * flow * abs(flow))
        else:
            note(found, OFF_ITS_LAW, link, abs(drop - _valve_loss(elements, link, flow, step.command[link])))


def _pipe_loss(links: Links, link: int, flow: float) -> float:
    size, per_flow = abs(flow), links.reynolds_per_flow[link]
    if per_flow == 0:
        friction = size ** (links.exponent[link] - 1)
    elif size * per_flow <= LAMINAR_BELOW:
        friction = 64 / per_flow
    else:
        friction = friction_factor(size * per_flow, links.relative_roughness[link])[0] * size
    return float((links.resistance[link] * friction + links.minor[link] * size) * flow)


def _lift(links: Links, link: int, flow: float, speed: float) -> float:
    at_full_speed = abs(flow) / speed
    if links.kind[link] == POWER_PUMP:
        lift = links.resistance[link] / at_full_speed
    elif links.kind[link] == FITTED_PUMP:
        lift = links.shutoff[link] - links.resistance[link] * at_full_speed ** links.exponent[link]
    else:
        lift = _tabled(links, link, at_full_speed)
    return float(lift * speed**2)


def _tabled(links: Links, link: int, flow: float) -> float:
    return on_curve(
        links.curve_flow, links.curve_head, links.first_point[link], links.first_point[link + 1], flow
    )


def _valve_loss(elements: Elements, link: int, flow: float, command: float) -> float:
    links, kind = elements.links, elements.links.kind[link]
    if kind == GPV:
        return _tabled(links, link, abs(flow)) * math.copysign(1.0, flow)
    resistance = (
        links.resistance[link] * command if kind == TCV and command != WIDE_OPEN else links.minor[link]
    )
    if kind == PBV and 0 < command < WIDE_OPEN and resistance * flow**2 <= command * elements.pressure_unit:
        return command * elements.pressure_unit
    return float(resistance * flow * abs(flow))


def _check_regulator(elements: Elements, step: Step, found: Findings, link: int, throttled: float) -> None:
    """A PRV, a PSV or an FCV is either wide open and within its setting, or throttled and at its setting."""
    kind = elements.links.kind[link]
    if kind == FCV:
        excess = step.flow[link] - step.command[link] * elements.flow_unit
        note(found, OVERDRAWN, link, excess)
        note(found, WRONG_STATE, link, abs(throttled) if excess < -FLOW_TOLERANCE else -throttled)
        return
    room = _room(elements, step, link, step.head[elements.links.end[link]])
    # Throttling can't raise the pressure before a PSV that is the only feed, so EPANET leaves that open.
    if kind == PSV and room < -HEAD_TOLERANCE and is_only_feed(elements, step, link):
        room = math.inf
    note(found, WRONG_STATE, link, abs(min(throttled, room)))


def _room(elements: Elements, step: Step, link: int, head_at_end: float) -> float:
    """How far a PRV's outlet is below its setting, or a PSV's inlet above."""
    links, setting = elements.links, step.command[link] * elements.pressure_unit
    if links.kind[link] == PRV:
        return float(elements.elevation[links.end[link]] + setting - head_at_end)
    return float(step.head[links.start[link]] - elements.elevation[links.start[link]] - setting)


def check_states(elements: Elements, step: Step, found: Findings) -> None:
    """Nothing runs back through a one-way link, and no link is shut that water would pass."""
    links = elements.links
    for link in links.watched:
        if not links.is_built[link] or step.command[link] == SHUT:
            continue
        start, end, is_one = links.start[link], links.end[link], is_one_way(elements, step, link)
        if not step.is_shut[link]:
            note(found, REVERSED, link, -step.flow[link] if is_one and step.is_supplied[end] else 0.0)
            continue
        if step.is_supplied[start] and not (is_empty(elements, step, start) or is_full(elements, step, end)):
            note(found, WRONGLY_SHUT, link, _forward_drive(elements, step, link))
            note(found, STALLED, link, 1.0 if links.kind[link] == POWER_PUMP else 0.0)
        if step.is_supplied[end] and not (
            is_one or is_empty(elements, step, end) or is_full(elements, step, start)
        ):
            note(
                found,
                WRONGLY_SHUT,
                link,
                math.inf if step.is_starved[start] else step.head[end] - step.head[start],
            )


def _forward_drive(elements: Elements, step: Step, link: int) -> float:
    """The head that would push water through a shut link."""
    links, kind, command = elements.links, elements.links.kind[link], step.command[link]
    end = links.end[link]
    if step.is_starved[end]:
        return math.inf
    if kind == POWER_PUMP:  # into a dead end it can only stand still
        return math.inf if has_outlet(elements, step, end) else 0.0
    drop = float(step.head[links.start[link]] - step.head[end])
    if FITTED_PUMP <= kind <= TABLED_PUMP:
        return float(drop + links.shutoff[link] * command**2)
    if PRV <= kind <= PSV and command != WIDE_OPEN:
        return min(drop, _room(elements, step, link, step.head[end]))
    return drop
