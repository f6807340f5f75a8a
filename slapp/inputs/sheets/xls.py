"""Reads Excel 97-2003 workbooks with xlrd, because calamine reads their error cells as empty."""

import io
import struct
from collections.abc import Iterator
from functools import cache, partial
from typing import Any

from ..problems import InputError, Place
from ..source import Source, tidy
from .cells import (
    DATE,
    ERROR,
    PROTECTED,
    UNCALCULATED,
    Area,
    Cell,
    Cells,
    Layout,
    Sheet,
    any_damage_reported,
    stored_cell,
)

_BEGIN, _END, _FORMULA, _TEXT_INDEX = 0x0809, 0x000A, 0x0006, 0x00FF  # kinds of record in the file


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
    read = partial(
        xlrd.open_workbook_xls, file_contents=stream, logfile=io.StringIO(), ragged_rows=True
    )
    try:
        book = read(formatting_info=True)
    except Exception:  # some programs write valid values with invalid formatting
        book = read()
    sheets = []
    for sheet, start in zip(book.sheets(), book._sh_abs_posn, strict=True):
        place = Place(source.shown, sheet.name)
        rows, layout = partial(_rows, sheet, place, stream, start), partial(_layout, sheet, place)
        sheets.append(Sheet(tidy(sheet.name), place, rows, layout=cache(layout)))
    return sheets


def _positions(stream: bytes, position: int, wanted: int) -> Iterator[int]:
    """The offsets of the content of all records of one kind, in the substream at `position`."""
    depth = 0
    while True:
        kind, length = struct.unpack_from("<HH", stream, position)
        depth += (kind == _BEGIN) - (kind == _END)
        if depth <= 0:
            return
        if kind == wanted:
            yield position + 4
        position += 4 + length


def _layout(sheet: Any, place: Place) -> Layout:
    layout, book = Layout(bool(sheet.visibility)), sheet.book
    if not book.formatting_info:
        return layout
    with any_damage_reported(place):
        rows, columns = sheet.rowinfo_map.items(), sheet.colinfo_map.items()
        layout.hidden_rows = {row + 1 for row, info in rows if info.hidden or not info.height}
        layout.hidden_columns = {at for at, info in columns if info.hidden or not info.width}
        layout.merged = [
            Area(range(top + 1, bottom + 1), range(left, right))
            for top, bottom, left, right in sheet.merged_cells
        ]
        fonts = {index for index, font in enumerate(book.font_list) if font.struck_out}
        styles = {index for index, style in enumerate(book.xf_list) if style.font_index in fonts}
        for row in range(sheet.nrows if fonts else 0):
            for column, cell in enumerate(sheet.row(row)):
                runs = sheet.rich_text_runlist_map.get((row, column), ())
                if cell.xf_index in styles or any(font in fonts for _, font in runs):
                    layout.struck.add((row + 1, column))
    return layout


def _rows(sheet: Any, place: Place, stream: bytes, start: int) -> Iterator[Cells]:
    import xlrd

    with any_damage_reported(place):
        found = _positions(stream, start, _FORMULA)  # xlrd does not report formulas
        formulas = {struct.unpack_from("<HH", stream, position) for position in found}
        # A program that cannot calculate stores an empty text for every formula. Unlike Excel
        # and LibreOffice, it writes no index of the workbook's texts.
        calculated = any(sheet.cell_value(*where) != "" for where in formulas)
        calculated = calculated or not formulas or any(_positions(stream, 0, _TEXT_INDEX))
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
