"""`validate`: checks a claimed design."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from ..core.base.errors import InputError
from .output import note, print_json, print_text
from .reviewing import OptionsFrom, ReportFile, Sheet, command_line, new_review, status_of
from .rule_flags import RuleFlags, with_rule_flags


@with_rule_flags
def command(
    network: Annotated[str, Option("--network", metavar="NETWORK", help="A network file or a library name.")],
    solution: Annotated[
        Path | None,
        Argument(
            metavar="[SOLUTION]", help="JSON, a table or a sized .inp. Default: the network's own sizes."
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
    column: Annotated[str | None, Option(metavar="NAME", help="The design, in a table of several.")] = None,
    sheet: Sheet = None,
    cost: Annotated[
        str | None, Option(metavar="C", help="The claimed cost, such as 419000 or 6.081M.")
    ] = None,
    options_from: OptionsFrom = None,
    report_file: ReportFile = None,
    *,
    rules: RuleFlags,
) -> None:
    """Check a design: recompute its cost, simulate it, and prove the verdict.

    Exit status: 0 the claim holds, 1 it fails, 2 bad input, 3 undecided.
    """
    from ..core.base.files import check_outputs, errors_in, write_files
    from ..core.formats.drawing import picture_format
    from ..core.formats.solution_files import claiming, read_solution
    from ..core.model.differences import own_solution
    from ..instances.loading import network_file
    from ..validate.review_page import page_format, review_page
    from ..validate.text_report import report_text
    from ..validate.verdict import check_tolerance, examine

    inputs = [solution, *rules.inputs(network)]
    check_outputs([write_inp, plot, report_file], inputs=inputs)
    file_format, page = picture_format(plot) if plot else "", page_format(report_file) if report_file else ""
    problem = rules.load(network)
    if solution:
        claim = read_solution(
            solution, problem, column=column, sheet=sheet, options_from=options_from, cost=cost
        )
    elif (column, sheet, options_from) != (None, None, None):
        raise InputError("--column, --sheet and --options-from need a file with the design")
    else:
        claim = own_solution(problem) if cost is None else claiming(own_solution(problem), cost, problem)
    check_tolerance(tolerance)
    with errors_in(solution):
        examination = examine(problem, claim, tolerance=tolerance)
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
    if report_file:
        review = new_review(problem)
        review.add(column or (solution.name if solution else problem.name), claim, examination)
        files[report_file] = review_page(review, page, inputs, command_line("validate"))
    write_files(files)

    report = examination.report
    if as_json:
        print_json(report.to_dict())
    else:
        print_text(report_text(report, problem))
    raise typer.Exit(status_of(report))
