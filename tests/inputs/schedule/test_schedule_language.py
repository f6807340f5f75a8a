import re

import pytest

from slapp import InputError
from tests.inputs.reading import expand, warnings_of
from tests.support import write_workbook


@pytest.mark.parametrize(
    ("typed", "expanded"),
    [
        ("# 2; a f", "# 2; a f"),
        ("# 1 2; a 0.50 f; b -3.0 g", "# 1; a 0.5 f; b -3 g; # 2; a 0.5 f; b -3 g"),
        ("# 3; a f; # 1; b g", "# 1; b g; # 3; a f"),
        ("# 2 3; a f; # 1 2; b g", "# 1; b g; # 2; a f; b g; # 3; a f"),
        ("# 19 end; a f", "# 19; a f; # 20; a f"),
        ("# 2 9 every 3; a f", "# 2; a f; # 5; a f; # 8; a f"),
        ("# 2 9 every 3 and a comment; a f", "# 2; a f; # 5; a f; # 8; a f"),
        ("# 9 2 every 0; a f", ""),
        ("# 0 end every 0; a f", ""),
        ("#4; WorldState specialUse f; WorldState g", "# 4; WorldState specialUse f; WorldState g"),
        ("# 1; WorldState 250 wage", "# 1; WorldState 250 wage"),
        ("# 1; a 50 % f and a comment", "# 1; a 0.5 f"),
        ("# 1; a 7% f; a 1e-3 g; a –2 h", "# 1; a 0.07 f; a 0.001 g; a -2 h"),
        ("My title; # A second title; Macro model of ours; # 1; a f", "# 1; a f"),
        ("", ""),
    ],
)
def test_a_schedule_expands_as_documented(typed, expanded):
    assert expand(typed) == expanded


def test_a_parameter_stands_for_a_cycle_a_period_or_a_probability():
    assert expand("# $n end every $n; a $p f", n=8, p=0.1) == "# 8; a $p f; # 16; a $p f"
    assert expand("# $n end every $n; a f", n=0) == ""


def test_a_huge_range_is_never_expanded_in_memory():
    assert expand("# 1 1000000000000; a f", last=1) == "# 1; a f"
    assert expand("# 1000000000000; a f", last=10**13) == "# 1000000000000; a f"


def test_rows_after_a_macro_belong_to_the_callers_container(tmp_path):
    book = write_workbook(
        tmp_path / "s.xlsx",
        [["#", 1, 2], ["a", "before"], ["macro", "Outer"], ["a", "after"]],
        outer=[["b", "first"], ["#", 2], ["macro", "in_ner"], ["b", "last"]],
        inner=[["c", "deep"]],
    )
    assert expand(book) == (
        "# 1; a before; b first; a after; # 2; a before; b first; c deep; b last; a after"
    )


def test_a_macro_above_every_container_brings_its_own(tmp_path):
    book = write_workbook(tmp_path / "s.xlsx", [["macro", "m"]], m=[["#", 3], ["a", "f"]])
    assert expand(book) == "# 3; a f"


def test_a_macro_sheet_may_have_a_title_above_its_rows(tmp_path):
    book = write_workbook(
        tmp_path / "s.xlsx",
        [["#", 1], ["macro", "m"]],
        m=[["One week of shopping, draft 2"], ["a", "f"]],
    )
    assert expand(book) == "# 1; a f"
    assert "cell A1" in warnings_of(book)


def test_the_sheet_named_schedule_wins_and_an_uncalled_sheet_is_not_read(tmp_path):
    book = write_workbook(
        tmp_path / "s.xlsx", notes=[["#", "nonsense"], ["=1/0"]], Schedule=[["#", 1], ["a", "f"]]
    )
    assert expand(book) == "# 1; a f"
    assert 'sheet "notes": no row calls this macro sheet' in warnings_of(book)


def test_a_row_with_nothing_in_column_a_and_all_later_columns_are_comments(tmp_path):
    rows = [
        ["#", 1, None, "every firm acts here"],
        [None, 5, "off"],
        ["a", None, "f", "#REF!", "=A1"],
    ]
    assert expand(write_workbook(tmp_path / "s.xlsx", rows)) == "# 1; a f"


