"""Applies edits to a CSV or text file. The lines that are not edited keep their bytes."""

import codecs
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from ..inputs.encoding import decoded
from ..inputs.numbers import is_number
from ..inputs.problems import InputError, Place
from ..inputs.schedule.records import COMMENTS
from ..inputs.schedule.rule_rows import is_rule
from ..inputs.sheets.cells import Cell
from ..inputs.sheets.delimited import delimiter_of, read_text_sheet
from ..inputs.source import LINE_END, Source, tidy
from ..results.files import inert
from .edits import AddSheet, Edit, InsertRows, SetCell, check_position, stored_text
from .read_back import Grid, first_difference, grid_of
from .row_shift import RowShift

_ENCODINGS = ("utf-8", "cp1252", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")
_END = f"{LINE_END.pattern}|\n"
_BYTE_ORDER_MARK = codecs.BOM_UTF8.decode()
MIXED_ENCODINGS = "It mixes several encodings. Save it again as UTF-8."


@dataclass
class _Line:
    """A row as it is in the file, and the texts that are to be written into it."""

    text: str = ""
    end: str = ""
    typed: dict[int, str] = field(default_factory=dict)


def encoding_of(data: bytes) -> str | None:
    """The encoding in which the file is read, if a single one accounts for all of it."""
    text = decoded(data)
    for encoding in _ENCODINGS:
        with suppress(UnicodeError):
            if data in (
                text.encode(encoding),
                (_BYTE_ORDER_MARK + text).encode(encoding, "ignore"),
            ):
                return encoding
    return None


def edit_text(source: Source, edits: Sequence[Edit]) -> bytes:
    encoding = encoding_of(source.data)
    assert encoding
    text, grid = source.data.decode(encoding), grid_of(read_text_sheet(source))
    delimiter, is_declared = delimiter_of(source.text(), source.suffix)
    head = re.match(f"{_BYTE_ORDER_MARK}?" + (f".*?(?:{_END})" if is_declared else ""), text)
    assert head
    lines = dict(enumerate(_split(text[head.end() :], delimiter), 1))
    ends = Counter(line.end for line in lines.values() if line.end)
    usual_end = max(ends, key=lambda end: ends[end], default="\n")
    is_open_ended = bool(lines) and not lines[len(lines)].end
    widths = {len(_fields(x.text, delimiter)) for x in lines.values() if delimiter and x.text}
    for edit in edits:
        if isinstance(edit, AddSheet):
            message = "a text file has only one sheet. Save it as .xlsx to add another."
            raise InputError(message, source.place)
        check_position(edit, source.place)
        if isinstance(edit, SetCell):
            place = Place(source.shown, None, edit.row, edit.column)
            typed = _encodable(stored_text(edit.text, place), encoding, place)
            if grid.setdefault(edit.row, {}).get(edit.column, "") != typed:
                lines.setdefault(edit.row, _Line()).typed[edit.column] = typed
                grid[edit.row][edit.column] = typed
        else:
            shift = RowShift(edit)
            lines, grid = shift.apply(lines), shift.apply(grid)
            if isinstance(edit, InsertRows):
                lines[shift.inserted[-1]] = _Line()
    ordered = [lines.get(row) or _Line() for row in range(1, max(lines, default=0) + 1)]
    if delimiter:
        _write_fields(ordered, delimiter, widths.pop() if len(widths) == 1 else 1, source.suffix)
    else:
        _write_words(ordered, grid, "|" in text or not text.strip(), source)
    body = "".join(line.text + (line.end or usual_end) for line in ordered)
    if is_open_ended and ordered and ordered[-1].text:
        body = body.removesuffix(ordered[-1].end or usual_end)
    result = replace(source, data=(head[0] + body).encode(encoding))
    if at := first_difference(grid, grid_of(read_text_sheet(result))):
        raise _not_read_back(Place(source.shown, None, *at))
    return result.data


def _not_read_back(place: Place) -> InputError:
    return InputError(
        "after this edit the text would not be read back as the same cells. Look for a | or a "
        "quotation mark in a cell, or keep the schedule as an .xlsx workbook.",
        place,
    )


def _encodable(text: str, encoding: str, place: Place) -> str:
    if "\0" in text:
        raise InputError("a text file cannot hold the null character. Leave it out.", place)
    try:
        text.encode(encoding)
    except UnicodeEncodeError as error:
        raise InputError(
            f'the encoding of this file has no "{text[error.start]}". Save the file as UTF-8.',
            place,
        ) from None
    return text


def _field_pattern(delimiter: str) -> str:
    return f'(?: *"(?:[^"]|"")*+")?[^{delimiter}\r\n\x85\u2028\u2029]*'


def _split(text: str, delimiter: str | None) -> list[_Line]:
    """The rows of a file. A quoted field of a CSV file may hold line breaks."""
    row = ".*?"
    if delimiter:
        row = f"{_field_pattern(delimiter)}(?:[{delimiter}]{_field_pattern(delimiter)})*"
    return [_Line(*found) for found in re.findall(rf"({row})({_END}|\Z)", text) if any(found)]


def _fields(line: str, delimiter: str) -> list[str]:
    """The fields of a row as they are written, with their quotation marks."""
    return re.findall(f"[{delimiter}]({_field_pattern(delimiter)})", delimiter + line)


def _write_fields(lines: list[_Line], delimiter: str, width: int, suffix: str) -> None:
    """Write the typed cells. New rows get `width` fields, like the other rows of the file."""
    must_be_even = suffix == ".txt"  # its tabs separate cells only if each line has as many
    if must_be_even:
        width = max([width, *(max(line.typed) + 1 for line in lines if line.typed)])
    for line in lines:
        if line.typed or not (line.text or line.end) or (must_be_even and line.text):
            fields = _fields(line.text, delimiter)
            fields += [""] * (max(width, max(line.typed, default=0) + 1) - len(fields))
            for column, text in line.typed.items():
                fields[column] = _as_field(text, delimiter)
            line.text = delimiter.join(fields)
    if must_be_even and not delimiter_of("\n".join(line.text for line in lines), suffix)[0]:
        for line in lines:  # an empty last cell shows that a leading tab is not indentation
            line.text += delimiter


def _as_field(text: str, delimiter: str) -> str:
    """The text in a form that a spreadsheet program does not take for a formula."""
    text = text if is_number(text) else str(inert(text))
    if delimiter in text or '"' in text or (delimiter == "," and ";" in text):
        return '"' + text.replace('"', '""') + '"'
    return text


def _write_words(lines: list[_Line], grid: Grid, prefers_bars: bool, source: Source) -> None:
    """Write each edited line with spaces or with bars, in the way that reads back as its cells."""
    for row, line in enumerate(lines, 1):
        if not line.typed:
            continue
        cells = {column: text for column, text in grid[row].items() if text}
        texts = [cells.get(column, "") for column in range(max(cells, default=-1) + 1)]
        indent = line.text[: len(line.text) - len(line.text.lstrip())]
        spaced, barred = indent + " ".join(texts), _with_bars(line.text, texts)
        was_spaced = "|" not in line.text if line.text.strip() else not prefers_bars
        forms = [spaced, barred] if was_spaced or len(texts) < 2 else [barred, spaced]
        counted = [Cell(source.place, text) for text in texts[:COMMENTS] if text]
        if counted and is_rule(counted):
            forms = [barred]  # a formula is only read between bars
        readings = [_cells_in(form, source) for form in forms]
        if cells in readings:
            line.text = next(f for f, read in zip(forms, readings, strict=True) if read == cells)
        elif len(texts) == 1 and "|" not in spaced:  # a title, which is read word by word
            line.text, grid[row] = spaced, _cells_in(spaced, source)
        else:
            raise _not_read_back(Place(source.shown, None, row, min(line.typed)))


def _with_bars(old: str, texts: list[str]) -> str:
    """A line with bars between these texts, which stay in line with the bars of `old`."""
    pieces = old.split("|") if "|" in old else []
    written = []
    for column, text in enumerate(texts + [""] * (2 - len(texts))):
        piece = pieces[column] if column < len(pieces) else ""
        is_padded = column < len(pieces) - 1 and piece.endswith("  ")
        if tidy(piece) != text or not piece.endswith((" ", "\t")):
            piece = (" " if column else "") + (f"{text} " if text else "")
            piece = piece.ljust(len(pieces[column])) if is_padded else piece
        written.append(piece)
    return "|".join(written).rstrip()


def _cells_in(line: str, source: Source) -> dict[int, str | None]:
    alone = Source(source.name, source.shown, tidy(line).encode())
    return grid_of(read_text_sheet(alone)).get(1, {})
