import math

import numpy as np
import pytest

import wdnbench as wb
from support.commands import run
from wdnbench.core.formats.inp.reader import parse_inp
from wdnbench.generator.realism.indices import INDICES, measure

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


# A street a-b-c-d that bends square at c, with a side street b-e that runs on to f, fed at a.
STREETS = """
[JUNCTIONS]
a 0 0
b 1 1
c 3 -2
d 3 4
e 9 16
f 10 0
[RESERVOIRS]
r 50
[PIPES]
1 a b 100 100 100
2 b c 100 100 100
3 c d 1 100 100
4 b e 100 100 100
5 e f 1 100 100
6 r a 7 100 100
[COORDINATES]
a 0 0
b 1 0
c 2 0
d 2 1
e 1 -1
f 1.1 -2
[OPTIONS]
Units LPS
"""


def test_the_measures_of_junctions_match_a_count_by_hand():
    meetings = np.log([(100, 100)] * 3 + [(100, 1)] * 2)
    assert dict(list(measure(parse_inp(STREETS)).items())[6:]) == pytest.approx(
        {
            "degree_2_share": 2 / 6,
            "degree_3_share": 1 / 6,
            "degree_4_share": 0,
            "short_pipe_share": 2 / 5,
            "length_correlation": np.corrcoef(meetings.ravel(), meetings[:, ::-1].ravel())[0, 1],
            "straight_share": 1 / 2,
            "square_share": 2 / 3,
            "median_slope": 0.02,
            "elevation_range": 9.75 - 0.25,
            "no_demand_share": 3 / 6,
            "log_demand_deviation": math.log(4) * math.sqrt(2 / 3),
            "top_demand_share": 16 / 21,
        }
    )


def test_stats_puts_several_networks_side_by_side_and_draws_them(tmp_path):
    (tmp_path / "kite.inp").write_text(KITE)
    (tmp_path / "$streets$.inp").write_text(STREETS)
    networks = (tmp_path / "kite.inp", tmp_path / "$streets$.inp", "two-loop")
    result = run("stats", *networks, "--plot", tmp_path / "a.svg")
    rows = [
        line.split() for line in result.out.splitlines() if line.startswith(("Mean degree", "Share of be"))
    ]
    assert rows[0][2:] == ["2.33", "typical", "1.71", "very", "low", "2.29", "typical", "2.23", "to", "2.54"]
    assert rows[1][5:7] == ["none", "0.5"]
    assert all(index.title in result.out for index in INDICES.values())
    assert all(word in (tmp_path / "a.svg").read_text() for word in ("$streets$.inp", "Slope, %"))
    assert run("stats", *networks, "--json").json == [run("stats", one, "--json").json for one in networks]


def test_stats_refuses_a_picture_that_it_cannot_draw(tmp_path):
    for networks, name, cause in ((["nyt"], "a.txt", "must end in"), (["nyt"] * 9, "a.png", "at most 8")):
        result = run("stats", *networks, "--plot", tmp_path / name)
        assert (result.status, result.out) == (2, "")
        assert cause in result.err


def test_the_indices_of_a_small_network_match_their_definitions():
    assert dict(list(measure(parse_inp(KITE)).items())[:6]) == pytest.approx(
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
    for key, index in list(INDICES.items())[:6]:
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
