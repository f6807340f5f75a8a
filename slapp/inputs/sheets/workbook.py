"""Opens any spreadsheet. The format is detected from the content, not from the extension."""

from __future__ import annotations

import io
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache, lru_cache, partial
from typing import TYPE_CHECKING
from zipfile import ZipFile

from ..names import key, quoted
from ..problems import InputError, Place, Problems
from ..source import Source, tidy
from .cells import PROTECTED, Cell, Cells, Layout, Sheet, any_damage_reported, damaged, stored_cell
from .delimited import read_text_sheet
from .ods_scan import OdsScanner
from .xls import read_old_workbook
from .xlsx_scan import XlsxScanner
from .xml_scan import SheetScan

if TYPE_CHECKING:
    from python_calamine import CalamineWorkbook

SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods", ".csv", ".txt")
"""The formats of a sheet, in order of preference."""
SHEET_SUFFIXES = SUFFIXES[:-1]
"""The same without `.txt`, which can also be a plain list."""
TABLE_SUFFIXES = (*SUFFIXES, ".tsv", ".dta", ".sav", ".parquet")
"""The formats in which a data table is found by its name, in order of preference."""

LARGEST_MEGABYTES = 100
_COVER_WIDTH = 2  # a first sheet of so few columns may be a cover page
_SMALL_BYTES = 50_000
_READING = threading.Lock()  # a workbook that is kept may be shared by threads
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"


def is_workbook(source: Source) -> bool:
    """Whether it is one, or should be one by its extension and is not text either."""
    if source.data.startswith((b"PK\x03\x04", _COMPOUND_FILE)):
        return True
    return source.suffix in SUFFIXES[:4] and not _holds_lines(source)


def read_workbook(source: Source) -> list[Sheet]:
    """The sheets of a workbook, in order; a CSV or text file has one."""
    _check_size(len(source.data), source)
    if source.data.startswith(b"PK\x03\x04"):
        read = _small_zipped_sheets if len(source.data) < _SMALL_BYTES else _zipped_sheets
    elif source.data.startswith(_COMPOUND_FILE):
        read = read_old_workbook
    elif is_workbook(source):
        raise InputError(damaged("it is neither a workbook nor text"), source.place)
    else:
        return [read_text_sheet(source)]
    with any_damage_reported(source.place):
        sheets = read(source)
    if not sheets:
        raise InputError(damaged("it has no sheets"), source.place)
    return list(sheets)


def sheet_called(source: Source, name: str, warnings: Problems | None = None) -> Sheet:
    """The sheet of this name, or else the first."""
    sheets = read_workbook(source)
    if named := next((sheet for sheet in sheets if key(sheet.name) == key(name)), None):
        return named
    first, *others = sheets
    if warnings:
        for other in behind_cover_page(first, others):
            message = (
                f"this sheet is read because it is the first, and {quoted(other.name)} is not."
            )
            warnings.warn(first.place, f'{message} Give the right one the name "{name}".')
    return first


def behind_cover_page(first: Sheet, others: list[Sheet]) -> list[Sheet]:
    """The sheets that are wider than the first, if that is so narrow that it may be a cover."""
    if not others or (width := _width(first)) > _COVER_WIDTH:
        return []
    return [other for other in others if _width(other) > width]


def _width(sheet: Sheet) -> int:
    with suppress(InputError):
        return max(map(len, sheet.rows()), default=0)
    return 0


def _holds_lines(source: Source) -> bool:
    with suppress(InputError):
        return "\n" in source.text()
    return False


def _check_size(size: int, source: Source) -> None:
    if size > LARGEST_MEGABYTES * 10**6:
        raise InputError(
            f"the workbook unpacks to more than the limit of {LARGEST_MEGABYTES} MB. "
            "Delete unused sheets, rows and pictures.",
            source.place,
        )


@lru_cache(maxsize=64)
def _small_zipped_sheets(source: Source) -> list[Sheet]:
    """Read only once, since a command asks for the same schedule or policy many times."""

    def kept(sheet: Sheet) -> Sheet:
        @cache
        def rows() -> list[Cells]:
            with _READING:
                return list(sheet.rows())

        return replace(sheet, rows=lambda: map(dict, rows()))

    return list(map(kept, _zipped_sheets(source)))


def _zipped_sheets(source: Source) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    archive = ZipFile(io.BytesIO(source.data))
    _check_size(sum(member.file_size for member in archive.infolist()), source)
    names = {name.casefold().replace("\\", "/") for name in archive.namelist()}
    if broken := archive.testzip():
        raise ValueError(f"its part {broken} is corrupt")
    scanner: Callable[[str], SheetScan]
    if "xl/workbook.xml" in names:
        scanner = XlsxScanner(archive, source.shown)
    elif "meta-inf/manifest.xml" in names:
        if b"encryption-data" in archive.read("META-INF/manifest.xml"):
            raise InputError(PROTECTED, source.place)
        scanner = OdsScanner(archive, source.shown)
    else:
        raise InputError(
            "this kind of workbook cannot be read. Save or export it as .xlsx.", source.place
        )
    book = CalamineWorkbook.from_filelike(io.BytesIO(source.data))
    scanner, sheets = cache(scanner), []
    for sheet in book.sheets_metadata:
        if sheet.typ == SheetTypeEnum.WorkSheet:
            place = Place(source.shown, sheet.name)
            rows = partial(_zipped_rows, book, scanner, sheet.name, place)
            layout = partial(_layout, scanner, place, sheet.visible != SheetVisibleEnum.Visible)
            sheets.append(Sheet(tidy(sheet.name), place, rows, layout=layout))
    return sheets


def _layout(scanner: Callable[[str], SheetScan], place: Place, hidden: bool) -> Layout:
    with any_damage_reported(place):
        return replace(scanner(place.sheet or "").layout, hidden=hidden)


def _zipped_rows(
    book: CalamineWorkbook, scanner: Callable[[str], SheetScan], name: str, place: Place
) -> Iterator[Cells]:
    rows: defaultdict[int, Cells] = defaultdict(dict)
    with any_damage_reported(place):
        scan = scanner(name)
        sheet = book.get_sheet_by_name(name)
        top, left = sheet.start or (0, 0)
        for row, values in enumerate(sheet.to_python(skip_empty_area=True), top + 1):
            if values.count("") == len(values):
                continue
            for column, value in enumerate(values, left):
                if value != "":
                    at = Place(place.file, name, row, column)
                    if cell := stored_cell(at, value, (row, column) in scan.formulas):
                        rows[row][column] = cell
    for (row, column), fault in scan.faults.items():
        cell = Cell(Place(place.file, name, row, column), "#?", fault, formula=True)
        rows[row] = dict(sorted({**rows[row], column: cell}.items()))
    return (rows[row] for row in sorted(rows))
