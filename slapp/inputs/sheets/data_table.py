"""A data table for rules, whose column types are inferred from its cells."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..names import IN_NAME
from ..numbers import is_number, to_number
from ..problems import InputError, Place, Problems
from .cells import Cell, Cells, Sheet
from .non_data_rows import warn_of_suspect_data
from .table import mark_of, refuse_surplus, split_header

_BOOLEANS = {"true": True, "false": False}
_NO_VALUE = ("na", "n/a", "nan", ".", "-", "null")  # how other programs write a missing number
_GROUPED = re.compile(r"-?[0-9]{1,3}([,.' ][0-9]{3})+([.,][0-9]+)?")
_ROWS_ABOVE = 20


class DataTable:
    """A table whose `columns` hold floats, booleans or text. An empty cell is NaN or None.

    A column's name is its heading, with an underscore for each space or punctuation mark.
    """

    def __init__(self, sheet: Sheet, warnings: Problems | None = None) -> None:
        self.sheet = sheet
        header, rows = split_header(sheet, [cell.text for cell in _header(sheet).values()])
        if sheet.place.sheet is not None:  # in a workbook, what has no heading is a remark
            rows = [cells for cells in rows if not cells.keys().isdisjoint(header)]
        self.place = sheet.place
        self.places: list[Place] = [next(iter(cells.values())).place for cells in rows]
        self.columns: dict[str, NDArray[Any]] = {}
        problems, mark = Problems(), mark_of(sheet, rows)
        if not rows:
            problems.error(sheet.place, "the table has no rows below its header.")
        refuse_surplus(sheet, header, rows, problems)
        for column, heading in header.items():
            name = re.sub(f"[^{IN_NAME}]+", "_", heading.text).strip("_")
            if is_number(heading.text):
                problems.error(heading.place, "this row should name the columns, each by a word.")
            elif name in self.columns:
                problems.error(heading.place, f"a second column is called {name}. Rename one.")
            with problems.gathered():
                self.columns[name] = _column([cells.get(column) for cells in rows], name, mark)
        problems.stop_on_errors()
        warn_of_suspect_data(sheet, header, rows, header, warnings or Problems())


def _header(sheet: Sheet) -> Cells:
    """The first row that is as wide as the table. A narrower one above it is a title."""
    top = [cells for cells, _ in zip(sheet.rows(), range(_ROWS_ABOVE), strict=False)]
    if not top:
        raise InputError("this is empty. It needs a row that names its columns.", sheet.place)
    widths = sorted(map(len, top[1:] or top))
    usual = widths[(len(widths) - 1) // 2]
    return next(cells for cells in top if len(cells) >= usual)


def _holds_number(cell: Cell) -> bool:
    """Whether a cell holds a number, or is meant to, as `1,200.50` is."""
    content = cell.content
    return not isinstance(content, str) or is_number(content) or bool(_GROUPED.fullmatch(content))


def _column(cells: list[Cell | None], name: str, mark: str | None) -> NDArray[Any]:
    filled = [cell for cell in cells if cell and str(cell.value).casefold() not in _NO_VALUE]
    words = [cell for cell in filled if not _holds_number(cell)]
    if words and len(words) == len(filled) and all(c.text.casefold() in _BOOLEANS for c in words):
        booleans = [_BOOLEANS.get(cell.text.casefold()) if cell else None for cell in cells]
        return np.array(booleans, float if None in booleans else bool)
    if len(words) > len(filled) / 2:
        return np.array([cell.text if cell else None for cell in cells], object)
    problems, values = Problems(), np.full(len(cells), np.nan)
    for row, cell in enumerate(cells):
        if cell and cell.text.casefold() not in _NO_VALUE:
            try:
                content = cell.content
                values[row] = to_number(content, mark) if isinstance(content, str) else content
            except ValueError as error:
                problems.error(cell.place, f'column "{name}" holds numbers, but {error}')
    problems.stop_on_errors()
    return values
