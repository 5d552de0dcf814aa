import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wdnbench import InputError
from wdnbench.solvers.external.command import without_folders
from wdnbench.solvers.external.lines import answer_line, read_designs

COUNTS = np.array([3, 3, 12])


@pytest.mark.parametrize(
    "line",
    [b"0 2 11;1 1 1\n", b"\xef\xbb\xbf0\t2  11 ; 1 1 1 ;\r\n", b"0.0 2.000000e+00 1.1e1;1 1 +1"],
)
def test_designs_are_read_as_other_languages_print_them(line):
    assert read_designs(line, COUNTS).tolist() == [[0, 2, 11], [1, 1, 1]]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (b"0 2", "it has 2 numbers, and a design has 3"),
        (b"0 2 1 1", "it has 4 numbers"),
        (b"0 0 0;;0 0 0", "in design 2, it has 0 numbers"),
        (b";", "it has 0 numbers"),
        (b"0 0 0;0 3 0", "in design 2, number 2 is 3, and that pipe has the options 0 to 2"),
        (b"0 0 " + b"9" * 30, "number 3 is 1e"),
        (b"-1 0 0", "number 1 is -1"),
        (b"0 0.5 0", "'0.5' is not an option number"),
        (b"0 nan 0", "'nan' is not"),
        (b"0,1,2", "'0,1,2' is not"),
        (b"0 0 0 # best", "'#' is not"),
    ],
)
def test_a_line_that_is_no_design_is_refused_with_its_fault(line, cause):
    with pytest.raises(InputError, match=cause):
        read_designs(line, COUNTS)


@given(st.binary(max_size=30) | st.text("012 ;.e-\r\x00", max_size=20).map(str.encode))
def test_any_bytes_give_designs_in_range_or_a_refusal(line):
    try:
        designs = read_designs(line, COUNTS)
    except InputError:
        return
    assert len(designs) and ((designs >= 0) & (designs < COUNTS)).all()


def test_answers_keep_every_digit_and_are_finite():
    assert answer_line(np.array([0.1 + 0.2, 5]), np.array([0, np.inf])) == b"0.30000000000000004 0;5 1e+30\n"


def test_only_absolute_paths_lose_their_folders():
    assert without_folders("bin/ga --rate=1/2  'a b'") == "bin/ga --rate=1/2  'a b'"
    assert without_folders("/opt/julia '/home/a b/ga.jl' --data=/home/a/x") == "julia ga.jl --data=x"
