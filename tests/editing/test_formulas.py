"""Spreadsheet formulas keep their cells, and a stale value is never read."""

import pytest

from slapp.editing import DeleteRows, InsertRows, MoveRows, SetCell
from slapp.inputs.problems import InputError
from slapp.inputs.sheets.cells import UNCALCULATED
from tests.editing.workbook_samples import (
    cells_read,
    edited,
    opened,
    packed,
    parts,
    patched,
    written,
)


def with_formulas(notes=(), schedule=None, rows=()):
    """A workbook in which every formula has the saved value 7."""

    def fill(book, sheet):
        sheet.write_column("B1", range(1, 10))
        for row, texts in enumerate(rows):
            sheet.write_row(row, 0, texts)
        for address, formula in (schedule or {}).items():
            sheet.write_formula(address, formula, None, 7)
        other = book.add_worksheet("notes")
        for row, formula in enumerate(notes):
            other.write_formula(row, 0, formula, None, 7)
        book.add_worksheet("Bob's data").write_column("A1", range(9))

    return written(fill)


@pytest.mark.parametrize(
    ("edit", "old", "new", "keeps_value"),
    [
        (InsertRows(None, 3, 2), "SCHEDULE!$B$3+schedule!B2+B3", "SCHEDULE!$B$5+schedule!B2+B3", 1),
        (
            InsertRows(None, 3),
            '"schedule!B3"&LOG10(schedule!B3)',
            '"schedule!B3"&LOG10(schedule!B4)',
            1,
        ),
        (
            InsertRows(None, 1),
            "SUM(schedule!B1:B4,schedule!3:4)",
            "SUM(schedule!B2:B5,schedule!4:5)",
            1,
        ),
        (InsertRows(None, 1), "schedule!B1:B4", "schedule!B2:B5", 0),
        (InsertRows(None, 3), "ROWS(schedule!B2:B4)", "ROWS(schedule!B2:B5)", 0),
        (InsertRows(None, 1), "ROW(schedule!B2)", "ROW(schedule!B3)", 0),
        (InsertRows(None, 1), "[1]schedule!B2", "[1]schedule!B2", 1),
        (InsertRows("Bob's data", 1), "'Bob''s data'!A2", "'Bob''s data'!A3", 1),
        (DeleteRows(None, 2, 2), "SUM(schedule!B3:B6)", "SUM(schedule!B2:B4)", 0),
        (DeleteRows(None, 2), "SUM(schedule!B:B)", "SUM(schedule!B:B)", 0),
        (MoveRows(None, 2, 2, 6), "schedule!B3-schedule!B4", "schedule!B7-schedule!B2", 1),
        (MoveRows(None, 2, 1, 4), "SUM(schedule!B2:B4)", "SUM(schedule!B2:B4)", 0),
        (MoveRows(None, 3, 1, 8), "SUM(schedule!B2:B5)", "SUM(schedule!B2:B4)", 0),
        (SetCell(None, 2, 1, "5"), "schedule!B3", "schedule!B3", 1),
        (SetCell(None, 2, 1, "5"), "SUM(schedule!A1:C3)", "SUM(schedule!A1:C3)", 0),
        (SetCell(None, 2, 1, "5"), 'INDIRECT("schedule!B2")', 'INDIRECT("schedule!B2")', 0),
        (SetCell(None, 2, 1, "5"), "SUM(schedule:notes!B2)", "SUM(schedule:notes!B2)", 0),
    ],
)
def test_a_formula_keeps_its_cells_and_its_value_only_if_that_still_holds(
    edit, old, new, keeps_value
):
    result = edited(with_formulas([f"={old}", "=A3*2", "=A1+1"]), edit)
    assert opened(result)["notes"]["A1"].value == f"={new}"
    found = [cell.fault or cell.content for cell in cells_read(result, "notes").values()]
    assert found == [7 if keeps_value else UNCALCULATED] * 3


def test_an_unrelated_formula_locks_nothing_and_its_sheet_keeps_its_bytes():
    source = with_formulas(["=1+1", "=SUM('Bob''s data'!A:A)"])
    result = edited(source, InsertRows(None, 1), SetCell(None, 1, 0, "x"), DeleteRows(None, 3))
    for part in ("xl/worksheets/sheet2.xml", "xl/workbook.xml"):
        assert parts(result)[part] == parts(source)[part]