@pytest.mark.parametrize(
    ("rows", "place", "cause"),
    [
        ([["#", 1], ["a", 1.5, "f"]], "B2", "above 1"),
        ([["#", 1], ["a", "150%", "f"]], "B2", "above 1"),
        ([["#", 1], ["a", -2.5, "f"]], "B2", "not a whole number"),
        ([["#", 1], ["a", "-1.000", "f"]], "B2", "two ways"),
        ([["#", 1], ["a", "0.5.1", "f"]], "B2", "not a number"),
        ([["#", 1], ["a", "nan", "f"]], "B2", "not a probability"),
        ([["#", 1], ["a", True, "f"]], "B2", "not a probability"),
        ([["#", 1], ["a", "f", "a remark"]], "B2", "comments go in column E"),
        ([["#", 1], ["a", "f", 0.5]], "C2", "names no method"),
        ([["#", 1], ["a", 0.5]], "B2", "names no method"),
        ([["#", 1], ["a"]], "A2", "names no method"),
        ([["#", 9, 2]], "C1", "backward"),
        ([["#", 1.5]], "B1", "whole number"),
        ([["#", 0, 5]], "B1", "1 or more"),
        ([["#", 1, "1,000"]], "C1", "two ways"),
        ([["#", 1, "1 000"]], "C1", "not understood"),
        ([["#", 1, "ende"]], "C1", "not a number"),
        ([["#"]], "A1", "names no cycle"),
        ([["#", 1, 9, "every 2.5"]], "D1", "whole number"),
        ([["#", 1, 9, "every -2"]], "D1", "0 or more"),
        ([["#", 1, 9, "every 4 months"]], "D1", "not understood"),
        ([["#", 1, 9, "every", 4]], "D1", "not understood"),
        ([["#", 1, 9, '="every "&A9']], "D1", "no saved value"),
        ([["#", 1], ["macro", "nowhere"]], "B2", "no macro sheet"),
        ([["#", 1], ["macro", "schedule"]], "B2", "loop"),
        ([["#", 1], ["macro"]], "A2", "names no macro"),
        ([["a", "f"]], "A1", "no container"),
        ([[None, "#", 1], [None, "a", "f"]], "B1", "column A"),
        ([["Title"], [None, "#", 1], [None, "a", "f"]], "B2", "column A"),
    ],
)
def test_a_fault_is_reported_with_its_cell_and_cause(tmp_path, rows, place, cause):
    with pytest.raises(InputError, match=f's.xlsx, sheet "schedule", cell {place}: .*{cause}'):
        expand(write_workbook(tmp_path / "s.xlsx", rows))


def test_all_faults_are_reported_at_once():
    with pytest.raises(InputError) as raised:
        expand("# 5 1; a 2 f; a f; a -0.5 f")
    assert [problem.place.row for problem in raised.value.problems] == [1, 2, 4]


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        ([["#", 1, 9, 4]], "D1.*read as a comment"),
        ([["#", 1, 9, "evrey 4"]], "D1.*read as a comment"),
        ([["#", 1, 9, None, "every 4"]], "E1.*only in column D"),
        ([["#", 1, None, "every 4"]], "D1.*needs a range"),
        ([["#", 1, 9], ["a", "f", None, "every 4"]], "D2.*only in a # row"),
    ],
)
def test_a_period_that_would_be_ignored_gets_a_warning(tmp_path, rows, warning):
    assert re.search(warning, warnings_of(write_workbook(tmp_path / "s.xlsx", rows)))


def chain(path, depth, calls):
    macros = {f"m{n}": [["macro", f"m{n + 1}"]] * calls for n in range(1, depth)}
    return write_workbook(
        path, [["#", 1], ["macro", "m1"]], **macros, **{f"m{depth}": [["a", "f"]]}
    )


def test_macros_nest_32_deep_and_no_deeper(tmp_path):
    assert expand(chain(tmp_path / "a.xlsx", 32, 1)) == "# 1; a f"
    with pytest.raises(InputError, match="limit of 32"):
        expand(chain(tmp_path / "b.xlsx", 33, 1))


def test_macros_that_multiply_are_stopped_at_the_limit_of_rows(tmp_path):
    with pytest.raises(InputError, match="limit of 100,000 rows"):
        expand(chain(tmp_path / "s.xlsx", 30, 10))
