"""The options of the generator: their defaults, their limits, and the form in which they are stored."""

import hashlib
import math
import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal

import msgspec
import numpy as np
from msgspec import Meta, Struct

from ..core.base.errors import InputError, suggestion
from ..core.base.text import counted
from ..core.model.assemble import MAX_HEADS
from ..core.model.rules import CatalogRules
from .realism.character import BY_DENSITY, TYPICAL, Character

RECIPE_FORMAT = 2  # it added `like`; a recipe without that is still written in format 1
# Stored recipes name this version, so any change to what a recipe makes needs a new one beside it.
GENERATOR_VERSION = 1
ORIGIN = "Made by wdnbench's generator, from the recipe in this file."

MAX_NODES = 2_000_000
MAX_REACHES = 100_000  # the proved error bound grows as the square of the length
SPARE_SOURCES = 100  # there may be this many more reservoirs and tanks than demand nodes
LOOPS_PER_NODE = 0.16  # near the median of real networks
NODES_PER_RESERVOIR = 1000
# Of a look-alike: the nodes of a town, and the L/s that one reservoir gives through the widest default size.
NODES_PER_TOWN, FLOW_PER_RESERVOIR = 3000, 800
# An instance's name becomes the name of its files, on any system.
_NAME = re.compile(r"(?!(con|prn|aux|nul|com\d|lpt\d)\Z)\w[\w+-]{0,119}", re.ASCII | re.IGNORECASE)

Count = Annotated[int, Meta(ge=0)]
Several = Annotated[int, Meta(ge=1)]
Density = Literal["urban", "suburban", "rural"]
Kind = Literal["towns", "main"]


