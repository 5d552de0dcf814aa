"""Writes docs/baseline.md, the README's table and the site from the stored baseline, validating every design.

`--run campaign fronts` first makes the runs that the baseline lacks: those of a new instance, or of a solver's
new revision, which then replace the old. `--run equal-time` does that for its track, and needs idle cores.
An interrupted command resumes.
"""
# ruff: noqa: E501

import argparse
import re
import sys
from collections import defaultdict
from pathlib import Path
from statistics import fmean

from msgspec import structs

from wdnbench.core.base.errors import listing
from wdnbench.core.base.files import write_file
from wdnbench.instances.library import select
from wdnbench.leaderboard.campaign.plan import Campaign, make_plan
from wdnbench.leaderboard.campaign.runner import run_campaign
from wdnbench.leaderboard.ranking.headline import without_papers
from wdnbench.leaderboard.ranking.options import DEFAULT_TARGET, DEFAULT_TITLE
from wdnbench.leaderboard.ranking.overall import comparisons
from wdnbench.leaderboard.ranking.presentation import percent, scope
from wdnbench.leaderboard.ranking.standings import standings
from wdnbench.leaderboard.results.checked import verify
from wdnbench.leaderboard.results.folder import BASELINE, ResultsFolder
from wdnbench.leaderboard.results.result import FRONT_DESIGNS, parse_result
from wdnbench.leaderboard.site.build import PAGES, build_site
from wdnbench.leaderboard.site.fronts import list_fronts
from wdnbench.leaderboard.site.listing import list_instances
from wdnbench.leaderboard.site.output import SiteFolder
from wdnbench.solvers.registry import TUNED_SIBLINGS, revision_of

ROOT = Path(__file__).parents[1]
IN_README = re.compile(r"^- \*\*\[Baseline\].*?^\|.*?\n\n.*?\n\n", re.MULTILINE | re.DOTALL)
HEADLINE = """\
- **[Baseline](docs/baseline.md).** Mean gap to the best-known cost on looped networks:

{table}

The six tuned baselines are the ones to beat; [the papers' settings](docs/baseline.md#the-papers-settings) do far worse.

"""
PAGE = """\
# The baseline leaderboard

The package holds {runs:,} runs on {instances} instances, all with default parameters. {failed} Their campaigns are in
`leaderboard/data/baseline`, and `python benchmarks/baseline_page.py --site site` writes this page and the site from them.
[Leaderboards](leaderboards.md) defines the figures. A gap is to the best-known cost, which may come from longer runs
or from a proof, and success is a gap of at most 1%. For everything on one instance:

```sh
wdnbench leaderboard --instances hanoi
```

## Looped networks

The classics and `small`, with ten seeds. An evaluation buys `hybrid` more than it buys the others, since its dynamic
programmes are not counted.

{looped}
{equal_time}{trees}{terrain}
## By instance

Mean gap in %, under 100,000 evaluations. A name with `*` stands for the mean over those instances. In brackets is the share
of runs with a feasible design, where not all had one.

{by_instance}

## The papers' settings

These keep the [values that their papers chose](solvers.md) for other networks. The ranks are among all the solvers, and
a mean gap covers only the runs that found a feasible design.

{papers}

## The rest of the library

Mean gaps again, with three seeds on `daily` and from `large-5000` up. `exeter` is left out, since it needs EPANET for each design.

{rest}
{fronts}"""
EQUAL_TIME = """
## Equal time

Here what a solver does between evaluations is paid for. Five seeds, one run at a time ({machines}).

{table}
"""
TREES = """
## Trees

`hybrid` sizes a tree exactly, in about ten counted evaluations.

{table}
"""
TERRAIN = """
## Terrain

Mean ranks under 100,000 evaluations, with three seeds on [`terrain`](generator.md), whose networks are larger on the whole.

{table}

{verdict}
"""
FRONTS = """
## Fronts

Mean hypervolume of a run's best {designs} designs, over that of the whole [front published in 2015](fronts.md), under
{budget} with {seeds} seeds. The last column is the best-known front, thinned alike.

{table}
"""


