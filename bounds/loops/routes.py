"""What the districts pay for their cheapest routes, and how their rates follow from the routes."""

from dataclasses import dataclass

import numpy as np

from ...core.base.arrays import Floats, Ints
from ...evaluator.compiling.packing import Packed, entry, step
from ..laws import Flags
from .tolls import Bits, Singles, Tolls, level_of, set_toll

LANES = 64  # districts whose routes are found together, in vector registers
LEAST_RATE, MOST_RATE = np.float32(1e-12), np.float32(1e24)
_FAR = 1e36


@dataclass
class Roads(Packed):
    """Road 2i runs backward along the i-th link on a loop, and road 2i + 1 forward."""

    count: int
    nodes: int  # on loops, numbered afresh
    arc: Ints  # of each road, as `Tolls` numbers them
    tip: Ints
    leaving: Ints  # the roads out of node n are leaving[first[n]:first[n + 1]]
    first: Ints
    is_origin: Flags  # water enters the loops here
    is_open: Flags  # the box lets water flow this way
    distance: Singles  # nodes × lanes
    length: Singles  # roads × lanes: one block of rates, copied so that it stays in the cache
    is_pending: Flags


@dataclass
class Traffic(Packed):
    districts: int
    first: Ints  # district d has the demands first[d]:first[d + 1]
    node: Ints
    amount: Floats
    size: Floats  # by district
    order: Ints  # for each block of lanes, the nodes by their earlier distances
    nearness: Singles  # likewise, the distances by node
    rate: Singles  # roads × districts
    bits: Bits  # the same memory
    excess: Singles  # likewise: how much more of the district is routed along the road than the link carries


@step
def _find_distances(roads: Roads, traffic: Traffic, block: int, lanes: int) -> None:
    """They are corrected in sweeps, which are few since the nodes come in the order of earlier distances."""
    for node in range(roads.nodes):
        roads.is_pending[node] = roads.is_origin[node]
        for lane in range(LANES):
            roads.distance[node][lane] = 0.0 if roads.is_origin[node] else _FAR
    for road in range(roads.count):
        length, rate = roads.length[road], traffic.rate[road]
        for lane in range(lanes):
            length[lane] = rate[block * LANES + lane]
    is_settled = False
    while not is_settled:
        is_settled = True
        for turn in range(roads.nodes):
            node = traffic.order[block][turn]
            if not roads.is_pending[node]:
                continue
            roads.is_pending[node], is_settled = 0, False
            for at in range(roads.first[node], roads.first[node + 1]):
                road, shorter = roads.leaving[at], False
                near, far, rate = roads.distance[node], roads.distance[roads.tip[road]], roads.length[road]
                for lane in range(lanes * roads.is_open[road]):
                    through, known = near[lane] + rate[lane], far[lane]
                    shorter |= through < known
                    far[lane] = through if through < known else known
                roads.is_pending[roads.tip[road]] |= shorter


@step
def _trace(roads: Roads, traffic: Traffic, district: int, node: int, share: float) -> None:
    """Adds to the excess of each road on the cheapest route to the node."""
    at, lane = roads.first[node], district & (LANES - 1)
    while at < roads.first[node + 1]:
        road, before = roads.leaving[at] ^ 1, roads.tip[roads.leaving[at]]
        here, there = roads.distance[node][lane], roads.distance[before][lane]
        at += 1
        if there < here and there + roads.length[road][lane] <= here and roads.is_open[road]:
            traffic.excess[road][district] += share
            node, at = before, roads.first[before]


@entry
def charge(roads: Roads, traffic: Traffic, tolls: Tolls) -> None:
    """Sets the tolls from the rates, and sends every demand by its cheapest route."""
    for road in range(roads.count):
        set_toll(tolls, roads.arc[road], traffic.bits[road], traffic.size, traffic.districts)
    due = 0.0
    for district in range(traffic.districts):
        block, lane = district // LANES, district & (LANES - 1)
        if lane == 0:
            lanes = traffic.districts - district if traffic.districts - district < LANES else LANES
            _find_distances(roads, traffic, block, lanes)
            for node in range(roads.nodes):
                far = roads.distance[node]
                traffic.nearness[block][node] = far[0] + far[lanes >> 1] + far[lanes - 1]
        for demand in range(traffic.first[district], traffic.first[district + 1]):
            node, amount = traffic.node[demand], traffic.amount[demand]
            if roads.distance[node][lane] < _FAR / 2:
                due += amount * roads.distance[node][lane]
                _trace(roads, traffic, district, node, amount / traffic.size[district])
    tolls.due = due * (1 - roads.nodes * 2.0**-23)  # each sum along a route was rounded to single precision


@entry
def adjust(roads: Roads, traffic: Traffic, tolls: Tolls, stride: float, momentum: float) -> None:
    """A rate rises where its district uses more of a link than the link cares to carry."""
    gain, kept, two = np.float32(stride * (1 - momentum)), np.float32(momentum), np.float32(2)
    for road in range(roads.count):
        rates, bits, excess, arc = (
            traffic.rate[road],
            traffic.bits[road],
            traffic.excess[road],
            roads.arc[road],
        )
        filled, top, fine, districts = (
            tolls.filled[arc],
            tolls.top[arc],
            tolls.fine[arc],
            traffic.districts * roads.is_open[road],
        )
        share = np.float32(1 / (1 << fine))
        for district in range(districts):
            level, above = level_of(bits[district], top, fine)
            excess[district] -= filled[level] + np.float32(above) * share * (
                filled[level - 1] - filled[level]
            )
        for district in range(districts):
            pull = gain * excess[district]
            rate = rates[district] * (two + pull) / (two - pull)
            rates[district] = LEAST_RATE if not rate > LEAST_RATE else MOST_RATE if rate > MOST_RATE else rate
            excess[district] = kept * excess[district] + LEAST_RATE  # clear of the slow, subnormal numbers
