from zipfile import ZipFile

import openpyxl
import pytest
import xlsxwriter

from slapp.editing import SetCell, apply_edits, save
from slapp.inputs.problems import InputError
from slapp.inputs.source import Source


def edit(path, row, column, text):
    source = Source.read(path)
    save(source, apply_edits(source, [SetCell("schedule", row, column, text)]))


def parts(path):
    with ZipFile(path) as book:
        return {name: book.read(name) for name in book.namelist()}


@pytest.fixture
def rich(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "schedule.xlsx") as book:
        book.add_worksheet("notes").write("A1", "mine")
        sheet, bold = book.add_worksheet("schedule"), book.add_format({"bold": True})
        sheet.write_row("A2", ["#", 1, 100], bold)
        sheet.write_row("A4", ["firms", None, "produce"])
        sheet.merge_range("A6:B6", "a title")
        sheet.data_validation("A1:A99", {"validate": "list", "source": ["firms", "workers"]})
        sheet.write_comment("A4", "a comment")
        sheet.insert_textbox("F2", "a drawing")
    return path


@pytest.mark.parametrize("address", ["A1", "B2", "D2", "C3", "B4", "A4", "AB900"])
def test_an_edit_keeps_all_other_cells_styles_and_parts(rich, address):
    def contents():
        sheet = openpyxl.load_workbook(rich)["schedule"]
        cells = [cell for row in sheet for cell in row if cell.value is not None]
        return {cell.coordinate: (cell.value, bool(cell.font.b)) for cell in cells}, sheet

    before, (cells, sheet) = parts(rich), contents()
    edit(rich, sheet[address].row, sheet[address].column - 1, "x < 1 & y")
    after, sheet = contents()
    assert after == cells | {address: ("x < 1 & y", address == "B2")}
    assert [rule.formula1 for rule in sheet.data_validations.dataValidation] == ['"firms,workers"']
    changed = [name for name, data in before.items() if parts(rich)[name] != data]
    assert changed == ["xl/worksheets/sheet2.xml"]


@pytest.mark.parametrize(
    ("text", "stored", "kind"),
    [("0.5", 0.5, "n"), ("=A1", "=A1", "s"), ("1.000", "1.000", "s"), ("", None, "n")],
)
def test_a_number_is_stored_as_one_and_text_stays_text(rich, text, stored, kind):
    edit(rich, 4, 2, text)
    cell = openpyxl.load_workbook(rich)["schedule"]["C4"]
    assert (cell.value, cell.data_type) == (stored, kind)


@pytest.mark.parametrize(("row", "text", "told"), [(6, "x", "merged"), (1, "a" * 9000, "at most")])
def test_what_cannot_be_stored_leaves_the_file_as_it_is(rich, row, text, told):
    before = rich.read_bytes()
    with pytest.raises(InputError, match=told):
        edit(rich, row, 1, text)
    assert rich.read_bytes() == before
