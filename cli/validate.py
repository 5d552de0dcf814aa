"""`validate`: checks a claimed design."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from .output import FAILED, UNDECIDED, note, print_json, print_text
from .rule_flags import RuleFlags, with_rule_flags


@with_rule_flags
def command(
    network: Annotated[str, Option("--network", metavar="NETWORK", help="A network file or a library name.")],
    solution: Annotated[
        Path | None,
        Argument(
            metavar="[SOLUTION]", help="JSON, a CSV table or a sized .inp. Default: the network's own sizes."
        ),
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print the report as JSON.")] = False,
    tolerance: Annotated[float, Option(metavar="T", help="Relax the pressure limits by this much.")] = 0.0,
    write_inp: Annotated[
        Path | None, Option(metavar="FILE", help="Write the network file with the design built in.")
    ] = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the design as .png, .svg or .pdf.")
    ] = None,
    *,
    rules: RuleFlags,
) -> None:
    """Check a design: recompute its cost, simulate it, and prove the verdict.

    Exit status: 0 the claim holds, 1 it fails, 2 bad input, 3 undecided.
    """
    from ..core.base.files import check_outputs, write_files
    from ..core.formats.drawing import picture_format
    from ..instances.loading import network_file
    from ..validate.text_report import report_text
    from ..validate.verdict import examine

    check_outputs([write_inp, plot], inputs=[*rules.inputs(network), solution])
    file_format = picture_format(plot) if plot else ""
    problem = rules.load(network)
    examination = examine(problem, solution, tolerance=tolerance)
    files: dict[Path, str | bytes] = {}
    if write_inp or plot:
        from ..validate.pictures import design_picture
        from ..validate.sized_file import sized_inp

        if write_inp:
            files[write_inp], notes = sized_inp(problem, examination, network_file(network))
            for message in notes:
                note(f"note: {message}")
        if plot:
            files[plot] = design_picture(problem, examination, file_format)
    write_files(files)

    report = examination.report
    if as_json:
        print_json(report.to_dict())
    else:
        print_text(report_text(report, problem))
    if report.verdict in ("infeasible", "invalid") or report.cost_matches is False:
        raise typer.Exit(FAILED)
    raise typer.Exit(UNDECIDED if report.verdict == "undecided" else 0)
