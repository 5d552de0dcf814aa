"""Makes the changes that the rules ask for in their network. A second time, they change nothing."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..base.errors import InputError, listing
from .network import Network, positions
from .rules import Amendments
from .sized_network import take_pipes


def amended(network: Network, changes: Amendments) -> tuple[Network, tuple[str, ...]]:
    """The network, and notes on what would surprise someone who reads its file."""
    sources, units, notes = network.sources, network.units, []
    index = {name: at for at, name in enumerate(sources.ids) if name not in sources.tanks}
    at = positions(changes.reservoir_head_at, index, len(sources.ids), "amend.reservoir_head_at", "reservoir")
    heads = sources.head.copy()
    for source, head in zip(at.tolist(), changes.reservoir_head_at.values(), strict=True):
        if not math.isclose(own := heads[source] / units.length, head):
            notes.append(
                f"the rules put reservoir {sources.ids[source]} at {head:g} {units.length_unit}, "
                f"not at the {own:g} of the network file"
            )
        heads[source] = head * units.length
    network = replace(network, sources=replace(sources, head=heads))
    return _without_unbuilt(network) if changes.drop_unbuilt else network, tuple(notes)


def _without_unbuilt(network: Network) -> Network:
    pipes, rows = take_pipes(network.pipes, np.flatnonzero(~network.pipes.unbuilt)), dict(network.epanet_rows)
    dropped = set(network.pipes.ids) - set(pipes.ids)
    controlled = {
        name
        for row in (*rows.get("CONTROLS", ()), *rows.get("RULES", ()))
        for kind, name in pairwise(row)
        if kind.upper() in ("LINK", "PIPE") and name in dropped
    }
    if controlled:
        raise InputError(
            f"amend.drop_unbuilt would drop pipe {listing(sorted(controlled))}, which a control names"
        )
    if "VERTICES" in rows:
        rows["VERTICES"] = tuple(row for row in rows["VERTICES"] if row[0] not in dropped)
    tags = {
        tag: tuple(name for name in names if name not in dropped) for tag, names in network.pipe_tags.items()
    }
    return replace(network, pipes=pipes, epanet_rows=rows, pipe_tags=tags)
