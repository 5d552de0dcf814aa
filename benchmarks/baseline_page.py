"""Writes docs/baseline.md from the stored baseline, validating every design. It runs no solver."""

import argparse
import sys
from pathlib import Path

from wdnbench.core.base.errors import listing
from wdnbench.core.base.files import write_file
from wdnbench.leaderboard.ranking import presentation
from wdnbench.leaderboard.ranking.options import DEFAULT_TARGET
from wdnbench.leaderboard.ranking.overall import comparisons
from wdnbench.leaderboard.ranking.standings import standings
from wdnbench.leaderboard.ranking.tables import as_markdown
from wdnbench.leaderboard.results.checked import verify
from wdnbench.leaderboard.results.folder import BASELINE, ResultsFolder

PAGE = """\
# The baseline leaderboard

The package holds {runs:,} runs on {instances} instances, each with a budget of {budget} and
default parameters. {failed} There are ten seeds, and three on `daily` and from `large-5000` up.

Together the searches took {minutes:,.0f} minutes ({machines}). Other programs shared
the cores for most of that time, so the seconds overstate what a run takes by a varying factor.
Costs and evaluation counts are not affected.

The campaign is `leaderboard/data/baseline/campaign.toml`, and its results lie beside it.
`python benchmarks/baseline_page.py` writes this page from them. [Leaderboards](leaderboards.md) defines the
figures; success here is a cost within {target:g}% of the best known. For all the figures on an instance:

```sh
wdnbench leaderboard --instances hanoi
```

## Overall

{overall}

## By instance

The best-known costs are the library's, and may come from longer runs or from a proof.

{summary}
"""


def page(contests):
    rows = [row for row in standings(contests) if not row.self_reported]
    results = [checked.result for contest in contests for checked in contest.results]
    overall = []
    for position, comparison in enumerate(comparisons(rows)):
        overall += [as_markdown(presentation.rank_table(comparison))]
        overall += [f"Instances: {listing(comparison.instances, most=7)}."]
        if len(comparison.pairs) == 1:
            overall[-1] += f" Wilcoxon signed-rank test: p = {comparison.pairs[0].p:.2g}."
        elif position == 0:
            overall += [as_markdown(presentation.pair_table(comparison))]
    failed = sum(row.failed for row in rows)
    return PAGE.format(
        runs=sum(row.runs for row in rows),
        instances=len(contests),
        budget=" or ".join(dict.fromkeys(row.budget for row in rows)),
        failed=f"Of these, {failed:,} failed." if failed else "None failed.",
        minutes=sum(result.seconds or 0 for result in results) / 60,
        machines="; ".join(sorted({result.machine for result in results if result.machine})),
        target=DEFAULT_TARGET,
        overall="\n\n".join(overall),
        summary="\n\n".join(map(as_markdown, presentation.summary_tables(rows))),
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", default=BASELINE)
    parser.add_argument("-o", "--output", default=Path(__file__).parents[1] / "docs" / "baseline.md")
    options = parser.parse_args()
    contests, notes = verify([ResultsFolder(options.folder)])
    if notes or not contests:
        sys.exit("\n".join([*notes, "The page would be incomplete, so it was not written."]))
    write_file(options.output, page(contests))


if __name__ == "__main__":
    main()
