"""Front files."""

import json

import pytest

import wdnbench as wb
from wdnbench.core.formats.front_files import MAX_DESIGNS, front_from_dict, read_front, write_front
from wdnbench.core.model.front import Front


def test_format_1_opens_and_is_written_back_unchanged(data, tmp_path):
    sample = data / "formats" / "front-1.json"
    front = read_front(sample)
    assert front.points.tolist() == [[419_000, 0.153468], [4_400_000, 0.903805]]
    assert wb.check(wb.load(front.instance), front.designs[0]).verdict == "feasible"
    write_front(front, tmp_path / "again.json")
    assert (tmp_path / "again.json").read_text() == sample.read_text()


def test_an_empty_front_is_written_as_json(tmp_path):
    write_front(Front((), "nyt"), tmp_path / "none.json")
    assert json.loads((tmp_path / "none.json").read_text()) == {"format": 1, "instance": "nyt", "designs": []}


def test_what_stands_at_the_top_holds_for_each_design():
    designs = [[457.2], {"diameters": [18], "diameter_unit": "in", "Network resilience": "-0.25"}]
    first, second = front_from_dict({"Instance": "x", "diameter_unit": "mm", "designs": designs}).designs
    assert (first.instance, first.diameter_unit, first.network_resilience) == ("x", "mm", None)
    assert (second.instance, second.diameter_unit, second.network_resilience) == ("x", "in", -0.25)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ({"diameters": [1]}, "a front is"),
        ({"format": 2, "designs": []}, "format"),
        ({"designs": {"a": 1}}, "must be a list"),
        ({"designs": [{"cost": 1}]}, 'design 1: the solution has no "diameters"'),
        ({"designs": [{"diameters": [1], "network_resilience": "high"}]}, "must be a finite number"),
        ({"designs": [[]] * (MAX_DESIGNS + 1)}, "the limit is 100,000"),
    ],
)
def test_a_bad_front_is_refused_with_the_cause(content, cause):
    with pytest.raises(wb.InputError, match=cause):
        front_from_dict(content)
