import math

import numpy as np
import pytest

import wdnbench as wb
from support.commands import run
from wdnbench.core.formats.inp.reader import parse_inp
from wdnbench.generator.indices import INDICES, measure

# A triangle, a doubled pipe hanging from it, a dead end beyond that, and a pump from the reservoir.
KITE = """
[JUNCTIONS]
a 0 1
b 0 1
c 0 1
d 0 1
e 0 1
[RESERVOIRS]
r 50
[PIPES]
1 a b 10 4 100
2 b c 10 4 100
3 c a 10 4 100
4 c d 1000 4 100
5 d c 1000 4 100
6 d e 1000 4 100
[PUMPS]
7 r a POWER 1
[OPTIONS]
Units GPM
"""


def test_the_indices_of_a_small_network_match_their_definitions():
    assert measure(parse_inp(KITE)) == pytest.approx(
        {
            "mean_degree": 14 / 6,
            "meshedness": 2 / 7,
            "dead_end_share": 2 / 6,
            "bridge_share": 2 / 7,
            "median_length": 505 * 0.3048,
            "log_length_deviation": math.log(10),
        }
    )


@pytest.mark.parametrize(("nodes", "clusters", "seeds"), [(500, None, 7), (3000, None, 3), (3000, 3, 3)])
def test_the_median_of_each_index_lies_between_the_quartiles_of_real_networks(nodes, clusters, seeds):
    values = [measure(wb.generate(nodes, clusters, seed=seed).network) for seed in range(seeds)]
    for key, index in INDICES.items():
        assert index.real.lower_quartile < np.median([v[key] for v in values]) < index.real.upper_quartile, (
            key
        )


def test_a_value_is_placed_among_the_real_networks():
    places = [INDICES["mean_degree"].place(value) for value in (2, 2.1, 2.3, 3, 4)]
    assert places == ["very low", "low", "typical", "high", "very high"]


def test_stats_reads_a_file_that_has_no_rules(tmp_path):
    (tmp_path / "kite.inp").write_text(KITE)
    result = run("stats", tmp_path / "kite.inp")
    assert result.status == 0
    assert "6 nodes, 7 links, 2 loops" in result.out
    assert "2.23 to 2.54" in result.out


def test_stats_gives_json_for_a_library_name():
    stats = run("stats", "two-loop", "--json").json
    assert (stats["format"], stats["nodes"], stats["links"], stats["loops"]) == (1, 7, 8, 2)
    assert (stats["median_length"], stats["bridge_share"]) == (1000, 1 / 8)
    assert stats["real_networks"]["meshedness"]["median"] == 0.086


def test_stats_leaves_meshedness_undefined_for_one_pipe(tmp_path):
    run("gen-network", "--nodes", 1, "-o", tmp_path / "a.inp")
    assert run("stats", tmp_path / "a.inp", "--json").json["meshedness"] is None
    assert "none" in run("stats", tmp_path / "a.inp").out
