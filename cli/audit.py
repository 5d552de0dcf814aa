"""`wdnbench audit`: checks the results that a manuscript claims, or those that papers have published."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from ..core.base.errors import InputError
from .output import BAD_INPUT, note, print_json, print_text, progress_bar
from .reviewing import OptionsFrom, ReportFile, Sheet, command_line, new_review, status_of, worst
from .rule_flags import RuleFlags, with_rule_flags

if TYPE_CHECKING:
    from ..validate.review import Review

_MOST_PLOTTED = 12  # fronts


@with_rule_flags
def command(
    files: Annotated[
        list[Path] | None,
        Argument(metavar="[FILE]...", help="LaTeX, .xlsx, Markdown, CSV, pasted text, JSON or sized .inp."),
    ] = None,
    network: Annotated[
        str | None, Option("--network", metavar="NETWORK", help="A network file or a library name.")
    ] = None,
    sheet: Sheet = None,
    options_from: OptionsFrom = None,
    front: Annotated[
        bool, Option("--front", help="Take each file as a front, even if it states no resilience.")
    ] = False,
    report_file: ReportFile = None,
    as_json: Annotated[bool, Option("--json", help="Print a list of reports as JSON.")] = False,
    markdown: Annotated[bool, Option("--markdown", help="Print the table as Markdown.")] = False,
    *,
    rules: RuleFlags,
) -> None:
    """Check every design, cost and front in the files, or without files those that papers have printed.

    Exit status with files, the first that applies: 2 bad input, 1 a claim fails, 3 undecided, 0.
    """
    if not files:
        if front or (network, sheet, options_from, report_file, rules) != (
            None,
            None,
            None,
            None,
            RuleFlags(),
        ):
            raise InputError(
                "name the files to check; the audit of the literature takes only --json and --markdown"
            )
        _literature(as_json, markdown)
        return

    from ..core.base.files import check_outputs, write_file
    from ..core.formats.tables.claims.claim import Hints
    from ..validate.review_page import page_format, review_page, review_text

    network = network or _named_instance(files)
    inputs = [*files, *rules.inputs(network)]
    check_outputs([report_file], inputs=inputs)
    file_format = page_format(report_file) if report_file else ""
    review = new_review(rules.load(network))
    hints = Hints(sheet=sheet, options_from=options_from, is_front=front)
    with progress_bar("checking") as review.progress:
        for path in files:
            label = path.name if len({file.name for file in files}) == len(files) else path
            review.add_file(path, hints, f"{label}: " * (len(files) > 1))
    if review.claims:
        if report_file:
            plot = _plot(review) if file_format == "html" else None
            write_file(report_file, review_page(review, file_format, inputs, command_line("audit"), plot))
        if as_json:
            print_json([claim.to_dict() for claim in review.claims])
        else:
            print_text(review_text(review, markdown))
    for error in review.errors:
        note(f"error: {error}")
    statuses = (status_of(claim.report, claim.dominated_by is not None) for claim in review.claims)
    raise Exit(BAD_INPUT if review.errors else worst(statuses))


def _plot(review: "Review") -> bytes | None:
    """The designs of each front that pass, over the published front."""
    fronts = [front for front in review.fronts if len(front.passing)][:_MOST_PLOTTED]
    if not fronts:
        return None
    from ..core.model.tradeoff import non_dominated
    from ..leaderboard.site.front_plots import front_figure

    lines = {
        front.name or "Designs that pass": front.passing[non_dominated(front.passing)] for front in fronts
    }
    problem, published = review.problem, fronts[0].published
    currency, points = problem.require_catalog().currency, published.points if published else None
    return front_figure(problem.name, currency, lines, points, "png")


def _literature(as_json: bool, markdown: bool) -> None:
    from ..leaderboard.literature.claims_audit import audit_literature
    from ..validate.audit import audit_summary, audit_table

    claims = audit_literature()
    if as_json:
        print_json([claim.to_dict() for claim in claims])
    else:
        print_text(f"{audit_table(claims, markdown)}\n\n{audit_summary(claims)}")


def _named_instance(files: list[Path]) -> str:
    """The library instance that JSON files all name. Their text is never opened as a path."""
    from ..core.formats.json_files import read_json
    from ..instances.library import entries

    contents = [read_json(path) if path.suffix.lower() == ".json" else None for path in files]
    names = {str(content.get("instance")) if isinstance(content, dict) else "" for content in contents}
    if len(names) > 1 or not names <= entries().keys() or Path(*names).exists():
        raise InputError("say which network the designs are for, with --network")
    return names.pop()
