"""Price lists as suppliers print them give the right sizes, bores and prices, or are refused."""

import pytest

import wdnbench as wb
from support.files import saved
from support.tables import workbook
from wdnbench.core.base.units import Units
from wdnbench.core.formats.catalog_files import read_catalog

PLAIN, WITH_BORES = [110, None, 13.5, 160, None, 27], [110, 96.8, 13.5, 160, 141, 27]
LISTS = {
    "a total of two": ("DN,Supply ($/m),Laying ($/m),Total\n110,3.5,10,13.5\n160,7,20,27", PLAIN),
    "a total first": (
        "DN,Total cost,Pipe cost,Trench cost,Joint cost\n110,13.5,3,10,.5\n160,27,6,20,1",
        PLAIN,
    ),
    "a header of two rows": (",Cost (€/m),,\nDN,Material,Labour,Total\n110,3.5,10,13.5\n160,7,20,27", PLAIN),
    "parts with no word for a price": (
        "DN,Pipe,Laying,Total\n110,3.5,10,13.5\n160,7,20,27\nTotal,,,40.5",
        PLAIN,
    ),
    "a scale below the heading": ("DN,Cost\n(mm),(1000 $/m)\n110,.0135\n160,.027", PLAIN),
    "a clear diameter": ("DN,Clear diameter,Cost\n110,96.8,13.5\n160,141,27", WITH_BORES),
    "per 6 m": ("Size;Price per 6 m length (€)\n110;81,00\n160;162,00", PLAIN),
    "per 6m and per m": ("Size,Price ($/6m),Price ($/m)\n110,81,13.5\n160,162,27", PLAIN),
    "per metre, sold in 6 m": ("Size,Price per metre (6 m lengths)\n110,13.5\n160,27", PLAIN),
    "per 100 ft": ("Size,$/100 ft\n110,411.48\n160,822.96", PLAIN),
    "per km in thousands": ("Size,Cost (10^3 $/km)\n110,13.5\n160,27", PLAIN),
    "millions per km": ("Size,Cost (M€/km)\n110,0.0135\n160,0.027", PLAIN),
    "per piece": ("Size,Length (m),Price per piece\n110,6,81\n160,12,324", PLAIN),
    "a length in the title": ("Prices are for one 6 m pipe\nSize,Price\n110,81\n160,162", PLAIN),
    "a scale in the note": ("Size,Cost per m\n110,0.0135\n160,0.027\nCosts in thousands of dollars", PLAIN),
    "a year": ("Price list 2000\nSize,Cost in 2000 ($/m)\n110,13.5\n160,27", PLAIN),
    "folded": (
        "No.\tDiameter (mm)\tCost ($/m)\tNo.\tDiameter (mm)\tCost ($/m)\n1\t110\t13.5\t2\t160\t27",
        PLAIN,
    ),
    "across": ("Diameter (mm),110,160\nCost ($/m),13.5,27", PLAIN),
    "pasted": ("Table 1 Pipes\nPipe diameter (mm) Unit cost ($/m)\n110 13.5a\n160 27\na Estimated.", PLAIN),
    "codes and weights": ("ID,Size,Weight (kg/m),Price\n1,DN110,2.2,$13.50\n2,DN160,4.5,$27.00", PLAIN),
    "a diameter beside a wall": ("Diameter,cost,Wall thickness\n110,13.5,6.6\n160,27,9.5", PLAIN),
    "a unit cost beside a length": ("Diameter,Unit cost,Length\n110,13.5,6\n160,27,6", PLAIN),
    "only an ID": ("ID,Cost ($/ft)\n110,4.1148\n160,8.2296", PLAIN),
    "other quantities": ("CO2,Diameter,Material cost,Radius\n3,110,13.5,55\n7,160,27,80", PLAIN),
    "a nominal bore": ("Nominal bore (mm),Cost\n110,13.5\n160,27", PLAIN),
    "latex": (
        r"\begin{tabular}{SSS} \multicolumn{2}{c}{Diameter (\si{mm})} & {Cost} \\ "
        r"{Nominal} & {Inner} & {(\euro/m)} \\"
        r" 110 & 96,8 & 13,5 \\ 160 & 141,0 & 27 \end{tabular}",
        WITH_BORES,
    ),
    "OD and ID": (
        "| OD (mm) | I.D. (mm) | Price |\n|-|-|-|\n| 110 | 96.8 | 13.5 |\n| 160 | 141 | 27 |",
        WITH_BORES,
    ),
    "a bare ID": ("DN,ID,Cost\n110,96.8,13.5\n160,141,27", WITH_BORES),
    "three diameters": (
        "Size,Outer diameter,Internal diameter,Cost\n110,118,96.8,13.5\n160,170,141,27",
        WITH_BORES,
    ),
    "a wall": ("Outside diameter,SDR,Wall thickness,Cost\n110,17,6.6,13.5\n160,17,9.5,27", WITH_BORES),
    "a bore in metres": ("DN (mm),Bore (m),Cost\n110,0.0968,13.5\n160,0.141,27", WITH_BORES),
    "German": ("DN;Innendurchmesser;Preis (€/m)\n110;96,8;13,50\n160;141;27,00", WITH_BORES),
    "JSON": (
        '[{"diameter": 110, "bore": 96.8, "unit_cost": 13.5}, '
        '{"diameter": 160, "bore": 141, "unit_cost": 27}]',
        WITH_BORES,
    ),
    "a workbook": (
        workbook(
            ("Terms", [["Net 30"]]),
            ("PE", [["PE100"], ["DN", "Bore", "Price ($/m)"], [110, 96.8, 13.5], [160, 141, 27]]),
            left=2,
        ),
        WITH_BORES,
    ),
}


