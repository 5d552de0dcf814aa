"""Writes instances into a folder, with a manifest of their checksums."""

import hashlib
import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from ..core.base.errors import InputError
from ..core.base.files import PathLike, check_writable, errors_in, make_folder, read_bytes, write_files
from ..core.base.version import version
from ..core.formats.instance_files import instance_texts
from ..core.formats.json_files import read_json
from ..core.formats.solution_files import solution_text
from ..core.formats.toml_files import check_format
from ..core.model.problem import Problem
from ..generator.outputs import SOLUTION_SUFFIX, instance_contents, needs_solution_file, refuse_changes
from ..generator.pipeline import Progress, make
from ..generator.recipe import Recipe
from .fetching import network_path
from .library import Entry
from .loading import load_entry
from .records import record_for

MANIFEST = "manifest.json"
MANIFEST_FORMAT = 1

Member = tuple[Problem, dict[Path, bytes]]


def export_entries(entries: Sequence[Entry], folder: PathLike, force: bool = False) -> None:
    """Library instances, byte for byte, with their networks unpacked. An amended network is written anew."""
    networks = [network_path(entry) for entry in entries]  # refuses what is not fetched, before any work
    members = (_shipped(entry, path, Path(folder)) for entry, path in zip(entries, networks, strict=True))
    _write(members, folder, force)


def build_family(recipes: Sequence[Recipe], folder: PathLike, force: bool, progress: Progress) -> None:
    def members() -> Iterable[Member]:
        done, total = 0, sum(recipe.nodes for recipe in recipes)
        for recipe in recipes:
            progress(done / total, recipe.name)
            try:
                instance = make(recipe)
            except InputError as error:
                raise InputError(f"{recipe.name}: {error.cause}") from None
            done += recipe.nodes
            yield instance.problem, instance_contents(instance, Path(folder, f"{recipe.name}.inp"))

    _write(members(), folder, force)


def _shipped(entry: Entry, network: Path, folder: Path) -> Member:
    problem, inp = load_entry(entry), folder / f"{entry.name}.inp"
    contents = {inp: read_bytes(network), inp.with_suffix(".toml"): read_bytes(entry.rules_path)}
    if entry.rules.amend:  # other programs know nothing of amendments
        contents = dict(zip(contents, map(str.encode, instance_texts(problem)), strict=True))
    if needs_solution_file(problem) and (best := record_for(problem)) and best.solution:
        contents[inp.with_suffix(SOLUTION_SUFFIX)] = solution_text(best.solution).encode()
    return problem, contents


def _write(members: Iterable[Member], folder: PathLike, force: bool) -> None:
    """All or nothing. What an earlier export put in the folder stays in the manifest."""
    manifest = make_folder(folder) / MANIFEST
    check_writable(manifest)
    listed = _listed(manifest, force)
    contents: dict[Path, str | bytes] = {}
    for problem, files in members:
        if not force:
            refuse_changes(files)
        contents |= files
        listed[problem.name] = {
            "name": problem.name,
            "junctions": len(problem.network.junctions.ids),
            "pipes": len(problem.network.pipes.ids),
            "checksum": problem.checksum,
            "sha256": {path.name: hashlib.sha256(data).hexdigest() for path, data in files.items()},
        }
    content = {"format": MANIFEST_FORMAT, "wdnbench": version(), "instances": list(listed.values())}
    write_files({**contents, manifest: json.dumps(content, indent=2) + "\n"})


def _listed(manifest: Path, force: bool) -> dict[str, Any]:
    """The instances of an existing manifest whose files are still there."""
    if not manifest.exists():
        return {}
    try:
        with errors_in(manifest):
            content = read_json(manifest)
            try:
                check_format(content["format"], MANIFEST_FORMAT, "manifest")
                return {
                    item["name"]: item
                    for item in content["instances"]
                    if all((manifest.parent / name).is_file() for name in item["sha256"])
                }
            except (KeyError, TypeError, OSError):
                raise InputError("this is not a manifest of instances; add --force to overwrite it") from None
    except InputError:
        if force:
            return {}
        raise
