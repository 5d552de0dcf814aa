"""From a name or a path to a problem."""

import hashlib
import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..core.base.errors import InputError, listing
from ..core.base.files import PathLike, decode, errors_in, read_bytes
from ..core.base.text import counted
from ..core.base.units import Units
from ..core.formats.inp.reader import parse_inp, read_inp
from ..core.formats.instance_files import read_rules
from ..core.formats.pipe_lists import PipeList
from ..core.model.assemble import assemble
from ..core.model.differences import Difference, compare
from ..core.model.fingerprint import fingerprint
from ..core.model.network import NO_PATTERN, Demands, Network
from ..core.model.pressures import Pressure
from ..core.model.problem import Problem
from ..core.model.rule_units import convert_rules
from ..core.model.rules import Rules
from .fetching import find_network, network_path
from .library import Entry, entries, matching, unknown_instance
from .overrides import Overrides

_NO_FLAGS = Overrides()


def load(
    network: PathLike,
    *,
    min_pressure: Pressure | None = None,
    max_pressure: Pressure | None = None,
    max_velocity: float | None = None,
    demand_nodes_only: bool = False,
    tanks_recover: bool = False,
    catalog: PathLike | None = None,
    pipes: PipeList | None = None,
    headloss: str | None = None,
    omega: float | None = None,
    flow_exponent: float | None = None,
    diameter_exponent: float | None = None,
) -> Problem:
    """The problem that a library name or the path of a network file stands for.

    For a path the rules come from the `.toml` beside it, or else from the library instance of which it is a
    copy. The keywords override both, as the flags of `validate` do.
    """
    flags = Overrides(
        min_pressure=min_pressure,
        max_pressure=max_pressure,
        max_velocity=max_velocity,
        demand_nodes_only=demand_nodes_only,
        tanks_recover=tanks_recover,
        catalog=catalog,
        pipes=pipes,
        headloss=headloss,
        omega=omega,
        flow_exponent=flow_exponent,
        diameter_exponent=diameter_exponent,
    )
    found = _locate(network)
    return load_entry(found, flags) if isinstance(found, Entry) else _from_path(found, flags)


def load_network(network: PathLike) -> Network:
    """Only the network, for which no rules are needed."""
    return read_inp(network_file(network))


def network_file(network: PathLike) -> Path:
    """The `.inp` that a library name or a path stands for."""
    found = _locate(network)
    return network_path(found) if isinstance(found, Entry) else _files(found)[0]


def _locate(network: PathLike) -> Entry | Path:
    """A file on disk comes before the library instance of the same name."""
    written, path = os.fspath(network), Path(network)
    is_folder = os.path.isdir(path)  # noqa: PTH112 (pathlib raises on a name that is too long)
    if os.path.exists(path) and not is_folder:  # noqa: PTH110
        return path
    name = written.lower().removesuffix(".inp")
    if name in entries():
        return entries()[name]
    if several := matching(written):
        raise InputError(
            f"{written} stands for {counted(len(several), 'instance')}; name one: {listing(several)}"
        )
    if is_folder:
        raise InputError("this is a folder, not a network file", path)
    raise InputError(
        "no such file" + ("" if path.name != written else f", and {unknown_instance(name)}"), path
    )


def load_entry(entry: Entry, flags: Overrides = _NO_FLAGS) -> Problem:
    """A library instance, whatever files the current folder holds."""
    return pose(read_inp(network_path(entry)), entry.rules, flags, entry.name, f"the library's {entry.name}")


def pose(network: Network, rules: Rules, flags: Overrides, name: str, origin: str) -> Problem:
    origin = ", overridden by ".join(filter(None, (origin, str(flags))))
    notes: list[str] = []
    problem = assemble(network, flags.apply(rules, network, notes), name, origin)
    return replace(problem, notes=(*problem.notes, *notes)) if notes else problem


def files_of(network: PathLike) -> tuple[Path, ...]:
    """The user's own files that `load` would read."""
    found = _locate(network)
    return () if isinstance(found, Entry) else _files(found)


def _files(path: Path) -> tuple[Path, Path]:
    """The network file and the rules, of which `path` names either one."""
    if path.suffix.lower() == ".toml":
        return _beside(path, (".inp", ".INP", ".inp.xz")) or path.with_suffix(".inp"), path
    return path, _beside(path, (".toml", ".TOML")) or path.with_name(f"{_stem(path)}.toml")