def run(folder, plan, solvers, jobs):
    plan = make_plan(BASELINE / f"{plan}.toml", Campaign(solvers=tuple(solvers)))
    folder = ResultsFolder(folder.path, plan.front)
    run_campaign(plan, folder, processes=jobs, note=print)
    stored = {result.key for result in folder.read()[0] if not result.failure}

    def is_replaced(result):
        latest = structs.replace(result, revision=revision_of(result.solver, plan.front)).key
        return latest != result.key and latest in stored

    with folder.locked():
        for file in folder.files:
            lines = file.read_bytes().splitlines(keepends=True)
            if lines != (kept := [line for line in lines if not is_replaced(parse_result(line))]):
                write_file(file, b"".join(kept))


def table(header, rows):
    lines = [header, ["---", *["---:"] * (len(header) - 1)], *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def ranks(field, shown=lambda solver: True, with_tests=True):
    rows = [
        [
            *(f"`{place.solver}`", f"{place.mean_rank:.2f}", percent(place.mean_gap)),
            *(percent(place.feasible_share, 0), percent(place.success_rate, 0)),
        ]
        for place in field.places
        if shown(place.solver)
    ]
    text = f"{scope(field)}:\n\n{table(['Solver', 'Mean rank', 'Mean gap', 'Feasible', 'Success'], rows)}"
    close = [f"`{pair.solver}` and `{pair.other}`" for pair in field.pairs if pair.holm_p >= 0.05]
    but = f", but for {listing(close, most=21)}" * bool(close)
    return text + f"\n\nEvery pair differs at 5% by Wilcoxon's test with Holm's correction{but}." * with_tests


def mean_gaps(rows, solvers):
    groups = defaultdict(lambda: defaultdict(list))
    for row in rows:
        groups[re.sub(r"^((small|terrain)-.*)-\d+$", r"\1-*", row.instance)][row.solver].append(row)

    def cell(own):
        gaps, feasible = (
            [row.mean_gap for row in own if row.mean_gap is not None],
            [row.feasible_share for row in own],
        )
        share = f" ({fmean(feasible):.0%})" if own and min(feasible) < 1 else ""
        return (f"{100 * fmean(gaps):.2f}" if gaps else "–" * bool(own)) + share

    lines = [[f"`{name}`", *(cell(group[solver]) for solver in solvers)] for name, group in groups.items()]
    return table(["Instance", *(f"`{solver}`" for solver in solvers)], lines)


def compared(rows, names, timed=False):
    """On these instances, the comparison with the most solvers."""
    fields = comparisons(row for row in rows if row.instance in names and bool(row.time_limit) == timed)
    return max(fields, key=lambda field: len(field.places), default=None)


def terrain_section(rows, contests):
    nodes = {contest.name: len(contest.problem.network.junctions.ids) for contest in contests}
    terrain, small = select(["terrain"]), select(["small-*-looped-*"])
    if not (whole := compared(rows, terrain)):
        return ""
    rows = [row for row in rows if row.solver in {place.solver for place in whole.places}]
    most = max(nodes[name] for name in small)
    fields = {
        "`small`, looped": compared(rows, small),
        "`terrain`": compared(rows, terrain),
        f"`terrain` up to {most} nodes": compared(rows, [name for name in terrain if nodes[name] <= most]),
    }
    means = [{place.solver: place.mean_rank for place in field.places} for field in fields.values()]
    lines = [
        [name, *(f"{own[solver]:.2f}" for solver in means[0])]
        for name, own in zip(fields, means, strict=True)
    ]
    passing = [
        f"`{pair.solver}` passes `{pair.other}` (Holm p = {pair.holm_p:.2f})"
        for pair in whole.pairs
        if means[0][pair.solver] > means[0][pair.other] and means[1][pair.solver] < means[1][pair.other]
    ]
    verdict = (
        f"The order differs: on `terrain`, {listing(passing, most=21)}."
        if passing
        else "No two solvers change places on `terrain`."
    )
    return TERRAIN.format(
        table=table(["Networks", *(f"`{solver}`" for solver in means[0])], lines), verdict=verdict
    )


def fronts_section(contests):
    if not (rows := standings(contests)):
        return ""
    found = {(row.instance, row.solver): f"{row.hypervolume:.4f}" for row in rows}
    solvers = sorted({row.solver for row in rows})
    lines = [
        [
            f"`{contest.name}`",
            *(found[contest.name, solver] for solver in solvers),
            f"{contest.best_known:.4f}",
        ]
        for contest in contests
    ]
    header = ["Instance", *(f"`{solver}`" for solver in solvers), "Best"]
    return FRONTS.format(
        designs=FRONT_DESIGNS, budget=rows[0].budget, seeds=rows[0].runs, table=table(header, lines)
    )


def texts(contests, fronts):
    """The page, and the README's part."""
    rows, tuned = standings(contests), standings(without_papers(contests))
    main, terrain = select(["classics", "small"]), select(["terrain"])
    of_trees = {row.instance for row in rows if row.is_tree}.intersection(main)
    of_loops = {*main} - of_trees
    looped, timed = compared(tuned, of_loops), compared(tuned, of_loops, timed=True)
    trees, solvers = compared(tuned, of_trees), [place.solver for place in looped.places]
    rest = [row for row in rows if row.max_evals and row.instance not in main + terrain]
    machines = {
        c.result.machine for contest in contests for c in contest.results if c.result.budget.time_limit
    }
    failed = sum(row.failed for row in rows)
    page = PAGE.format(
        runs=sum(row.runs for row in rows),
        instances=len(contests),
        failed=f"Of these, {failed:,} failed." if failed else "None failed.",
        looped=ranks(looped),
        equal_time=EQUAL_TIME.format(machines="; ".join(sorted(machines)), table=ranks(timed))
        if timed
        else "",
        trees=TREES.format(table=ranks(trees)) if trees else "",
        terrain=terrain_section(tuned, contests),
        fronts=fronts_section(fronts),
        by_instance=mean_gaps(
            [row for row in tuned if row.max_evals and row.instance in main + terrain], solvers
        ),
        papers=ranks(
            compared([row for row in rows if row.solver != "acor"], of_loops),
            TUNED_SIBLINGS.__contains__,
            with_tests=False,
        ),
        rest=mean_gaps(rest, sorted({row.solver for row in rest}, key=lambda solver: solver != "hybrid")),
    )
    lines = []
    for field in filter(None, (looped, timed)):
        gaps = {place.solver: percent(place.mean_gap, 1) for place in field.places}
        lines.append([f"{field.budget}, {len(field.instances)} networks", *map(gaps.get, solvers)])
    return page, HEADLINE.format(table=table(["Budget", *(f"`{solver}`" for solver in solvers)], lines))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", default=BASELINE)
    parser.add_argument("--run", nargs="+", choices=["campaign", "equal-time", "fronts"], default=[])
    parser.add_argument("--solvers", nargs="+", default=[], help="run only these")
    parser.add_argument("--jobs", type=int, help="equal time always has one")
    parser.add_argument("--site", type=Path, help="also write the site to this folder")
    parser.add_argument("--root", type=Path, default=ROOT, help="the folder of README.md and docs")
    options = parser.parse_args()
    folder = ResultsFolder(options.folder)
    for plan in options.run:
        run(folder, plan, options.solvers, 1 if plan == "equal-time" else options.jobs)
    contests, notes = verify([folder])
    fronts, more = verify([ResultsFolder(folder.path, front=True)])
    notes += more
    behind = {c.solver for contest in (*contests, *fronts) for c in contest.results if c.is_superseded}
    notes += [f"{solver} has runs of a later revision; --run replaces the rest" for solver in sorted(behind)]
    if notes or not contests:
        sys.exit("\n".join([*notes, "The page would be incomplete, so it was not written."]))
    page, headline = texts(contests, fronts)
    readme, found = IN_README.subn(lambda _: headline, (options.root / "README.md").read_text("utf-8"))
    if found != 1:
        sys.exit(
            "README.md has no item on the baseline with a table and a paragraph, so nothing was written."
        )
    write_file(options.root / "docs" / "baseline.md", page)
    write_file(options.root / "README.md", readme)
    if options.site:
        site, everything = SiteFolder(options.site), lambda name: True
        site.check_free(PAGES)
        listed = list_instances(contests, everything)
        site.write(build_site(listed, DEFAULT_TITLE, DEFAULT_TARGET, fronts=list_fronts(fronts, everything)))


if __name__ == "__main__":
    main()
