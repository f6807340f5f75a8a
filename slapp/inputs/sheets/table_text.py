"""Reads a table from text. In a large file, pandas reads only the columns that are asked for."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import groupby, islice
from pathlib import Path

import numpy as np

from ..problems import InputError, Place
from ..source import Source, tidy
from .cells import Cells, Sheet
from .delimited import delimiter_of, read_text_sheet, records, text_cell
from .table_columns import RawColumn
from .table_grid import Grid, grid_of, surplus_error
from .table_header import TOP_ROWS
from .table_options import LAST_ROW, ReadOptions

LARGE_BYTES = 2 * 10**6
_SAMPLE_BYTES = 200_000
_WORD = re.compile(r'"([^"]*)"(?!\S)|(\S+(?: %)?)')


def text_sheet(source: Source) -> Sheet:
    text = source.text()
    if delimiter := _delimiter(text[:_SAMPLE_BYTES], source.suffix):
        return read_text_sheet(source, delimiter)
    rows = list(_spaced_rows(text.split("\n"), source.shown))
    return Sheet(Path(source.name).stem, source.place, lambda: iter(rows))


def _delimiter(sample: str, suffix: str) -> str | None:
    """The character between the columns, or None for spaces. Comments do not count."""
    lines = [line for line in sample.split("\n")[: 2 * TOP_ROWS] if line.strip()]
    lines = [line for line in lines if not line.startswith("#")] or lines
    if suffix in (".tsv", ".tab") and "\t" in sample:
        return "\t"
    is_csv = suffix in (".csv", ".tsv", ".xls", ".xlsx", ".xlsm", ".ods")
    delimiter, is_declared = delimiter_of("\n".join(lines), ".csv" if is_csv else ".txt")
    if is_declared or (delimiter and any(delimiter in line for line in lines)):
        return delimiter
    for other in "\t;|,":
        counts = [len(fields) for fields in records("\n".join(lines), other, strict=False)]
        usual, times = Counter(counts).most_common(1)[0] if counts else (0, 0)
        if usual > 1 and times > len(counts) / 2:
            start = counts.index(usual)
            is_even = set(counts[start : start + times]) == {usual}
            has_words = not re.fullmatch(r"[-0-9.,\s]*", lines[min(start, len(lines) - 1)])
            above = [len(line.split()) for line in lines[max(start - 1, 0) : start + 1]]
            if is_even and (has_words or start == 0 or (other == "\t" and above[0] != above[-1])):
                return other
    return delimiter


def _words(line: str) -> list[str]:
    return [quoted or bare for quoted, bare in _WORD.findall(tidy(line))]


def _spaced_rows(lines: list[str], file: str) -> Iterator[Cells]:
    numbered = enumerate(lines, 1)
    for _, group in groupby(numbered, lambda item: item[1].strip()[:1] in ("", "#")):
        numbers, block = zip(*group, strict=True)
        split = [_words(line) for line in block]
        if len(set(map(len, split))) > 1:
            split = _aligned(block) or split
        for number, words in zip(numbers, split, strict=True):
            if cells := _cells(words, Place(file, None, number), spaced=True):
                yield cells


def _aligned(block: Sequence[str]) -> list[list[str]] | None:
    """The columns of lines that are lined up under their headings, which shows any empty cell."""
    lines = [line.expandtabs() for line in block]
    filled = np.zeros(max(map(len, lines)) + 2, np.int8)
    for line in lines:
        for word in re.finditer(r"\S+(?: %)?", line):
            filled[word.start() + 1 : word.end() + 1] = 1
    edges = np.flatnonzero(np.diff(filled)).reshape(-1, 2).tolist()
    spans: list[list[int]] = []
    for start, end in edges:
        if spans and not lines[0][start:end].strip() and start == spans[-1][1] + 1:
            spans[-1][1] = end  # the second word of a name
        else:
            spans.append([start, end])
    split = [[line[start:end].strip().strip('"') for start, end in spans] for line in lines]
    fits = split[0] == _words(block[0]) or split[0] == re.split(r"\s{2,}", lines[0].strip())
    return split if fits and len(spans) > 1 else None


def _cells(fields: Sequence[str], line: Place, spaced: bool = False) -> Cells:
    return {
        column: text_cell(line if spaced else line._replace(column=column), text, spaced)
        for column, field in enumerate(fields)
        if (text := tidy(field))
    }


def large_text_grid(source: Source, options: ReadOptions) -> Grid | None:
    """The layout is judged by the first and the last rows. None if every cell must be looked at."""
    data = _as_utf8(source)
    sample = data[:_SAMPLE_BYTES].decode("utf-8-sig", "ignore").replace("\r", "")
    delimiter = _delimiter(sample, source.suffix)
    if sample.lower().startswith(("sep=", '"sep=', "<")):
        return None
    lines = _Lines(data, delimiter, source.place)
    rows, columns = options.area() or (range(1, LAST_ROW), range(LAST_ROW))
    filled = np.flatnonzero(lines.widths) + 1
    filled = filled[(filled >= rows.start) & (filled < rows.stop)]
    shown = sorted({*filled[: 2 * TOP_ROWS].tolist(), *filled[-TOP_ROWS:].tolist()})
    cells = list(filter(None, lines.cells(shown)))
    mark = "," if delimiter == ";" else "."
    sheet = Sheet(Path(source.name).stem, source.place, lambda: iter(cells), mark)
    if delimiter == ",":
        sheet = replace(sheet, commas=lambda: {row: int(lines.widths[row - 1]) for row in shown})
    try:
        grid = grid_of(sheet, options)
    except InputError:
        if delimiter is None:
            return None
        raise
    numbers = filled[(filled >= grid.row_numbers[0]) & (filled <= grid.row_numbers[-1])]
    widths = np.minimum(lines.widths[numbers - 1], columns.stop)
    width = columns.stop if options.cells else grid.width
    if delimiter is None and (widths != width).any():
        return None
    if len(long := np.flatnonzero(widths > width)):
        place = Place(source.shown, None, int(numbers[long[0]]), int(widths[long[0]]) - 1)
        raise surplus_error(place, len(long), options)
    return replace(grid, row_numbers=numbers, read=partial(lines.columns, numbers))


def _as_utf8(source: Source) -> bytes:
    """The file's own bytes if pandas can read them, since a copy would double the memory."""
    data, top = source.data, source.data[:_SAMPLE_BYTES]
    if b"\0" not in top and top.count(b"\r") == top.count(b"\r\n") + top.endswith(b"\r"):
        with suppress(UnicodeError):
            if data.isascii() or data.decode():
                return data
    return source.text().encode()


