"""CSV and text files keep their encoding, delimiter, line ends and untouched lines."""

import random

import pytest

from slapp.editing import AddSheet, DeleteRows, InsertRows, MoveRows, SetCell, apply_edits
from slapp.inputs.problems import InputError, Problems
from slapp.inputs.schedule.reader import read_schedule, schedule_rows
from slapp.inputs.sheets.layout import row_number
from slapp.inputs.sheets.workbook import read_workbook
from slapp.inputs.source import Source


def after(name, text, *edits, encoding="utf-8"):
    return apply_edits(Source(name, name, text.encode(encoding)), edits).decode(encoding)


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("encoding", "mark"),
    [
        ("utf-8", ""),
        ("utf-8", "\ufeff"),
        ("cp1252", ""),
        ("utf-16-le", "\ufeff"),
        ("utf-16-be", ""),
    ],
)
def test_the_encoding_and_the_line_ends_stay(encoding, mark, end):
    old = mark + end.join(["#;1;9", "caffè;0,5;bake"])
    edits = InsertRows(None, 1), SetCell(None, 1, 0, "é; €"), MoveRows(None, 3, 1, 2)
    new = mark + end.join(['"é; €";;', "caffè;0,5;bake", "#;1;9"])
    assert after("s.csv", old, *edits, encoding=encoding) == new


@pytest.mark.parametrize(
    ("name", "old", "edit", "new"),
    [
        ("s.csv", 'a, "b\nc" ,d\ne,f\n', SetCell(None, 1, 2, 'x"y'), 'a, "b\nc" ,"x""y"\ne,f\n'),
        ("s.csv", 'a,"b\nc"\ne,f\n', DeleteRows(None, 1), "e,f\n"),
        ("s.csv", "sep=|\na|b\n", SetCell(None, 1, 1, "c,d"), "sep=|\na|c,d\n"),
        ("s.csv", "a,b\n", SetCell(None, 1, 1, "=A1"), "a, =A1\n"),
        ("s.csv", "a,b\n", SetCell(None, 3, 1, "-2"), "a,b\n,\n,-2\n"),
        ("s.txt", "a\tb\nc\t\n", SetCell(None, 2, 2, "x y"), "a\tb\t\nc\t\tx y\n"),
        ("s.txt", "# 1 9\n  firms  plan\n", SetCell(None, 2, 1, "sell"), "# 1 9\n  firms sell\n"),
        ("s.txt", "firms plan\n", SetCell(None, 1, 1, "x=1"), "firms | x=1\n"),
        ("s.txt", "firms plan\n", SetCell(None, 1, 4, "a note"), "firms | plan | | | a note\n"),
        ("s.txt", "firms plan\n", SetCell(None, 1, 0, ""), "| plan\n"),
        ("s.txt", "field    | x = 1\n", SetCell(None, 1, 0, "record"), "record   | x = 1\n"),
        ("s.txt", "", SetCell(None, 1, 0, "A tax on large firms"), "A tax on large firms\n"),
    ],
)
def test_only_the_edited_cell_changes(name, old, edit, new):
    assert after(name, old, edit) == new


@pytest.mark.parametrize(
    ("name", "edit", "told"),
    [
        ("s.txt", SetCell(None, 1, 1, "x = a | b"), "cell B1: .* read back"),
        ("s.csv", SetCell(None, 1, 1, "税"), 'has no "税"'),
        ("s.csv", SetCell(None, 1, 1, "\0"), "null character"),
        ("s.csv", AddSheet("outcomes"), "only one sheet"),
    ],
)
def test_what_the_file_cannot_hold_is_refused(name, edit, told):
    with pytest.raises(InputError, match=told):
        after(name, "caffè | b,c\n", edit, encoding="cp1252")


def test_a_rule_typed_into_a_file_of_plain_words_is_read_as_a_rule():
    typed = SetCell(None, 2, 0, "firms where size > 2"), SetCell(None, 2, 1, "cash += 1")
    text = after("s.txt", "# 1 9\nfirms plan\n", InsertRows(None, 2), *typed)
    rule, method = read_schedule(Source("s.txt", "s.txt", text.encode()), Problems()).rows
    assert rule.condition and rule.action and method.method.text == "plan"


@pytest.mark.parametrize(
    ("name", "between"),
    [*(("s.csv", x) for x in ",;\t"), *(("s.txt", x) for x in ("\t", " | ", " "))],
)
def test_random_edits_read_back_as_in_a_plain_list_of_rows(name, between):
    texts = ("", "firms", "0,5", "x = max(a; b)", 'kind = "a b"', "=1", "-2", "é", "every 4")
    for seed in range(40):
        rng, edits = random.Random(seed), []
        rows = [dict(enumerate((f"set{n}", str(n), "act"))) for n in range(12)]
        text = "".join(between.join(row.values()) + "\r\n" for row in rows)
        rows += [{} for _ in range(20)]
        for _ in range(5):
            at, to, count, kind = rng.randrange(12), rng.randrange(12), 2, rng.randrange(5)
            if kind == 0:
                edits.append(InsertRows(None, at + 1, count))
                rows[at:at] = [{}, {}]
            elif kind < 3:
                block, rows[at : at + count] = rows[at : at + count], []
                moved = MoveRows(None, at + 1, count, to + 1)
                edits.append(moved if kind == 1 else DeleteRows(None, at + 1, count))
                rows[to:to] = block if kind == 1 else []
            else:
                edits.append(SetCell(None, at + 1, rng.randint(1, 4), rng.choice(texts)))
                rows[at][edits[-1].column] = edits[-1].text
        [sheet] = read_workbook(Source(name, name, after(name, text, *edits).encode()))
        found = {
            (row_number(x), c): cell.text for x in schedule_rows(sheet) for c, cell in x.items()
        }
        assert found == {(n, c): x for n, row in enumerate(rows, 1) for c, x in row.items() if x}
