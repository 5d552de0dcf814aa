"""Small random networks with tanks, valves and pumps, and their solution by trying every state.

It shares no code with wdnbench or EPANET. Flows are in L/s and heads in metres.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

HOURS, FACTORS = 3, (1.0, 1.7, 0.6, 1.2)
SLACK = 1e-6


class Link(NamedTuple):
    kind: str  # pipe, CV, pump, PRV, PSV or FCV
    start: str
    end: str
    a: float  # a pipe's length, a pump's flow, a valve's setting
    b: float = 0.0  # a pipe's diameter, a pump's lift


class Tank(NamedTuple):
    floor: float
    level: float  # between 1 and 4
    diameter: float


class Operated(NamedTuple):
    demands: dict  # by junction, all of which lie at 0
    lake: float
    tanks: dict
    links: list


def random_network(seed):
    rng = np.random.default_rng(seed)

    def between(low, high):
        return round(float(rng.uniform(low, high)), 1)

    def pipe(start, end, kind="pipe"):
        return Link(kind, start, end, between(100, 900), float(rng.choice([100, 150, 200])))

    names = [f"J{number}" for number in range(rng.integers(3, 7))]
    demands = {name: between(1, 6) for name in names}
    pairs = [(str(rng.choice(names[:at])), names[at]) for at in range(1, len(names))]
    pairs += [tuple(map(str, rng.choice(names, 2, replace=False))) for _ in range(rng.integers(3))]
    is_pumped = rng.random() < 0.4
    links = [Link("pump", "R", "J0", between(10, 30), between(20, 40)) if is_pumped else pipe("R", "J0")]
    for at, (start, end) in enumerate(pairs):
        kinds = [link.kind for link in links]
        kind = str(rng.choice(["pipe", "pipe", "pipe", "CV", "PRV", "PSV", "FCV"]))
        if kind in ("pipe", "CV") or sum(len(kind) == 3 for kind in kinds) > 1:
            links.append(pipe(start, end, "CV" if kind == "CV" and "CV" not in kinds else "pipe"))
        else:  # between junctions of its own, since EPANET lets few valves meet
            inlet, outlet = f"I{at}", f"O{at}"
            demands |= {inlet: 0.0, outlet: 0.0}
            valve = Link(kind, inlet, outlet, between(2, 15) if kind == "FCV" else between(35, 60))
            links += [pipe(start, inlet), valve, pipe(outlet, end)]
    tanks = {}
    for name in ("T1", "T2")[: rng.integers(3)]:
        tanks[name] = Tank(between(35, 60), float(rng.choice([1, 4, between(1.2, 3.8)])), between(3, 8))
        other = str(rng.choice(["R", *names]))
        link = pipe(*[name, other][:: rng.choice([1, -1])], "CV" if rng.random() < 0.2 else "pipe")
        links.append(link._replace(a=1.0, b=400.0) if other != "R" and rng.random() < 0.3 else link)
    return Operated(demands, between(20, 35) if is_pumped else between(50, 65), tanks, links)


def inp_of(network):
    rows = ["[JUNCTIONS]", *(f"{name} 0 {demand} day" for name, demand in network.demands.items())]
    rows += ["[RESERVOIRS]", f"R {network.lake}", "[TANKS]"]
    rows += [f"{name} {t.floor} {t.level} 1 4 {t.diameter} 0" for name, t in network.tanks.items()]
    for at, (kind, start, end, a, b) in enumerate(network.links):
        if kind == "pump":
            rows += ["[PUMPS]", f"L{at} {start} {end} HEAD C{at}", "[CURVES]", f"C{at} {a} {b}"]
        elif len(kind) == 3:
            rows += ["[VALVES]", f"L{at} {start} {end} 100 {kind} {a} 2"]
        else:
            rows += ["[PIPES]", f"L{at} {start} {end} {a} {b} 120 0 {'CV' if kind == 'CV' else 'Open'}"]
    rows += ["[PATTERNS]", f"day {' '.join(map(str, FACTORS))}", "[TIMES]", f"Duration {HOURS}"]
    return "\n".join([*rows, "[OPTIONS]", "Units LPS", ""])


def _loss(link, flow):
    if link.kind == "pump":
        return link.b / 3 * (flow * abs(flow) / link.a**2 - 4)
    if len(link.kind) == 3:
        return 2 * 0.0826 * flow * abs(flow) * 1e-6 / 0.1**4
    return 10.6668 * link.a * math.copysign((abs(flow) / 120e3) ** 1.852, flow) / (link.b / 1000) ** 4.871


def _solve(network, states, fixed, factor):
    """Newton's method on all flows and heads at once. None if these states have no solution."""
    junctions, links = list(network.demands), network.links
    column = {name: len(links) + at for at, name in enumerate(junctions)}
    x = np.append(np.full(len(links), 5.0), np.full(len(junctions), 50.0))
    for _ in range(60):
        head = fixed | {name: x[at] for name, at in column.items()}
        slopes, misses = np.zeros((len(x), len(x))), np.zeros(len(x))
        misses[len(links) :] = [-factor * demand for demand in network.demands.values()]
        for at, (link, state) in enumerate(zip(links, states, strict=True)):
            ends = [
                (column[node], sign) for node, sign in ((link.start, 1), (link.end, -1)) if node in column
            ]
            for node, sign in ends:
                misses[node] -= sign * x[at]
                slopes[node, at] = -sign
            if state == "open":
                misses[at] = head[link.start] - head[link.end] - _loss(link, x[at])
                slopes[at, at] = (_loss(link, x[at] - 1e-5) - _loss(link, x[at] + 1e-5)) / 2e-5
                for node, sign in ends:
                    slopes[at, node] = sign
            else:
                held = {"PRV": column.get(link.end), "PSV": column.get(link.start)}.get(link.kind, at)
                held, value = (held, link.a) if state == "active" else (at, 0.0)
                misses[at], slopes[at, held] = x[held] - value, 1.0
        if np.linalg.matrix_rank(slopes, 1e-13) < len(x):
            return None
        if np.abs(misses).max() < 1e-9:
            return x[: len(links)], head
        x -= np.linalg.solve(slopes, misses)
    return None


