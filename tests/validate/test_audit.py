import json
from pathlib import Path

import pytest

from support.commands import run

KEY = json.loads((Path(__file__).parents[1] / "data" / "claims-key.json").read_text())


@pytest.fixture(scope="module")
def audited():
    return {report["id"]: report for report in run("audit", "--json").json}


@pytest.mark.parametrize("claim", [claim for claim, expected in KEY.items() if expected])
def test_each_design_gets_the_verdict_of_an_independent_solver(claim, audited):
    report, expected = audited[claim], KEY[claim]
    assert (report["verdict"], report["critical_node"]) == (expected["verdict"], expected["node"])
    assert report["cost"] == pytest.approx(expected["cost"], abs=0.01)
    assert report["margin"] == pytest.approx(expected["margin"], abs=1e-5)
    assert report["critical_omega"] == pytest.approx(expected["critical_omega"], abs=1e-5)
    own = report["own_constants"]
    assert (own and own["margin"]) == pytest.approx(expected["margin_with_own_headloss"], abs=1e-5)
    assert report["error_bound"] < 1e-6 and report["epanet"]["max_head_difference"] < 1e-5


def test_a_bare_cost_is_impossible_only_below_a_proven_bound(audited):
    assert audited.keys() == KEY.keys()
    verdicts = {claim: audited[claim]["verdict"] for claim, expected in KEY.items() if not expected}
    assert verdicts == {
        **dict.fromkeys(
            ["goyang-moeini", "nyt-geem-2006", "nyt-savic-1997", "nyt-eusuff-2003"], "impossible"
        ),
        **dict.fromkeys(["goyang-geem-2006", "goyang-kim-1994", "nyt-zecchin-2006"], "unverifiable"),
    }


def test_the_docs_page_holds_the_current_audit():
    printed = run("audit").out
    assert "6 of the 14 printed designs are infeasible" in printed and "3 costs don't match" in printed
    assert printed.strip() in (Path(__file__).parents[2] / "docs" / "audit.md").read_text("utf-8")
