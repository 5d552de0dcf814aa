"""An instance on disk: `NAME.inp`, and its rules in `NAME.toml`."""

import hashlib
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

import msgspec

from ..base.files import PathLike, errors_in, read_text, write_files
from ..model.network import Network
from ..model.pressures import read_pressure
from ..model.problem import Problem
from ..model.rules import RULES_FORMAT, HeadLossRules, NetworkFile, Rules
from .inp.writer import inp_text
from .pipe_lists import with_tags_expanded
from .toml_files import MAX_TOML_BYTES, check_format, parse_toml, to_record


def read_rules(path: PathLike, network: Network | None = None) -> Rules:
    """Pressures with units and `tag:NAME` among pipes are restated for `network`, which they need."""
    text = read_text(path, MAX_TOML_BYTES)
    with errors_in(path):
        content = parse_toml(text)
        check_format(content.get("format", RULES_FORMAT), RULES_FORMAT, "instance")
        _allow_bare_ids(content)
        if network:
            _restate(content, network)
        return to_record(content, Rules, text)


def _id_lists(content: dict[str, Any], with_nodes: bool = False) -> Iterator[tuple[dict[str, Any], str]]:
    """Each table that holds a list of pipes, and its key."""
    catalog = content.get("catalog")
    prices = catalog.get("prices") if isinstance(catalog, dict) else None
    places = [(content.get("pipes"), key) for key in ("new", "fixed", "existing")]
    places += [(table, "pipes") for table in prices] if isinstance(prices, list) else []
    places += [(content.get("pumping"), "nodes")] * with_nodes
    return (
        (table, key) for table, key in places if isinstance(table, dict) and isinstance(table.get(key), list)
    )


def _allow_bare_ids(content: dict[str, Any]) -> None:
    """People write `fixed = [1, 2]` for the pipes "1" and "2"."""
    for table, key in _id_lists(content, with_nodes=True):
        table[key] = [str(item) if type(item) is int else item for item in table[key]]


def _restate(content: dict[str, Any], network: Network) -> None:
    def head(value: Any, key: str) -> Any:
        has_unit = isinstance(value, str) and value.rstrip()[-1:].isalpha() and "inf" not in value.lower()
        return read_pressure(value, network, key) if has_unit else value

    cases = content.get("cases")
    tables = (content.get("limits"), *(cases if isinstance(cases, list) else ()))
    for table in (table for table in tables if isinstance(table, dict)):
        for key in ("min_pressure", "max_pressure"):
            if key in table:
                table[key] = head(table[key], key)
            if isinstance(by_node := table.get(f"{key}_at"), dict):
                by_node.update({node: head(value, f"{key}_at") for node, value in by_node.items()})
    for table, key in _id_lists(content):
        if all(isinstance(name, str) for name in table[key]):
            table[key] = with_tags_expanded(table[key], network)


def rules_text(rules: Rules) -> str:
    import tomli_w

    return tomli_w.dumps({"format": rules.format, **msgspec.to_builtins(rules)})


def instance_texts(problem: Problem) -> tuple[str, str]:
    """The content of the two files. The rules state their constants, and which network they are for."""
    network = problem.network
    text = inp_text(network)
    rules = msgspec.structs.replace(
        problem.rules,
        headloss=HeadLossRules(**asdict(problem.headloss)) if network.formula == "H-W" else None,
        network_file=NetworkFile(
            sha256=hashlib.sha256(text.encode()).hexdigest(),
            junctions=len(network.junctions.ids),
            pipes=len(network.pipes.ids),
        ),
    )
    return text, rules_text(rules)


def save_instance(problem: Problem, path: PathLike) -> None:
    """Writes `path`, which names the network file, and the rules beside it."""
    network, rules = instance_texts(problem)
    write_files({Path(path).with_suffix(".inp"): network, Path(path).with_suffix(".toml"): rules})