def _from_path(named: Path, flags: Overrides) -> Problem:
    path, rules_path = _files(named)
    data = read_bytes(path)
    with errors_in(path):
        network = parse_inp(decode(data))
    digest = hashlib.sha256(data).hexdigest()
    del data
    if rules_path.exists():
        return _with_own_rules(network, digest, rules_path, flags)

    lookalike = ""
    for entry in _of_about_this_size(network):
        if flags.sets_a_limit and entry.yields_to_flags:
            continue
        if find_network(entry) is None:
            if entry.rules.network_file and entry.rules.network_file.fingerprint == fingerprint(network):
                # The copy stands in for the original, whose rules are for LPS, as in all fetched files.
                return _as_copy(entry, replace(network, units=Units("LPS")), network, path, flags)
        elif (differences := _differences(entry, network)) is not None:
            if all(_is_rounded_demand(difference, network) for difference in differences):
                return _as_copy(entry, _with_demands(entry, differences), network, path, flags)
            lookalike = lookalike or _resemblance(entry, differences, path)
    if not flags.sets_a_limit:
        raise InputError(
            f"there are no rules for this network: no {rules_path.name} stands beside it, and it is no copy "
            f"of a library network. Add --min-pressure P (in {network.units.length_unit}, or as in 30psi), "
            f"and --catalog SIZES.csv to check sizes and cost{f'. It {lookalike}' if lookalike else ''}",
            path,
        )
    with errors_in(path):
        problem = pose(network, Rules(), flags, _stem(path), "")
    return replace(problem, notes=(*problem.notes, f"{path.name} {lookalike}")) if lookalike else problem


def _stem(path: Path) -> str:
    return Path(path.name.removesuffix(".xz")).stem


def _beside(path: Path, endings: tuple[str, ...]) -> Path | None:
    return next(
        (other for ending in endings if (other := path.with_name(_stem(path) + ending)).exists()), None
    )


def _with_own_rules(network: Network, digest: str, rules_path: Path, flags: Overrides) -> Problem:
    rules = read_rules(rules_path, network)
    with errors_in(rules_path):
        problem = pose(network, rules, flags, _stem(rules_path), str(rules_path))
        cases = problem.cases
        has_pressure_limit = np.isfinite(cases.min_pressure).any() or np.isfinite(cases.max_pressure).any()
        if not has_pressure_limit and (problem.min_velocity, problem.max_velocity) == (0, np.inf):
            raise InputError("the rules set no limit; add min_pressure under [limits], or --min-pressure P")
    if rules.network_file and rules.network_file.sha256 != digest:
        return replace(
            problem,
            notes=(
                *problem.notes,
                f"the network file has changed since {rules_path.name} was written for it",
            ),
        )
    return problem


def _of_about_this_size(network: Network) -> list[Entry]:
    """A sized copy may have gained duplicates, and an outlet junction for each pumping station."""
    junctions, pipes = len(network.junctions.ids), len(network.pipes.ids)
    return [
        entry
        for entry in entries().values()
        if (size := entry.rules.network_file)
        and 0 <= junctions - size.junctions <= (len(network.pumps) if entry.rules.pumping else 0)
        and size.pipes <= pipes <= 2 * size.pipes
    ]


def _differences(entry: Entry, network: Network) -> tuple[Difference, ...] | None:
    """How a network differs from an instance, its design aside; None if it is another network altogether."""
    problem = load_entry(entry)
    if not set(problem.network.pipes.ids) <= network.pipe_index.keys():
        return None
    differences = compare(problem, network).differences
    rewired = sum(difference.kind in ("ends", "node", "length") for difference in differences)
    return differences if rewired <= len(network.pipes.ids) / 4 else None


def _is_rounded_demand(difference: Difference, network: Network) -> bool:
    """Copies in another flow unit print their demands to three decimals."""
    if difference.kind != "demand" or network.patterns:
        return False
    own, other = float(difference.instance or 0), float(difference.file or 0)
    written = network.demand_at(0)[network.node_index[difference.id]] / network.units.flow
    return abs(other - own) <= 0.002 * abs(own) and abs(written * (own / other - 1)) <= 0.00051


def _with_demands(entry: Entry, rounded: tuple[Difference, ...]) -> Network:
    """The instance's network, with the demands of the user's file, so that the heads are that file's."""
    network = read_inp(network_path(entry))
    if not rounded:
        return network
    demand = network.demand_at(0)
    for difference in rounded:
        demand[network.node_index[difference.id]] = float(difference.file or 0) * network.units.flow
    demands = Demands(np.arange(len(demand)), demand, np.full(len(demand), NO_PATTERN))
    note = f"the file rounds {counted(len(rounded), 'demand')} of {entry.name}; its own values were used"
    return replace(network, demands=demands, demand_multiplier=1.0, notes=(note,))


def _as_copy(entry: Entry, network: Network, copy: Network, path: Path, flags: Overrides) -> Problem:
    """The library's problem, in the units of the user's file, since flags and reports are in those."""
    rules = convert_rules(entry.rules, network.units, copy.units, network.formula)
    origin = f"the library's {entry.name}, of which {path.name} is a copy"
    problem = pose(replace(network, units=copy.units), rules, flags, entry.name, origin)
    return replace(problem, user_copy=copy)


def _resemblance(entry: Entry, differences: tuple[Difference, ...], path: Path) -> str:
    kinds = [difference.kind.replace("_", " ") for difference in differences]
    changes = listing(counted(kinds.count(kind), kind) for kind in dict.fromkeys(kinds))
    return (
        f"resembles {entry.name} but is not the same problem: it differs in {changes}, "
        f"which `validate {path.name} --network {entry.name}` lists"
    )
