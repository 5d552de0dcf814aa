"""Finds the exact instance that a result belongs to: in the library, or as a copy kept with the results."""

from contextlib import suppress
from pathlib import Path

from msgspec.structs import replace

from ...core.base.errors import InputError
from ...core.base.files import make_folder, write_files
from ...core.formats.inp.reader import read_inp
from ...core.formats.instance_files import instance_texts, read_rules, rules_text
from ...core.model.assemble import assemble
from ...core.model.fingerprint import fingerprint
from ...core.model.problem import Problem
from ...instances.fetching import network_path
from ...instances.library import Entry, entries
from ...instances.loading import load_entry
from .folder import ResultsFolder, slug


def foreign_entry(problem: Problem) -> Entry | None:
    """The library's entry for this network, if it is one that belongs to others and may not be passed on."""
    mark = fingerprint(problem.network)
    foreign = (entry for entry in entries().values() if not entry.shipped)
    return next(
        (e for e in foreign if e.rules.network_file and e.rules.network_file.fingerprint == mark), None
    )


def shareable_files(problem: Problem) -> tuple[str | None, str]:
    """The network file, unless we may not pass it on, and the rules."""
    if entry := foreign_entry(problem):
        return None, rules_text(replace(problem.rules, network_file=entry.rules.network_file))
    return instance_texts(problem)


def keep_instance(folder: ResultsFolder, problem: Problem) -> None:
    """Copies what the library can't supply, so that the results can be validated anywhere."""
    with suppress(InputError):
        find_instance(folder, problem.name, problem.checksum)
        return
    paths = _copy(folder, problem.name, problem.checksum)
    make_folder(paths[0].parent)
    write_files({path: text for path, text in zip(paths, shareable_files(problem), strict=True) if text})
    try:
        find_instance(folder, problem.name, problem.checksum)
    except InputError as error:
        for path in paths:
            path.unlink(missing_ok=True)
        raise InputError(f"results on {problem.name} could not be validated later: {error.cause}") from None


def find_instance(folder: ResultsFolder, name: str, checksum: str) -> tuple[Problem, bool]:
    """The problem, and whether it is the library's. Raises InputError if it is not to be had offline."""
    inp, toml = _copy(folder, name, checksum)
    if toml.exists():
        problem, in_library = _read_copy(inp, toml, name), False
    elif name in entries():
        problem, in_library = load_entry(entries()[name]), True
    else:
        raise InputError("the instance is not in the library, and the folder has no copy of it")
    if problem.checksum != checksum:
        holder = "the library has" if in_library else "the folder's copy is"
        raise InputError(f"{holder} another version of the instance")
    return problem, in_library


def kept_instances(folder: ResultsFolder, name: str) -> list[Problem]:
    """Every version of the instance with this name of which the folder has a copy."""
    rules = sorted((folder.path / "instances").glob(f"{slug(name)}.*.toml"))
    return [_read_copy(toml.with_suffix(".inp"), toml, name) for toml in rules]


def _copy(folder: ResultsFolder, name: str, checksum: str) -> tuple[Path, Path]:
    stem = f"{slug(name)}.{slug(checksum[:12])}"
    return folder.path / "instances" / f"{stem}.inp", folder.path / "instances" / f"{stem}.toml"


def _read_copy(inp: Path, toml: Path, name: str) -> Problem:
    rules = read_rules(toml)
    if not inp.exists():
        same = (entry for entry in entries().values() if entry.rules.network_file == rules.network_file)
        inp = next(map(network_path, same), inp)
    return assemble(read_inp(inp), rules, name)
