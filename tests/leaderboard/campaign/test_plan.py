import pytest

from wdnbench.core.base.errors import InputError
from wdnbench.instances.library import entries, select
from wdnbench.leaderboard.campaign.job import Job
from wdnbench.leaderboard.campaign.plan import Campaign, make_plan
from wdnbench.leaderboard.results.folder import BASELINE
from wdnbench.leaderboard.results.result import Budget, Identity


@pytest.fixture
def file(data):
    return data / "formats" / "campaign-1.toml"


def test_a_campaign_file_of_format_1_gives_its_parts_and_its_grid(file):
    plan = make_plan(file, Campaign())
    own = str(file.parent / "town.inp")
    assert plan.seeds == {("hanoi", "ils"): 5, ("hanoi", "pso"): 5, ("nyt", "ils"): 2, (own, "ils"): 2}
    assert plan.budget == Budget(2000, 60)
    assert plan.variants["pso"] == [{}]
    assert [tuple(settings.values()) for settings in plan.variants["ils"]] == [
        ("best_cost", rate, stop) for rate in (0.05, 0.3) for stop in (10, 50)
    ]


def test_flags_narrow_a_file_and_a_new_solver_meets_all_its_instances(file):
    plan = make_plan(file, Campaign(instances=("hanoi", "nyt"), solvers=("pso", "a:b"), seeds=1, max_evals=9))
    assert plan.seeds == {("hanoi", "pso"): 1, ("hanoi", "a:b"): 1, ("nyt", "a:b"): 1}
    assert plan.budget == Budget(9, 60)


def test_a_setting_can_be_meant_for_one_solver_and_equal_values_count_once():
    flags = Campaign(instances=("nyt",), solvers=("ils", "a.b:c"))
    plan = make_plan(None, flags, ["a.b:c:on=true"], ["ils:rate=0.10,.1,1,1.0"])
    assert plan.variants == {"ils": [{"rate": 0.1}, {"rate": 1}], "a.b:c": [{"on": True}]}


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("format = 2", "upgrade"),
        ("seed = 3", "did you mean seeds"),
        ("[grid.pso]\na = [1]", "not among its solvers"),
        ("[grid.ils]\na = []", "no values"),
    ],
)
def test_a_faulty_campaign_file_is_refused(tmp_path, line, cause):
    (tmp_path / "c.toml").write_text(f'instances = ["nyt"]\nsolvers = ["ils"]\n{line}')
    with pytest.raises(InputError, match=cause):
        make_plan(tmp_path / "c.toml", Campaign())


def test_the_baseline_campaign_covers_the_whole_library():
    pairs = make_plan(BASELINE / "campaign.toml", Campaign()).seeds
    assert {instance for instance, solver in pairs if solver == "hybrid"} == entries().keys() - {"exeter"}
    assert {instance for instance, solver in pairs if solver == "mmas"} == {*select(["classics", "small"])}


def test_under_a_time_limit_a_silent_run_is_given_up_soon_after_it_and_not_before():
    identity = Identity(format=1, instance="a", solver="b", checksum="c", budget=Budget(time_limit=600))
    job = Job(identity, "b", b"")
    assert (job.patience(0), job.patience(590), job.patience(700)) == (670, 80, 70)
