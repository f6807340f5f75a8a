"""Rules in the cells of a schedule, in every format."""

from pathlib import Path

import pytest

from slapp import InputError, Simulation
from slapp.inputs.problems import Problems
from slapp.inputs.schedule.reader import read_schedule
from slapp.inputs.source import Source
from tests.support import write_workbook


def read(text, name="s.txt"):
    problems = Problems()
    schedule = read_schedule(Source(name, name, text.encode()), problems)
    problems.stop_on_errors()
    return schedule, [str(warning) for warning in problems.warnings]


def test_a_bar_parts_the_cells_of_a_line_and_the_fifth_is_the_description():
    schedule, warnings = read(
        'record|n = count(a where w = "x|y")| | |How many\n| a comment\n'
        "#where n > 1 | 2 | end | every 3\na if b|c|d = 1|e"
    )
    ((container, (row,), *_),), (record,) = schedule.blocks, schedule.declarations
    assert (record.name, record.about, warnings) == ("n", "How many", [])
    assert (container.first.value, container.every.value) == (2, 3)
    assert str(row) == "a if b | c | d = 1"


def test_a_bar_in_a_title_or_a_comment_of_plain_words_means_nothing():
    schedule, _ = read(
        "# Model | draft 2\nagents | n | method\n# 1 5 | phase one\na 0.5 f | rarely"
    )
    assert ([str(row) for row in schedule.rows], schedule.declarations) == (["a 0.5 f"], [])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("a cash += 1", "| separates the cells of a rule"),
        ("a where b > 1 f", "| separates the cells of a rule"),
        ("a | cash += 1 | a remark = 2", "comments go in column E"),
        ("a | cash += 1 | remark", "comments go in column E"),
        ("a | cash > 1", "is not an action"),
        ("a | cash == 1", "is not an action"),
        ("a | sqrt(2)", "does nothing"),
        ("a where b > 1", "| separates the cells"),
        ("a where b > 1 |", "names no method"),
        ("field | cash = 1", "TYPE.NAME = formula"),
        ("record | a.b = 1", "should read NAME = formula"),
        ("parameter | a += 1", "should read NAME = VALUE"),
        ("parameter | a = 1 | the rate", "description goes in column E"),
    ],
)
def test_a_row_of_the_wrong_shape_is_refused_with_the_right_one(line, message):
    with pytest.raises(InputError) as caught:
        read(f"# 1\n{line}")
    assert "line 2" in str(caught.value) and message in str(caught.value)


@pytest.mark.parametrize(
    ("row", "advice"),
    [
        ("a,f,,if price > 100", "a where price > 100"),
        ("a,0.5,f,,When lag(price) = 2 and b", "a where lag(price) = 2 and b"),
        ("a,f,,price >= 100", "a where price >= 100"),
        ("a,f,,if the price is > 100", "a where the price is > 100"),
        ("a,f,,where employed", "a where employed"),
        ("#,1,end,only if price > 100", "# where price > 100"),
        ("a,0.5,x = 0,5", "rest of a number"),
    ],
)
def test_a_condition_among_the_comments_is_warned_of_with_the_where_to_write(row, advice):
    (warning,) = read(f"#,1\na,g\n{row}\na,g", "s.csv")[1]
    assert advice in warning


@pytest.mark.parametrize(
    "remark", ["If price > cost, firms enter", "When they meet, they trade", "n = 3"]
)
def test_a_sentence_in_column_e_is_no_condition(remark):
    assert read(f'#,1\na,f,,,"{remark}"', "s.csv")[1] == []


@pytest.mark.parametrize(
    "row", ["record,gini(people; cash)", "paramter,rate = 1", "parameter,rate,0.2"]
)
def test_a_near_declaration_among_the_titles_is_warned_of(row):
    assert "read as a title" in read(f"{row}\n#,1\na,f", "s.csv")[1][0]


START = [["agents", "people = 4"], ["field", "people.x = 0"], ["record", "total = sum(people, x)"]]


def test_same_passes_over_a_macro_and_a_container_is_not_judged_again_after_one():
    rows = [
        *START,
        ["# where total = 0", 1, "end"],
        ["people where number = 1", "x += 1"],
        ["macro", "other"],
        ["same", "x += 10"],
    ]
    other = [["#", 1, "end"], ["people where number > 1", "x += 100"], ["same", "x += 1000"]]
    run = Simulation(write_workbook(Path("m.xlsx"), rows, other=other)).step(2)
    assert run.agents("people")["x"].tolist() == [11, 2200, 2200, 2200]


def test_same_does_not_reach_from_a_macro_into_its_caller():
    rows = [*START, ["#", 1], ["people", "x = 1"], ["macro", "other"]]
    with pytest.raises(InputError, match='sheet "other", cell A1: same means'):
        Simulation(write_workbook(Path("m.xlsx"), rows, other=[["same", "x = 2"]]))


def test_a_declaration_in_a_macro_counts_once():
    rows = [["#", 1], ["macro", "other"], ["macro", "other"]]
    run = Simulation(write_workbook(Path("m.xlsx"), rows, other=[*START, ["people", "x += 1"]]))
    assert run.run().series["total"].tolist() == [8]
