"""Families of generated instances, each described by one recipe file."""

import os
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from msgspec import Meta, Struct, field

from ..core.base.errors import InputError, listing
from ..core.base.files import PathLike, errors_in, folded, read_text
from ..core.formats.instance_files import read_rules
from ..core.formats.toml_files import MAX_TOML_BYTES, check_format, parse_toml, to_record
from ..core.model.network import Network
from ..generator.catalog import catalog_from_file
from ..generator.realism.fitting import fit_model
from ..generator.recipe import Recipe, recipe_from
from .library import entries
from .loading import load_network

FAMILY_FORMAT = 1
MAX_MEMBERS = 10_000
MAX_FAMILY_NODES = 5_000_000  # the files are held in memory until all can be written together


class Family(Struct, frozen=True, forbid_unknown_fields=True, kw_only=True):
    """Each of `instances` holds generator options, which override `defaults`.

    With `count = N` it stands for N instances, NAME-1 to NAME-N, whose seeds count up from its own.
    A `catalog` is a table as in an instance's rules, or the name of a CSV file beside this one.
    `like` is "typical", a network file beside this one, a library name, or a table of statistics.
    """

    format: Annotated[int, Meta(ge=1)] = FAMILY_FORMAT
    defaults: dict[str, Any] = field(default_factory=dict)
    instances: Annotated[list[dict[str, Any]], Meta(min_length=1)]


def read_family(path: PathLike, note: Callable[[str], None] = lambda text: None) -> list[Recipe]:
    """The recipe of every member, all checked before any is made. `note` hears what a model lacks."""
    text = read_text(path, MAX_TOML_BYTES)
    with errors_in(path):
        content = parse_toml(text)
        check_format(content.get("format", FAMILY_FORMAT), FAMILY_FORMAT, "family")
        family = to_record(content, Family, text)
        recipes: list[Recipe] = []
        for number, options in enumerate(family.instances, 1):
            try:
                fitted = _fitted(family.defaults | options, Path(path).parent, note)
                recipes += _members(fitted, Path(path).parent, MAX_MEMBERS - len(recipes))
            except InputError as error:
                raise InputError(f"[[instances]] number {number}: {error}") from None
        uses = Counter(folded(recipe.name) for recipe in recipes)
        if repeated := [name for name, count in uses.items() if count > 1]:
            raise InputError(f"more than one instance is called {listing(repeated)}")
        if (nodes := sum(recipe.nodes for recipe in recipes)) > MAX_FAMILY_NODES:
            raise InputError(f"the family has {nodes:,} nodes in all; the limit is {MAX_FAMILY_NODES:,}")
    return recipes


def stored_recipe(instance: str) -> Recipe:
    """The recipe in an instance's `.toml`, which is named by either of its files or by its library name."""
    path = Path(instance)
    if not os.path.isfile(path) and instance.lower() in entries():  # noqa: PTH113 (safe for any length)
        path = entries()[instance.lower()].rules_path
    elif path.suffix.lower() == ".inp":
        path = path.with_suffix(".toml")
    stored = read_rules(path).recipe
    with errors_in(path):
        if not stored:
            raise InputError("there is no [recipe] in it, so the generator did not make this instance")
        return recipe_from(stored)


def _fitted(options: dict[str, Any], folder: Path, note: Callable[[str], None]) -> dict[str, Any]:
    def read(name: PathLike) -> Network:
        return load_network(name if str(name).lower() in entries() else folder.absolute() / name)

    if not isinstance(model := options.get("like"), str):
        return options
    fitted = fit_model(model, read)
    for text in fitted.notes:
        note(f"{model}: {text}")
    return fitted.applied_to(options)


def _members(options: dict[str, Any], folder: Path, room: int) -> list[Recipe]:
    if isinstance(options.get("catalog"), str):
        options["catalog"] = catalog_from_file(folder / options["catalog"])
    count = options.pop("count", None)
    if count is not None and (type(count) is not int or count < 1):
        raise InputError(f"count is {count!r}: expected a whole number of at least 1")
    if (count or 1) > room:
        raise InputError(f"a family may have at most {MAX_MEMBERS:,} instances")
    first = recipe_from(options)
    if count is None:
        return [first]
    names = [f"{first.name}-{number}" if options.get("name") else "" for number in range(1, count + 1)]
    return [
        recipe_from(options | {"name": name, "seed": seed}) for seed, name in enumerate(names, first.seed)
    ]
