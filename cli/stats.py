"""`wdnbench stats`"""

from typing import Annotated

import typer

from ..core.base.text import counted
from .output import print_json, print_text

STATS_FORMAT = 1


def command(
    network: Annotated[str, typer.Argument(help="An EPANET file, or the name of a library instance.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Print six indices of a network's shape beside those of real networks."""
    from tabulate import tabulate

    from ..core.model.topology import link_ends
    from ..generator.indices import INDICES, count_loops, measure
    from ..instances.loading import load_network

    found = load_network(network)
    values = measure(found)
    counts = {"nodes": len(found.node_ids), "links": len(link_ends(found)[0]), "loops": count_loops(found)}
    if as_json:
        real = {key: index.real._asdict() for key, index in INDICES.items()}
        print_json({"format": STATS_FORMAT, "network": network, **counts, **values, "real_networks": real})
        return
    rows = [
        (
            index.title,
            "none"
            if (value := values[key]) is None
            else f"{value:,.0f}"
            if value >= 1000
            else f"{value:.3g}",
            "" if value is None else index.place(value),
            f"{index.real.lower_quartile:,g} to {index.real.upper_quartile:,g}",
            f"{index.real.least:,g} to {index.real.most:,g}",
        )
        for key, index in INDICES.items()
    ]
    print_text(f"{network}: {', '.join(counted(count, noun[:-1]) for noun, count in counts.items())}\n")
    print_text(tabulate(rows, ("Index", "Value", "", "Real quartiles", "Real range"), disable_numparse=True))
