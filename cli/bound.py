"""`wdnbench bound`: a cost that no feasible design can go below."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..core.base.text import money
from .output import FAILED, note, print_json, print_text, progress_bar
from .rule_flags import RuleFlags, with_rule_flags
from .solve import INTERRUPTED, check_outputs

if TYPE_CHECKING:
    from ..solvers.bound import Bound


@with_rule_flags
def command(
    network: Annotated[str, typer.Argument(metavar="NETWORK", help="A library name or an .inp file.")],
    time_limit: Annotated[float, typer.Option(metavar="S", help="Stop after S seconds.")] = 60.0,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as JSON.")] = False,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="FILE", help="The best design, as JSON.")
    ] = None,
    no_record: Annotated[
        bool, typer.Option("--no-record", help="Do not start from the library's stored design.")
    ] = False,
    *,
    rules: RuleFlags,
) -> None:
    """Prove a lower bound on the cost, or the optimum. More time gives a better bound; Ctrl-C stops early."""
    from ..core.formats.solution_files import write_solution
    from ..instances.records import record_for
    from ..library_bound import bound
    from ..solvers.bound import BoundInterrupted

    if output:
        check_outputs([output], rules.inputs(network))
    problem, interrupted = rules.load(network), False
    with progress_bar(f"bound on {problem.name}") as bar:

        def show(seconds: float, lower: float, upper: float | None) -> None:
            bar(seconds / time_limit, _cents_down(lower) + ("" if upper is None else f" to {money(upper)}"))

        try:
            found = bound(problem, time_limit=time_limit, use_record=not no_record, progress=show)
        except BoundInterrupted as interruption:
            found, interrupted = interruption.bound, True

    if as_json:
        print_json(found.to_dict())
    else:
        print_text(_description(found, problem.require_catalog().currency))
    stored = record_for(problem)
    higher = stored.lower_bound if stored else None
    if stored and higher is not None and found.lower_bound is not None and higher > found.lower_bound:
        note(f"The library holds a higher bound, {_cents_down(higher)}: {stored.bound_method}.")
    if output and found.solution:
        write_solution(found.solution, output)
    elif output:
        note(f"No feasible design was found, so {output} was not written.")
    if interrupted or found.infeasible:
        raise typer.Exit(INTERRUPTED if interrupted else FAILED)


def _description(found: "Bound", currency: str) -> str:
    name, proof = found.instance, f"proved in {found.seconds:.2f} s by {found.method}"
    if found.lower_bound is None:
        return f"{name}: infeasible; no design keeps all the limits\n  {proof}"
    unit = f" {currency}".rstrip()
    if found.upper_bound is None:
        summary, design = "open; no feasible design was found", ""
    else:
        summary = "optimal" if found.optimal else f"open, with a gap of {100 * (found.gap or 0):.3g}%"
        design = (
            f"\n  upper bound  {money(found.upper_bound)}{unit}, a validated design from {found.found_by}"
        )
    lower = money(found.lower_bound) if found.optimal else _cents_down(found.lower_bound)
    return f"{name}: {summary}\n  lower bound  {lower}{unit}, {proof}{design}"


def _cents_down(bound: float) -> str:
    return money(math.floor(bound * 100) / 100)
