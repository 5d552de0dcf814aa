"""Exchange with wntr, by way of a network file, since both sides read and write those."""

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..core.base.errors import InputError
from ..core.base.files import PathLike, read_text
from ..core.formats.inp.portable import portable
from ..core.formats.inp.reader import parse_inp
from ..core.formats.inp.writer import inp_text
from ..core.formats.instance_files import read_rules
from ..core.model.interpretation import interpret
from ..core.model.network import Network, Pattern
from ..core.model.problem import Problem
from ..core.model.rules import Rules
from ..core.model.sized_network import size_network
from ..core.model.solution import Solution
from .loading import pose
from .overrides import Overrides


def from_wntr(model: Any, rules: PathLike | None = None, **overrides: Any) -> Problem:
    """A problem on a `WaterNetworkModel`, under the rules of a `.toml` file and the keywords of `load`.

    Limits and prices are in the length unit that goes with the model's `options.hydraulic.inpfile_units`.
    """
    import wntr

    flags = Overrides(**overrides)
    if rules is None and not flags.sets_a_limit:
        raise InputError("give the rules as a .toml file, or at least min_pressure")
    if leaking := [name for name, node in model.nodes() if getattr(node, "leak_area", 0) and node._leak]:
        raise InputError(f"node {leaking[0]} has a leak, which only wntr's own simulator can model")
    with tempfile.TemporaryDirectory(prefix="wdnbench-") as folder:
        path = Path(folder, "model.inp")
        wntr.network.write_inpfile(model, str(path), units=model.options.hydraulic.inpfile_units)
        network = _with_exact_patterns(parse_inp(read_text(path)), model)
    name = Path(model.name or "network").stem
    return pose(network, read_rules(rules, network) if rules else Rules(), flags, name, str(rules or ""))


def _with_exact_patterns(network: Network, model: Any) -> Network:
    """wntr writes only six decimals of a pattern, which can move heads by a centimetre."""
    exact = {name: tuple(map(float, pattern.multipliers)) for name, pattern in model.patterns()}
    return replace(
        network, patterns=tuple(Pattern(p.id, exact.get(p.id) or p.factors) for p in network.patterns)
    )


def to_wntr(problem: Problem, solution: Solution | None = None) -> Any:
    """The network as a `WaterNetworkModel`, with the design built in if one is given."""
    import wntr

    network = problem.network
    if solution is not None:
        posed, design, _ = interpret(problem, solution)
        network = size_network(posed, design).network
    with tempfile.TemporaryDirectory(prefix="wdnbench-") as folder:
        path = Path(folder, "model.inp")
        path.write_bytes(inp_text(portable(network)).encode())
        model = wntr.network.WaterNetworkModel(str(path))
    model.name = problem.name
    return model
