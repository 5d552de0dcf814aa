"""`wdnbench audit`: checks the results that papers have published."""

from typing import Annotated

from typer import Option

from .output import print_json, print_text


def command(
    as_json: Annotated[bool, Option("--json", help="Print a list of reports as JSON.")] = False,
    markdown: Annotated[bool, Option("--markdown", help="Print the table as Markdown.")] = False,
) -> None:
    """Simulate the designs that papers have printed, and hold their costs against proven bounds."""
    from ..leaderboard.literature.claims_audit import audit_literature
    from ..validate.audit import audit_summary, audit_table

    claims = audit_literature()
    if as_json:
        print_json([claim.to_dict() for claim in claims])
    else:
        print_text(f"{audit_table(claims, markdown)}\n\n{audit_summary(claims)}")
