"""The files of an instance, and writing them without destroying anything."""

from dataclasses import dataclass
from pathlib import Path

from ..core.base.errors import InputError, listing
from ..core.base.files import check_outputs, check_writable, write_files
from ..core.formats.drawing import draw_network, picture_format
from ..core.formats.instance_files import instance_texts, read_rules
from ..core.formats.solution_files import solution_text
from ..core.model.problem import Problem
from .pipeline import Instance
from .recipe import Recipe

SOLUTION_SUFFIX = ".solution.json"


@dataclass(frozen=True)
class Outputs:
    """Where one generated instance goes."""

    inp: Path
    graphml: Path | None
    plot: Path | None
    force: bool

    @classmethod
    def checked(
        cls,
        recipe: Recipe,
        inp: Path | None,
        graphml: Path | None,
        plot: Path | None,
        force: bool,
        model: Path | None,
    ) -> "Outputs":
        """Refuses what could not be written, before the work starts."""
        inp = inp or Path(f"{recipe.name}.inp")
        check_writable(inp)
        if inp.suffix.lower() != ".inp":
            raise InputError("the name of a network file must end in .inp", inp)
        if plot:
            picture_format(plot)
        paths = [
            inp,
            inp.with_suffix(".toml"),
            inp.with_suffix(SOLUTION_SUFFIX),
            *filter(None, (graphml, plot)),
        ]
        check_outputs(paths, [model])
        if paths[1].exists() and not force and not _holds(paths[1], recipe):
            raise _would_overwrite([path for path in paths[:2] if path.exists()])
        return cls(inp, graphml, plot, force)

    def write(self, instance: Instance) -> list[Path]:
        """Returns the files, the network first."""
        contents, network = instance_contents(instance, self.inp), instance.problem.network
        if self.graphml:
            from .graphml import graphml_bytes

            contents[self.graphml] = graphml_bytes(network)
        if self.plot:
            contents[self.plot] = draw_network(
                network, picture_format(self.plot), network.pipes.diameter, instance.problem.name
            )
        if not self.force:
            refuse_changes(contents)
        write_files(dict(contents))
        return list(contents)


def _holds(rules_file: Path, recipe: Recipe) -> bool:
    try:
        return read_rules(rules_file).recipe == recipe.to_dict()
    except InputError:
        return False


def _would_overwrite(paths: list[Path]) -> InputError:
    return InputError(f"this would overwrite {listing(paths)}; add --force to allow it")


def needs_solution_file(problem: Problem) -> bool:
    """The diameters of an `.inp` can't say that a pipe is cleaned or duplicated, or a station built."""
    return bool(problem.decisions.existing.any()) or problem.stations is not None


def instance_contents(instance: Instance, inp: Path) -> dict[Path, bytes]:
    network_text, rules_text = instance_texts(instance.problem)
    contents = {inp: network_text.encode(), inp.with_suffix(".toml"): rules_text.encode()}
    if needs_solution_file(instance.problem):
        contents[inp.with_suffix(SOLUTION_SUFFIX)] = solution_text(instance.solution).encode()
    return contents


def refuse_changes(contents: dict[Path, bytes]) -> None:
    """A file may exist only if it has these very bytes."""
    if changed := [path for path, data in contents.items() if path.is_file() and path.read_bytes() != data]:
        raise _would_overwrite(changed)
