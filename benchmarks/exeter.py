"""Searches for Exeter's least cost on a stand-in without valves, which the evaluator's kernel can solve.

    python benchmarks/exeter.py -o exeter.json [--rounds N] [--seed N] [--evaluations N]

The throttle becomes a short pipe, each check valve a pipe that is open or shut, and the reducing valve a
demand above it and a reservoir below. Their flows and states are those of the last round's design. A design
is written only if the validator accepts it on the real problem; `records.py add` then stores it.
"""

import argparse
from dataclasses import fields, replace
from pathlib import Path

import msgspec
import numpy as np

import wdnbench as wb
from wdnbench.core.base.files import write_file
from wdnbench.core.formats.solution_files import solution_text
from wdnbench.core.hydraulics.simulation import simulate
from wdnbench.core.model.assemble import assemble
from wdnbench.core.model.design import options_of, resolve
from wdnbench.core.model.network import NO_PATTERN
from wdnbench.instances.records import record
from wdnbench.solvers.hybrid.solver import hybrid

SPARE_FLOW = 1.02  # more flow through the reducing valve lowers every head, so the stand-in errs safely
SPARE_HEAD = 0.005  # m; closer to a limit, EPANET's residuals leave the verdict undecided


def extended(table, **rows):
    """A table of arrays, with further rows."""
    old = {field.name: getattr(table, field.name) for field in fields(table)}
    return replace(
        table, **{k: old[k] + new if k == "ids" else np.append(old[k], new) for k, new in rows.items()}
    )


def stand_in(problem, solution):
    network, simulation = problem.network, simulate(problem, resolve(problem, solution))
    (reducer, throttle), sized, flows = network.valves, simulation.sized.network.pipes, simulation.flows[0]
    reduced = flows[sized.end == reducer.start].sum() - flows[sized.start == reducer.start].sum()
    head = network.junctions.elevation[reducer.end] + float(reducer.fields[2])
    checks = network.pipes.check_valve
    shut = checks & (flows[: len(checks)] < 1e-7)
    pipes = extended(
        replace(network.pipes, closed=shut, check_valve=np.zeros_like(checks)),
        ids=(reducer.id, throttle.id),
        start=[len(network.node_ids), throttle.start],
        end=[reducer.end, throttle.end],
        length=[0.01, 0.01],
        diameter=[float(valve.fields[0]) / 1000 for valve in network.valves],
        roughness=[1e-6, 1e-6],
        minor_loss=[0.0, float(throttle.fields[2])],
        closed=[False, False],
        check_valve=[False, False],
    )
    changed = replace(
        network,
        pipes=pipes,
        valves=(),
        sources=extended(network.sources, ids=("reduced",), head=head, pattern=NO_PATTERN),
        demands=extended(
            network.demands, junction=reducer.start, base=SPARE_FLOW * reduced, pattern=NO_PATTERN
        ),
        coordinates=np.vstack([network.coordinates, network.coordinates[reducer.end]]),
    )
    inlet = {network.node_ids[reducer.start]: head - network.junctions.elevation[reducer.start]}
    limits = msgspec.structs.replace(
        problem.rules.limits,
        min_pressure=problem.rules.limits.min_pressure + SPARE_HEAD,
        min_pressure_at=problem.rules.limits.min_pressure_at | inlet,
    )
    return assemble(changed, msgspec.structs.replace(problem.rules, limits=limits))


def hybrid_from(*solutions):
    """The largest pipes drain the town into its reservoirs, so `hybrid` needs a better start."""

    def solver(search):
        search.evaluate([options_of(search.problem, resolve(search.problem, s)) for s in solutions])
        hybrid(search)

    return solver


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("-o", "--output", type=Path, required=True)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--evaluations", type=int, default=1_000_000)
    options = parser.parse_args()
    exeter = wb.load("exeter")
    best = last = record("exeter").solution
    for seed in range(options.seed, options.seed + options.rounds):
        run = wb.solve(
            stand_in(exeter, last), hybrid_from(best, last), seed=seed, max_evals=options.evaluations
        )
        if run.solution is None:
            print(f"seed {seed}: nothing feasible", flush=True)
            continue
        last = replace(run.solution, method="hybrid on a stand-in without valves")
        report = wb.check(exeter, last, cross_check=False, explain=False)
        print(f"seed {seed}: {report.cost:,.0f}, {report.verdict}, {run.seconds:.0f} s", flush=True)
        if report.verdict == "feasible" and report.cost < best.cost:
            best = last
            write_file(options.output, solution_text(last))
