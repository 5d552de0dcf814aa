"""Tables whose right verdicts are known from elsewhere."""

import json
import os
import re
from pathlib import Path

import pytest

from support.commands import run
from support.files import saved

DATA = Path(__file__).parents[3] / "data"
CASES = json.loads((DATA / "table-cases" / "expected.json").read_text())
KEY = json.loads((DATA / "claims-key.json").read_text())


@pytest.mark.parametrize("name", CASES)
def test_each_case_gets_its_verdict_or_its_refusal(name, monkeypatch):
    case = CASES[name]
    monkeypatch.chdir(DATA / "table-cases")
    result = run(*case["run"][case["run"][0] == "wdnbench" :], "--json")
    if "refusal" in case:
        assert result.status == 2 and case["refusal"] in result.err
        return
    assert not result.err
    reports = result.json if isinstance(result.json, list) else [result.json]
    for report, claim in zip(reports, case["claims"], strict=True):
        assert claim.get("id", "") in report.get("id", "")
        expected = {key: value for key, value in claim.items() if key != "id"}
        assert {key: report[key] for key in expected} == pytest.approx(expected, abs=0.005)
    holds = all(c["verdict"] == "feasible" and c.get("cost_matches", True) for c in case["claims"])
    assert result.status == (0 if holds else 1)


PSO, ANTS = "moghaddam-2018-smpso.txt", "maier-2003-ant-colony.txt"
PRINTED = {
    "two-loop": (PSO, r"Table 4\n.*?(?=Fig\. 3\.)", "moghaddam-2018"),
    "hanoi": (
        PSO,
        r"Table 7\n.*?(?=whereas)",
        "savic-1997 zecchin-2005 liong-2004 cunha-1999 geem-2002 moghaddam-2018",
    ),
    "kadu": (PSO, r"Table 11\n.*?(?=In the second)", "haghighi-2011 kadu-2008 moghaddam-2018"),
    "nyt": (ANTS, r"Table 4\. NY.*?(?=Table 5\.)", "dandy-1996 lippai-1999 wu-2001 maier-2003"),
}


@pytest.mark.parametrize("form", ["cut", "pasted", "whole paper"])
@pytest.mark.parametrize("network", PRINTED)
def test_a_papers_own_table_gives_the_verdicts_of_an_independent_solver(network, form, tmp_path):
    name, table, claims = PRINTED[network]
    paper = Path(os.environ.get("WDNBENCH_DATA", tmp_path)).parent / "papers" / name
    if not paper.is_file():
        pytest.skip("needs the text of the papers, in a folder `papers` beside WDNBENCH_DATA")
    text = paper.read_text("utf-8")
    text = text if form == "whole paper" else re.search(f"(?ms)^{table}", text)[0]
    text = text.replace("\t", " ") if form == "pasted" else text
    result = run("audit", saved(tmp_path, text, "table.txt"), "--network", network, "--json")
    assert not result.err
    for report, claim in zip(result.json, claims.split(), strict=True):
        expected = KEY[f"{network}-{claim}"]
        assert report["verdict"] == expected["verdict"]
        for key in ("cost", "margin", "critical_omega"):
            assert report[key] == pytest.approx(expected[key], abs=0.01 if key == "cost" else 1e-5)
        if network in ("hanoi", "kadu"):
            own = report["own_constants"]["margin"]
            assert own == pytest.approx(expected["margin_with_own_headloss"], abs=1e-5)
        if network != "two-loop":
            assert report["cost_matches"] is (
                claim not in ("savic-1997", "liong-2004") and (network, claim) != ("hanoi", "moghaddam-2018")
            )
