"""Excel 97-2003 workbooks. xlrd reads them: calamine would give their error cells as empty."""

from __future__ import annotations

import io
import struct
from collections.abc import Iterator
from functools import partial
from typing import Any

from ..problems import InputError, Place
from ..source import Source, tidy
from .cells import (
    DATE,
    ERROR,
    PROTECTED,
    UNCALCULATED,
    Cell,
    Cells,
    Sheet,
    any_damage_reported,
    stored_cell,
)

_BEGIN, _END, _FORMULA = 0x0809, 0x000A, 0x0006  # kinds of record in the file


def read_old_workbook(source: Source) -> list[Sheet]:
    import olefile
    import xlrd

    with olefile.OleFileIO(io.BytesIO(source.data)) as container:
        if container.exists("EncryptedPackage"):
            raise InputError(PROTECTED, source.place)
        name = "Workbook" if container.exists("Workbook") else "Book"
        if container.get_size(name) > len(source.data):
            raise ValueError("it is cut short")
        stream = container.openstream(name).read()
    book = xlrd.open_workbook_xls(file_contents=stream, logfile=io.StringIO(), ragged_rows=True)
    sheets = []
    for sheet, start in zip(book.sheets(), book._sh_abs_posn, strict=True):
        place = Place(source.shown, sheet.name)
        sheets.append(Sheet(tidy(sheet.name), place, partial(_rows, sheet, place, stream, start)))
    return sheets


def _formulas(stream: bytes, position: int) -> Iterator[tuple[int, int]]:
    """The row and column of each formula in the sheet that starts here. xlrd does not tell."""
    depth = 0
    while True:
        kind, length = struct.unpack_from("<HH", stream, position)
        depth += (kind == _BEGIN) - (kind == _END)
        if depth <= 0:
            return
        if kind == _FORMULA:
            yield struct.unpack_from("<HH", stream, position + 4)
        position += 4 + length


def _rows(sheet: Any, place: Place, stream: bytes, start: int) -> Iterator[Cells]:
    import xlrd

    with any_damage_reported(place):
        formulas = set(_formulas(stream, start))
        # A program that cannot calculate stores an empty text for every formula.
        calculated = any(sheet.cell_value(*where) != "" for where in formulas)
        for row in range(sheet.nrows):
            cells: Cells = {}
            for column, stored in enumerate(sheet.row(row)):
                at, formula = place._replace(row=row + 1, column=column), (row, column) in formulas
                value = bool(stored.value) if stored.ctype == xlrd.XL_CELL_BOOLEAN else stored.value
                if formula and not calculated:
                    cells[column] = Cell(at, "#?", UNCALCULATED, formula)
                elif stored.ctype == xlrd.XL_CELL_ERROR:
                    code = xlrd.error_text_from_code.get(value, "value")
                    cells[column] = Cell(at, code, ERROR.format(code), formula)
                elif stored.ctype == xlrd.XL_CELL_DATE:
                    cells[column] = Cell(at, value, DATE.format(f"day {value:g}"), date=True)
                elif cell := stored_cell(at, value, formula):
                    cells[column] = cell
            if cells:
                yield cells
