import json
import random
import re
from pathlib import Path

import pytest

import wdnbench as wb
from support.commands import run
from support.epanet import epanet_heads
from support.files import BASE, heads_at, report_on, saved, with_sections
from wdnbench.core.base import files
from wdnbench.core.base.units import FLOW_UNITS
from wdnbench.core.formats.inp import sections
from wdnbench.core.formats.inp.reader import parse_inp, read_inp

CASES = Path(__file__).parents[2] / "data" / "inp-cases"
EXPECTED = json.loads((CASES / "expected.json").read_text())
BASE_HEADS = pytest.approx(EXPECTED["base.inp"]["heads"], abs=1e-3)


@pytest.mark.parametrize("name", EXPECTED)
def test_each_sample_gives_epanets_heads_or_names_its_fault(name):
    expected = EXPECTED[name]
    result = run("validate", "--network", CASES / name, "--min-pressure", 0, "--json")
    if cause := expected.get("cause") or expected.get("refusal_also_right"):
        assert result.status == 2
        assert cause in result.err and name in result.err
    else:
        assert result.json["length_unit"] == expected["unit"]
        heads = {junction: heads[0] for junction, heads in result.json["heads"].items()}
        assert heads == pytest.approx(expected["heads"], abs=1e-3)


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252"])
def test_encodings_and_line_ends_change_nothing(encoding, line_end, tmp_path):
    text = BASE[BASE.index("[JUNCTIONS]") :].replace("J4", "Peña").replace("\n", line_end)
    network = read_inp(saved(tmp_path, text.encode(encoding)))
    assert network.junctions.ids == ("J1", "J2", "J3", "Peña", "J5")
    assert network.junctions.elevation[3] == 18.25


@pytest.mark.parametrize("unit", [unit for unit in FLOW_UNITS if unit != "CMS"])
def test_each_flow_unit_agrees_with_epanet_up_to_its_rounding(unit, tmp_path):
    scale = FLOW_UNITS[unit][1] / 28.317
    text = re.sub(r"(?m)^(J\d \S+) (\S+)$", lambda m: f"{m[1]} {float(m[2]) * scale}", BASE).replace(
        "LPS", unit
    )
    if unit in ("CFS", "GPM", "MGD", "IMGD", "AFD"):
        text = re.sub(r"(?m)^(P\d \S+ \S+ \S+) (\S+)", lambda m: f"{m[1]} {float(m[2]) / 25}", text)
    assert heads_at(report_on(tmp_path, text)) == pytest.approx(epanet_heads(text)[0], abs=10.4 * 220e-6)


@pytest.mark.parametrize(
    "extra",
    [
        "[PATTERNS]\n1 0.5 1.5\n[TIMES]\nPattern Start 60 MIN",
        "[PATTERNS]\n1 0.5\nday 1.2\n[OPTIONS]\nPatt day\nDemand Mult 1.1",
        "[PATTERNS]\n1 0.5\n[OPTIONS]\nPattern undefined",
        "[PATTERNS]\na 0.5 0.7 1.3\n[DEMANDS]\nJ2 3 a\nJ2 -1\n[TIMES]\nPatt Time 1800 SEC\nPatt Start 1",
        "[PATTERNS]\nup 1.1\n[RESERVOIRS]\nR2 60 up\n[PIPES]\nP7 R2 J5 500 100 100",
        "[TANKS]\nT 55 4 1 8 10 0\n[PIPES]\nP7 T J5 500 100 100 Open",
        "[STATUS]\nP5 closed",
        "[PIPES]\nP7 J2 J4 300 150 100 Closed\n[STATUS]\nP7 OPEN",
        "[OPTIONS]\nDemand Multiplier 2\n[DEMANDS]\nMULTIPLY 0.5",
    ],
)
def test_demands_patterns_and_status_follow_epanet(extra, tmp_path):
    # EPANET needs nodes before links, so the added sections go to where it expects them.
    nodes, found, links = extra.partition("[PIPES]")
    text = (
        with_sections(found + links, BASE.replace("[PIPES]", f"{nodes}\n[PIPES]"))
        if found
        else with_sections(extra)
    )
    heads = heads_at(report_on(tmp_path, text))
    assert heads == pytest.approx(epanet_heads(text)[0], abs=3e-4)
    assert heads != BASE_HEADS or "undefined" in extra


def test_epanet_1_syntax_is_read_as_epanet_reads_it(tmp_path):
    text = (
        BASE.replace("[RESERVOIRS]\nR1 72.0", "J0 10\n[TANKS]\nR1 30")
        .replace("P1 R1", "P1 J0")
        .replace("LPS", "SI")
    )
    for drive in ("15", "40 37.5", "55 40 37.5 20 60"):
        pumped = with_sections(f"[PUMPS]\nU R1 J0 {drive}", text)
        assert heads_at(report_on(tmp_path, pumped)) == pytest.approx(epanet_heads(pumped)[0], abs=1e-3)


