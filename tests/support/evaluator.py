"""Problems that exercise each branch of the fast evaluator, and what the validator says of their designs."""

import numpy as np

from wdnbench.core.formats.inp.reader import parse_inp
from wdnbench.core.hydraulics.limits import judge
from wdnbench.core.hydraulics.simulation import simulate
from wdnbench.core.model.assemble import assemble
from wdnbench.core.model.design import design_from_options
from wdnbench.core.model.rules import (
    CaseRules,
    CatalogRules,
    Cleaning,
    HeadLossRules,
    LimitRules,
    PipeRules,
    PumpingRules,
    Rules,
    Size,
)

CATALOG = CatalogRules(tuple(Size(diameter=d, unit_cost=d / 10) for d in (50, 80, 100, 150, 200, 300, 500)))
ROUGHNESS = {"H-W": (100, 140), "D-W": (0.5, 0.05), "C-M": (0.014, 0.01)}  # as built, and once cleaned
FEATURES = ("minor", "existing", "closed", "cases", "inflow", "pumps", "limits", "constants", "idle")
PUMPING = PumpingRules(
    nodes=("R", "B"),
    min_head=5,
    max_head=80,
    pump_cost=(1000, 50),
    building_cost=(100, 0.5),
    equipment_cost=(0, 0.2),
    electrical_cost=(10, 3),
    energy_price=0.1,
    efficiency=0.8,
    hours_per_year=4000,
    interest_rate=0.05,
    years=20,
)


def problem_of(junctions, sources, pipes, more="", formula="H-W", /, **rules):
    """From rows of an .inp file in litres a second, separated by commas."""
    sections = {"JUNCTIONS": junctions, "RESERVOIRS": sources, "PIPES": pipes}
    text = "".join(f"[{name}]\n{rows.replace(',', chr(10))}\n" for name, rows in sections.items())
    network = parse_inp(f"{text}{more}\n[OPTIONS]\nUNITS LPS\nHEADLOSS {formula}\n")
    return assemble(
        network, Rules(**{"catalog": CATALOG, "limits": LimitRules(min_pressure=20)} | rules), "test"
    )


def one_pipe(**rules):
    return problem_of("A 10 30", "R 60", "1 R A 1000 200 120", **rules)


def main_with_stations():
    """Stations at R and B, with a loop beyond each."""
    return problem_of(
        "A 20 5, M 20 2, B 30 5, C 50 10, D 60 8, E 55 4",
        "R 20",
        "1 R A 900 200 120, 2 A B 500 200 120, 3 A M 400 200 120, 4 M B 400 200 120, 5 B C 700 200 120,"
        "6 C D 300 200 120, 7 D E 300 200 120, 8 C E 500 200 120",
        limits=LimitRules(min_pressure=10, max_pressure=70),
        pumping=PUMPING,
    )


def mixed_problem(seed, features=(), formula="H-W"):
    """A random tree with up to 6 more pipes, which may be parallel or join two sources."""
    rng = np.random.default_rng(seed)
    count, source_count = int(rng.integers(4, 25)), int(rng.integers(1, 4))
    names, sources = [f"J{i}" for i in range(count)], [f"R{i}" for i in range(source_count)]
    nodes = [sources[0], *names]
    ends = [(nodes[rng.integers(max(0, i - 3), i)], nodes[i]) for i in range(1, len(nodes))]
    ends += [(source, rng.choice(names)) for source in sources[1:]]
    needed = len(ends)
    ends += [rng.choice(names + sources, 2, replace=False) for _ in range(rng.integers(7))]
    demand = rng.uniform(0.5, 5, count) * (rng.random(count) < (0.3 if "idle" in features else 0.9))
    if "inflow" in features:
        demand[rng.integers(count, size=2)] = -3
    rough, cleaned = ROUGHNESS[formula]
    junctions = [f"{name} {rng.uniform(0, 20)} {drawn}" for name, drawn in zip(names, demand, strict=True)]
    pipes, shut = [], set()
    for pipe, pair in enumerate(ends):
        minor = rng.choice([0, 8]) if "minor" in features else 0
        if "closed" in features and pipe >= needed and rng.random() < 0.5:
            shut.add(str(pipe))
        status = "CLOSED" if str(pipe) in shut else "OPEN"
        pipes.append(
            f"{pipe} {' '.join(rng.permutation(pair))} {rng.uniform(20, 900)} 150 {rough} {minor} {status}"
        )
    if "closed" in features:
        junctions.append("CUT 0 0")
        pipes.append(f"shut J0 CUT 100 150 {rough} 0 CLOSED")
    more = ""
    if "pumps" in features:  # one from a source, one within the loops, and one into a dead end
        junctions.append("HILL 40 2")
        sources.append("WELL")
        more = "[PUMPS]\nP1 WELL J1 POWER 2\nP2 J0 J3 POWER 0.3\nP3 J2 HILL POWER 0.5"
    heads = [f"{name} {5 if name == 'WELL' else rng.uniform(60, 70)}" for name in sources]

    rules = {}
    if "existing" in features:
        listed = [name for name in map(str, rng.permutation(len(ends))) if name not in shut]
        clean = dict.fromkeys(listed[4::3], Cleaning(unit_cost=7, roughness=cleaned))
        rules["pipes"] = PipeRules(fixed=tuple(listed[:2]), existing=tuple(listed[2::3]), clean=clean)
    if "cases" in features:
        fire = CaseRules(name="fire", extra_demand_at={"J2": 25}, min_pressure=5)
        rules["cases"] = (CaseRules(name="night", demand_multiplier=0.001), fire)
    if "limits" in features:
        slowest = 0.002 if seed % 2 else None
        rules["limits"] = LimitRules(min_pressure=20, max_pressure=66, min_velocity=slowest, max_velocity=1.2)
    if "constants" in features and formula == "H-W":
        rules["headloss"] = HeadLossRules(omega=10.5088, flow_exponent=1.85, diameter_exponent=4.87)
    return problem_of(*map(",".join, (junctions, heads, pipes)), more, formula, **rules)


def designs_of(problem, count, seed=0):
    """From the all-smallest to the all-largest, with ever wider pipes between them."""
    rng, counts = np.random.default_rng(seed), problem.option_counts
    x = rng.integers((np.linspace(0, 0.7, count)[:, None] * counts).astype(int), counts)
    x[0], x[-1] = 0, counts - 1
    return x


def validated(problem, x, pump_heads=None):
    simulation = simulate(problem, design_from_options(problem, x, pump_heads))
    return simulation, judge(problem, simulation)