def test_formulas_that_the_model_reads_move_with_their_rows():
    source = with_formulas(schedule={"C5": "=B2*2", "C6": "=VLOOKUP(B2,'Bob''s data'!A1:A9,1)"})
    result = edited(source, InsertRows(None, 1), MoveRows(None, 6, 1, 1))
    assert opened(result)["schedule"]["C1"].value == "=B4*2"
    assert [cells_read(result)[row, 2].value for row in (1, 7)] == [7, 7]


@pytest.mark.parametrize(
    ("source", "place"),
    [
        (with_formulas(["=schedule!B9"], {"C5": "=notes!A1"}), '"schedule", cell C5'),
        (with_formulas(["=schedule!B9"], rows=[["macro", "Notes"]]), '"notes", cell A1'),
        (with_formulas(["=schedule!B9"], rows=[["all", "x = notes.rate"]]), '"notes", cell A1'),
    ],
)
def test_an_edit_is_refused_if_the_model_would_read_a_stale_value(source, place):
    with pytest.raises(InputError, match=f"{place}: the model reads this formula"):
        edited(source, SetCell(None, 9, 1, "0.5"))


def test_a_formula_can_be_replaced_and_one_in_a_comment_does_not_stop_an_edit():
    source = with_formulas(schedule={"C5": "=B2*2", "E1": "=SUM(B:B)"})
    cells = cells_read(edited(source, SetCell(None, 2, 1, "4"), SetCell(None, 5, 2, "7")))
    assert (cells[5, 2].value, cells[5, 2].formula, cells[1, 4].fault) == (7, False, UNCALCULATED)


@pytest.mark.parametrize(
    ("formula", "edit", "told"),
    [
        ("=schedule!B2", DeleteRows(None, 2), 'formula in A1 of the sheet "notes" refers'),
        ("=SUM(schedule:notes!B2)", InsertRows(None, 1), "cannot be adjusted"),
        ("=SUM(schedule!B1:INDEX(schedule!B:B,3))", InsertRows(None, 1), "cannot be adjusted"),
    ],
)
def test_a_formula_that_cannot_be_adjusted_stops_the_edit(formula, edit, told):
    with pytest.raises(InputError, match=told):
        edited(with_formulas([formula]), edit)


def test_an_array_formula_moves_only_as_a_whole():
    source = written(lambda _, sheet: sheet.write_array_formula("F3:F4", "{=B3:B4*2}", None, 7))
    formula = opened(edited(source, InsertRows(None, 1)))["schedule"]["F4"].value
    assert (formula.ref, formula.text) == ("F4:F5", "=B4:B5*2")
    for edit in (InsertRows(None, 4), SetCell(None, 4, 5, "x"), SetCell(None, 3, 1, "1")):
        with pytest.raises(InputError, match="stay together|array formula"):
            edited(source, edit)


def test_shared_formulas_are_written_out_and_the_calculation_chain_is_dropped():
    source = with_formulas(schedule={"F2": "=B2+$B$1", "F3": "=0", "F4": "=0"})
    source = patched(source, "<f>B2", '<f t="shared" si="0" ref="F2:F4">B2')
    source = patched(source, "<f>0</f>", '<f t="shared" si="0"/>')
    link = '<Relationship Id="rId99" Type="http://x/calcChain" Target="calcChain.xml"/>'
    links = "xl/_rels/workbook.xml.rels"
    source = patched(source, "</Relationships>", f"{link}</Relationships>", links)
    source = packed(parts(source) | {"xl/calcChain.xml": "<calcChain/>"})
    result = edited(source, DeleteRows(None, 2), InsertRows(None, 3))
    formulas = [cell.value for cell in opened(result)["schedule"]["F"][:4]]
    assert formulas == [None, "=B2+$B$1", None, "=B4+$B$1"]
    assert "xl/calcChain.xml" not in parts(result) and b"calcChain" not in parts(result)[links]


@pytest.mark.parametrize("name", ["policy", "outcomes"])
def test_the_sheets_of_a_policy_count_as_read_wherever_they_stand(name):
    def fill(book, _):
        book.add_worksheet(name).write_formula("B2", "=cover!A1", None, 7)

    source = patched(written(fill), 'name="schedule"', 'name="cover"', "xl/workbook.xml")
    with pytest.raises(InputError, match="the model reads this formula"):
        edited(source, SetCell("cover", 1, 0, "3"))
