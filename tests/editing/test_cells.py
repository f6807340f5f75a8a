"""Typing into the cells of a workbook."""

import pytest

from slapp.editing import AddSheet, DeleteRows, InsertRows, MoveRows, SetCell, blank_model
from slapp.inputs.problems import InputError, Problems
from slapp.inputs.schedule.reader import read_schedule
from tests.editing.workbook_samples import (
    by_openpyxl,
    by_xlsxwriter,
    cells_read,
    edited,
    opened,
    packed,
    parts,
    source_of,
    texts_read,
    written,
    xml,
)


@pytest.mark.parametrize("text", ["0.5", "-2", "100", "1e-07", "0.123456789012345"])
def test_a_plain_number_is_stored_as_a_number(text):
    cell = cells_read(edited(by_openpyxl(), SetCell(None, 2, 3, text)))[2, 3]
    assert (cell.content, cell.text) == (float(text), text)


@pytest.mark.parametrize(
    "text",
    [
        *("=A1", "+1", "@x", "1.000", "007", "1,5", "20%", "-0", "1_0", "nan", "TRUE", "#N/A"),
        *("12345678901234567", "a\x07b\x00c", "_x0041_", "_x005F_x0041_", "_x0041\x07", "\uffff"),
        *("<a> & ]]>", "税 😀"),
    ],
)
def test_other_text_stays_as_it_was_typed(text):
    cell = cells_read(edited(by_openpyxl(), SetCell(None, 2, 3, text)))[2, 3]
    assert (cell.content, cell.formula, cell.fault) == (text, False, None)


@pytest.mark.parametrize("code", ["yyyy-mm-dd", "[h]:mm", "@", 14])
def test_a_number_in_a_cell_formatted_as_a_date_or_text_reads_back_as_typed(code):
    source = written(lambda b, s: s.set_column("B:B", 9, b.add_format({"num_format": code})))
    cell = cells_read(edited(source, SetCell(None, 1, 1, "40")))[1, 1]
    assert (cell.content, cell.fault) == ("40", None)


def test_a_new_cell_takes_the_style_of_its_row_or_else_of_its_column():
    def fill(book, sheet):
        sheet.set_column("B:C", 9, book.add_format({"italic": True}))
        sheet.set_row(2, None, book.add_format({"bold": True}))

    cells = [SetCell(None, row, column, "x") for row, column in ((1, 1), (3, 1), (1, 3), (5, 0))]
    sheet = opened(edited(written(fill), InsertRows(None, 4, 2), *cells))["schedule"]
    fonts = [(sheet[at].font.i, sheet[at].font.b) for at in ("B1", "B3", "D1", "A5")]
    assert fonts == [(True, False), (False, True), (False, False), (False, True)]


def test_a_paste_changes_one_part_and_an_edit_that_changes_nothing_none():
    source = by_xlsxwriter()
    paste = {(row, column): f"{row} {column}" for row in range(1, 600) for column in range(5)}
    result = edited(source, *(SetCell("schedule", *at, text) for at, text in paste.items()))
    assert texts_read(result) == paste
    before, after = parts(source), parts(result)
    assert [name for name in before if before[name] != after[name]] == ["xl/worksheets/sheet1.xml"]
    assert edited(source, SetCell(None, 1, 0, "set1"), MoveRows(None, 2, 1, 2)).data == source.data


@pytest.mark.parametrize(
    ("edit", "told"),
    [
        (SetCell("nowhere", 1, 0, "x"), 'no sheet "nowhere"'),
        (SetCell(None, 0, 0, "x"), "numbered from 1"),
        (SetCell(None, 1, 16_384, "x"), "A to XFD"),
        (SetCell(None, 1, 0, "x" * 9000), "cell A1: a cell takes at most"),
        (SetCell(None, 1, 0, "\ud83d"), "incomplete character"),
        (SetCell(None, 1_000_000, 900, "x"), "limit"),
        (InsertRows(None, 1, 0), "at least one row"),
        (InsertRows(None, 1, 1_048_570), "pushed off"),
        (MoveRows(None, 1, 1, 0), "numbered from 1"),
        (AddSheet("Lists"), "already"),
        *((AddSheet(name), "cannot be called") for name in ("", "a/b", "'a", "x" * 32, "a\x07")),
    ],
)
def test_an_impossible_edit_is_refused(edit, told):
    with pytest.raises(InputError, match=told):
        edited(by_openpyxl(), edit)


def protected(**allowed):
    def fill(book, sheet):
        sheet.write("A1", "locked")
        sheet.write("A2", "open", free := book.add_format({"locked": False}))
        sheet.set_column("C:C", 9, free)
        sheet.unprotect_range("E1:E2")
        sheet.unprotect_range("F1:F2", "with a password", "secret")
        sheet.protect(options=allowed)

    return written(fill)


def test_a_protected_sheet_allows_only_what_it_allows_in_excel():
    edited(protected(), *(SetCell(None, *at, "x") for at in ((2, 0), (9, 2), (1, 4))))
    edited(protected(insert_rows=True, delete_rows=True), DeleteRows(None, 2), InsertRows(None, 1))
    refused = [SetCell(None, *at, "x") for at in ((1, 0), (7, 1), (1, 5))]
    for edit in (*refused, InsertRows(None, 2), DeleteRows(None, 2), MoveRows(None, 2, 1, 3)):
        with pytest.raises(InputError, match="protected"):
            edited(protected(), edit)
    with pytest.raises(InputError, match="locked cells"):
        edited(protected(delete_rows=True), DeleteRows(None, 1))


