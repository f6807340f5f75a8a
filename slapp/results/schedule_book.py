"""Writes a schedule as a workbook that is pleasant to edit."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from openpyxl import Workbook
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.worksheet import Worksheet

from ..inputs.problems import column_letters
from ..inputs.schedule.reader import CHOICES
from . import sheets

Line = Sequence[str | float | None]

_MACRO = PatternFill("solid", fgColor="E3ECF7")
_WORLD = PatternFill("solid", fgColor="FFF4D6")
_COMMENT = Font(name="Calibri", italic=True, color="595959")
_TITLE = Font(name="Calibri", bold=True, color="1F3A5F")
_LEAST_WIDTHS = (16, 28, 28, 12, 60)
_WIDEST_COMMENT = 95
_NARROW_LETTERS = 10  # prose is narrower than the digits in which a width is counted
_LINE_HEIGHT, _TALLEST_ROW = 15, 400
_SPARE_ROWS = 200


class Page(NamedTuple):
    """The lines of one sheet, of which the first `titles` stand above the schedule."""

    name: str
    lines: list[Line]
    titles: int = 0


def write_schedule_book(
    path: Path, pages: Sequence[Page], offered: Mapping[str, Sequence[str]]
) -> None:
    """`offered` gives the methods of each set, for the drop-down lists."""
    book = sheets.new_workbook()
    written = [_write_page(book, page) for page in pages]
    if offered:
        macros = [page.name for page in pages[1:]]
        methods = sorted({method for own in offered.values() for method in own})
        lists = {"sets": ["#", *offered, "macro"], "methods": [*methods, *macros]}
        _write_choices(book, lists)
        for sheet in written:
            for columns, name in (("A{}:A{}", "sets"), ("B{}:C{}", "methods")):
                rule = DataValidation("list", f"slapp_{name}", showErrorMessage=False)
                rule.add(columns.format(1, sheet.max_row + _SPARE_ROWS))
                sheet.add_data_validation(rule)
    sheets.save(book, path)


def _write_page(book: Workbook, page: Page) -> Worksheet:
    sheet, widths = sheets.new_sheet(book, page.name), list(_LEAST_WIDTHS)
    left = Alignment(horizontal="left", vertical="top")
    wrapped = Alignment(horizontal="left", vertical="top", wrap_text=True)
    for row, line in enumerate(page.lines, 1):
        kind = "title" if row <= page.titles else str(line[0] if line else None).casefold()
        for column in range(max(len(line), len(widths))):
            value = line[column] if column < len(line) else None
            cell = sheets.put(sheet, row, column, value)
            cell.alignment = wrapped if column == 4 else left
            if kind == "#":
                cell.fill, cell.font = sheets.DARK, sheets.ON_DARK
            elif kind == "title" and column < 4:
                cell.font = _TITLE
            elif column > 2 or kind == "none":
                cell.font = _COMMENT
            if kind in ("macro", "worldstate"):
                cell.fill = _MACRO if kind == "macro" else _WORLD
            if column < len(widths) and value and (column == 4 or kind not in ("title", "none")):
                widths[column] = max(widths[column], min(len(str(value)) + 3, _WIDEST_COMMENT))
        if (length := len(str(sheet.cell(row, 5).value))) > _WIDEST_COMMENT + _NARROW_LETTERS:
            lines = math.ceil(length / _WIDEST_COMMENT)  # LibreOffice does not fit it by itself
            sheet.row_dimensions[row].height = min(_LINE_HEIGHT * lines, _TALLEST_ROW)
    for column, width in enumerate(widths):
        sheet.column_dimensions[column_letters(column)].width = width
    return sheet


def _write_choices(book: Workbook, lists: Mapping[str, Sequence[str]]) -> None:
    sheet = sheets.new_sheet(book, CHOICES)
    sheet.sheet_state = "hidden"
    for column, (name, choices) in enumerate(lists.items()):
        for row, choice in enumerate(choices, 1):
            sheets.put(sheet, row, column, choice)
        letter = column_letters(column)
        cells = f"'{CHOICES}'!${letter}$1:${letter}${max(1, len(choices))}"
        book.defined_names.add(DefinedName(f"slapp_{name}", attr_text=cells))