def _ways(link, levels):
    """Whether water may pass forward, and backward."""
    empty, full = ({name for name, level in levels.items() if level == limit} for limit in (1, 4))
    backward = link.kind in ("pipe", "FCV") and link.end not in empty and link.start not in full
    return link.start not in empty and link.end not in full, backward


def _is_only_feed(network, valve, levels):
    """EPANET's convention leaves such a PSV open below its setting."""
    arcs = [
        arc
        for link in network.links
        for arc, is_way in zip(
            ((link.start, link.end), (link.end, link.start)), _ways(link, levels), strict=True
        )
        if is_way and link is not valve
    ]
    reached = {"R", *levels}
    while further := {end for start, end in arcs if start in reached} - reached:
        reached |= further
    return valve.end not in reached


def _is_consistent(link, state, flow, head, levels, exempt):
    (forward, backward), drop = _ways(link, levels), head[link.start] - head[link.end]
    room = {"PRV": link.a - head[link.end], "PSV": head[link.start] - link.a, "FCV": link.a - flow}
    room = room.get(link.kind, math.inf)
    if state == "open" and link in exempt:
        room = math.inf
    if state == "shut":
        return not (forward and min(drop - _loss(link, 0.0), room) > SLACK) and not (
            backward and drop < -SLACK
        )
    is_allowed = (forward or flow < SLACK) and (backward or flow > -SLACK)
    return is_allowed and (room > -SLACK if state == "open" else drop - _loss(link, flow) > -SLACK)


def steady_state(network, levels, factor):
    fixed = {"R": network.lake} | {name: network.tanks[name].floor + level for name, level in levels.items()}
    choices = [
        ["open"] + ["active"] * (len(link.kind) == 3) + ["shut"] * (not all(_ways(link, levels)))
        for link in network.links
    ]
    only_feeds = [
        link for link in network.links if link.kind == "PSV" and _is_only_feed(network, link, levels)
    ]
    for count in range(len(only_feeds) + 1):
        for exempt, states in itertools.product(
            itertools.combinations(only_feeds, count), itertools.product(*choices)
        ):
            if solved := _solve(network, states, fixed, factor):
                links = zip(network.links, states, solved[0], strict=True)
                if all(_is_consistent(*each, solved[1], levels, exempt) for each in links):
                    return solved
    return None


def history(network):
    """The junctions' heads at each hour and whenever a tank reaches a limit, or None for a last step."""
    time, levels = 0.0, {name: tank.level for name, tank in network.tanks.items()}
    while True:
        solved = steady_state(network, levels, FACTORS[int(time // 3600)])
        yield time, solved and {name: solved[1][name] for name in network.demands}
        if solved is None or time == 3600 * HOURS:
            return
        rises = {}
        for name, tank in network.tanks.items():
            inflow = sum(
                q * ((k.end == name) - (k.start == name))
                for k, q in zip(network.links, solved[0], strict=True)
            )
            rises[name] = inflow / 1000 / (math.pi / 4 * tank.diameter**2)
        waits = [
            ((4 if rise > 0 else 1) - levels[name]) / rise for name, rise in rises.items() if abs(rise) > 1e-9
        ]
        later = min([3600 * (time // 3600 + 1), *(time + wait for wait in waits)])
        levels = {name: round(level + rises[name] * (later - time), 9) for name, level in levels.items()}
        time = later
