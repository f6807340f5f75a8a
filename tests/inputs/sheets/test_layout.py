"""Merged, hidden and struck-out cells, in every kind of workbook and of sheet."""

import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font

from slapp.inputs.problems import Problems
from slapp.inputs.sheets.data_table import DataTable
from slapp.inputs.sheets.table import Table
from slapp.inputs.sheets.workbook import sheet_called
from slapp.inputs.source import Source
from tests.inputs.reading import expand, warnings_of
from tests.support import libreoffice, write_workbook

SCHEDULE = [
    ["Our model"],
    ["#", 1],
    ["a", 0.5, "f"],
    [None, None, "g"],
    ["b", "tall", None, None, "two lines"],
    [None, None, None, None, "of comment"],
    ["c", "hidden"],
    ["c", "struck", None, None, "a struck comment"],
    ["c", "partly"],
    ["c", "x = lookup(rates, low, age = 1)"],
    ["macro", "more"],
    [None, "off"],
]
RATES = [["age", "low", "high"], [1, 0.25], [2, 0.5, 0.75], [3, None, 1]]


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    path = tmp_path_factory.mktemp("books") / "s.xlsx"
    write_workbook(path, SCHEDULE, more=[["d", "h"]], rates=RATES, **{"drop-down lists": [["a"]]})
    book = openpyxl.load_workbook(path)
    main, more, rates, choices = book.worksheets
    for area in ("A1:E1", "A3:A4", "B3:B4", "A5:A6", "B5:C6"):
        main.merge_cells(area)
    main.row_dimensions[7].hidden = main.row_dimensions[12].hidden = True
    main.column_dimensions["E"].hidden = rates.column_dimensions["C"].hidden = True
    main["B8"].font = main["E8"].font = Font(strike=True)
    main["B9"] = CellRichText(TextBlock(InlineFont(strike=True), "part"), "ly")
    more.sheet_state = choices.sheet_state = "hidden"
    rates.merge_cells("B2:C2")
    rates.merge_cells("B3:B4")
    book.save(path)
    return path


@pytest.fixture(scope="module", params=["xlsx", "ods", pytest.param("xls", marks=pytest.mark.slow)])
def book(request, written):
    if request.param == "xlsx":
        return written
    return libreoffice([written], request.param, written.parent / "saved")[0]


def test_a_merged_cell_counts_in_each_row_and_a_tall_row_runs_once(book):
    assert expand(book).startswith("# 1; a 0.5 f; a 0.5 g; b tall; c hidden; ")


def test_what_counts_though_unseen_is_warned_of_and_nothing_else(book):
    hidden, struck, macro = warnings_of(book).split("\n")
    assert "cell A7: this row is hidden" in hidden and "Likewise" not in hidden
    assert "cell B8: this cell has struck-out text" in struck and "Likewise B9." in struck
    assert 'sheet "more": this sheet is hidden' in macro
    assert len((table := DataTable(sheet_called(Source.read(book), "rates"))).columns["high"]) == 3
    assert 'sheet "rates", cell C2: this column is hidden' in str(*table.warnings())


def test_a_merged_value_fills_its_cells_in_both_kinds_of_table(book):
    sheet, problems = sheet_called(Source.read(book), "rates"), Problems()
    assert Table(sheet, {"low": float}, problems)["low"].tolist() == [0.25, 0.5, 0.5]
    assert not problems.warnings  # the hidden column is not read
    assert DataTable(sheet).columns["high"].tolist() == [0.25, 0.75, 1]


@pytest.mark.slow
def test_an_xls_whose_only_formula_gives_an_empty_text_is_sound(tmp_path):
    path = write_workbook(tmp_path / "s.xlsx", [["#", 1], ['=IF(B1>1,"a","")', "f"], ["b", "g"]])
    assert expand(libreoffice([path], "xls", tmp_path / "saved")[0]) == "# 1; b g"


def test_converting_writes_a_merged_cell_into_each_row(written, command):
    assert command("convert", written, "plain.xlsx").status == 0
    assert "a 0.5 f\na 0.5 g\nb tall\nc" in command("schedule", "plain.xlsx").out


def test_treatments_are_read_as_shown(shop, command):
    rows = [["treatment", "wage"], ["a", -1], ["b"]]
    path = write_workbook(shop() / "experiments.xlsx", pay=rows)
    book = openpyxl.load_workbook(path)
    book["pay"].merge_cells("B2:B3")
    book["pay"].row_dimensions[3].hidden = True
    book.save(path)
    said = command("check", path.parent).err
    assert "B3: wage cannot be -1" in said and "A3: this row is hidden" in said
