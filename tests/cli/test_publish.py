import json
import shutil
from html.parser import HTMLParser

import pytest

import wdnbench as wb
from support.campaigns import DEARER, LARGEST, OPTIMUM, OPTIMUM_COST, own_instance, store
from support.commands import run
from wdnbench.instances.library import entries
from wdnbench.leaderboard.site.output import MANIFEST

MARKUP = "../<img src=x onerror=\"document.title='run'\">{{7*7}}"
CHROMIUM_FLAGS = [
    "--no-first-run",
    *(f"--disable-{what}" for what in ("gpu", "quic", "background-networking", "component-update", "sync")),
]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    home = tmp_path_factory.mktemp("published")
    results = home / "results"
    store(results, {"ils": [OPTIMUM, DEARER], MARKUP: [LARGEST, None]})
    store(results, {"ils": [DEARER], MARKUP: [OPTIMUM]}, own_instance(home, MARKUP, min_pressure=20))
    design = {"instance": "two-loop", "diameters": [24] * 8, "evaluations": 7}
    (home / "design.json").write_text(
        json.dumps(design | dict.fromkeys(("method", "authors", "notes"), MARKUP))
    )
    assert run("submit", home / "design.json", "--to", results).status == 0
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("WDNBENCH_DATA", raising=False)
        chosen = "--with-library", "--instances", "two-loop", "nyt", "balerma", "*img*"
        done = run("publish", results, *chosen, "-o", home / "site", "--title", MARKUP, "--submit-to", MARKUP)
    assert done.status == 0, done.err
    assert {path.name for path in home.iterdir() if path.is_dir()} == {"results", "site"}
    return home / "site"


def references(page):
    found = []

    class Collector(HTMLParser):
        def handle_starttag(self, tag, attributes):
            found.extend((tag, value) for name, value in attributes if name in ("href", "src"))

    Collector().feed(page.read_text(encoding="utf-8"))
    return found


def test_every_reference_is_to_a_file_of_the_site_but_for_the_source_of_a_network(site):
    outside = set()
    for page in site.rglob("*.html"):
        for tag, reference in references(page):
            target = (page.parent / reference).resolve()
            if not (target.is_file() and target.is_relative_to(site.resolve())):
                outside.add((page.name, tag, reference))
    assert outside == {("balerma.html", "a", entries()["balerma"].rules.network_file.url)}


def test_the_downloads_of_each_instance_validate_at_the_cost_shown(site):
    (own,) = (folder for folder in (site / "instances").glob("img*") if folder.is_dir())
    for folder in (site / "instances" / "two-loop", own):
        files = folder / f"{folder.name}.json", "--network", folder / f"{folder.name}.inp"
        report = run("validate", *files, "--json").json
        assert (report["verdict"], report["cost"]) == ("feasible", OPTIMUM_COST)


def test_a_fetched_network_of_other_people_is_ranked_but_not_passed_on(tmp_path, public_networks):
    problem = wb.load("fossolo")
    store(tmp_path / "results", {"a": [problem.option_counts - 1]}, problem)
    assert run("publish", tmp_path / "results", "-o", tmp_path / "site").status == 0
    assert not list(tmp_path.rglob("*.inp"))
    page = tmp_path / "site" / "instances" / "fossolo.html"
    assert ("a", entries()["fossolo"].rules.network_file.url) in references(page)
    assert "Results under 1,000 evaluations" in page.read_text(encoding="utf-8")


def test_publishing_again_removes_its_own_stale_pages_and_nobody_elses_files(site, tmp_path):
    copy = shutil.copytree(site, tmp_path / "site")
    others = [copy / "CNAME", copy / "instances" / "nyt" / "mine.txt", tmp_path / "outside.txt"]
    for file in others:
        file.write_text("mine")
    manifest = json.loads((copy / MANIFEST).read_text())
    manifest["files"] += ["../outside.txt", str(others[2])]
    (copy / MANIFEST).write_text(json.dumps(manifest))
    assert run("publish", site.parent / "results", "--instances", "two-loop", "-o", copy).status == 0
    assert [page.name for page in (copy / "instances").glob("*.html")] == ["two-loop.html"]
    assert [file.read_text() for file in others] == ["mine"] * 3


