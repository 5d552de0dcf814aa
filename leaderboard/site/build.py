"""Builds the whole site in memory, as a map from relative paths to contents."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jinja2

from ...core.base.errors import InputError, listing
from ...core.base.files import read_bytes
from ...core.base.text import printable
from ...core.base.version import version
from ...core.formats.drawing import draw_network
from ...core.formats.solution_files import solution_text
from ...core.model.headloss import REFERENCE
from ...core.model.sized_network import size_network
from ...instances.library import entries
from ...validate.audit import audit_summary
from ..literature.claims_audit import audit_literature
from ..ranking import presentation
from ..ranking.exports import iohprofiler_zip
from ..ranking.factorial import experiments
from ..ranking.headline import without_papers
from ..ranking.options import Format
from ..ranking.overall import Comparison, comparisons
from ..ranking.report import report
from ..ranking.standings import Standing, standings
from ..ranking.tables import Table
from ..results.contest import Contest
from ..results.copies import foreign_entry, shareable_files
from ..results.folder import slug
from . import curves, plots
from .facts import BestDesign, best_design, claims_table, problem_facts, provenance_facts
from .fronts import ListedFront, fronts_table
from .listing import Listed
from .pens import Pen, pens

PAGES = {
    "index.html": "Instances",
    "leaderboard.html": "Leaderboard",
    "fronts.html": "Fronts",
    "literature.html": "Literature",
    "submit.html": "Submit",
}
_ALL_SOLVERS = "all-solvers.html"
_HERE = Path(__file__).parent
_VECTOR_MAP_UP_TO = 1500  # pipes; beyond that a bitmap is smaller


@dataclass(frozen=True)
class Charts:
    convergence: str
    ecdf: str
    legend: Mapping[str, Pen]
    targets: Sequence[float] = curves.TARGETS


def build_site(
    instances: Sequence[Listed],
    title: str,
    target: float,
    submit_to: str | None = None,
    progress: Callable[[float, str], None] = lambda share, instance: None,
    fronts: Sequence[ListedFront] = (),
) -> dict[str, bytes]:
    site = _Site(instances, title, target, with_fronts=bool(fronts))
    for position, item in enumerate(instances):
        progress(position / len(instances), item.name)
        site.add_instance(item)
    site.add_leaderboard()
    if fronts:
        site.add_fronts(fronts)
    site.add_other_pages(submit_to)
    return site.files


class _Site:
    def __init__(self, instances: Sequence[Listed], title: str, target: float, with_fronts: bool) -> None:
        self.files = {f"static/{file.name}": file.read_bytes() for file in (_HERE / "static").iterdir()}
        self.files[".nojekyll"] = b""  # GitHub Pages then serves the files as they are
        self._instances, self._target = instances, target
        self._contests = {item.name: item.contest for item in instances if item.contest and item.results}
        self._rows = standings(self._contests.values(), target)
        self._headline = without_papers(list(self._contests.values()))
        self._leading_rows = standings(self._headline, target) if self._headline else self._rows
        self._links = {item.name: item.page for item in instances}
        self._claims = audit_literature()
        self._templates = jinja2.Environment(
            loader=jinja2.FileSystemLoader(_HERE / "templates"),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            keep_trailing_newline=True,
        )
        self._templates.filters.update(
            cost=presentation.cost_text, percent=presentation.percent, grouped="{:,}".format
        )
        pages = {file: label for file, label in PAGES.items() if with_fronts or file != "fronts.html"}
        self._templates.globals.update(title=title, version=version(), pages=pages, target=target)

    def add_instance(self, item: Listed) -> None:
        contest = item.contest
        design = best_design(contest) if contest else None
        entry = foreign_entry(contest.problem) if contest else entries()[item.name]
        self._page(
            item.page,
            "instance.html",
            item=item,
            design=design,
            facts=problem_facts(contest.problem) if contest else [("Family", item.family)],
            map=self._map(item, contest, design) if contest else None,
            downloads=self._downloads(item, design),
            source=entry and entry.rules.network_file and entry.rules.network_file.url,
            rankings=self._rankings(item, contest) if contest else [],
            remarks=[(c.label, c.result.notes) for c in contest.results if c.result.notes] if contest else [],
            claims=claims_table(
                [c for c in self._claims if item.in_library and c.report.instance == item.name]
            ).without_first_column(),
            provenance=provenance_facts(item.rules.provenance),
        )

    def add_leaderboard(self) -> None:
        contests = list(self._contests.values())
        downloads = self._tables_to_download("leaderboard", contests)
        downloads["Traces for IOHanalyzer"] = self._add("downloads/traces.zip", iohprofiler_zip(contests))
        machines = {checked.result.machine for contest in contests for checked in contest.results}
        pages = {"leaderboard.html": self._leading_rows} | (
            {_ALL_SOLVERS: self._rows} if self._headline else {}
        )
        for path, rows in pages.items():
            prefix = "plots/all-" if path == _ALL_SOLVERS else "plots/"
            self._page(
                path,
                "leaderboard.html",
                downloads=downloads,
                all_solvers=_ALL_SOLVERS if self._headline else None,
                **self._overall(prefix, contests, rows),
                machines=sorted(filter(None, machines)),
                links=self._links,
            )

    def add_fronts(self, fronts: Sequence[ListedFront]) -> None:
        contests = [front.contest for front in fronts if front.contest]
        rows = standings(contests, self._target)
        for front in fronts:
            rankings = [
                (self._ranking(ranked), self._add(f"{front.folder}/runs-{number}.svg", front.plot(budget)))
                for number, (budget, ranked) in enumerate(_by_budget(rows, front.name).items(), 1)
            ]
            self._page(
                front.page,
                "front.html",
                front=front,
                plot=self._add(f"{front.folder}/best.svg", front.plot()),
                download=self._add(f"{front.folder}/{slug(front.name)}.front.json", front.content()),
                instance=self._links.get(front.name),
                rankings=rankings,
            )
        self._page(
            "fronts.html",
            best=fronts_table(fronts),
            links={front.name: front.page for front in fronts},
            downloads=self._tables_to_download("fronts", contests) if contests else {},
            **self._overall(None, contests, rows),
        )

    def add_other_pages(self, submit_to: str | None) -> None:
        runs = [row for row in self._rows if not row.self_reported]
        counts = {
            "Instances": len(self._instances),
            "Proven optimal": sum(item.status == "optimal" for item in self._instances),
            "Solvers": len({row.solver for row in runs}),
            "Runs": sum(row.runs for row in runs),
            "Submitted designs": len(self._rows) - len(runs),
        }
        figures = [(label, f"{count:,}") for label, count in counts.items() if count]
        self._page(
            "index.html",
            instances=self._instances,
            figures=figures,
            ranks=next(map(presentation.rank_table, comparisons(self._leading_rows)), None),
            all_solvers=_ALL_SOLVERS if self._headline else None,
        )
        verdicts = Counter(claim.report.verdict.capitalize() for claim in self._claims).most_common()
        self._page(
            "literature.html",
            claims=claims_table(self._claims),
            summary=audit_summary(self._claims),
            links=self._links,
            figures=[("Claims", len(self._claims)), *verdicts],
            omega=REFERENCE.omega,
        )
        usual = Counter((row.max_evals, row.time_limit) for row in runs).most_common(1)
        limits = zip(("--max-evals", "--time-limit"), usual[0][0] if usual else (100_000, None), strict=True)
        flags = " ".join(f"{flag} {value}" for flag, value in limits if value)
        self._page("submit.html", budget_flags=flags, submit_to=submit_to)

    def _add(self, path: str, content: str | bytes) -> str:
        self.files[path] = content.encode() if isinstance(content, str) else content
        return path

    def _page(self, path: str, template: str | None = None, **values: object) -> None:
        root = "../" * path.count("/")
        page = self._templates.get_template(template or path).render(root=root, here=path, **values)
        self._add(path, printable(page))

    def _map(self, item: Listed, contest: Contest, design: BestDesign | None) -> str | None:
        problem = contest.problem
        network = size_network(problem, design.design).network if design else problem.network
        form = "svg" if item.pipes <= _VECTOR_MAP_UP_TO else "png"
        try:
            picture = draw_network(network, form, diameters=network.pipes.diameter if design else None)
        except InputError:  # too large to lay out without coordinates
            return None
        return self._add(f"{item.folder}/map.{form}", picture)

    def _downloads(self, item: Listed, design: BestDesign | None) -> dict[str, str]:
        network: str | bytes | None
        rules: str | bytes
        if item.contest and not item.in_library:
            network, rules = shareable_files(item.contest.problem)
        else:
            entry = entries()[item.name]
            network = read_bytes(entry.shipped_path) if entry.shipped_path else None
            rules = read_bytes(entry.rules_path)
        solution = solution_text(design.solution) if design else None
        contents = ("Network", "inp", network), ("Rules", "toml", rules), ("Best design", "json", solution)
        return {
            f"{label} (.{ending})": self._add(f"{item.folder}/{slug(item.name)}.{ending}", content)
            for label, ending, content in contents
            if content
        }

    def _rankings(self, item: Listed, contest: Contest) -> list[tuple[Table, Charts | None]]:
        rankings = []
        for number, (budget, ranked) in enumerate(_by_budget(self._rows, item.name).items(), 1):
            solvers = [row.solver for row in ranked]
            charts = self._charts(f"{item.folder}/", number, [contest], budget, solvers)
            rankings.append((self._ranking(ranked), charts))
        return rankings

    def _ranking(self, rows: list[Standing]) -> Table:
        (table,) = presentation.instance_tables(rows, self._target)
        return table.without_first_column()

    def _tables_to_download(self, name: str, contests: list[Contest]) -> dict[str, str]:
        return {
            form.upper(): self._add(f"downloads/{name}.{form}", report(contests, form, None, self._target))
            for form in (Format.csv, Format.json)
        }

    def _overall(self, prefix: str | None, contests: list[Contest], rows: list[Standing]) -> dict[str, Any]:
        """`prefix` starts the paths of the plots; without one there are none."""
        return {
            "fields": [
                self._field(prefix, number, field) for number, field in enumerate(comparisons(rows), 1)
            ],
            "summaries": presentation.summary_tables(rows),
            "effects": [
                table for found in experiments(contests) for table in presentation.effect_tables(found)
            ],
        }

    def _field(self, prefix: str | None, number: int, comparison: Comparison) -> dict[str, object]:
        contests = [self._contests[name] for name in comparison.instances if prefix]
        solvers = [place.solver for place in comparison.places]
        return {
            "ranks": presentation.rank_table(comparison),
            "pairs": presentation.pair_table(comparison),
            "instances": listing(comparison.instances, most=8),
            "charts": self._charts(prefix, number, contests, comparison.budget, solvers) if prefix else None,
        }

    def _charts(
        self, prefix: str, number: int, contests: list[Contest], budget: str, solvers: list[str]
    ) -> Charts | None:
        drawn = curves.curves_of(contests, budget, solvers[: plots.MOST_CURVES])
        if drawn is None:
            return None
        convergence, ecdf = (
            self._add(f"{prefix}{kind}-{number}.svg", plots.site_plot(draw, drawn))
            for kind, draw in plots.PLOTS.items()
        )
        return Charts(convergence, ecdf, pens(drawn.gaps))


def _by_budget(rows: Sequence[Standing], instance: str) -> dict[str, list[Standing]]:
    groups = defaultdict(list)
    for row in rows:
        if row.instance == instance:
            groups[row.budget].append(row)
    return groups
