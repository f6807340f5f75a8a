"""Writes a schedule as a workbook that is pleasant to edit."""

import math
from collections.abc import Mapping, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

from openpyxl import Workbook
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.worksheet import Worksheet

from ..inputs.problems import column_letters
from ..inputs.schedule.reader import CHOICES, GLOSSARY, MODEL_ROWS
from ..inputs.schedule.records import BOTH, DECLARATIONS, PLACE_WORDS, SAME
from . import workbooks

Line = Sequence[str | float | None]

_MACRO = PatternFill("solid", fgColor="E3ECF7")
_WORLD = PatternFill("solid", fgColor="FFF4D6")
_DECLARING = PatternFill("solid", fgColor="E4F2E4")
_PLACE = PatternFill("solid", fgColor="F3E3F1")
_FILLS = {"macro": _MACRO, "worldstate": _WORLD, **dict.fromkeys(DECLARATIONS, _DECLARING)}
_FILLS |= dict.fromkeys(PLACE_WORDS, _PLACE)
_GLOSSARY_HEADER = ("of", "name", "kind", "rules may write", "meaning", "what to use instead")
_COMMENT = Font(name="Calibri", italic=True, color="595959")
_TITLE = Font(name="Calibri", bold=True, color="1F3A5F")
_LEAST_WIDTHS = (30, 36, 24, 10, 60)
_WIDEST = (45, 60, 50, 30, 95)
_NARROW_LETTERS = 10  # prose is narrower than the digits in which a width is counted
_LINE_HEIGHT, _TALLEST_ROW = 15, 400
_SPARE_ROWS = 200


class Page(NamedTuple):
    """The lines of one sheet, of which the first `titles` are above the schedule."""

    name: str
    lines: list[Line]
    titles: int = 0
    is_table: bool = False


class PolicyAids(NamedTuple):
    """For a policy's workbook: what may follow `after` and `before`, and the model's rows."""

    anchors: Sequence[str]
    model_rows: Sequence[Line]


def write_schedule_book(
    path: Path,
    pages: Sequence[Page],
    offered: Mapping[str, Sequence[str]],
    glossary: Sequence[Line] = (),
    policy: PolicyAids | None = None,
) -> None:
    """`offered` gives the methods of each set, for the drop-down lists."""
    book = workbooks.new_workbook()
    written = [_write_page(book, page) for page in pages if not page.is_table]
    for page in (page for page in pages if page.is_table):
        sheet = workbooks.new_sheet(book, page.name)
        for row, line in enumerate(page.lines, 1):
            for column, value in enumerate(line):
                workbooks.put(sheet, row, column, value)
        for column, values in enumerate(zip_longest(*page.lines)):
            longest = max(len(str(value or "")) for value in values)
            sheet.column_dimensions[column_letters(column)].width = min(max(longest + 3, 10), 60)
    if policy:
        workbooks.add_table(
            book, MODEL_ROWS, ("set", "method or rule", "meaning"), policy.model_rows
        )
    if glossary:
        workbooks.add_table(book, GLOSSARY, _GLOSSARY_HEADER, glossary)
    if offered:
        macros = [page.name for page in pages[1:] if not page.is_table]
        methods = sorted({method for of_set in offered.values() for method in of_set})
        lists = {
            "sets": ["#", *offered, "macro", SAME, *DECLARATIONS],
            "methods": [*methods, *macros],
        }
        columns_of = {"sets": "A{}:A{}", "methods": "B{}:C{}"}
        if policy:
            lists["sets"] = [
                "#",
                *PLACE_WORDS,
                *offered,
                SAME,
                "parameter",
                "field",
                "formula",
                "record",
            ]
            lists["places"] = list(dict.fromkeys([*policy.anchors, *lists["methods"]]))
            lists["methods"] = [BOTH, *methods]
            columns_of |= {"places": "B{}:B{}", "methods": "C{}:C{}"}
        _write_choices(book, lists)
        for sheet in written:
            for name, columns in columns_of.items():
                rule = DataValidation("list", f"slapp_{name}", showErrorMessage=False)
                rule.add(columns.format(1, sheet.max_row + _SPARE_ROWS))
                sheet.add_data_validation(rule)
    workbooks.save(book, path)


def _kind_of(line: Line, above_the_schedule: bool) -> str:
    """The first word in column A, which decides how a row looks."""
    word = str(line[0] if line else None).casefold().partition(" ")[0]
    declares = word in DECLARATIONS and (word == "random" or "=" in str(line[1:2]))
    if above_the_schedule and not declares:
        return "title"
    return "set" if word in DECLARATIONS and not declares else word


def _write_page(book: Workbook, page: Page) -> Worksheet:
    sheet, widths = workbooks.new_sheet(book, page.name), list(_LEAST_WIDTHS)
    left = Alignment(horizontal="left", vertical="top")
    wrapped = Alignment(horizontal="left", vertical="top", wrap_text=True)
    for row, line in enumerate(page.lines, 1):
        kind = _kind_of(line, row <= page.titles)
        is_prose = kind in ("title", "none")
        for column in range(max(len(line), len(widths))):
            value = line[column] if column < len(line) else None
            cell = workbooks.put(sheet, row, column, value)
            cell.alignment = wrapped if column == 4 or (column < 3 and not is_prose) else left
            if kind == "#":
                cell.fill, cell.font = workbooks.DARK, workbooks.ON_DARK
            elif kind == "title" and column < 4:
                cell.font = _TITLE
            elif column > 2 or (kind == "none" and value is not None):
                cell.font = _COMMENT
            if kind in _FILLS:
                cell.fill = _FILLS[kind]
            if column < len(widths) and value and (column == 4 or not is_prose):
                widths[column] = max(widths[column], min(len(str(value)) + 3, _WIDEST[column]))
        lengths = [len(str(sheet.cell(row, at + 1).value or "")) for at in range(len(_WIDEST))]
        lengths[4] -= _NARROW_LETTERS
        lines = [math.ceil(size / most) for size, most in zip(lengths, _WIDEST, strict=True)]
        needed = max(lines[4], *([0] if is_prose else lines[:3]))
        if needed > 1:  # LibreOffice does not fit the height by itself
            sheet.row_dimensions[row].height = min(_LINE_HEIGHT * needed, _TALLEST_ROW)
    for column, width in enumerate(widths):
        sheet.column_dimensions[column_letters(column)].width = width
    return sheet


def _write_choices(book: Workbook, lists: Mapping[str, Sequence[str]]) -> None:
    sheet = workbooks.new_sheet(book, CHOICES)
    sheet.sheet_state = "hidden"
    for column, (name, choices) in enumerate(lists.items()):
        for row, choice in enumerate(choices, 1):
            workbooks.put(sheet, row, column, choice)
        letter = column_letters(column)
        cells = f"'{CHOICES}'!${letter}$1:${letter}${max(1, len(choices))}"
        book.defined_names.add(DefinedName(f"slapp_{name}", attr_text=cells))
