import json
import random

import pytest

import wdnbench as wb
from support.files import BASE, saved
from wdnbench.core.base.units import Units
from wdnbench.core.formats.catalog_files import read_catalog

INCHES = [18, 10, 16, 4, 16, 10, 10, 1]
MILLIMETRES = [f"{25.4 * size:.1f}" for size in INCHES]


def _table(header, row, values=INCHES):
    return "\n".join(
        [*filter(None, [header]), *(row.format(pipe, value) for pipe, value in enumerate(values, 1))]
    )


DESIGNS = {
    "map.json": json.dumps({"diameters": dict(enumerate(INCHES, 1))}),
    "list.json": json.dumps({"Diameters": INCHES, "cost": None, "comment": "kept"}),
    "bare.json": json.dumps(INCHES),
    "text.json": json.dumps({"diameter_unit": "Millimetres", "diameters": MILLIMETRES}),
    "plain.csv": _table("pipe,diameter", "{},{}"),
    "headless.csv": _table("", "{},{}"),
    "column.txt": _table("Diameter (in)", "{1}"),
    "spaces.txt": _table("", "  {}   {}"),
    "swapped.tsv": _table("DIAMETER [mm]\tLink ID", "{1}\t{0}", MILLIMETRES),
    "german.csv": _table("Best design, run 3;\n;\nRohr;Durchmesser (mm)\n;", "{};{}", MILLIMETRES).replace(
        ".", ","
    ),
    "wide.csv": _table("sep=,\n,Pipe ID,Length (m),Diameter_in,Pipe cost", ',{}.0,"1,000",{},5')
    + "\n,Total,,,40",
    "units.csv": _table("Table 4: pipe diameters\npipe,size", "{},{} mm", MILLIMETRES),
    "unit-row.csv": "```csv\n" + _table("pipe,diameter\n-,(mm)", "{},{}", MILLIMETRES) + "\n```",
    "commas.csv": _table("Diameter (mm)", "{1}", MILLIMETRES).replace(".0", "").replace(".", ","),
    "unit-first.csv": _table("Pipe,Diameter [mm] (this study),Cost", "{},{},5", MILLIMETRES) + "\n,,40",
    "two-rows.csv": _table("Pipe,Diameter\nNo.,(mm)", "{},{}", MILLIMETRES),
    "synonym.json": json.dumps({"units": "mm", "diameters": MILLIMETRES}),
    "across.csv": f"Pipe,1,2,3,4,5,6,7,8\nDiameter (in),{','.join(map(str, INCHES))}",
}


@pytest.fixture(scope="module")
def two_loop():
    return wb.load("two-loop")


@pytest.mark.parametrize(("encoding", "line_end"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r")])
@pytest.mark.parametrize("name", DESIGNS)
def test_every_way_of_saving_a_design_gives_its_published_cost(name, encoding, line_end, two_loop, tmp_path):
    path = saved(tmp_path, DESIGNS[name].replace("\n", line_end).encode(encoding), name)
    report = wb.check(two_loop, path, cross_check=False)
    assert (report.verdict, report.cost) == ("feasible", 419_000)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.json", "", "empty"),
        ("a.json", '{"diameters":\n[1, 2,]}', "line 2: broken JSON"),
        ("a.json", '{"diameter": []}', "did you mean 'diameters'"),
        ("a.json", '{"diameters": [NaN]}', "NaN is not a finite"),
        ("a.json", '{"diameters": [true]}', "entry 1"),
        ("a.json", '{"diameters": [1e999]}', "entry 1"),
        ("a.json", '{"diameters": {"1": 2, "1": 3}}', "appears twice"),
        ("a.json", '{"diameters": [1, 2]}', "2 diameters, but two-loop has 8"),
        ("a.json", '{"diameters": {"1": 2, "99": 2}}', "unknown pipe 99"),
        ("a.json", '{"diameters": {"1": 2}}', "missing for pipe 2, 3"),
        ("a.json", '{"format": 2, "diameters": []}', "format 2"),
        ("a.json", json.dumps({"diameters": ["clean"] * 8}), "cleaning"),
        ("a.json", json.dumps({"diameters": MILLIMETRES}), "look like mm"),
        ("a.json", json.dumps({"diameters": INCHES, "diameter_unit": "m"}), "look like inches"),
        ("a.json", json.dumps({"diameters": INCHES, "headloss": {"omgea": 10}}), "did you mean omega"),
        ("a.json", "[" * 100_000, "nested deeper"),
        ("a.csv", _table("pipe,diameter", "{},{}", MILLIMETRES).replace(".", ","), "line 2.*decimal mark"),
        ("a.csv", "pipe;diameter\n1;1.000", "line 2: 1.000 is ambiguous"),
        ("a.csv", "pipe,diameter\n1,4\n1,6", "line 3: pipe 1 is listed twice"),
        ("a.csv", "pipe,old diameter,new diameter\n1,4,6", "more than one column"),
        ("a.csv", "1,1000,18\n2,1000,10", "no header"),
        ("a.csv", _table("pipe", "{}"), "no header"),
        ("a.csv", _table("pipe,diameter", "{},{}").replace("2,10", "2,"), "missing for pipe 2"),
        ("a.csv", _table("", "{},{}").replace("1,18", "1,1x8"), "line 1: the diameter of pipe 1"),
        ("a.csv", "pipe,length,diameter\n1,18", "line 2: the row ends before"),
        ("a.csv", "pipe,diameter\n#1,18", "unknown pipe #1"),
        ("a.csv", "-,-\n-,-", "no header"),
        ("a.inp", BASE, "another network"),
        ("a.xlsx", "PK\x03\x04", "save the table as CSV"),
    ],
)
def test_a_faulty_design_is_refused_with_its_file_and_cause(name, content, cause, two_loop, tmp_path):
    with pytest.raises(wb.InputError, match=f"{name}.*{cause}"):
        wb.check(two_loop, saved(tmp_path, content, name))