def test_a_file_that_publish_did_not_write_is_never_replaced(site, tmp_path):
    (tmp_path / "index.html").write_text("mine")
    refused = run("publish", site.parent / "results", "-o", tmp_path)
    assert (refused.status, "would replace index.html" in refused.err) == (2, True)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("index.html", "mine")]


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="needs playwright")
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("needs chromium on the PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium, args=CHROMIUM_FLAGS)


@pytest.fixture
def page(browser, site):
    """Fails the test if the page meets an error, or asks for anything but the site's files."""
    page, requested, errors = browser.new_page(offline=True), [], []
    page.on("request", lambda request: requested.append(request.url))
    for event in ("requestfailed", "pageerror"):
        page.on(event, lambda error: errors.append(error))
    yield page
    page.close()
    assert errors == []
    assert requested and all(url.startswith(f"{site.as_uri()}/") for url in requested)


def test_a_visitor_sorts_and_filters_the_instances_and_opens_one(page, site):
    def names():
        return page.locator("#instances tbody tr:visible td:first-child").all_inner_texts()

    page.goto((site / "index.html").as_uri())
    page.get_by_role("button", name="Junctions").click()
    assert names() == ["two-loop", MARKUP, "nyt", "balerma"]  # 6, 6, 19 and 443: as numbers, not as text
    page.get_by_role("button", name="Junctions").click()
    assert names()[:2] == ["balerma", "nyt"]
    page.get_by_role("searchbox").fill("classics TWO")
    assert names() == ["two-loop"]

    page.get_by_role("link", name="two-loop").click()
    page.wait_for_load_state()
    assert page.locator("table").first.locator("td:first-child").all_inner_texts() == ["ils", MARKUP]
    assert "419,000" in page.locator(".figures").inner_text()
    assert "7†" in page.locator("table").nth(1).inner_text()
    assert page.locator("figure img").count() == 3  # the map, convergence and the ECDF
    page.get_by_role("link", name="Literature", exact=True).click()
    page.wait_for_load_state()
    assert page.locator("tr", has_text="Maier et al. 2003").locator(".badge").inner_text() == "feasible"


def test_every_page_fits_a_phone_shows_its_pictures_and_keeps_names_as_text(page, site):
    page.set_viewport_size({"width": 360, "height": 740})
    for file in site.rglob("*.html"):
        page.goto(file.as_uri())
        assert page.evaluate("document.documentElement.scrollWidth") <= 360, file.name
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)"), file.name
        assert page.title().endswith(f" · {MARKUP}")
        assert page.locator("[onerror]").count() == 0


def test_a_site_with_a_list_of_files_in_format_1_is_still_updated(site, data, tmp_path):
    shutil.copy(data / "formats" / "site-1.json", tmp_path / MANIFEST)
    for name in ("index.html", "stale.html"):
        (tmp_path / name).write_text("old")
    assert run("publish", site.parent / "results", "--instances", "two-loop", "-o", tmp_path).status == 0
    assert (tmp_path / "index.html").read_bytes() != b"old" and not (tmp_path / "stale.html").exists()


def test_the_site_leads_with_the_tuned_solvers_and_links_to_the_papers_settings(site, tmp_path):
    store(tmp_path / "results", {"sa": [OPTIMUM], "ga": [DEARER], "mmas": [LARGEST]})
    assert run("publish", tmp_path / "results", "-o", tmp_path / "site").status == 0
    for name in ("index.html", "leaderboard.html"):
        text = (tmp_path / "site" / name).read_text("utf-8")
        assert "2 solvers on 1 looped network" in text and "mmas" not in text
        assert ("a", "all-solvers.html") in references(tmp_path / "site" / name)
    assert "<td>mmas</td>" in (tmp_path / "site" / "all-solvers.html").read_text("utf-8")
    # With no tuned solver to stand in for it, a paper's solver stays in front.
    assert "<td>ils</td>" in (site / "leaderboard.html").read_text("utf-8")
