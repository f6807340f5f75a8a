"""The headings and the untyped columns of a table, and how they are taken from a sheet."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import dropwhile

import numpy as np
from numpy.typing import NDArray

from ..problems import InputError, Place, Problem, column_letters
from .cells import Cell, Cells, Sheet
from .layout import row_number, unmerged
from .non_data_rows import REMARKS
from .table import SURPLUS, heading_key, mark_of, more_rows
from .table_columns import RawColumn
from .table_header import (
    TOP_ROWS,
    Shape,
    data_start,
    first_cell,
    footnotes_start,
    header_index,
    is_comment,
    joined_headings,
    likeliest_range,
    without_comment_sign,
)
from .table_options import ReadOptions, items_of


@dataclass
class Grid:
    """`read` gives columns by their positions. `sample` has the first rows, or all of them."""

    place: Place
    headings: Cells
    row_numbers: NDArray[np.intp]
    read: Callable[[Sequence[int]], list[RawColumn]]
    sample: list[Cells]
    width: int
    mark: str | None = "."
    sheet: Sheet | None = None
    may_be_foreign: bool = False
    warnings: list[Problem] = field(default_factory=list)


def range_advice(sheet: Sheet, options: ReadOptions, lead: str = "To say where the data is") -> str:
    """Suggest a `table` row for the likeliest range of data, unless the user has given a range."""
    rows = list(sheet.rows())
    return options.advice(lead, **likeliest_range(rows)) if rows and not options.cells else ""


def surplus_error(place: Place, count: int, options: ReadOptions, advice: str = "") -> InputError:
    if options.columns:
        cause = "this row has more values than columns has names. Write _ for a column to skip."
        return InputError(cause + more_rows(count), place)
    return InputError(SURPLUS + more_rows(count) + advice, place)


def grid_of(sheet: Sheet, options: ReadOptions) -> Grid:
    rows, area = list(sheet.rows()), options.area()
    if area:
        inside = (cells for cells in rows if row_number(cells) in area[0])
        rows = [kept for cells in inside if (kept := _within(cells, area[1]))]
    if not rows:
        what = f"the range {options.cells}" if area else "this"
        raise InputError(f"{what} is empty. It needs a row that names its columns.", sheet.place)
    header, rows = (_given_header if options.columns else _own_header)(sheet, rows, options)
    counted = [column for column, cell in header.items() if heading_key(cell.text) not in REMARKS]
    rows = list(unmerged(sheet, rows, counted or header, across=True))
    if sheet.place.sheet is not None:  # in a workbook, what has no heading is a remark
        rows = [cells for cells in rows if not cells.keys().isdisjoint(header)]
    if not rows:
        advice = range_advice(sheet, options) if len(header) > 1 else ""
        raise InputError(f"the table has no rows below its header.{advice}", sheet.place)
    warnings = []
    if not options.cells:
        start = data_start(rows)
        for cells in rows[:start]:
            header = joined_headings(header, cells, Shape(rows[start:]).numeric) or header
        rows = rows[start:]
        remarks = (len(c) == 1 < len(header) and first_cell(c).text[:2] == "# " for c in rows)
        rows = [cells for cells, skipped in zip(rows, remarks, strict=True) if not skipped] or rows
    if not (area and area[0].stop <= row_number(rows[-1]) + 1):
        end, is_sure = footnotes_start(header, rows)
        if not is_sure:
            note = first_cell(rows[end])
            message = (
                f"{note} looks like a footnote, so the table is read only up to the row above."
            )
            advice = range_advice(sheet, options, "To confirm that")
            warnings.append(Problem(note.place, message + advice))
        rows = rows[:end]
    is_text = sheet.place.sheet is None
    if is_text and (long := [cells for cells in rows if max(cells) > max(header)]):
        advice = range_advice(sheet, options) if len(long) > len(rows) / 2 else ""
        raise surplus_error(long[0][max(long[0])].place, len(long), options, advice)
    if short := [cells for cells in rows if first_cell(cells).spaced and len(cells) < len(header)]:
        message = (
            "this line has fewer values than there are columns, and the last ones are taken to be "
            f"missing. Write NA for each missing value.{more_rows(len(short))}"
        )
        warnings.append(Problem(first_cell(short[0]).place, message))
    return Grid(
        sheet.place,
        {column: cell for column, cell in header.items() if cell.text != "_"},
        np.array([row_number(cells) for cells in rows]),
        lambda columns: [_raw_column(rows, column) for column in columns],
        rows,
        max(header) + 1,
        mark_of(sheet, rows),
        sheet,
        not sheet.commas,
        warnings,
    )


def _within(cells: Cells, columns: range) -> Cells:
    return {column: cell for column, cell in cells.items() if column in columns}


def _heading(beside: Cell, column: int, text: str) -> Cell:
    place = beside.place if beside.place.column is None else beside.place._replace(column=column)
    return Cell(place, text)


def _own_header(sheet: Sheet, rows: list[Cells], options: ReadOptions) -> tuple[Cells, list[Cells]]:
    """The row of headings, with a name for each empty one at its left, and the rows below it."""
    index = 0 if options.cells else header_index(rows)
    if index is None and _lacks_heading_of_row_numbers(sheet, rows):
        rows, index = [{column + 1: cell for column, cell in rows[0].items()}, *rows[1:]], 0
    if index is None or _has_years_for_data(rows[index], rows[index + 1 :], options):
        rows = list(dropwhile(is_comment, rows)) or rows
        shape = Shape(rows)
        top = next((cells for cells in rows if shape.is_data(cells)), rows[0])
        advice = range_advice(sheet, options, "If it is data, name the columns yourself. To start")
        message = f"this row should name the columns, each with a text heading.{advice}"
        if advice and len(shape.numeric) > 2:
            last = f"{column_letters(max(top))}{row_number(rows[-1])}"
            area = f"{column_letters(min(top))}{row_number(top)}:{last}"
            message += f"\nIf its numbers are the headings:\n    {options.row(cells=area)}"
        raise InputError(message, first_cell(top).place)
    header, below = rows[index], rows[index + 1 :]
    if is_comment(header) and below:
        below = list(dropwhile(is_comment, below)) if not is_comment(below[-1]) else below
        if len(header) > max(map(len, below[:TOP_ROWS])):
            header = without_comment_sign(header)
    header = next(unmerged(sheet, [header], header), header)
    shape = Shape(below or [header])
    if index and len({cell.text for cell in header.values()}) < len(header):
        above = next(unmerged(sheet, [rows[index - 1]], rows[index - 1]), rows[index - 1])
        joined = joined_headings(above, header, shape.numeric) or {}
        repeated = Counter(cell.text for cell in header.values())
        kept = {at: cell for at, cell in header.items() if repeated[cell.text] == 1}
        header = dict(sorted((header | joined | kept).items()))
    corner = {
        column: _heading(first_cell(header), column, f"column_{column_letters(column)}")
        for column in range(shape.left, min(header))
    }
    return corner | header, below


def _lacks_heading_of_row_numbers(sheet: Sheet, rows: list[Cells]) -> bool:
    """R's `write.table` numbers the rows, and leaves no room for that column in the header."""
    header, *below = rows[:TOP_ROWS]
    numbered = all(first_cell(cells).text == str(at) for at, cells in enumerate(below, 1))
    fits = all(max(cells) == len(header) for cells in below)
    return bool(below) and numbered and fits and not sheet.commas and len(header) > 1


