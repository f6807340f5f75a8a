"""Reads text files as sheets: CSV with commas, semicolons or tabs, and space-separated words."""

import csv
import io
import re
from collections.abc import Iterator
from functools import cache, partial
from itertools import islice
from pathlib import Path

from ..problems import InputError, Place
from ..source import Source, tidy
from .cells import ERROR, ERROR_TEXT, Cell, Cells, Sheet

_DELIMITERS = ";,\t"
_SAMPLE_ROWS = 200
_DECLARED = re.compile(r'"?sep=([;,\t|])"?\n', re.IGNORECASE)
_WORD = re.compile(r"\S+(?: %)?")


def read_text_sheet(source: Source, known: str | None = None) -> Sheet:
    """The text as a sheet. Its delimiter is found out, unless it is `known`."""
    text = source.text()
    if text.lstrip().lower().startswith(("<?xml", "<html", "<!doctype", "{\\rtf", "%pdf")):
        raise InputError(
            "this is a web page or a document, not a workbook. Save it as .xlsx or as CSV.",
            source.place,
        )
    name, file = Path(source.name).stem, source.shown
    delimiter, is_declared = delimiter_of(text, source.suffix)
    if (delimiter := known or delimiter) is None:
        return Sheet(name, source.place, lambda: _spaced_rows(text, file))
    if is_declared:
        text = text.partition("\n")[2]
    mark = "," if delimiter == ";" else "."
    rows = partial(_delimited_rows, text, delimiter, file)
    widths = cache(lambda: dict(enumerate(map(len, records(text, delimiter)), 1)))
    return Sheet(name, source.place, rows, mark, commas=widths if delimiter == "," else None)


def delimiter_of(text: str, suffix: str) -> tuple[str | None, bool]:
    """The character between cells (None for spaces), and whether a first line declares it."""
    if suffix == ".txt" and not _exported_with_tabs(text):
        return None, False
    if declared := _DECLARED.match(text):
        return declared[1], True
    return "\t" if suffix == ".txt" else _likeliest_delimiter(text[:100_000]), False


def _exported_with_tabs(text: str) -> bool:
    """Whether a spreadsheet wrote this text. It does so with as many tabs in every line.

    A tab at the start of a line is then an empty column A. It counts as that, and not as an
    indentation, only if other lines have empty cells too.
    """
    lines = [line.strip("\n") for line in islice(io.StringIO(text), _SAMPLE_ROWS) if line.strip()]
    if any("\t|" in line or "|\t" in line for line in lines):  # the tabs only line the bars up
        return False
    flush = [line for line in lines if not line.startswith("\t")]
    if len({line.count("\t") for line in lines}) != 1 or not any("\t" in x.strip() for x in flush):
        return False
    return len(flush) == len(lines) or any("" in line.split("\t") for line in flush)


def _spaced_rows(text: str, file: str) -> Iterator[Cells]:
    for number, line in enumerate(io.StringIO(text), 1):
        if words := _WORD.findall(tidy(line)):
            place = Place(file, None, number)
            yield {column: text_cell(place, word, True) for column, word in enumerate(words)}


def _delimited_rows(text: str, delimiter: str, file: str) -> Iterator[Cells]:
    for number, fields in enumerate(checked_records(text, delimiter, file), 1):
        cells = {
            column: text_cell(Place(file, None, number, column), content)
            for column, field in enumerate(fields)
            if field and (content := tidy(field))
        }
        if cells:
            yield cells


def checked_records(text: str, delimiter: str, file: str) -> Iterator[list[str]]:
    number = 1
    try:
        for fields in records(text, delimiter):
            yield fields
            number += 1
    except csv.Error as error:
        raise InputError(
            f"this line cannot be read as CSV ({error}). Look for a stray quotation mark.",
            Place(file, None, number),
        ) from None


def records(text: str, delimiter: str, strict: bool = True) -> Iterator[list[str]]:
    # Strict, because an unclosed quotation mark would swallow the rows below it in silence.
    stray_space = re.compile(rf'"[ \xa0]+(?=[{delimiter}]|$)')
    lines = (stray_space.sub('"', line) for line in io.StringIO(text))
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _likeliest_delimiter(sample: str) -> str:
    """The delimiter that splits the most lines. Ties go to the one that most often comes first."""
    firsts = re.findall(r"^[^;,\t\n]*?\S[ ]*([;,\t])", sample, re.MULTILINE)

    def score(delimiter: str) -> tuple[int, int]:
        top = islice(records(sample, delimiter, strict=False), _SAMPLE_ROWS)
        split = sum(sum(bool(field.strip()) for field in fields) > 1 for fields in top)
        return split, firsts.count(delimiter) + sample.count(delimiter * 2)

    return max(_DELIMITERS, key=score)


def text_cell(place: Place, text: str, spaced: bool = False) -> Cell:
    fault = ERROR.format(text) if ERROR_TEXT.fullmatch(text) else None
    return Cell(place, text, fault, False, False, spaced)
