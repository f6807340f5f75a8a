"""The classic rules for workbooks, hand-written schedules, and added and eliminated tasks."""

import pytest
import xlwt

from tests.classic.village import said

A, B, C = (["mayor", method] for method in "abc")
DIFFER = "differ from SLAPP3's"


@pytest.fixture
def book(run):
    def run_book(rows, **macros):
        return run(commonVar="cycles = 3", schedule_xls={"schedule": rows, **macros})

    return run_book


def test_blocks_are_sorted_by_cycle_and_keep_their_order_within_one(book):
    answer = book([["#", 3], A, ["#", 1, 3], B, ["#", 2], C])
    assert (said(answer), answer.err) == ("b1, b2, c2, a3, b3", "")


def test_a_run_rewrites_schedule_txt_with_floats_and_without_empty_cells(run, tmp_path):
    rows = [["#", 1], [None, "mayor", "b"], [" mayor ", None, "a ", "note"], ["mayor", -1, "c"]]
    assert said(run("mayor b", schedule_xls={"schedule": rows})) == "a1, c1"
    assert (tmp_path / "village/schedule.txt").read_text() == "# 1\nmayor a\nmayor -1.0 c\n"


def test_after_a_macro_its_last_container_stays_open(book):
    assert said(book([["#", 1], A, ["macro", "m"], C], m=[["#", 2, 3], B])) == "a1, b2, c2, b3, c3"


def test_a_macro_directly_under_a_container_reopens_it(book):
    assert said(book([["#", 1], ["macro", "m"], C], m=[["#", 2], B])) == "c1, b2"
    assert said(book([["#", 1], [], ["macro", "m"], C], m=[["#", 2], B])) == "b2, c2"


def test_macros_nest(book):
    assert said(book([["#", 2], ["macro", "m"], C], m=[["macro", "k"], B], k=[A])) == "a2, b2, c2"


@pytest.mark.parametrize(
    ("rows", "expected", "cell"),
    [
        ([["#", 1, 2], ["macro", "m"], C], "b1, c1, b2, c2", "A2"),
        ([["#", 1], A, ["macro ", "m"]], "a1, b1", "A3"),
        ([["#", 1], ["mayor", "1,0", "a"]], "a1", "A2"),
    ],
)
def test_a_mended_bug_that_changes_the_result_is_told_with_its_cell(book, rows, expected, cell):
    answer = book(rows, m=[B])
    assert said(answer) == expected
    assert f"cell {cell}" in answer.err and answer.err.count(DIFFER) == 1


def test_a_macro_that_fills_its_range_alone_changes_nothing_and_gives_no_warning(book):
    answer = book([["#", 1, 2], ["macro", "m"], ["#", 3], C], m=[B])
    assert (said(answer), answer.err) == ("b1, b2, c3", "")


@pytest.mark.parametrize(
    ("rows", "expected", "warning"),
    [
        ([A, ["#", 2], B], "a1, b2", ""),
        ([], "", ""),
        ([["#", 2, "harvest"], B], "b2", "cannot be the last cycle"),
        ([["#", 3, 1], B], "b3", "runs backward"),
        ([["#", 1], [" ", "mayor", "b"]], "b1", "holds a space"),
        ([["#", 1], [xlwt.Formula('""'), "a"], B], "b1", "no saved value"),
    ],
)
def test_odd_workbooks_run(book, rows, expected, warning):
    answer = book(rows)
    assert (answer.status, said(answer)) == (0, expected)
    assert warning in answer.err and bool(warning) == bool(answer.err)


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"Sheet1": [A]}, 'must be named "schedule"'),
        ({"schedule": [["macro", "sow"]], "sown": [A]}, 'no macro sheet "sow". Did you mean'),
        ({"schedule": [["macro", "m"]], "m": [["macro", "m"]]}, "schedule > m > m"),
        ({"schedule": [["#", "first"], A]}, "cell A1: a # row names a cycle"),
        ({"schedule": [["#", 1, "end"], A]}, '"end" cannot be the last cycle'),
        ({"schedule": [["#", 1, 1e12], A]}, "limit"),
    ],
)
def test_a_faulty_workbook_is_refused_before_anyone_acts(run, sheets, message):
    answer = run(schedule_xls=sheets)
    assert (answer.status, said(answer)) == (2, "")
    assert message in answer.err


