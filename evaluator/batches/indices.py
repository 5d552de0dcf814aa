"""The two resilience indices of one solved loading case. `core.model.resilience` defines them."""

import math
from typing import NamedTuple

import numpy as np

from ..compiling.lanes import Lanes, everywhere, greater, inlined, load, pick, where
from ..model import Model, Workspace
from ..reduction import PUMP


class Indices(NamedTuple):
    """Infinite where the case doesn't count."""

    todini: Lanes
    network: Lanes


@inlined
def resilience_indices(model: Model, work: Workspace, case: int, weighs_bores: bool) -> Indices:
    """The power that is supplied is what is delivered plus what the pipes lose."""
    tables = model.indices
    surplus = weighted = everywhere(0.0)
    has_demand = False
    for junction in range(len(tables.first_bore) - 1):
        if tables.drawn[case, junction] > 0:
            spare = tables.drawn[case, junction] * (
                load(work.head, junction) - tables.required[case, junction]
            )
            surplus, has_demand = surplus + spare, True
            if weighs_bores:
                weighted += spare * _uniformity(model, work, junction)
    available = surplus + _lost_in_pipes(model, work, case) if has_demand else everywhere(-math.inf)
    supplied = available + tables.lost_in_pumps
    return Indices(
        where(available > 0.0, surplus / available, math.inf),
        where(supplied > 0.0, weighted / supplied, math.inf),
    )


@inlined
def _uniformity(model: Model, work: Workspace, junction: int) -> Lanes:
    tables = model.indices
    total = count = largest = everywhere(0.0)
    for place in range(tables.first_bore[junction], tables.first_bore[junction + 1]):
        bore = pick(tables.bore, place, work.option, tables.decision[place])
        total, count, largest = total + bore, count + where(bore > 0.0, 1.0, 0.0), greater(bore, largest)
    return where(count > 0.0, total / (count * largest), 1.0)


@inlined
def _lost_in_pipes(model: Model, work: Workspace, case: int) -> Lanes:
    reduction, stations, base_flow = (
        model.reduction,
        model.limits.station_element,
        model.reduction.base_flow[case],
    )
    lost, links = everywhere(0.0), len(reduction.link_from)
    for link in range(links + 1):  # the dead ends come last, as if they were one more link
        last = reduction.link_first[link + 1] if link < links else len(reduction.kind)
        circulation = load(work.circulation, link) if link < links else everywhere(0.0)
        for element in range(np.uint32(reduction.link_first[link]), np.uint32(last)):
            if reduction.kind[element] != PUMP:
                lost += load(work.loss, element) * (circulation + base_flow[element])
    for station in range(len(stations)):  # its lift was taken off its pipe's loss
        lost += load(work.station_head, station) * base_flow[stations[station]]
    return lost
