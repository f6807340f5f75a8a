"""Writing workbooks in which a user's text stays text."""

import io
import math
from collections.abc import Iterable, Sequence
from datetime import datetime
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, Cell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.worksheet.worksheet import Worksheet
from openpyxl.writer.excel import ExcelWriter

from ..inputs.problems import column_letters
from . import files

DARK = PatternFill("solid", fgColor="1F3A5F")
ON_DARK = Font(name="Calibri", bold=True, color="FFFFFF")
MOST_ROWS = 1_048_575
_RIGHT, _INDENTED = Alignment(horizontal="right"), Alignment(horizontal="left", indent=1)
_NO_DATE = (1980, 1, 1, 0, 0, 0)


def new_workbook() -> Workbook:
    book = Workbook()
    del book[book.sheetnames[0]]
    book.properties.creator = "SLAPP"
    return book


def new_sheet(book: Workbook, name: str) -> Worksheet:
    """A sheet that prints on one page's width."""
    sheet: Worksheet = book.create_sheet(name)
    sheet.page_setup.orientation = "landscape"
    sheet.page_setup.fitToHeight = 0
    assert sheet.sheet_properties.pageSetUpPr
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    return sheet


def put(sheet: Worksheet, row: int, column: int, value: object) -> Cell:
    """Write a cell, by row from 1 and column from 0. Text never becomes a formula or an error."""
    cell = sheet.cell(row, column + 1)
    assert isinstance(cell, Cell)
    if isinstance(value, int) and abs(value) < 10**15:  # a spreadsheet keeps 15 digits
        cell.value = value
    elif isinstance(value, float) and not math.isinf(value):
        cell.value = None if math.isnan(value) else value
    elif value is not None:
        cell.value = ILLEGAL_CHARACTERS_RE.sub("\ufffd", str(value))
        cell.data_type = "s"
        if str(value).startswith(("=", "+", "-", "@")):
            cell.quotePrefix = True  # so that it is still text after the user edits it
    return cell


def add_table(
    book: Workbook, name: str, header: Sequence[str], rows: Iterable[Sequence[object]]
) -> Worksheet:
    """A sheet with a header that stays in view, and columns as wide as their content."""
    sheet, widths = new_sheet(book, name), [len(title) + 2 for title in header]
    for column, title in enumerate(header):
        cell = put(sheet, 1, column, title)
        cell.fill, cell.font = DARK, ON_DARK
    numeric, headings = set(), dict[int, Alignment]()
    for row, values in enumerate(rows, 2):
        for column, value in enumerate(values):
            cell = put(sheet, row, column, value)
            shown = 10 if isinstance(value, float) else len(str(value or ""))
            widths[column] = max(widths[column], shown)
            if isinstance(value, int | float) and column not in numeric:
                numeric.add(column)
                headings[column] = _RIGHT
            elif column and isinstance(value, str):
                headings[column] = cell.alignment = _INDENTED
    for column, alignment in headings.items():
        sheet.cell(1, column + 1).alignment = alignment
    for column, width in enumerate(widths):
        sheet.column_dimensions[column_letters(column)].width = min(width + 3, 100)
    sheet.freeze_panes = "A2"
    sheet.print_title_rows = "1:1"
    return sheet


def save(book: Workbook, path: Path) -> None:
    """With no time stamp, so that the same content gives the same bytes."""
    book.properties.created = book.properties.modified = datetime(*_NO_DATE)
    buffer = io.BytesIO()
    with files.replacing(path) as draft:
        ExcelWriter(book, ZipFile(buffer, "w")).save()
        with ZipFile(buffer) as stamped, ZipFile(draft, "w") as archive:
            for name in stamped.namelist():
                archive.writestr(ZipInfo(name, _NO_DATE), stamped.read(name), ZIP_DEFLATED)