def test_a_hand_written_schedule_is_consumed_once_from_the_top(run):
    answer = run("mayor a; ; # 2; mayor b; # 1; mayor c; # 3 5; mayor a", commonVar="cycles = 6")
    assert said(answer) == "a1, b2, c2, a3"
    assert "line 7: a classic schedule.txt has no ranges" in answer.err


def test_a_missing_schedule_is_an_empty_one(run):
    answer = run(schedule_txt=None, commonVar="toBeExecuted = 'say(common.methodProbs)'")
    assert (answer.status, said(answer)) == (0, "{}")


def test_files_that_load_parameters_writes_are_the_ones_read(run):
    answer = run(
        "mayor a",
        parameters="""
        load = loadParameters
        def loadParameters(self):
            load(self)
            for name, text in ("schedule", "mayor name"), ("mayor", "77"):
                with open(f"{common.project}/{name}.txt", "w") as file:
                    file.write(text)
        """,
    )
    assert said(answer) == "77"


def test_method_probs_hold_the_distinct_values_written_with_a_dot(run):
    answer = run(
        "mayor show; # 9; all 0.5 a; x 0.25 a; all 0.50 a; all 1 b; all -1.0 c; WorldState 2.5 tax",
        "def show(self): say(common.methodProbs)",
    )
    assert said(answer) == "{'a': [0.5, 0.25], 'c': [], 'tax': [2.5]}"


def planning(added=None, eliminated=None):
    return f"""
    def plan(self):
        common.addTasks.update({added or {}})
        common.elimTasks.update({eliminated or {}})
    """


def test_added_tasks_run_oldest_first_ahead_of_the_remaining_rows(run):
    answer = run(
        "# 1; mayor plan; mayor a; # 2; mayor a",
        planning({1: ["mayor b"], 2: ["mayor c", "mayor -1 b"], 3: ["mayor c"]}),
        commonVar="cycles = 3",
    )
    assert (said(answer), answer.err) == ("b1, a1, c2, b2, a2, c3", "")


def test_a_task_for_a_cycle_with_no_container_runs_and_the_change_is_told(run):
    answer = run("mayor plan; # 3; mayor a", planning({2: ["mayor b"]}), commonVar="cycles = 3")
    assert said(answer) == "b2, a3"
    assert DIFFER in answer.err


@pytest.mark.parametrize(
    ("entry", "expected"),
    [("mayor a", "a1, b1, c1"), ("mayor 1", "a1, a1, c1"), ("mayor 1 c", "a1, a1, b1")],
)
def test_an_elimination_cancels_one_row_added_or_not(run, entry, expected):
    answer = run(
        "mayor plan; mayor a; mayor 1 b; mayor 1 c", planning({1: ["mayor a"]}, {1: [entry]})
    )
    assert (said(answer), answer.err) == (expected, "")
    assert answer.out.count("modified to dummy") == 1


def test_each_elimination_uses_up_its_own_entry_and_the_change_is_told(run):
    answer = run("mayor plan; mayor a; mayor b; mayor a", planning({}, {1: ["mayor a", "mayor b"]}))
    assert said(answer) == "a1"
    assert DIFFER in answer.err


WORLD = """
class WorldState:
    def show(self, **keywords): print(">", keywords)
"""


def test_world_rows_pass_nothing_or_one_keyword_named_like_the_method(run):
    rows = "WorldState specialUse show; WorldState computationalUse show; WorldState -2 show"
    assert said(run(rows, WorldState=WORLD)) == "{}, {}, {'show': -2.0}"


@pytest.mark.parametrize(
    ("row", "world", "message"),
    [("WorldState use show", WORLD, "specialUse"), ("WorldState 1 show", None, "WorldState.py")],
)
def test_a_faulty_world_row_ends_the_run_with_status_1(run, row, world, message):
    answer = run(f"mayor a; {row}; mayor b", WorldState_py=world)
    assert (answer.status, said(answer)) == (1, "a1")
    assert "schedule.txt, line 2" in answer.err and message in answer.err
