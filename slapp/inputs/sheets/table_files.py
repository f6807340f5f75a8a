"""Opens a data file of any format as a table."""

import gzip
import zlib
from dataclasses import replace
from itertools import filterfalse, islice

from ..names import find, hint, quoted
from ..problems import InputError, Problem
from ..source import Source, without_collection
from . import workbook
from .cells import Sheet
from .data_table import DataTable
from .table_columns import holds_number
from .table_grid import Grid, grid_of, range_advice
from .table_header import TOP_ROWS, Shape
from .table_large import large_text_grid
from .table_options import ReadOptions, spelling, unreadable_format
from .table_text import text_sheet

LARGE_BYTES = 2 * 10**6
_BINARY = (".dta", ".sav", ".parquet")


def is_binary(source: Source) -> bool:
    return source.suffix in _BINARY


@without_collection()
def open_table(source: Source, options: ReadOptions) -> DataTable:
    source = unpacked(source)
    if fault := unreadable_format(source.name):
        raise InputError(fault, source.place)
    if workbook.is_workbook(source):
        return _workbook_table(source, options)
    if options.sheet or (is_binary(source) and (options.cells or options.columns)):
        unused = "sheet" if options.sheet else "cells" if options.cells else "columns"
        raise InputError(
            f"the option {unused} does not apply to this file. Remove it.", source.place
        )
    return DataTable(_grid(source, options), options)


def unpacked(source: Source) -> Source:
    if source.suffix != ".gz":
        return source
    try:
        return replace(source, name=source.name[:-3], data=gzip.decompress(source.data))
    except (OSError, EOFError, zlib.error) as error:
        message = f"this file cannot be unpacked ({error}). Download it again."
        raise InputError(message, source.place) from None


def _grid(source: Source, options: ReadOptions) -> Grid:
    if is_binary(source):
        from .table_frames import frame_grid  # which loads pandas

        return frame_grid(source)
    if len(source.data) > LARGE_BYTES and (grid := large_text_grid(source, options)):
        return grid
    return grid_of(text_sheet(source), options)


def _workbook_table(source: Source, options: ReadOptions) -> DataTable:
    """The sheet that the options name, or else the one with the table's name, or else the first."""
    sheets = {sheet.name: sheet for sheet in workbook.read_workbook(source)}
    name = next((name for name in sheets if spelling(name) == spelling(options.sheet)), None)
    name = name or find(options.sheet or options.name, sheets)
    if options.sheet and not name:
        message = f"there is no sheet {quoted(options.sheet)}. {hint(options.sheet, sheets)}"
        raise InputError(message, source.place)
    first, *others = sheets.values()
    if name or not others:
        return DataTable(sheets[name] if name else first, options)
    try:
        table = DataTable(first, options)
    except InputError as error:
        raise InputError(_other_sheet(first, others, options) or error.problems) from None
    if workbook.behind_cover_page(first, others) or not Shape(table.grid.sample).numeric:
        table.grid.warnings += _other_sheet(first, others, options)
    return table


def _other_sheet(first: Sheet, others: list[Sheet], options: ReadOptions) -> list[Problem]:
    """Warn if the data seems to be on a later sheet. Name the first that is mostly numbers."""
    wider = workbook.behind_cover_page(first, others)
    candidates = [] if _is_mostly_numbers(first) and not wider else wider or others
    if best := next(filter(_is_mostly_numbers, candidates), wider[0] if wider else None):
        cause = f"this sheet is read because it is the first, and {quoted(best.name)} is not."
        return [Problem(first.place, cause + _sheet_advice(best, options))]
    return []


def _is_mostly_numbers(sheet: Sheet) -> bool:
    cells = [cell for row in islice(sheet.rows(), TOP_ROWS) for cell in row.values()]
    return sum(holds_number(cell.content) for cell in cells) > len(cells) / 4


def _sheet_advice(sheet: Sheet, options: ReadOptions) -> str:
    lead, options = "To read that one", options._replace(sheet=sheet.name)
    try:
        table = DataTable(sheet, options)
        for name in filterfalse(table.is_derived, table.columns):
            table.column(name)
    except InputError:
        return range_advice(sheet, options, lead) or options.advice(lead)
    return options.advice(lead)
