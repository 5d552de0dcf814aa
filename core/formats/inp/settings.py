"""The [OPTIONS] and [TIMES] of a network file."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches

from ...base.errors import InputError
from ...base.text import plain_number
from ...base.units import FLOW_UNITS, Units
from ...model.network import WATER_VISCOSITY, Formula, Times
from .sections import Row, Sections, keyword

_FORMULAS: dict[tuple[str, ...], Formula] = {
    ("HW", "HAZEN"): "H-W",
    ("DW", "DARCY"): "D-W",
    ("CM", "CHEZY"): "C-M",
}
# These steer EPANET's iteration, its water quality or its files. We set the first ourselves.
_IGNORED = (
    *("QUAL", "DIFF", "TOLE", "SEGM", "MAP", "VERI", "UNBA", "TRIA", "ACCU", "HEADE", "FLOWC"),
    *("HTOL", "QTOL", "RQTOL", "MINI", "REQ"),
)
_BEARING_ON_HEADS = ("UNITS", "HEADLOSS", "PATTERN", "DEMAND", "VISCOSITY", "SPECIFIC", "EMITTER", "PRESSURE")
_SECONDS = {"SEC": 1, "MIN": 60, "HOU": 3600, "HR": 3600, "DAY": 86400}


@dataclass
class Settings:
    units: Units = field(default_factory=lambda: Units("GPM"))
    formula: Formula = "H-W"
    default_pattern: str = "1"
    demand_multiplier: float = 1.0
    multiplier_line: int = 0
    viscosity: float = WATER_VISCOSITY
    pressure_unit: Row | None = None
    forbids_backflow: bool = False
    for_epanet: list[tuple[str, ...]] = field(default_factory=list)


def read_options(sections: Sections) -> Settings:
    settings, viscosity = Settings(), 1.0
    for row in sections.rows("OPTIONS"):
        if keyword(row.fields[0], "VISC") and len(row.fields) > 1:
            viscosity = positive(sections, row, 1)
        else:
            _read_option(sections, row, settings)
    # EPANET takes a small value as the viscosity itself, and a larger one as a multiple of water's.
    settings.viscosity = viscosity * (WATER_VISCOSITY if viscosity > 1e-3 else settings.units.length**2)
    return settings


def positive(sections: Sections, row: Row, column: int) -> float:
    value = sections.number(row, column, "value")
    if value <= 0:
        raise row.error(f"{' '.join(row.fields[:column])} must be above 0")
    return value


def _read_option(sections: Sections, row: Row, settings: Settings) -> None:
    name, *values = row.fields
    if keyword(name, *_IGNORED) or (not values and keyword(name, "PATT")):
        return
    if not values:
        raise row.error(f"option {name} has no value")
    if keyword(name, "UNIT"):
        settings.units = _units(row)
    elif keyword(name, "HEADL"):
        settings.formula = _formula(row)
    elif keyword(name, "PATT"):
        settings.default_pattern = values[0]
    elif keyword(name, "DEMA", "SPEC", "EMIT") and len(values) < 2:
        sections.notes.append(
            f"option {name[:40]} on line {row.line} is incomplete, and EPANET ignores it too"
        )
    elif keyword(name, "DEMA") and keyword(values[0], "MODEL"):
        if not keyword(values[-1], "DDA"):
            sections.notes.append(
                "the file asks for pressure-driven demand; every demand is met in full instead"
            )
    elif keyword(name, "DEMA"):
        settings.demand_multiplier = positive(sections, row, 2)
        settings.multiplier_line = row.line
    elif keyword(name, "PRES"):
        settings.pressure_unit = settings.pressure_unit if keyword(values[0], "EXP") else row
    elif keyword(name, "BACK") or (keyword(name, "EMIT") and keyword(values[0], "BACK")):
        settings.forbids_backflow = keyword(values[-1], "NO")
    elif keyword(name, "SPEC", "EMIT"):
        words = ("SPECIFIC", "GRAVITY") if keyword(name, "SPEC") else ("EMITTER", "EXPONENT")
        settings.for_epanet.append((*words, repr(positive(sections, row, 2))))
    elif keyword(name, "CHECKFREQ", "MAXCHECK", "DAMPLIMIT"):
        if (value := sections.number(row, 1, "value")) > 0:
            settings.for_epanet.append((name.upper(), f"{value:g}"))
    elif keyword(name, "HYDR"):
        sections.notes.append(f"the HYDRAULICS option on line {row.line} is ignored: no other file is opened")
    elif meant := get_close_matches(name.upper()[:40], _BEARING_ON_HEADS, n=1, cutoff=0.6):
        raise row.error(f"unknown option {name}; did you mean {meant[0]}?")
    else:
        sections.notes.append(f"option {name[:40]} on line {row.line} is unknown to EPANET, and is ignored")


def _units(row: Row) -> Units:
    word = "LPS" if row.fields[1].upper() == "SI" else row.fields[1]
    for unit in FLOW_UNITS:
        if keyword(word, unit):
            return Units(unit)
    raise row.error(f"unknown flow unit {word}; EPANET has {', '.join(FLOW_UNITS)}")


def _formula(row: Row) -> Formula:
    letters = re.sub(r"\W", "", row.fields[1])
    for prefixes, formula in _FORMULAS.items():
        if keyword(letters, *prefixes):
            return formula
    raise row.error(f"unknown head-loss formula {row.fields[1]}; EPANET has H-W, D-W and C-M")


def read_times(sections: Sections) -> Times:
    given: dict[str, int] = {}
    for row in sections.rows("TIMES"):
        name, second = row.fields[0], "".join(row.fields[1:2])
        if keyword(name, "PATT") and keyword(second, "TIME", "STAR"):
            given["pattern_step" if keyword(second, "TIME") else "pattern_start"] = _seconds(row)
        elif keyword(name, "REPO") and keyword(second, "TIME"):
            given["report_step"] = _seconds(row)
        elif keyword(name, "DURA", "HYDR", "RULE", "STAR"):
            key = {"DURA": "duration", "HYDR": "hydraulic_step", "RULE": "rule_step", "STAR": "clock_start"}
            given[key[name[:4].upper()]] = _seconds(row)
        elif not keyword(name, "QUAL", "REPO", "STAT", "MINI"):
            raise row.error(f"unknown time setting {' '.join(row.fields[:2])}")
    times = replace(Times(), **{key: value for key, value in given.items() if value})
    if given.get("report_step") == 0:
        times = replace(times, report_step=times.pattern_step)
    return replace(times, clock_start=times.clock_start % 86400)


def _seconds(row: Row) -> int:
    with row.blamed():
        return read_seconds(row.fields)


def read_seconds(fields: Sequence[str]) -> int:
    """The time that ends a row: decimal hours or h:mm:ss, perhaps with a unit or AM or PM."""
    text = " ".join(fields[1:]).upper().replace(",", ".")
    match = re.fullmatch(r"[A-Z ]*([0-9.:]+(?:E[-+]?[0-9]+)?) ?([A-Z]*)", text)
    parts = [plain_number(part) for part in match[1].split(":")] if match else []
    if match is None or None in parts or len(parts) > 3:
        raise InputError(f"{' '.join(fields)} does not end in a time such as 24, 1:30 or 90 MIN")
    hours, unit = sum((part or 0) / 60**place for place, part in enumerate(parts)), match[2]
    if unit in ("AM", "PM") and hours < 13:
        hours, unit = hours % 12 + 12 * (unit == "PM"), ""
    scale = next((value for name, value in _SECONDS.items() if unit.startswith(name)), None) if unit else 3600
    if scale is None or (len(parts) > 1 and scale != 3600):
        raise InputError(f"{match[1]} {unit} is not a time; the units are SEC, MIN, HOURS, DAYS, AM and PM")
    if hours * scale >= 2**31:
        raise InputError(f"{' '.join(fields)} is longer than EPANET's limit of 68 years")
    return int(hours * scale + 0.5)
