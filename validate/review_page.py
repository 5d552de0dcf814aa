"""A review as one page that needs no other file, in HTML or Markdown."""

import base64
import hashlib
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..core.base.errors import InputError
from ..core.base.files import PathLike
from ..core.base.text import counted, printable
from ..core.base.version import version
from ..core.model.headloss import CONVENTIONS
from ..core.model.problem import Problem
from .pictures import design_picture
from .reasons import law_of
from .review import Review, ReviewedClaim

_MOST_MAPS = 24
_MOST_DRAWN_AS_LINES = 500  # pipes; a larger map is smaller as pixels
_NUMERIC = (
    "Claimed cost",
    "True cost",
    "Claimed index",
    "True index",
    "Critical ω",
    "From optimum",
    "From bound",
)


class Failure(NamedTuple):
    claim: ReviewedClaim
    picture: str  # a data URI, or nothing


def page_format(path: PathLike) -> str:
    ending = Path(path).suffix.lower().lstrip(".")
    if ending not in ("html", "md"):
        raise InputError("a report's name must end in .html or .md", path)
    return ending


def review_text(review: Review, markdown: bool = False) -> str:
    """The table, and what is said below it."""
    from tabulate import tabulate

    plain = _markdown if markdown else _line
    header, rows = review.table()
    align = ["right" if column in _NUMERIC else "left" for column in header]
    cells = [[plain(cell) for cell in row] for row in rows]
    style = "pipe" if markdown else "simple"
    table = tabulate(cells, header, style, disable_numparse=True, colalign=align) if rows else ""
    remarks = [f"Head loss: {law_of(review.problem)}.", *review.remarks()]
    return "\n".join(
        [
            *[table, ""] * bool(rows),
            plain(review.summary()),
            "",
            *(f"- {plain(remark)}" for remark in remarks),
        ]
    )


def review_page(
    review: Review,
    file_format: str,
    inputs: Iterable[PathLike | None],
    command: str,
    plot: bytes | None = None,
) -> str:
    """`plot` is a PNG of the fronts."""
    import jinja2

    is_html = file_format == "html"
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=is_html,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    templates.filters["text"] = _markdown
    files = [Path(path) for path in inputs if path and Path(path).is_file()]
    failing = [claim for claim in review.claims if claim.report.verdict in ("infeasible", "invalid")]
    pictures = [_picture(claim) for claim in failing[: _MOST_MAPS * is_html]]
    page = templates.get_template(f"review.{file_format}").render(
        review=review,
        text=None if is_html else review_text(review, markdown=True),
        numeric=_NUMERIC,
        plot=plot and _data_uri("png", plot),
        failures=[
            Failure(claim, pictures[at] if at < len(pictures) else "") for at, claim in enumerate(failing)
        ],
        rules=list(_rules(review)),
        conventions=CONVENTIONS if review.problem.network.formula == "H-W" else {},
        digests=[(file.name, hashlib.sha256(file.read_bytes()).hexdigest()) for file in files],
        version=version(),
        command=command,
    )
    return printable(page)


def _picture(claim: ReviewedClaim) -> str:
    if claim.examination is None:
        return ""
    problem = claim.examination.problem
    kind, media = (
        ("svg", "svg+xml") if len(problem.network.pipes.ids) <= _MOST_DRAWN_AS_LINES else ("png", "png")
    )
    try:
        content = design_picture(problem, claim.examination, kind)
    except InputError:  # a large network without coordinates
        return ""
    return _data_uri(media, content)


def _data_uri(media: str, content: bytes) -> str:
    return f"data:image/{media};base64,{base64.b64encode(content).decode()}"


def _rules(review: Review) -> Iterator[tuple[str, str]]:
    problem = review.problem
    unit, length = problem.network.units.length_unit, problem.network.units.length
    yield "Instance", f"{problem.name}, checksum {problem.checksum}"
    yield "Rules from", problem.rules_origin or "the problem's own"
    for name, limits, suffix in (
        ("Minimum pressure", problem.cases.min_pressure, ""),
        ("Maximum pressure", problem.cases.max_pressure, ""),
        ("Minimum velocity", np.array([problem.min_velocity or np.inf]), "/s"),
        ("Maximum velocity", np.array([problem.max_velocity]), "/s"),
    ):
        if len(given := limits[np.isfinite(limits)] / length):
            span = " to ".join(dict.fromkeys(f"{value:.8g}" for value in (given.min(), given.max())))
            yield name, f"{span} {unit}{suffix}"
    if tolerance := max((claim.report.tolerance for claim in review.claims), default=0):
        yield "Tolerance", f"{tolerance:g} {unit}"
    yield "Loading cases", f"{len(problem.cases.names):,}"
    yield "Head loss", law_of(problem)
    if problem.catalog:
        yield "Catalogue", _sizes(problem)


def _sizes(problem: Problem) -> str:
    catalog = problem.require_catalog()
    bores = catalog.diameter / catalog.nominal_diameter * catalog.nominal
    sizes = (
        f"{size:g}" + f" (bore {bore:.6g})" * catalog.has_bores
        for size, bore in zip(catalog.nominal, bores, strict=True)
    )
    return f"{', '.join(sizes)} {catalog.diameter_unit}, for {counted(len(problem.decision_ids), 'pipe')}"


def _line(text: object) -> str:
    return " ".join(str(text).split())


def _markdown(text: object) -> str:
    return re.sub(r"([\\`*_\[\]<>|&$~]|(?<=\w):(?=//))", r"\\\1", _line(text))
