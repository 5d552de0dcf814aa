"""`wdnbench stats`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..core.base.text import counted
from .output import note, print_json, print_text

if TYPE_CHECKING:
    from ..core.model.network import Network

STATS_FORMAT = 1
COUNTS = ("nodes", "links", "loops")


def command(
    networks: Annotated[
        list[str], typer.Argument(metavar="NETWORK...", help="EPANET files, or names of library instances.")
    ],
    as_json: Annotated[
        bool, typer.Option("--json", help="Print one JSON object, or a list of them for several networks.")
    ] = False,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw their maps and distributions: .png, .svg or .pdf."),
    ] = None,
) -> None:
    """Print 18 measures of one or more networks beside those of real networks."""
    from ..core.base.files import check_outputs, write_file
    from ..core.formats.drawing import picture_format
    from ..generator.realism.side_by_side import check_drawable, draw_side_by_side
    from ..instances.loading import load_network

    if plot:
        picture_format(plot)
        check_drawable(len(networks))
        check_outputs([plot], networks)
    loaded, names = [load_network(network) for network in networks], _short_names(networks)
    reports = [_report(name, network) for name, network in zip(networks, loaded, strict=True)]
    if plot:
        write_file(plot, draw_side_by_side(names, loaded, picture_format(plot)))
        note(f"Wrote {plot}.")
    if as_json:
        print_json(reports if len(reports) > 1 else reports[0])
    else:
        _print_table(names, reports)


def _short_names(networks: list[str]) -> list[str]:
    names = [Path(network).name for network in networks]
    return names if len(set(names)) == len(set(networks)) else networks


def _report(name: str, network: "Network") -> dict[str, Any]:
    from ..core.model.topology import link_ends
    from ..generator.realism.indices import INDICES, count_loops, measure

    counts = (len(network.node_ids), len(link_ends(network)[0]), count_loops(network))
    return {
        "format": STATS_FORMAT,
        "network": name,
        **dict(zip(COUNTS, counts, strict=True)),
        **measure(network),
        "real_networks": {key: index.real._asdict() for key, index in INDICES.items()},
    }


def _print_table(names: list[str], reports: list[dict[str, Any]]) -> None:
    from tabulate import tabulate

    from ..generator.realism.indices import INDICES, count_alike

    for report in reports:
        print_text(f"{report['network']}: {', '.join(counted(report[noun], noun[:-1]) for noun in COUNTS)}")
    rows = []
    for key, index in INDICES.items():
        cells = [index.title]
        for value in (report[key] for report in reports):
            cells.append("none" if value is None else f"{_shown(value):<7} {index.place(value)}")
        rows.append([*cells, f"{index.real.lower_quartile:g} to {index.real.upper_quartile:g}"])
    print_text("\n" + tabulate(rows, ("Measure", *names, "Real quartiles"), disable_numparse=True) + "\n")
    for position, (name, report) in enumerate(zip(names, reports, strict=True)):
        typical = sum(report[k] is not None and i.place(report[k]) == "typical" for k, i in INDICES.items())
        alike = f", and {count_alike(reports[0], report)} within half the quartile range of {names[0]}"
        print_text(f"{name}: {typical} of {len(INDICES)} within the quartiles{alike if position else ''}")


def _shown(value: float) -> str:
    return f"{value:,.0f}" if value >= 1000 else f"{round(value, 5) + 0.0:.3g}"
