"""`validate`: checks a claimed design."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from .output import FAILED, UNDECIDED, note, print_json, print_text

_CONVENTIONS = "epanet, 10.667, 10.67, 10.7, savic-walters-low or savic-walters-high"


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
        Path | None, Option(metavar="FILE", help="Write the sized network for EPANET.")
    ] = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the design as .png, .svg or .pdf.")
    ] = None,
    headloss: Annotated[
        str | None, Option(metavar="NAME", help=f"Hazen-Williams constants: {_CONVENTIONS}.")
    ] = None,
    omega: Annotated[float | None, Option(metavar="W", help="The Hazen-Williams ω, for m and m³/s.")] = None,
    flow_exponent: Annotated[float | None, Option(metavar="A", help="The exponent of flow and C.")] = None,
    diameter_exponent: Annotated[
        float | None, Option(metavar="B", help="The exponent of the diameter.")
    ] = None,
    min_pressure: Annotated[float | None, Option(metavar="P", help="At every junction, in m or ft.")] = None,
    max_pressure: Annotated[float | None, Option(metavar="P", help="At every junction, in m or ft.")] = None,
    max_velocity: Annotated[float | None, Option(metavar="V", help="In every pipe, in m/s or ft/s.")] = None,
    catalog: Annotated[
        Path | None, Option(metavar="SIZES.csv", help="Diameters and their unit costs.")
    ] = None,
) -> None:
    """Check a design: recompute its cost, simulate it, and prove the verdict.

    Exit status: 0 the claim holds, 1 it fails, 2 bad input, 3 undecided.
    """
    from ..core.base.files import check_outputs, write_files
    from ..core.formats.drawing import picture_format
    from ..instances.loading import files_of, load
    from ..validate.text_report import report_text
    from ..validate.verdict import examine

    check_outputs([write_inp, plot], inputs=[*files_of(network), solution, catalog])
    file_format = picture_format(plot) if plot else ""
    problem = load(
        network,
        min_pressure=min_pressure,
        max_pressure=max_pressure,
        max_velocity=max_velocity,
        catalog=catalog,
        headloss=headloss,
        omega=omega,
        flow_exponent=flow_exponent,
        diameter_exponent=diameter_exponent,
    )
    examination = examine(problem, solution, tolerance=tolerance)
    files: dict[Path, str | bytes] = {}
    if write_inp or plot:
        from ..validate.outputs import design_picture, sized_inp

        if write_inp:
            files[write_inp], notes = sized_inp(problem, examination)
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
