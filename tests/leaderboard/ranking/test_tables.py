import csv
import io
import re

import pytest

from wdnbench.leaderboard.ranking.tables import Table, as_csv, as_latex, as_markdown, as_text

NAME = "[x](y) <b>R&D</b> | 50% \\input{a}\n_$#~^\x1b[2J"
TABLE = Table(NAME, ["Solver", NAME], [[NAME, "1e3"]], 1, [NAME])


def test_latex_has_no_command_or_special_character_from_a_name():
    commands = r"text[a-z]+\{\}|centering|footnotesize|setlength|tabcolsep|caption|\w+rule"
    ours = rf"\\(begin|end)\{{\w+\}}|\\({commands}|[&%$#_{{}}])|\\\\$"
    latex = re.sub(ours, "", as_latex(TABLE), flags=re.MULTILINE)
    assert not set(latex) & set("\\%$#_~^<>|\x1b")
    assert latex.count("&") == 2
    assert "\n[" not in latex


def test_a_latex_table_that_is_longer_than_a_page_can_break():
    short, long = (as_latex(Table("T", ["A"], [["cell"]] * rows)) for rows in (3, 300))
    assert re.findall(r"\\(?:begin|end)\{(\w+)", short) == ["table", "tabular", "tabular", "table"]
    assert re.findall(r"\\(?:begin|end)\{(\w+)", long) == ["longtable", "longtable"]
    assert long.count("cell") == 300


def test_markdown_renders_a_name_as_its_own_text():
    from markdown_it import MarkdownIt

    tokens = MarkdownIt().enable("table").parse(as_markdown(TABLE))
    inline = [token.children for token in tokens if token.type == "inline"]
    shown = NAME.replace("\n", " ").replace("\x1b", "\ufffd")
    assert [[child.content for child in cell] for cell in inline] == [
        [text] for text in (shown, "Solver", shown, shown, "1e3", shown)
    ]


def test_text_keeps_a_row_on_one_line_and_numbers_as_they_were_formatted():
    lines = as_text(TABLE).split("\n")
    assert len(lines) == 6
    assert lines[4].endswith(" 1e3")
    assert "\x1b" not in "".join(lines)


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", '=a,"b"\n'])
def test_csv_holds_no_formula_and_leaves_negative_numbers_alone(name):
    _, row = csv.reader(io.StringIO(as_csv(["name", "gap"], [{"name": name, "gap": -0.5}])))
    assert row == [f"'{name.strip()}", "-0.5"]