class Recipe(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """All that an instance is made from. `recipe_from` fills in the defaults that depend on the size."""

    format: Several = 1
    generator: Several = GENERATOR_VERSION
    name: str = ""
    layout: Kind = "towns"
    nodes: Annotated[int, Meta(ge=1, le=MAX_NODES)]
    seed: Annotated[int, Meta(ge=0, le=2**63 - 1)] = 0
    clusters: Several
    cluster_sizes: tuple[Several, ...] = ()
    density: Density = "suburban"
    loops: Count
    reservoirs: Several
    tanks: Count = 0
    pumps: Count = 0
    relief: Annotated[float, Meta(ge=0, le=1000)] | None = None  # only a look-alike has none
    periods: Annotated[int, Meta(ge=1, le=288)] = 1
    fire_flows: Annotated[int, Meta(ge=0, le=1000)] = 0
    min_pressure: Annotated[float, Meta(ge=0, le=100)]
    max_velocity: Annotated[float, Meta(ge=0.3, le=100)] | None = None
    tightness: Annotated[float, Meta(ge=0, le=1)] = 0.5
    rehabilitation: bool = False
    catalog: CatalogRules | None = None
    like: Character | None = None

    @property
    def sites(self) -> int:
        return self.reservoirs + self.tanks

    @property
    def sizes(self) -> tuple[int, ...]:
        """The demand nodes of each cluster."""
        each, extra = divmod(self.nodes, self.clusters)
        return self.cluster_sizes or (each + 1,) * extra + (each,) * (self.clusters - extra)

    def to_dict(self) -> dict[str, Any]:
        """As TOML holds it: lists for tuples, and no empty values."""
        stored = msgspec.json.decode(msgspec.json.encode(self))
        if self.like:
            del stored["density"]  # `like` holds its effect
        return {key: value for key, value in stored.items() if value not in (None, [], "")}


# What a pumped main has no use for.
_TOWN_OPTIONS = (
    *("clusters", "cluster_sizes", "density", "loops", "reservoirs", "tanks", "pumps", "periods"),
    *("fire_flows", "tightness", "rehabilitation", "like"),
)


def recipe_from(options: Mapping[str, Any]) -> Recipe:
    """The checked and complete recipe. An option that is None or absent takes its default."""
    given = {key: _plain(value) for key, value in options.items() if value is not None}
    _refuse_newer(given)
    for key in given:
        if key not in Recipe.__struct_fields__:
            raise InputError(
                f"the generator has no option {key!r}{suggestion(key, Recipe.__struct_fields__)}"
            )
    if "nodes" not in given and not given.get("cluster_sizes"):
        raise InputError("say how many demand nodes to make, with nodes or cluster_sizes")
    given["format"] = RECIPE_FORMAT if "like" in given else 1
    if isinstance(given.get("like"), dict):
        given["like"] = TYPICAL | given["like"]
        if isinstance(given.get("density"), str) and given["density"] in BY_DENSITY:
            given["like"] |= BY_DENSITY[given.pop("density")]
    # The types are checked first, on stand-ins, because the defaults are computed from the values.
    stand_ins = {"nodes": 1, "clusters": 1, "loops": 0, "reservoirs": 1, "min_pressure": 0}
    typed = _convert(stand_ins | given)
    nodes = given.get("nodes", sum(typed.cluster_sizes))
    recipe = _convert(_defaults(typed, nodes) | given)
    _check(recipe)
    return msgspec.structs.replace(recipe, name=recipe.name or _name(recipe))


def varied(recipe: Recipe, options: Mapping[str, Any]) -> Recipe:
    """With the options that are not None. It then has a new name, and its defaults follow its new size."""
    given = {key: value for key, value in options.items() if value is not None}
    if not given:
        return recipe
    kept = _changed(recipe) | {"name": "", "layout": recipe.layout, "nodes": recipe.nodes}
    if "cluster_sizes" in given:
        kept |= {"nodes": None, "clusters": None}
    return recipe_from(kept | given)


def most_loops(node_count: int) -> int:
    """A planar network has at most 3n - 6 pipes, of which n - 1 form a tree."""
    return max(0, 2 * node_count - 5)


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return msgspec.to_builtins(value) if isinstance(value, Struct) else value


def _refuse_newer(given: Mapping[str, Any]) -> None:
    for key, known in (("format", RECIPE_FORMAT), ("generator", GENERATOR_VERSION)):
        if isinstance(given.get(key), int) and given[key] > known:
            raise InputError(
                f"the recipe has {key} {given[key]}, but this wdnbench knows only {known}; upgrade wdnbench"
            )


def _convert(options: Mapping[str, Any]) -> Recipe:
    try:
        return msgspec.convert(options, Recipe)
    except msgspec.ValidationError as error:
        problem, _, place = str(error).replace("`", "").partition(" - at $.")
        if problem.startswith("Invalid enum"):
            problem = "expected " + ("towns or main" if place == "layout" else "urban, suburban or rural")
        value = f" is {options[place]!r:.60}" if place in options else ""
        raise InputError(f"{place}{value}: {problem[0].lower()}{problem[1:]}") from None


def _defaults(typed: Recipe, nodes: int) -> dict[str, Any]:
    if typed.layout == "main":
        return {"nodes": nodes, "clusters": 1, "loops": 0, "reservoirs": 1, "relief": 130, "min_pressure": 3}
    usual: dict[str, Any] = {
        "nodes": nodes,
        "clusters": len(typed.cluster_sizes) or max(1, round(math.sqrt(nodes) / 8)),
        "loops": int(LOOPS_PER_NODE * nodes),
        "reservoirs": max(math.ceil(nodes / NODES_PER_RESERVOIR), typed.pumps),
        "relief": 20,
        "min_pressure": 20,
    }
    if like := typed.like:
        flow = nodes * (1 - like.no_demand_share) * like.mean_demand
        usual |= {
            "clusters": len(typed.cluster_sizes) or max(1, round(nodes / NODES_PER_TOWN)),
            "loops": round(like.meshedness * most_loops(nodes + 1)),
            "reservoirs": max(
                usual["reservoirs"], min(math.ceil(flow / FLOW_PER_RESERVOIR), 1 + nodes // 50)
            ),
            "relief": None,
        }
    return usual


def _check(recipe: Recipe) -> None:
    nodes, sizes = counted(recipe.nodes, "demand node"), recipe.cluster_sizes
    if recipe.name and not _NAME.fullmatch(recipe.name):
        raise InputError(f"{recipe.name!r:.60} can't name a file; use up to 120 letters, digits, - and _")
    if sizes and sum(sizes) != recipe.nodes:
        raise InputError(f"the cluster sizes add up to {sum(sizes):,}, not to {nodes}")
    if sizes and len(sizes) != recipe.clusters:
        raise InputError(
            f"{counted(len(sizes), 'cluster size')} given for {counted(recipe.clusters, 'cluster')}"
        )
    if recipe.layout == "main":
        _check_main(recipe)
    if recipe.clusters > recipe.nodes:
        raise InputError(f"more clusters than nodes: {recipe.clusters:,} clusters can't be made of {nodes}")
    if recipe.pumps > recipe.reservoirs:
        raise InputError(
            f"{recipe.pumps:,} pumps need as many reservoirs to draw from, not {recipe.reservoirs:,}"
        )
    if recipe.sites > recipe.nodes + SPARE_SOURCES:
        raise InputError(
            f"{recipe.sites:,} reservoirs and tanks are too many for {nodes}; "
            f"the limit is {recipe.nodes + SPARE_SOURCES:,}"
        )
    if recipe.loops > (most := most_loops(recipe.nodes + recipe.sites)):
        raise InputError(
            f"more loops than fit: {nodes} and {counted(recipe.sites, 'source')} hold at most "
            f"{counted(most, 'loop')} without pipes crossing, not {recipe.loops:,}"
        )
    if recipe.fire_flows > recipe.nodes:
        raise InputError(f"{recipe.fire_flows:,} fire flows need as many demand nodes, not {recipe.nodes:,}")
    if (cases := recipe.periods + recipe.fire_flows) * (recipe.nodes + recipe.pumps) > MAX_HEADS:
        raise InputError(f"{cases:,} loading cases of {nodes} are past the limit of {MAX_HEADS:,} heads")
    if recipe.catalog and len(recipe.catalog.sizes) < 2:
        raise InputError("the catalogue needs at least two sizes, or there is nothing to choose")


def _check_main(recipe: Recipe) -> None:
    for key in _changed(recipe):
        if key in _TOWN_OPTIONS:
            raise InputError(f"a pumped main is one line of pipes, so {key} does not apply to it")
    if recipe.nodes > MAX_REACHES:
        raise InputError(f"a main of {recipe.nodes:,} reaches is past the limit of {MAX_REACHES:,}")


def _changed(recipe: Recipe) -> dict[str, Any]:
    """The options that differ from their defaults."""
    bare = msgspec.structs.replace(recipe, cluster_sizes=(), pumps=0)
    usual = _convert(_defaults(bare, recipe.nodes) | {"layout": recipe.layout}).to_dict()
    return {key: value for key, value in recipe.to_dict().items() if value != usual.get(key)}


def _name(recipe: Recipe) -> str:
    """Different recipes get different names: the rarer options enter as a short digest."""
    changed = _changed(recipe)
    towns = f"{'like' if recipe.like else 'net'}-n{recipe.nodes}-c{recipe.clusters}"
    words = [f"main-n{recipe.nodes}" if recipe.layout == "main" else towns]
    words += [f"{key[0]}{changed[key]}" for key in ("loops", "reservoirs", "periods") if key in changed]
    words.append(f"s{recipe.seed}")
    shown = ("clusters", "loops", "reservoirs", "periods", "seed", "name")
    if rest := {key: value for key, value in changed.items() if key not in shown}:
        words.append(hashlib.sha256(repr(rest).encode()).hexdigest()[:6])
    return "-".join(words)
