"""`wdnbench solve`: runs one solver, and writes the best design that the validator confirms."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..core.base import files
from ..core.base.errors import InputError
from ..core.base.text import counted, money
from .output import FAILED, note, print_text, progress_bar
from .rule_flags import RuleFlags, with_rule_flags

if TYPE_CHECKING:
    from ..solvers.protocol.run import Run
    from ..solvers.protocol.stopping import Limits

INTERRUPTED = 130

_ENDINGS = {
    "finished": "ended by its own rule",
    "max_evals": "used its evaluations",
    "time_limit": "used its time",
    "stagnation": "stopped improving",
    "target": "met the target",
    "interrupted": "was interrupted",
}

NetworkArgument = Annotated[str, typer.Argument(metavar="NETWORK", help="A library name or an .inp file.")]
SeedOption = Annotated[int, typer.Option(metavar="N", min=0, help="With --max-evals it fixes the result.")]
MaxEvalsOption = Annotated[int | None, typer.Option(metavar="N", min=1, help="Stop at N evaluations.")]
TimeLimitOption = Annotated[float | None, typer.Option(metavar="S", help="Stop after S seconds.")]
SettingsOption = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="A parameter of the solver.")
]
TimeoutOption = Annotated[
    float | None,
    typer.Option(
        metavar="S",
        help="An exec: program that writes no design for this long has hung.  "
        "[default: 120, or the time limit]",
    ),
]


@with_rule_flags
def command(
    network: NetworkArgument,
    output: Annotated[Path, typer.Option("-o", "--output", metavar="FILE", help="The solution, as JSON.")],
    solver: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="hybrid; the baselines ils-tuned, mmas-tuned, pso-tuned, sa, de and ga; the papers' ils, "
            "ils-time, as, mmas, aco, pso and acor; or your own module:callable or exec:COMMAND.",
        ),
    ] = "hybrid",
    seed: SeedOption = 0,
    max_evals: MaxEvalsOption = None,
    time_limit: TimeLimitOption = None,
    stagnation: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Stop after N evaluations with no improvement.")
    ] = None,
    target: Annotated[float | None, typer.Option(metavar="COST", help="Stop at this cost or less.")] = None,
    settings: SettingsOption = None,
    trace: Annotated[Path | None, typer.Option(metavar="FILE", help="Each improvement, as CSV.")] = None,
    timeout: TimeoutOption = None,
    *,
    rules: RuleFlags,
) -> None:
    """Search for a cheap design, and have the validator confirm it.

    With no limit the solver ends by its own rule. Ctrl-C writes the best design so far.
    """
    from ..core.formats.solution_files import write_solution
    from ..solvers.protocol.parameters import parse_settings
    from ..solvers.protocol.run import Interrupted
    from ..solvers.protocol.stopping import Limits
    from ..solvers.registry import advice_after_nothing_feasible
    from ..solvers.solve import solve

    limits, parameters = Limits(max_evals, time_limit, stagnation, target), parse_settings(settings or [])
    check_outputs([output, trace], rules.inputs(network))
    problem = rules.load(network)

    with warnings.catch_warnings(record=True) as doubts, progress_bar(f"{solver} on {problem.name}") as bar:

        def show(evaluations: int, seconds: float, cost: float | None) -> None:
            best = "nothing feasible yet" if cost is None else f"best {money(cost)}"
            bar(limits.share_used(evaluations, seconds), f"{counted(evaluations, 'evaluation')}, {best}")

        try:
            run = solve(
                problem,
                solver,
                seed=seed,
                parameters=parameters,
                progress=show,
                timeout=timeout,
                **vars(limits),
            )
        except Interrupted as interrupted:
            run = interrupted.run
    for doubt in doubts:
        note(f"warning: {doubt.message}")

    ending = ending_of(run, limits)
    if run.solution is None or run.cost is None:
        note(f"{problem.name}: no feasible design was found, so nothing was written\n{ending}")
        if run.stop_reason != "interrupted" and (advice := advice_after_nothing_feasible(solver, problem)):
            note(advice)
    else:
        write_solution(run.solution, output)
        if trace:
            files.write_file(trace, _trace_table(run))
        price = f"{money(run.cost)} {problem.require_catalog().currency}".strip()
        print_text(f"{problem.name}: {price}, feasible by the validator, written to {output}")
        print_text(f"{ending}; the design came at evaluation {run.trace[-1].evaluations:,}")
    if run.stop_reason == "interrupted" or run.solution is None:
        raise typer.Exit(FAILED if run.solution is None else INTERRUPTED)


def ending_of(run: "Run", limits: "Limits") -> str:
    """How the run ended. It also warns of one that overspent."""
    from ..solvers.protocol.stopping import is_overdue

    if not limits.allow(run.counted, 0) or is_overdue(run.seconds, limits.time_limit):
        note(f"warning: {run.solver} went past its budget, and what it found there does not count")
    effort = f"{counted(run.counted, 'evaluation')} and {run.seconds:.2f} s"
    return f"{run.solver} with seed {run.seed} {_ENDINGS[run.stop_reason]} after {effort}"


def check_outputs(paths: Sequence[Path | None], inputs: Sequence[files.PathLike | None]) -> None:
    """The first path is for a solution."""
    files.check_outputs(paths, inputs)
    if (output := paths[0]) and output.suffix.lower() in (".inp", ".csv", ".toml"):
        raise InputError("a solution is JSON; `validate --write-inp` makes a network file from it", output)


def _trace_table(run: "Run") -> str:
    rows = (f"{step.evaluations},{step.seconds:.6f},{step.cost:.15g}\n" for step in run.trace)
    return "evaluations,seconds,cost\n" + "".join(rows)