def test_a_typographic_minus_is_a_minus():
    assert parse_inp(BASE.replace("12.0", "\u221212.0")).junctions.elevation[0] == -12


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("J2 15.5 9.0", "J2 15.5 nan", 7, "demand of J2"),
        ("J2 15.5 9.0", "J2 1_5 9.0", 7, "elevation of J2"),
        ("J2 15.5 9.0", "J2 15.5 9.0 night", 7, "undefined pattern night"),
        ("J2 15.5 9.0", "J1 15.5 9.0", 7, "duplicate node ID J1"),
        ("820", "1,820", 16, "thousands separator"),
        ("820", "1\u00a0820", 16, "one number or two"),
        ("820", "1 820", 16, "fields"),
        ("820", "-820", 16, "length above 0"),
        ("820 250", "820 0", 16, "diameter above 0"),
        ("P2 J1 J2", "P2 J1 J9", 17, "undefined node J9"),
        ("P2 J1 J2", "P2 J1 J1", 17, "same node"),
        ("110 0 Open", "110 0 Shut", 17, "status"),
        ("LPS", "L/S", 24, "unknown flow unit"),
        ("Units", "Untis", 24, "did you mean UNITS"),
        ("H-W", "D-W", 20, "is it a C value"),
        ("[END]", "[DEMNADS]\nJ1 50", 27, r"did you mean \[DEMANDS\]"),
        ("[END]", "[TIMES]\nDuration a while", 28, "does not end in a time"),
        ("[END]", "[ROUGHNESS]\nP1 90", 28, "EPANET 1 obeys"),
        ("[END]", "[CONTROLS]\nLINK P9 CLOSED AT TIME 0", 28, "undefined link P9"),
        ("[END]", "[CONTROLS]\nLINK P5 SHUT AT TIME 0", 28, "a control reads"),
        ("[END]", "[RULES]\nRULE 1\nIF NODE J1 LEVL > 3", 29, "no attribute"),
        ("[END]", "[PUMPS]\nU R1 J1 HEAD c\n[CURVES]\nc 10 20\nc 5 10", 28, "flows must rise"),
        ("[END]", "[VALVES]\nV J1 J5 100 PCV 50", 28, "PCV"),
        ("[END]", "[VALVES]\nV J1 J5 100 PRV 50\n[OPTIONS]\nPressure PSI", 30, "ambiguous"),
    ],
)
def test_a_fault_is_named_with_its_line(old, new, line, cause):
    with pytest.raises(wb.InputError, match=cause) as refusal:
        parse_inp(BASE.replace(old, new))
    assert refusal.value.line == line


def test_a_number_that_could_be_read_two_ways_is_refused():
    whole_numbers = re.sub(r"\.\d+", "", BASE)
    with pytest.raises(wb.InputError, match="1,250 is ambiguous"):
        parse_inp(whole_numbers.replace("820", "1,250"))
    assert parse_inp(BASE.replace(".", ",").replace("820", "1,250")).pipes.length[0] == 1.25


def test_options_never_touch_another_path(tmp_path):
    target = tmp_path / "written"
    extra = f"[OPTIONS]\nHydraulics SAVE {target}\nMap {target}\n[REPORT]\nFile {target}\n[EMITTERS]\nJ1 0.1"
    assert report_on(tmp_path, with_sections(extra)).engine == "epanet"
    assert report_on(tmp_path, with_sections(extra.replace("SAVE", "USE"))).verdict == "feasible"
    assert [path.name for path in tmp_path.iterdir()] == ["network.inp"]


def test_input_past_a_limit_is_refused(tmp_path, monkeypatch):
    with (tmp_path / "huge.inp").open("wb") as huge:
        huge.truncate(files.MAX_FILE_BYTES + 1)
    with pytest.raises(wb.InputError, match="limit of 512 MB"):
        read_inp(tmp_path / "huge.inp")
    with pytest.raises(wb.InputError, match="periods; the limit"):
        report_on(tmp_path, with_sections("[PATTERNS]\n1 1 2\n[TIMES]\nDuration 9000 DAYS"))
    monkeypatch.setattr(sections, "MAX_ROWS", 5)
    with pytest.raises(wb.InputError, match=r"\[PIPES\] has more rows"):
        parse_inp(BASE)


def test_every_public_file_is_read(public_networks):
    paths = sorted(public_networks.glob("*/*.inp"))
    assert paths
    for path in paths:
        rows = re.search(r"(?s)\[PIPES\](.*?)\n\[", path.read_text("latin-1"))[1].split("\n")
        assert len(read_inp(path).pipes.ids) == sum(bool(row.partition(";")[0].strip()) for row in rows)


def _mutated(data, rng):
    words = re.split(rb"(\s+)", data)
    junk = [
        b"",
        b"-1",
        b"0",
        b"1e308",
        b"1e-300",
        b"nan",
        b'"',
        b";",
        b"[",
        b"\n",
        b"\x00",
        b"\xff",
        b"1,5",
        b"9" * 400,
    ]
    for _ in range(rng.randint(1, 3)):
        words[rng.randrange(len(words))] = rng.choice(junk + rng.sample(words, 10))
    data = b"".join(words)
    return data[: rng.randrange(len(data))] if rng.random() < 0.1 else data


@pytest.mark.parametrize("seed", range(4))
def test_a_mutated_file_is_validated_or_refused_with_our_own_error(seed, tmp_path):
    rng, statuses = random.Random(seed), set()
    samples = [
        path.read_bytes() for path in [*sorted(CASES.glob("*.inp")), *[CASES.parent / "operated.inp"] * 15]
    ]
    for _ in range(100):
        path = saved(tmp_path, _mutated(rng.choice(samples), rng))
        statuses.add(run("validate", "--network", path, "--min-pressure", 20, "--json").status)
    assert {0, 2} <= statuses <= {0, 1, 2, 3}
