"""The one reader of spreadsheets. It goes by a file's content, not by its extension."""

from __future__ import annotations

import io
import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any
from zipfile import ZipFile

from .cells import DATE, ERROR, Cell, Cells, Sheet
from .delimited import read_text_sheet
from .problems import InputError, Place
from .source import Source, tidy
from .survey import ExcelSurveyor, OpenDocumentSurveyor, Survey

if TYPE_CHECKING:
    from python_calamine import CalamineWorkbook

SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods", ".csv", ".txt")
"""The formats of a sheet, in order of preference."""

LARGEST_MEGABYTES = 100
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_PROTECTED = "the workbook is protected by a password. Save a copy without one."


def read_workbook(source: Source) -> list[Sheet]:
    """The sheets of a workbook, in order; a CSV or text file has one."""
    _check_size(len(source.data), source)
    if source.data.startswith(b"PK\x03\x04"):
        read = _zipped_sheets
    elif source.data.startswith(_COMPOUND_FILE):
        read = _binary_sheets
    elif source.suffix in SUFFIXES[:4] and not _holds_lines(source):
        raise InputError(_damaged("it is neither a workbook nor text"), source.place)
    else:
        return [read_text_sheet(source)]
    with _any_damage_reported(source.place):
        sheets = read(source)
    if not sheets:
        raise InputError(_damaged("it has no sheets"), source.place)
    return sheets


def _holds_lines(source: Source) -> bool:
    try:
        return "\n" in source.text()
    except InputError:
        return False


def _check_size(size: int, source: Source) -> None:
    if size > LARGEST_MEGABYTES * 10**6:
        raise InputError(
            f"the workbook unpacks to more than the limit of {LARGEST_MEGABYTES} MB. "
            "Delete unused sheets, rows and pictures.",
            source.place,
        )


def _damaged(cause: str) -> str:
    return f"the workbook is damaged ({cause}). Open it in a spreadsheet program and save it again."


@contextmanager
def _any_damage_reported(place: Place) -> Iterator[None]:
    """A damaged file can make a library raise anything, a Rust panic included."""
    try:
        yield
    except (InputError, KeyboardInterrupt, GeneratorExit):
        raise
    except BaseException as error:
        cause = tidy(str(error))[:100] or type(error).__name__
        locked = "password" in cause.lower() or "encrypted" in cause.lower()
        raise InputError(_PROTECTED if locked else _damaged(cause), place) from None


def _cell(place: Place, value: object, formula: bool = False) -> Cell | None:
    if isinstance(value, str):
        text = tidy(value)
        return Cell(place, text, None, formula) if text else None
    if isinstance(value, bool):
        return Cell(place, str(value).lower(), None, formula)
    if isinstance(value, int | float):
        if not math.isfinite(value):
            return Cell(place, str(value), ERROR.format(value), formula)
        return Cell(place, float(value), None, formula)
    return Cell(place, str(value), DATE.format(value), formula, date=True)


def _zipped_sheets(source: Source) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    archive = ZipFile(io.BytesIO(source.data))
    _check_size(sum(member.file_size for member in archive.infolist()), source)
    names = {name.casefold().replace("\\", "/") for name in archive.namelist()}
    if broken := archive.testzip():
        raise ValueError(f"its part {broken} is corrupt")
    survey: Callable[[str], Survey]
    if "xl/workbook.xml" in names:
        survey = ExcelSurveyor(archive, source.shown)
    elif "meta-inf/manifest.xml" in names:
        if b"encryption-data" in archive.read("META-INF/manifest.xml"):
            raise InputError(_PROTECTED, source.place)
        survey = OpenDocumentSurveyor(archive, source.shown)
    else:
        raise InputError(
            "this kind of workbook cannot be read. Save or export it as .xlsx.", source.place
        )
    book = CalamineWorkbook.from_filelike(io.BytesIO(source.data))
    places = {
        sheet.name: Place(source.shown, sheet.name)
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
    }
    return [
        Sheet(tidy(name), place, partial(_zipped_rows, book, survey, name, place))
        for name, place in places.items()
    ]


def _zipped_rows(
    book: CalamineWorkbook, surveyor: Callable[[str], Survey], name: str, place: Place
) -> Iterator[Cells]:
    rows: defaultdict[int, Cells] = defaultdict(dict)
    with _any_damage_reported(place):
        survey = surveyor(name)
        sheet = book.get_sheet_by_name(name)
        top, left = sheet.start or (0, 0)
        for row, values in enumerate(sheet.to_python(skip_empty_area=True), top + 1):
            if values.count("") == len(values):
                continue
            for column, value in enumerate(values, left):
                if value != "":
                    at = Place(place.file, name, row, column)
                    if cell := _cell(at, value, (row, column) in survey.formulas):
                        rows[row][column] = cell
    for (row, column), fault in survey.faults.items():
        cell = Cell(Place(place.file, name, row, column), "#?", fault, formula=True)
        rows[row] = dict(sorted({**rows[row], column: cell}.items()))
    return (rows[row] for row in sorted(rows))


def _binary_sheets(source: Source) -> list[Sheet]:
    """Excel 97-2003. xlrd reads it, because calamine would give its error cells as empty."""
    import olefile
    import xlrd

    with olefile.OleFileIO(io.BytesIO(source.data)) as container:
        if container.exists("EncryptedPackage"):
            raise InputError(_PROTECTED, source.place)
        name = "Workbook" if container.exists("Workbook") else "Book"
        if container.get_size(name) > len(source.data):
            raise ValueError("it is cut short")
        stream = container.openstream(name).read()
    book = xlrd.open_workbook_xls(file_contents=stream, logfile=io.StringIO(), ragged_rows=True)
    places = [Place(source.shown, sheet.name) for sheet in book.sheets()]
    return [
        Sheet(tidy(sheet.name), place, partial(_binary_rows, sheet, place))
        for sheet, place in zip(book.sheets(), places, strict=True)
    ]


def _binary_rows(sheet: Any, place: Place) -> Iterator[Cells]:
    import xlrd

    with _any_damage_reported(place):
        for row in range(sheet.nrows):
            cells: Cells = {}
            for column, stored in enumerate(sheet.row(row)):
                at = place._replace(row=row + 1, column=column)
                value = bool(stored.value) if stored.ctype == xlrd.XL_CELL_BOOLEAN else stored.value
                if stored.ctype == xlrd.XL_CELL_ERROR:
                    code = xlrd.error_text_from_code.get(value, "value")
                    cells[column] = Cell(at, code, ERROR.format(code))
                elif stored.ctype == xlrd.XL_CELL_DATE:
                    fault = DATE.format(f"day number {value:g}")
                    cells[column] = Cell(at, value, fault, date=True)
                elif cell := _cell(at, value):
                    cells[column] = cell
            if cells:
                yield cells