@pytest.mark.parametrize(
    "text",
    [
        "diameter,unit_cost\n100,27.5\n200,1055",
        "\ufeffDiameter (mm\u200b),Unit Cost (€/m) \n0,0\n100,27.5 \n200,1055",
        "Price list 2024;;\n\nPrice per m;DN;Material\n27,5;100;PE\n;;\n1.055,00;200;PE",
        'Size\tCost\n100 mm\t$27.50\n200 mm\t"$1,055.00"',
        "Diameter (mm),Cost ($/ft)\n100,8.382\n200,321.564",
        "diameter,cost\nmm,$/ft\n100,8.382\n200,321.564",
        "Diameter in mm,Cost in $\n100,27.5\n200,1055",
        "Diameter,Cost ($/LF) at 2020 prices\n100,8.382\n200,321.564",
        "100,27.5\n200,1055",
        '[{"diameter": 100, "unit_cost": 27.5}, {"diameter": 200, "unit_cost": 1055}]',
    ],
)
def test_every_way_of_saving_a_catalogue_gives_its_prices(text, tmp_path):
    sizes = read_catalog(saved(tmp_path, text, "sizes.csv"), Units("LPS")).sizes
    assert {size.diameter: size.unit_cost for size in sizes} == pytest.approx({100: 27.5, 200: 1055})


def test_a_price_that_could_be_read_two_ways_is_refused(tmp_path):
    with pytest.raises(wb.InputError, match="line 2: 1,115 is ambiguous"):
        read_catalog(saved(tmp_path, "diameter;cost\n150;1,115\n200;1,600", "sizes.csv"), Units("LPS"))


def test_mutated_designs_and_catalogues_are_read_or_refused_with_our_own_error(two_loop, tmp_path):
    rng, outcomes = random.Random(0), set()
    samples = [*DESIGNS.items(), ("sizes.csv", "Diameter (in);Cost;C\n1;2,5;130\n4;11;130")]
    for _ in range(700):
        name, text = rng.choice(samples)
        at = rng.randrange(len(text))
        junk = rng.choice(["", *'\n,;\t"[]{}.-0e:\x00é', "null", "1e400"])
        path = saved(tmp_path, text[:at] + junk + text[at + rng.choice([0, 1, 5, 500]) :], name)
        try:
            if name == "sizes.csv":
                wb.load("two-loop", catalog=path)
            else:
                outcomes.add(wb.check(two_loop, path, cross_check=False, explain=False).verdict)
        except wb.InputError:
            outcomes.add("refused")
    assert {"refused", "feasible", "invalid"} <= outcomes


def test_a_table_that_runs_across_may_start_without_a_duplicate(tmp_path):
    text = "Pipe,1,7,16,17,18,19,21\nDiameter,,144,96,96,84,72,72\nTotal,38.64"
    assert wb.check(wb.load("nyt"), saved(tmp_path, text, "a.csv")).cost == 38_637_600


def test_a_claim_under_a_synonym_is_checked(two_loop):
    assert wb.check(two_loop, {"diameters": INCHES, "total_cost": 400_000}).cost_matches is False


def test_a_roughness_column_is_read_converted_or_refused_but_never_ignored(tmp_path):
    def roughness(heading, value, *network):
        path = saved(tmp_path, f"diameter,cost,{heading}\n100,1,{value}", "sizes.csv")
        return read_catalog(path, *network).sizes[0].roughness

    assert roughness("CHW", 100, Units("LPS")) == roughness("H-W coefficient", 100, Units("LPS")) == 100
    assert roughness("Roughness (mm)", 0.3048, Units("GPM"), "D-W") == pytest.approx(1)
    for heading, cause in (("Scabrezza", "looks like C values"), ("Roughness (mm)", "uses H-W")):
        with pytest.raises(wb.InputError, match=cause):
            roughness(heading, 100, Units("LPS"))


def test_a_new_price_list_keeps_the_roughness_of_each_size(data, tmp_path):
    instance = data / "formats" / "instance-1.inp"
    problem = wb.load(instance, catalog=saved(tmp_path, "diameter,cost\n150,1\n250,2", "sizes.csv"))
    assert problem.catalog.roughness.tolist() == [130, 120]
