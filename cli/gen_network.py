"""`gen-network`"""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from ..core.base.errors import InputError, listing
from ..core.base.text import counted, money
from .output import Progress, note, print_text, progress_bar

QUIET_SECONDS = 5.0


def command(
    nodes: Annotated[int | None, Option(help="Demand nodes; on a main, reaches.")] = None,
    clusters: Annotated[int | None, Option(help="Towns of equal size. [default: √nodes / 8]")] = None,
    cluster_sizes: Annotated[
        str | None, Option(metavar="N,N,...", help="The demand nodes of each town, such as 100,450,155.")
    ] = None,
    like: Annotated[
        str | None,
        Option(
            metavar="NETWORK|typical",
            help="Take the size and character of a real network, and none of its data. "
            "Other options override what is fitted.",
        ),
    ] = None,
    seed: Annotated[int | None, Option(help="[default: 0]")] = None,
    density: Annotated[str | None, Option(metavar="urban|suburban|rural", help="[default: suburban]")] = None,
    loops: Annotated[
        int | None, Option(help="Pipes beyond a spanning tree; 0 makes a tree. [default: 16% of the nodes]")
    ] = None,
    reservoirs: Annotated[int | None, Option(help="[default: one for each 1,000 nodes]")] = None,
    tanks: Annotated[int | None, Option(help="Elevated tanks. [default: 0]")] = None,
    pumps: Annotated[int | None, Option(help="How many of the reservoirs are pumped. [default: 0]")] = None,
    relief: Annotated[
        float | None, Option(help="Metres from the lowest ground to the highest. [default: 20; main: 130]")
    ] = None,
    periods: Annotated[
        int | None, Option(help="Equal steps of one day; 1 is the peak hour alone. [default: 1]")
    ] = None,
    fire_flows: Annotated[
        int | None, Option(help="Loading cases with a fire at one node. [default: 0]")
    ] = None,
    min_pressure: Annotated[float | None, Option(help="In metres. [default: 20; main: 3]")] = None,
    max_velocity: Annotated[float | None, Option(help="In m/s. [default: no limit]")] = None,
    tightness: Annotated[
        float | None, Option(help="From 0, with 60 m of head to lose, to 1, with 10 m. [default: 0.5]")
    ] = None,
    catalog: Annotated[Path | None, Option(metavar="SIZES.csv", help="Your own sizes and prices.")] = None,
    rehabilitation: Annotated[
        bool, Option("--rehabilitation", help="The pipes exist, aged, and may be cleaned or duplicated.")
    ] = False,
    layout: Annotated[
        str | None, Option(metavar="towns|main", help="A main is one line with pumping stations to choose.")
    ] = None,
    recipe: Annotated[
        str | None,
        Option(metavar="NAME.toml", help="Remake an instance, or a library one. Other options change it."),
    ] = None,
    output: Annotated[
        Path | None, Option("-o", "--output", metavar="NAME.inp", help="[default: named from the options]")
    ] = None,
    graphml: Annotated[Path | None, Option(metavar="FILE", help="Also write the network as GraphML.")] = None,
    plot: Annotated[Path | None, Option(metavar="FILE", help="Also draw it: .png, .svg or .pdf.")] = None,
    force: Annotated[bool, Option("--force", help="Overwrite files that hold something else.")] = False,
) -> None:
    """Generate a network and its rules, with a design that is shown to be feasible."""
    arguments = dict(locals())
    from ..generator.catalog import catalog_from_file
    from ..generator.outputs import Outputs
    from ..generator.pipeline import make
    from ..generator.realism.fitting import TYPICAL_NAME, fit_model
    from ..generator.recipe import Recipe, recipe_from, varied
    from ..instances.families import stored_recipe
    from ..instances.loading import load_network, network_file

    options: dict[str, Any] = {key: arguments.get(key) for key in Recipe.__struct_fields__}
    options["cluster_sizes"] = None if cluster_sizes is None else _whole_numbers(cluster_sizes)
    options["catalog"] = catalog_from_file(catalog) if catalog else None
    options["rehabilitation"] = rehabilitation or None
    remarks: tuple[str, ...] = ()
    if like is not None:
        fitted = fit_model(like, load_network)
        options, remarks = fitted.applied_to(options, is_sized=recipe is not None), fitted.notes
    elif recipe is None and nodes is None and cluster_sizes is None:
        raise InputError("say how large a network to make, such as: --nodes 500 --clusters 3")
    chosen = recipe_from(options) if recipe is None else varied(stored_recipe(recipe), options)
    model = None if like is None or like == TYPICAL_NAME else network_file(like)
    outputs = Outputs.checked(chosen, output, graphml, plot, force, model)
    with _progress() as report:
        instance = make(chosen, report)
        report(0.95, "writing")
        written = outputs.write(instance)
    for remark in remarks + instance.notes:
        note(f"note: {remark}")
    problem = instance.problem
    note(
        f"{problem.rules.title}; {counted(len(problem.network.pipes.ids), 'pipe')}. "
        f"Its feasible design costs {money(round(instance.cost))}. Also wrote {listing(written[1:])}."
    )
    print_text(str(written[0]))


def _whole_numbers(text: str) -> list[int]:
    try:
        return [int(word) for word in text.replace(",", " ").split() or [text]]
    except ValueError:
        raise InputError(f"--cluster-sizes takes whole numbers such as 100,450,155, not {text!r}") from None


@contextmanager
def _progress() -> Iterator[Progress]:
    """A bar on a terminal; in a log, a line every few seconds."""
    last = time.monotonic()

    def log(share: float, stage: str) -> None:
        nonlocal last
        if time.monotonic() - last > QUIET_SECONDS:
            last = time.monotonic()
            note(f"{share:4.0%} {stage}")

    with progress_bar("Generating") as bar:
        yield bar if sys.stderr.isatty() else log