def _has_years_for_data(header: Cells, below: list[Cells], options: ReadOptions) -> bool:
    """Whether what look like years in a header are more likely the first row of the data."""
    years = {at: int(c.text) for at, c in header.items() if c.text.isdecimal() and len(c.text) == 4}
    if options.cells or not years:
        return False
    steps = set(np.diff(list(years.values())).tolist())
    if len(years) > 2 and steps in ({1}, {-1}):
        return False
    pairs = [(row[at].text, years[at]) for row in below[:TOP_ROWS] for at in years.keys() & row]
    near = [text.isdecimal() and abs(int(text[:9]) - year) < 150 for text, year in pairs]
    return (len(years) == len(header) and min(header) == 0) or (len(near) > 1 and all(near))


def _given_header(
    sheet: Sheet, rows: list[Cells], options: ReadOptions
) -> tuple[Cells, list[Cells]]:
    """The names of the option `columns`, and the rows below any comments or headings."""
    names, area = items_of(options.columns), options.area()
    if not area:
        index = header_index(rows)
        if index is not None and (shape := Shape(rows)).names_numbers(rows[index]):
            rows = rows if shape.is_data(rows[index]) else rows[index + 1 :] or rows
        rows = list(dropwhile(is_comment, rows)) or rows
    left = area[1].start if area else min(map(min, rows[:TOP_ROWS]))
    width = len(area[1]) if area else max(map(max, rows[:TOP_ROWS])) + 1 - left
    if len(names) > width or (len(names) < width and (area or sheet.place.sheet is not None)):
        raise InputError(
            f"the table has {width} columns, and the option columns names {len(names)}. "
            "Give one name for each, or _ to skip it.",
            sheet.place,
        )
    beside = first_cell(rows[0])
    return {at: _heading(beside, at, name) for at, name in enumerate(names, left)}, rows


def _raw_column(rows: list[Cells], column: int) -> RawColumn:
    codes: dict[str | float, int] = {}
    faults: dict[str, str] = {}
    found = []
    for cells in rows:
        cell = cells.get(column)
        content = cell.content if cell else ""
        if cell and cell.fault:
            content = cell.text
            if "#N/A" in cell.fault:
                content = "#N/A"
            faults.setdefault(content, cell.fault)
        found.append(codes.setdefault(content, len(codes)))
    return RawColumn(list(codes), np.array(found, np.intp), faults)