def with_table(formula=None):
    def fill(book, sheet):
        columns = [{"header": "who", "total_string": "sum"}, {"header": "size"}]
        options = {"columns": columns, "data": [["a", 1], ["b", 2]], "total_row": True}
        sheet.add_table("A2:B5", options | {"name": "Sizes"})
        if formula:
            book.add_worksheet("notes").write_formula("A1", formula, None, 3)

    return written(fill)


def test_a_table_follows_its_headings_and_its_rows():
    result = edited(with_table(), SetCell(None, 2, 1, "2030"), InsertRows(None, 4, 2))
    table = opened(result)["schedule"].tables["Sizes"]
    assert (table.column_names, cells_read(result)[2, 1].content) == (["who", "2030"], "2030")
    assert (table.ref, table.autoFilter.ref) == ("A2:B7", "A2:B6")
    swapped = edited(with_table(), SetCell(None, 2, 0, "size"), SetCell(None, 2, 1, "who"))
    assert opened(swapped)["schedule"].tables["Sizes"].column_names == ["size", "who"]


@pytest.mark.parametrize(
    ("edit", "told"),
    [
        (SetCell(None, 2, 0, ""), "needs a text"),
        (SetCell(None, 2, 0, "SIZE"), "same heading"),
        (SetCell(None, 2, 1, "staff"), "a formula uses this heading"),
        (SetCell(None, 5, 0, "all"), "total row"),
        (DeleteRows(None, 2), "headings"),
        (DeleteRows(None, 5), "total row"),
        (DeleteRows(None, 3, 2), "at least one row"),
        (MoveRows(None, 3, 1, 2), "headings"),
    ],
)
def test_an_edit_that_would_break_a_table_is_refused(edit, told):
    with pytest.raises(InputError, match=told):
        edited(with_table("=SUM(Sizes[size])"), edit)


def test_a_formula_on_a_table_loses_its_value_when_the_table_changes():
    source = with_table("=SUM(Sizes[size])")
    assert cells_read(edited(source, SetCell(None, 9, 1, "5")), "notes")[1, 0].content == 3
    assert cells_read(edited(source, SetCell(None, 3, 1, "5")), "notes")[1, 0].fault


def test_part_names_may_be_in_another_letter_case_and_a_macro_is_kept():
    contents = parts(by_xlsxwriter()) | {"xl/vbaProject.bin": b"\0macro"}
    renamed = {name.replace("sheet1", "Sheet1"): data for name, data in contents.items()}
    result = edited(packed(renamed, "book.xlsm"), InsertRows(None, 1), SetCell(None, 1, 0, "x"))
    assert list(parts(result)) == list(renamed) and parts(result)["xl/vbaProject.bin"] == b"\0macro"
    assert texts_read(result)[1, 0] == "x"
    assert xml(result, "xl/comments1.xml").find(".//{*}comment").get("ref") == "A3"


def test_a_sheet_with_prefixes_and_without_addresses_can_be_edited():
    sheet = (
        '<x:worksheet xmlns:x="http://schemas.openxmlformats.org/spreadsheetml/2006/main">'
        "<x:sheetData><x:row><x:c><x:v>1</x:v></x:c><x:c><x:v>2</x:v></x:c></x:row>"
        "<x:row><x:c><x:v>3</x:v></x:c></x:row></x:sheetData></x:worksheet>"
    )
    source = packed(parts(written(lambda *_: None)) | {"xl/worksheets/sheet1.xml": sheet})
    result = edited(source, InsertRows(None, 2), SetCell(None, 2, 1, "x"))
    assert texts_read(result) == {(1, 0): "1", (1, 1): "2", (2, 1): "x", (3, 0): "3"}


def test_an_added_sheet_can_be_filled_at_once_or_later():
    first = AddSheet("outcomes", [["name", "series"], ["jobs", "=employed"]])
    result = edited(by_xlsxwriter(), first, AddSheet("R&D"), SetCell("R&D", 2, 1, "4"))
    book = opened(edited(result, InsertRows("outcomes", 2), SetCell("outcomes", 2, 0, "pay")))
    assert book.sheetnames == ["schedule", "lists", "sums", "outcomes", "R&D"]
    assert [*book["outcomes"].values] == [("name", "series"), ("pay", None), ("jobs", "=employed")]
    assert [cell.font.b for cell in book["outcomes"]["A"]] == [True, False, False]
    assert book["R&D"]["B2"].value == 4


def test_a_model_can_be_written_in_the_blank_workbook():
    source = source_of(blank_model())
    rows = {
        2: ("agents", "people = 10"),
        3: ("field", "people.cash = 0"),
        7: ("people", "cash += 1"),
    }
    cells = [SetCell(None, row, *cell) for row, texts in rows.items() for cell in enumerate(texts)]
    result = edited(source, InsertRows(None, 2), *cells)
    schedule = read_schedule(result, problems := Problems())
    assert not problems.errors and not problems.warnings
    assert (len(schedule.declarations), len(schedule.rows)) == (2, 1)
    sheet = opened(edited(result, InsertRows(None, 7)))["schedule"]
    assert sheet["A6"].fill.fill_type == "solid" and sheet["A7"].fill.fill_type is None
    assert any("A7" in rule.sqref for rule in sheet.data_validations.dataValidation)


def test_a_row_below_a_title_a_container_or_a_place_row_looks_like_the_next_ordinary_row():
    def fill(book, sheet):
        sheet.write_column("A1", ["A title", "#", "after"], book.add_format({"bold": True}))
        sheet.write("A4", "firms", book.add_format({"italic": True}))

    for row in (2, 3, 4, 5):
        font = opened(edited(written(fill), InsertRows(None, row)))["schedule"].cell(row, 1).font
        assert font.i and not font.b