@pytest.mark.parametrize("name", LISTS)
def test_a_list_gives_each_size_its_bore_and_its_price_for_one_metre(name, tmp_path):
    content, expected = LISTS[name]
    sizes = read_catalog(saved(tmp_path, content, "list"), Units("LPS")).sizes
    assert [value for size in sizes for value in (size.diameter, size.bore, size.unit_cost)] == pytest.approx(
        expected
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("DN,Cost PN10,Cost PN16\n110,13,19\n160,27,40", "'Cost PN10', 'Cost PN16'"),
        ("DN,Material cost,Labour\n110,13,20\n160,27,20", "'Material cost', 'Labour'"),
        ("DN,Material cost,Labour,Total\n110,13,20,40\n160,27,20,60", "none is the sum"),
        ("DN,Material cost,Obra\n110,13,20\n160,27,40", "'Material cost', 'Obra'"),
        ("DN,Total\n110,13\n160,ask\n200,40", "no column holds a price"),
        ("DN,Cost (10⁻³ $/m)\n110,13\n160,27", "the scale is in doubt"),
        ("DN,Price,Unit\n110,0.013,k€/m\n160,0.027,k€/m", "line 2: 'k€/m' may change"),
        ("DN,Price,Currency\n110,13,EUR\n160,27,USD", "more than one currency"),
        ("DN,Price,Remarks\n110,13,\n160,162,per 6 m pipe", "line 3: 'per 6 m pipe' may change"),
        ("DN,Price,Pack (m)\n110,81,6\n160,162,6", "may be for one m, or for the length"),
        ("DN,Cost\n110,13.5\nPrices per 6 m\n160,162", "line 3: 'Prices per 6 m' may change"),
        ("DN,Cost\n110,13.5\n160,162*\n* per 6 m length", "line 4: .* may change"),
        ("DN,Cost ($/m)\n110,13.5\n160,162*\n* per 6 m length", "line 4: .* may change"),
        ("DN,Price per pipe\n110,81\n160,162", "for one metre or one foot"),
        ("DN,Price ($/kg)\n110,2\n160,2", "for one metre or one foot"),
        ("DN,Price each\n110,81\n160,162", "for one metre or one foot"),
        ("DN,Length (m),Price\n110,6,81\n160,6,162", "may be for one m, or for the length"),
        ("DN,Wall (mm),Cost\n110,6.6,13\n160,9.5,27", "inner or the outer diameter"),
        ("ID,Cost\n1,13\n2,27", "no column holds the diameters"),
        ("DN,Radius,Cost\n110,48,13\n160,70,27", "is not the bore"),
        ("DN,Lichte Weite,Cost\n110,96.8,13\n160,141.2,27", "looks like bores"),
        ("DN,Bore,Cost\n110,96.8,13\n160,,27", "line 3: the size has no bore"),
        ("DN,Bore PN10,Bore PN16,Cost\n110,96.8,90,13\n160,141,130,27", "'Bore PN10', 'Bore PN16'"),
        ("DN,Cost\n110,13\n160,on request", "line 3: the unit cost is 'on request'"),
        ("Table 1 PE\nDN,Cost\n110,13\nTable 2 Iron\nDN,Cost\n100,40", "Table 1, Table 2"),
        ("DN,Bore,Cost\n110,3.8,13\n160,5.6,27", "bore of 3.8; both must be in in"),
    ],
)
def test_a_list_that_could_be_misread_is_refused(text, cause, tmp_path):
    with pytest.raises(wb.InputError, match=cause):
        wb.load("two-loop", catalog=saved(tmp_path, text, "list.csv"))


def test_the_report_says_which_columns_were_taken(tmp_path):
    text = "DN (in),Bore (mm),Pipe (k$/km),Laying ($/m),Total ($/m)\n18,440,100,30,130\n"
    problem = wb.load("two-loop", catalog=saved(tmp_path, text, "list.csv"))
    assert problem.catalog.diameter.tolist() == pytest.approx([0.44])
    notes = " ".join(wb.check(problem, {"diameters": [18] * 8}).notes)
    assert "bores from 'Bore (mm)'" in notes and "prices from 'Total ($/m)'" in notes
