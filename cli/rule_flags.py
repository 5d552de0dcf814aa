"""The flags that set or override an instance's rules, the same for every command that poses a problem."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from inspect import signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from ..core.base.files import PathLike

if TYPE_CHECKING:
    from ..core.model.problem import Problem

_CONVENTIONS = "epanet, 10.667, 10.67, 10.7, savic-walters-low or savic-walters-high"
_PRESSURE = Option(
    metavar="P", help="At every junction: in the network's m or ft, or with m, ft, psi, kPa or bar, as 40psi."
)


@dataclass(frozen=True, kw_only=True)
class RuleFlags:
    """Named as the keywords of `wdnbench.load`."""

    min_pressure: Annotated[str | None, _PRESSURE] = None
    max_pressure: Annotated[str | None, _PRESSURE] = None
    max_velocity: Annotated[float | None, Option(metavar="V", help="In every pipe, in m/s or ft/s.")] = None
    demand_nodes_only: Annotated[
        bool, Option("--demand-nodes-only", help="Limit pressures only at junctions that have a demand.")
    ] = False
    tanks_recover: Annotated[
        bool, Option("--tanks-recover", help="Each tank must end the run at or above its first level.")
    ] = False
    catalog: Annotated[Path | None, Option(metavar="SIZES.csv", help="Diameters and their unit costs.")] = (
        None
    )
    pipes: Annotated[
        str | None, Option(metavar="IDS", help="Size only these: IDs with commas, tag:NAME or @FILE.")
    ] = None
    headloss: Annotated[
        str | None, Option(metavar="NAME", help=f"Hazen-Williams constants: {_CONVENTIONS}.")
    ] = None
    omega: Annotated[float | None, Option(metavar="W", help="The Hazen-Williams ω, for m and m³/s.")] = None
    flow_exponent: Annotated[float | None, Option(metavar="A", help="The exponent of flow and C.")] = None
    diameter_exponent: Annotated[float | None, Option(metavar="B", help="The exponent of the diameter.")] = (
        None
    )

    def load(self, network: str) -> "Problem":
        from ..instances.loading import load

        return load(network, **vars(self))

    def inputs(self, network: str) -> list[PathLike | None]:
        """The user's files that `load` reads, which no output may replace."""
        from ..core.formats.pipe_lists import lists_read
        from ..instances.loading import files_of

        return [*files_of(network), self.catalog, *lists_read(self.pipes)]


def with_rule_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Shows typer each of the flags in place of the command's keyword `rules`, which receives them all."""
    flags = signature(RuleFlags).parameters

    @wraps(command)
    def gathering(**given: Any) -> None:
        command(rules=RuleFlags(**{name: given.pop(name) for name in flags}), **given)

    own = signature(command)
    parameters = [*(p for p in own.parameters.values() if p.name != "rules"), *flags.values()]
    gathering.__signature__ = own.replace(parameters=parameters)  # type: ignore[attr-defined]
    gathering.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return gathering
