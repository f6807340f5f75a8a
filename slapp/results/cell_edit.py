"""Changes one cell of a user's workbook. Every other byte of its parts stays as it is.

A library would write the whole workbook anew, and drop what it does not know, such as drawings.
"""

from __future__ import annotations

import io
import math
import os
import posixpath
import re
import shutil
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple
from xml.etree.ElementTree import fromstring
from xml.parsers import expat
from xml.sax.saxutils import escape
from zipfile import ZipFile

from ..inputs.problems import InputError, Place, column_letters
from ..inputs.sheets.workbook import read_workbook
from ..inputs.source import Source, tidy
from . import files

LONGEST = 8_000
_NO_WORKBOOK = "Only an .xlsx workbook can be edited here."
_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
_START_TAG = re.compile(rb"""<([^\s>/]+)(?:[^>"']|"[^"]*"|'[^']*')*>""")


class _Element(NamedTuple):
    """A row or a cell, by its number and its bytes in the sheet's XML."""

    number: int
    start: int
    end: int
    style: str | None
    children: list[_Element]


def why_read_only(source: Source) -> str | None:
    if not (source.data.startswith(b"PK") and source.suffix in (".xlsx", ".xlsm")):
        return _NO_WORKBOOK
    if not (source.path and os.access(source.path, os.W_OK)):
        return "The file is write-protected."
    with ZipFile(io.BytesIO(source.data)) as book:
        if "xl/workbook.xml" not in book.namelist():
            return _NO_WORKBOOK
        if any(_FORMULA.search(book.read(part)) for part in _parts(book).values()):
            return (
                "It has spreadsheet formulas, which only a spreadsheet program can work out anew."
            )
    return None


def edit_cell(source: Source, place: Place, text: str) -> None:
    """Write to the file, if that is still as in `source`. Text never becomes a formula."""
    assert source.path and place.row and place.column is not None
    if reason := why_read_only(source):
        raise InputError(reason, source.place)
    sheet = {sheet.place.sheet: sheet for sheet in read_workbook(source)}.get(place.sheet)
    if sheet is None:
        raise InputError("there is no such sheet.", place)
    if any(area.covers(place.row, place.column) for area in sheet.layout().merged):
        raise InputError("this cell is merged with another. Edit the first of them.", place)
    if len(text := tidy(text)) > LONGEST or not text.isprintable():
        raise InputError("a cell takes one line of text.", place)
    value: str | float = text
    with suppress(ValueError):  # "1.000" or "1,5" stays text, for the schedule's reader to judge
        if math.isfinite(number := float(text)) and f"{number:.15g}" == text:
            value = number
    data = _with_cell(source.data, place, value)
    expected = {at: held for at, held in (_values(source) | {place: value}).items() if held != ""}
    if _values(replace(source, data=data)) != expected:
        raise InputError("this workbook cannot be edited safely here, and is unchanged.", place)
    with files.replacing(path := source.path.resolve()) as draft:
        draft.write_bytes(data)
        shutil.copymode(path, draft)
        if path.read_bytes() != source.data:
            message = "the file has changed since it was shown, so it is left as it is."
            raise InputError(message, source.place)


def _values(source: Source) -> dict[Place, str | float]:
    rows = (cells for sheet in read_workbook(source) for cells in sheet.rows())
    return {cell.place: cell.content for cells in rows for cell in cells.values()}


def _parts(book: ZipFile) -> dict[str, str]:
    """The file within the archive that holds each sheet."""
    links = fromstring(book.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")) for link in links}
    return {
        sheet.get("name", ""): posixpath.normpath(targets[link]).lstrip("/")
        for sheet in fromstring(book.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        for name, link in sheet.items()
        if name.endswith("}id")
    }


def _with_cell(data: bytes, place: Place, value: str | float) -> bytes:
    result = io.BytesIO()
    with ZipFile(io.BytesIO(data)) as old, ZipFile(result, "w") as new:
        part, new.comment = _parts(old).get(place.sheet or ""), old.comment
        for entry in old.infolist():
            content = old.read(entry)
            if entry.filename == part:
                content = _spliced(content, place, value)
            new.writestr(entry, content)
    return result.getvalue()


def _spliced(xml: bytes, place: Place, value: str | float) -> bytes:
    assert place.row and place.column is not None
    table = _table_in(xml)
    prefix = _start_tag(xml, table)[1].decode().removesuffix("sheetData")
    row = next((item for item in table.children if item.number == place.row), None)
    cell = next((c for c in row.children if c.number == place.column), None) if row else None
    style = f' s="{escape(cell.style)}"' if cell and cell.style else ""
    kind, content = "", ""
    if isinstance(value, float):
        content = f"<{prefix}v>{value!r}</{prefix}v>"
    elif value:
        kind, text = ' t="inlineStr"', re.sub("_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", escape(value))
        content = f"<{prefix}is><{prefix}t>{text}</{prefix}t></{prefix}is>"
    address = f"{column_letters(place.column)}{place.row}"
    new = f'<{prefix}c r="{address}"{style}{kind}>{content}</{prefix}c>'
    if cell:
        xml = xml[: cell.start] + new.encode() + xml[cell.end :]
    elif row:
        xml = _inserted(xml, row, place.column, new)
    else:
        xml = _inserted(xml, table, place.row, f'<{prefix}row r="{place.row}">{new}</{prefix}row>')
    # The dimension is only a hint, and may now be wrong.
    return re.sub(rb"<(\w+:)?dimension [^>]*/>", b"", xml, count=1)


def _start_tag(xml: bytes, element: _Element) -> re.Match[bytes]:
    tag = _START_TAG.match(xml, element.start)
    assert tag
    return tag


def _inserted(xml: bytes, parent: _Element, number: int, new: str) -> bytes:
    tag = _start_tag(xml, parent)
    if tag[0].endswith(b"/>"):
        return b"%s>%s</%s>%s" % (xml[: tag.end() - 2], new.encode(), tag[1], xml[tag.end() :])
    at = max((child.end for child in parent.children if child.number < number), default=tag.end())
    return xml[:at] + new.encode() + xml[at:]


def _table_in(xml: bytes) -> _Element:
    """`sheetData`, with its rows and their cells. One without an address follows the last."""
    parser, stack = expat.ParserCreate(), [_Element(0, 0, 0, None, [])]
    levels = ("sheetData", "row", "c")

    def start(name: str, given: dict[str, str]) -> None:
        if (name.rpartition(":")[2],) == levels[len(stack) - 1 : len(stack)]:
            before, address = stack[-1].children, given.get("r", "")
            number = before[-1].number + 1 if before else int(len(stack) == 2)
            if address:
                number = int(address) if address.isdecimal() else _column(address)
            stack.append(_Element(number, parser.CurrentByteIndex, 0, given.get("s"), []))

    def end(name: str) -> None:
        if len(stack) > 1 and name.rpartition(":")[2] == levels[len(stack) - 2]:
            tag = _start_tag(xml, element := stack.pop())
            is_empty = tag[0].endswith(b"/>")
            stop = tag.end() if is_empty else xml.index(b">", parser.CurrentByteIndex) + 1
            stack[-1].children.append(element._replace(end=stop))

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.Parse(xml, True)
    return stack[0].children[0]


def _column(address: str) -> int:
    letters = address.rstrip("0123456789").upper()
    return sum((ord(letter) - 64) * 26**at for at, letter in enumerate(reversed(letters))) - 1