class _Lines:
    """The records of a large text. `widths` counts the fields of each, up to its last value."""

    def __init__(self, data: bytes, delimiter: str | None, place: Place) -> None:
        self._data, self._delimiter, self._place = data, delimiter, place
        self._starts = [0]
        self.widths = np.array(list(self._scan()), np.intp)

    def _scan(self) -> Iterator[int]:
        stream, separator = io.BytesIO(self._data), (self._delimiter or " ").encode()
        for line in stream:
            if self._delimiter is None:
                yield len(_words(line.decode()) if b'"' in line else line.split())
            elif b'"' not in line:
                line = line.rstrip(separator + b" \r\n\x1a")
                yield line.count(separator) + 1 if line else 0
            elif line.count(b'"') % 2:
                yield self._width_of_broken_record(stream)
            else:
                outside = b"".join(line.split(b'"')[::2]).count(separator)
                kept = line.rstrip(separator + b' "\r\n')
                yield outside + 1 - line.count(separator, len(kept)) if kept else 0
            self._starts.append(stream.tell())

    def _width_of_broken_record(self, stream: io.BytesIO) -> int:
        """Read a record with a line break inside quotation marks, or with a stray mark."""
        stream.seek(self._starts[-1])
        lines = (line.decode("utf-8-sig") for line in iter(stream.readline, b""))
        try:
            reader = csv.reader(lines, delimiter=self._delimiter or " ", strict=True)
            return max((at for at, field in enumerate(next(reader), 1) if field.strip()), default=0)
        except csv.Error as error:
            message = f"this line cannot be read as CSV ({error}). Look for a stray quotation mark."
            raise InputError(message, self._place._replace(row=len(self._starts))) from None

    def cells(self, rows: Sequence[int]) -> Iterator[Cells]:
        for row in rows:
            text = self._data[self._starts[row - 1] : self._starts[row]].decode("utf-8-sig")
            if self._delimiter is None:
                yield _cells(_words(text), self._place._replace(row=row), spaced=True)
            else:
                for fields in islice(records(text.replace("\r", ""), self._delimiter, False), 1):
                    yield _cells(fields, self._place._replace(row=row))

    def columns(self, rows: np.ndarray, positions: Sequence[int]) -> list[RawColumn]:
        import pandas as pd

        first, width = int(rows[0]), max(positions) + 1
        separator = self._delimiter or " "
        header = separator.join(map(str, range(max(width, int(self.widths[rows - 1].max())))))
        try:
            frame = pd.read_csv(
                io.BufferedReader(
                    _Joined(f"{header}\n".encode(), self._data, self._starts[first - 1])
                ),
                sep=self._delimiter or r"\s+",
                usecols=list(positions),
                nrows=int(rows[-1]) - first + 1,
                dtype=object,
                index_col=False,
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
            )
            columns = [frame[str(at)].to_numpy()[rows - first] for at in positions]
        except (ValueError, IndexError) as error:
            message = f"this cannot be read as CSV ({error}). Look for a stray quotation mark."
            raise InputError(message, self._place) from None
        factors = map(pd.factorize, columns)
        return [RawColumn(contents.tolist(), codes) for codes, contents in factors]


class _Joined(io.RawIOBase):
    """A header followed by the data from `start` on, without a copy of the data."""

    def __init__(self, header: bytes, data: bytes, start: int) -> None:
        self._parts = [io.BytesIO(header), io.BytesIO(data)]
        self._parts[1].seek(start + 3 if start == 0 and data.startswith(b"\xef\xbb\xbf") else start)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        return self._parts[0].readinto(buffer) or self._parts[1].readinto(buffer)
