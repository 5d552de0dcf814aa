"""The best-known design and the best proven bound of each library instance, with how they were found."""

from pathlib import Path

import msgspec
from msgspec import Struct, field
from msgspec.structs import replace

from ..core.base.errors import InputError
from ..core.base.files import PathLike, read_bytes, write_file
from ..core.model.problem import Problem
from ..core.model.solution import Choice, Solution, relative_gap

RECORD_FORMAT = 1
_ROUNDING = 1e-10  # a design must be cheaper by more than the order of a sum can explain
RECORDS = Path(__file__).parent / "data" / "records"


class _Versioned(Struct, frozen=True, omit_defaults=True):
    format: int


class Record(_Versioned, frozen=True, kw_only=True):
    """A record may hold a design, a bound or both. They belong to the problem that has this `checksum`."""

    instance: str
    checksum: str
    cost: float | None = None
    found_by: str | None = None
    design_command: str | None = None
    lower_bound: float | None = None
    bound_method: str | None = None
    bound_command: str | None = None
    diameter_unit: str | None = None
    pump_heads: dict[str, float] = field(default_factory=dict)
    diameters: tuple[int | float | str, ...] | None = None  # in decision order

    @property
    def solution(self) -> Solution | None:
        if self.diameters is None:
            return None
        return Solution(
            self.diameters,
            self.instance,
            self.diameter_unit,
            self.cost,
            self.pump_heads,
            method=self.found_by,
        )

    @property
    def optimal(self) -> bool:
        return self.cost is not None and self.lower_bound is not None and self.lower_bound >= self.cost

    @property
    def gap(self) -> float | None:
        """The share of the best-known cost that might still be saved."""
        return relative_gap(self.lower_bound, self.cost)


def record(name: str, folder: Path = RECORDS) -> Record | None:
    """The record of the library instance with this name."""
    # Names come from users' files too, so they are looked up and never joined to a path.
    file = next((file for file in folder.glob("*.json") if file.stem == name), None)
    return read_record(file) if file else None


def record_for(problem: Problem, folder: Path = RECORDS) -> Record | None:
    """The record that holds for exactly this problem, and so none if a limit or a constant was changed."""
    stored = record(problem.name, folder)
    return stored if stored and stored.checksum == problem.checksum else None


def all_records(folder: Path = RECORDS) -> dict[str, Record]:
    return {file.stem: read_record(file) for file in sorted(folder.glob("*.json"))}


def read_record(path: PathLike) -> Record:
    content = read_bytes(path)
    try:
        if (version := msgspec.json.decode(content, type=_Versioned).format) > RECORD_FORMAT:
            raise InputError(
                f"the record has format {version}, and this wdnbench reads up to {RECORD_FORMAT}; upgrade it",
                path,
            )
        return msgspec.json.decode(content, type=Record)
    except msgspec.MsgspecError as error:
        raise InputError(f"the record is damaged ({error})", path) from None


def store_design(
    problem: Problem, solution: Solution, found_by: str, folder: Path = RECORDS, command: str | None = None
) -> bool:
    """Stores a design if it is cheaper than the stored one. The validator must have confirmed and priced it.

    `solution` is in the form that `Problem.solution` gives, with its cost filled in. A tie keeps the first
    finder's design and credit, and only supplies a missing command.
    """
    stored, cost, by_id = _starting_point(problem, folder), solution.cost, solution.diameters
    if cost is None or not isinstance(by_id, dict):
        raise ValueError("a record takes a priced design with its diameters by pipe ID")
    if stored.cost is not None and cost >= stored.cost - _ROUNDING * abs(stored.cost):
        if command and not stored.design_command and cost <= stored.cost + _ROUNDING * abs(stored.cost):
            _write(replace(stored, design_command=command), folder)
        return False
    diameters: tuple[Choice, ...] = tuple(by_id.get(pipe, 0) for pipe in problem.decision_ids)
    design = replace(
        stored,
        cost=cost,
        found_by=found_by,
        design_command=command,
        diameter_unit=solution.diameter_unit,
        pump_heads=dict(solution.pump_heads),
        diameters=diameters,
    )
    _write(design, folder)
    return True


def store_bound(
    problem: Problem, lower_bound: float, method: str, folder: Path = RECORDS, command: str | None = None
) -> bool:
    """Stores a bound if it is higher than the stored one. A tie only supplies a missing command."""
    stored = _starting_point(problem, folder)
    if stored.lower_bound is not None and lower_bound <= stored.lower_bound:
        if command and not stored.bound_command and lower_bound == stored.lower_bound:
            _write(replace(stored, bound_command=command), folder)
        return False
    _write(replace(stored, lower_bound=lower_bound, bound_method=method, bound_command=command), folder)
    return True


def _starting_point(problem: Problem, folder: Path) -> Record:
    stored = record(problem.name, folder)
    if stored and stored.checksum != problem.checksum:
        raise InputError(f"the stored record of {problem.name} belongs to another version of the instance")
    return stored or Record(RECORD_FORMAT, instance=problem.name, checksum=problem.checksum)


def _write(new: Record, folder: Path) -> None:
    if new.cost is not None and new.lower_bound is not None and new.lower_bound > new.cost:
        raise InputError(
            f"{new.instance} would have a design of {new.cost!r} below a bound of {new.lower_bound!r}; "
            "one of them is wrong"
        )
    # One key a line, so that a change to the bound leaves the design's line alone.
    content = msgspec.to_builtins(new)
    lines = (f'"{key}": {msgspec.json.encode(value).decode()}' for key, value in content.items())
    write_file(folder / f"{new.instance}.json", "{\n" + ",\n".join(lines) + "\n}\n")
