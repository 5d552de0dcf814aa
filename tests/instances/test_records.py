from dataclasses import replace

import pytest
from msgspec import structs

from support.networks import random_problem
from wdnbench.core.base.errors import InputError
from wdnbench.instances.library import entries
from wdnbench.instances.loading import load
from wdnbench.instances.records import all_records, read_record, record, record_for, store_bound, store_design
from wdnbench.validate.verdict import check


def test_every_library_instance_has_a_bound_and_nothing_else_has_a_record():
    records = all_records()
    assert set(records) == set(entries())
    for name, stored in records.items():
        assert stored.instance == name
        if name == "exeter":  # it needs EPANET, which no bound covers
            continue
        assert stored.lower_bound > 0 and stored.bound_method
        assert stored.cost is None or stored.lower_bound <= stored.cost


@pytest.mark.parametrize("name", entries())
def test_a_stored_design_is_feasible_at_its_cost_for_the_instance_as_it_is(name, request):
    if not entries()[name].shipped:
        request.getfixturevalue("public_networks")
    problem, stored = load(name), record(name)
    assert stored.checksum == problem.checksum
    if stored.solution:
        report = check(problem, stored.solution, cross_check=False, explain=False)
        assert report.verdict == "feasible" and report.cost == pytest.approx(stored.cost, rel=1e-12)
        assert stored.found_by


@pytest.mark.parametrize(
    ("name", "published"),
    [
        ("two-loop", 419e3),
        ("nyt", 38.64e6),
        ("hanoi", 6.081e6),
        ("fourteen-pipe", 1.75e6),
        ("goyang", 177.01e6),
    ],
)
def test_the_proved_classics_cost_what_the_literature_says(name, published):
    assert record(name).optimal and record(name).cost == pytest.approx(published, rel=1e-4)


def test_the_claim_for_goyang_is_below_its_bound():
    assert record("goyang").lower_bound > 175_783_163 * 1.0005


def test_the_first_format_still_opens(data):
    stored = read_record(data / "formats" / "record-1.json")
    assert (stored.instance, stored.cost, stored.optimal, stored.gap) == ("nyt", 38_637_600, True, 0)
    assert check(load("nyt"), stored.solution, cross_check=False).verdict == "feasible"


@pytest.mark.parametrize(
    ("content", "cause"), [('{"format": 2}', "upgrade"), ('{"format": 1}', "damaged"), ("{", "damaged")]
)
def test_a_newer_or_damaged_record_is_refused(content, cause, tmp_path):
    (tmp_path / "a.json").write_text(content)
    with pytest.raises(InputError, match=cause):
        record("a", tmp_path)


def test_a_name_is_never_taken_for_a_path():
    assert record("../records/hanoi") is None and record("*") is None


def test_only_improvements_are_stored_and_a_contradiction_is_refused(tmp_path):
    problem = random_problem(0, existing=2)

    def design(cost):
        return replace(problem.solution(problem.option_counts * 0), cost=cost)

    assert store_bound(problem, 60.0, "first", tmp_path) and not store_bound(problem, 50.0, "lower", tmp_path)
    assert (record(problem.name, tmp_path).solution, record(problem.name, tmp_path).gap) == (None, None)
    assert store_design(problem, design(80.0), "one", tmp_path)
    assert not store_design(problem, design(80.0 - 1e-12), "the same", tmp_path)
    with pytest.raises(InputError, match="one of them is wrong"):
        store_design(problem, design(59.0), "too cheap", tmp_path)
    stored = record_for(problem, tmp_path)
    assert (stored.found_by, stored.bound_method, stored.gap, stored.optimal) == ("one", "first", 0.25, False)
    assert len(stored.solution.diameters) == 10 and stored.solution.diameters.count(0) == 2


def test_a_command_stays_with_the_design_or_bound_that_it_gave(tmp_path):
    problem = random_problem(0)
    design = problem.solution(problem.option_counts * 0)
    store_bound(problem, 60.0, "first", tmp_path, "wdnbench bound")
    store_design(problem, replace(design, cost=80.0), "one", tmp_path, "wdnbench solve")
    stored = record(problem.name, tmp_path)
    assert (stored.design_command, stored.bound_command) == ("wdnbench solve", "wdnbench bound")
    store_design(problem, replace(design, cost=70.0), "a paper", tmp_path)
    stored = record(problem.name, tmp_path)
    assert (stored.design_command, stored.bound_command) == (None, "wdnbench bound")


def test_a_tie_supplies_a_missing_command_and_takes_no_credit(tmp_path):
    problem = random_problem(0)
    design = replace(problem.solution(problem.option_counts * 0), cost=80.0)
    store_bound(problem, 60.0, "by a paper", tmp_path)
    store_design(problem, design, "a paper", tmp_path)
    first = record(problem.name, tmp_path)
    for miss, command in ((1.0, "worse"), (0.0, "tie"), (0.0, "later tie")):
        assert not store_bound(problem, 60.0 - miss, "ours", tmp_path, command)
        assert not store_design(problem, replace(design, cost=80.0 + miss), "ours", tmp_path, command)
    assert record(problem.name, tmp_path) == structs.replace(first, design_command="tie", bound_command="tie")


def test_a_record_belongs_to_one_version_of_an_instance(tmp_path):
    store_bound(random_problem(0), 60.0, "first", tmp_path)
    changed = random_problem(0, min_pressure=21.0)
    assert record_for(changed, tmp_path) is None
    with pytest.raises(InputError, match="another version"):
        store_bound(changed, 70.0, "second", tmp_path)
