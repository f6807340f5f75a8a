"""Reads only the wanted columns of a large text file, by finding its separators with numpy.

pandas' `read_csv` would do, but for chosen columns it accepts a row with too many values, in which
a stray separator has shifted the rest. It also splits all the other columns, which takes longer.
"""

from __future__ import annotations

import csv
import io
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..problems import InputError, Place
from ..source import Source
from .cells import Cells, Sheet
from .delimited import checked_records, records
from .table_columns import RawColumn
from .table_grid import Grid, grid_of, surplus_error
from .table_header import TOP_ROWS
from .table_options import LAST_ROW, ReadOptions
from .table_text import SAMPLE_BYTES, cells_of, delimiter_in, words_of

Positions = NDArray[np.intp]
_BLOCK = 2**19  # so many bytes stay in the processor's cache
_SAMPLE_CELLS, _FEWEST_ROWS = 3000, 15
_WORD = 8  # bytes, which are compared as one number
_LONGEST_PACKED = 3 * _WORD
_QUOTE, _LINE_END, _RETURN, _SPACE = b'"\n\r '


def large_text_grid(source: Source, options: ReadOptions) -> Grid | None:
    """The layout is judged by the first and the last rows. None if every cell must be looked at."""
    data = _as_utf8(source)
    sample = data[:SAMPLE_BYTES].decode(errors="ignore").replace("\r", "")
    delimiter = delimiter_in(sample, source.suffix)
    if sample.startswith("<") or (delimiter is None and b'"' in data):
        return None
    if sample.lower().startswith(("sep=", '"sep=')):
        data = data.partition(b"\n")[2]
    text = _Text(data, delimiter, source.place)
    rows, columns = options.area() or (range(1, LAST_ROW), None)
    filled = text.filled_rows()
    filled = filled[(filled >= rows.start) & (filled < rows.stop)]
    shown = _first_and_last(text, filled)
    cells = list(filter(None, map(text.cells, shown)))
    mark = "," if delimiter == ";" else "."
    sheet = Sheet(Path(source.name).stem, source.place, lambda: iter(cells), mark)
    if delimiter == ",":
        sheet = replace(sheet, commas=lambda: {row: len(text.fields(row)) for row in shown})
    try:
        grid = grid_of(sheet, options)
    except InputError:
        if delimiter is None:  # its columns may be lined up, with empty cells
            return None
        raise
    if delimiter is None and any(len(cells) != grid.width for cells in grid.sample) and not columns:
        return None
    numbers = filled[(filled >= grid.row_numbers[0]) & (filled <= grid.row_numbers[-1])]
    read = partial(text.columns, numbers, None if columns else grid.width, options)
    return replace(grid, row_numbers=numbers, read=read)


def _first_and_last(text: _Text, rows: Positions) -> list[int]:
    """Enough rows to show the titles and the footnotes, and some data next to each."""
    chosen = set()
    for end in (rows[: 2 * TOP_ROWS], rows[::-1][:TOP_ROWS]):
        cells = 0
        for count, row in enumerate(end.tolist()):
            if cells > _SAMPLE_CELLS and count >= _FEWEST_ROWS:
                break
            chosen.add(row)
            cells += sum(map(bool, text.fields(row)))
    return sorted(chosen)


def _as_utf8(source: Source) -> bytes:
    """The file's own bytes where they will do, since a copy would double the memory."""
    data, top = source.data, source.data[:SAMPLE_BYTES]
    if b"\0" not in top and top.count(b"\r") == top.count(b"\r\n") + top.endswith(b"\r"):
        with suppress(UnicodeError):
            if data.isascii() or data.decode():
                return data.removeprefix(b"\xef\xbb\xbf")
    return source.text().encode()


class _Text:
    """The records of a text, of which one may have several lines within quotation marks."""

    def __init__(self, data: bytes, delimiter: str | None, place: Place) -> None:
        self._delimiter, self._place = delimiter, place
        self._separator = ord(delimiter or " ")
        self._has_quotes = b'"' in data
        self._data, self._bytes = data, np.frombuffer(data, np.uint8)
        if self._has_quotes and not self._is_quoted_regularly():
            self._data = self._requoted()
            self._bytes = np.frombuffer(self._data, np.uint8)
        ends = np.concatenate([*self._line_ends(), [len(self._data)]])
        self._starts = np.concatenate([[0], ends[:-1] + 1])
        self._ends = ends - ((self._bytes[ends - 1] == _RETURN) & (ends > self._starts))

    def _blocks(self) -> Iterator[tuple[int, NDArray[np.uint8]]]:
        return ((at, self._bytes[at : at + _BLOCK]) for at in range(0, len(self._data), _BLOCK))

    def _is_quoted_regularly(self) -> bool:
        """Whether quotation marks only enclose whole fields, so that counting them is enough."""
        count, beside = 0, [self._separator, _QUOTE, _LINE_END, _RETURN]
        for start, block in self._blocks():
            quotes = np.flatnonzero(block == _QUOTE) + start
            outside = np.concatenate([quotes[count % 2 :: 2] - 1, quotes[1 - count % 2 :: 2] + 1])
            if not np.isin(self._bytes.take(outside, mode="clip"), beside).all():
                return False
            count += len(quotes)
        return count % 2 == 0

    def _requoted(self) -> bytes:
        delimiter, written = self._delimiter or " ", io.StringIO()
        text = self._data.decode().replace("\r\n", "\n")
        writer = csv.writer(written, delimiter=delimiter, lineterminator="\n")
        writer.writerows(checked_records(text, delimiter, self._place.file))
        return written.getvalue().encode()

    def _line_ends(self) -> Iterator[Positions]:
        count = 0
        for start, block in self._blocks():
            ends = np.flatnonzero(block == _LINE_END)
            if self._has_quotes:
                quotes = np.flatnonzero(block == _QUOTE)
                ends, count = (
                    ends[(quotes.searchsorted(ends) + count) % 2 == 0],
                    count + len(quotes),
                )
            yield ends + start

    def _is_blank(self, start: int, end: int) -> bool:
        return not self._data[start:end].strip(bytes([self._separator]) + b' \t"\r\x1a')

    def filled_rows(self) -> Positions:
        """The numbers of the rows that hold anything."""
        first, second = (self._bytes.take(self._starts + at, mode="clip") for at in (0, 1))
        first = np.where(first == _QUOTE, second, first)
        is_blank = self._ends <= self._starts
        for at in np.flatnonzero((first <= _QUOTE) | (first == self._separator)).tolist():
            is_blank[at] = self._is_blank(self._starts[at], self._ends[at])
        return np.flatnonzero(~is_blank) + 1

    def fields(self, row: int) -> list[str]:
        line = self._data[self._starts[row - 1] : self._ends[row - 1]].decode().replace("\r", "")
        if self._delimiter is None:
            return words_of(line)
        return next(records(line, self._delimiter, strict=False), [])

    def cells(self, row: int) -> Cells:
        return cells_of(self.fields(row), self._place._replace(row=row), self._delimiter is None)

    def columns(
        self, rows: Positions, width: int | None, options: ReadOptions, wanted: Sequence[int]
    ) -> list[RawColumn]:
        """The `wanted` columns of these rows, of which none may have more than `width` values."""
        starts, ends = self._starts[rows - 1], self._ends[rows - 1]
        cuts = np.unique(starts.searchsorted(np.arange(0, starts[-1] + 1, _BLOCK)))
        spans = np.empty((2, len(wanted) + 1, len(rows)), np.intp)
        positions = np.array([*wanted, width or 0])[:, np.newaxis]
        split = self._between_spaces if self._delimiter is None else self._between_separators
        for part in map(slice, cuts, [*cuts[1:], len(rows)]):
            spans[:, :, part] = split(starts[part], ends[part], positions)
        if width is not None:
            self._refuse_surplus(rows, spans[0, -1], ends, width, options)
        return [self._column(*spans[:, at]) for at in range(len(wanted))]

    def _between_separators(
        self, starts: Positions, ends: Positions, wanted: Positions
    ) -> tuple[Positions, Positions]:
        """Where these fields of these rows start and end. One that a row lacks is empty."""
        block = self._bytes[(offset := starts[0]) : ends[-1] + 1]
        is_separator = block == self._separator
        if self._has_quotes:
            is_separator &= ~np.logical_xor.accumulate(block == _QUOTE)
        found = np.flatnonzero(is_separator)
        found = found if len(found) else np.array([len(block)])
        first, after = found.searchsorted(starts - offset), found.searchsorted(ends - offset)
        index = first + wanted
        left = np.where(index <= after, found.take(index - 1, mode="clip") + offset + 1, ends)
        right = np.where(index < after, found.take(index, mode="clip") + offset, ends)
        return np.where(wanted == 0, starts, left), right

    def _between_spaces(
        self, starts: Positions, ends: Positions, wanted: Positions
    ) -> tuple[Positions, Positions]:
        is_filled = self._bytes[(offset := starts[0]) : ends[-1]] > _SPACE
        edges = np.flatnonzero(np.diff(is_filled, prepend=False, append=False)) + offset
        lefts, rights = edges[::2], edges[1::2]
        index, after = lefts.searchsorted(starts) + wanted, lefts.searchsorted(ends)
        for row in np.flatnonzero(index[-1] > after)[:1]:
            line = int(self._starts.searchsorted(starts[row])) + 1
            message = "this line has fewer values than there are columns. Write NA for each gap."
            raise InputError(message, self._place._replace(row=line))
        left, right = (
            np.where(index < after, x.take(index, mode="clip"), ends) for x in (lefts, rights)
        )
        return left, right

    def _refuse_surplus(
        self, rows: Positions, rests: Positions, ends: Positions, width: int, options: ReadOptions
    ) -> None:
        longer = np.flatnonzero(rests < ends).tolist()
        if long := [at for at in longer if not self._is_blank(rests[at], ends[at])]:
            column = None if self._delimiter is None else width
            place = self._place._replace(row=int(rows[long[0]]), column=column)
            raise surplus_error(place, len(long), options)

    def _column(self, starts: Positions, ends: Positions) -> RawColumn:
        if self._has_quotes:
            is_quoted = (self._bytes.take(starts, mode="clip") == _QUOTE) & (ends > starts + 1)
            starts, ends = starts + is_quoted, ends - is_quoted
        if (longest := int((ends - starts).max())) > _LONGEST_PACKED:
            numbered: dict[bytes, int] = {}
            fields = (self._data[a:b] for a, b in zip(starts.tolist(), ends.tolist(), strict=True))
            codes = np.array([numbered.setdefault(field, len(numbered)) for field in fields])
            distinct = list(numbered)
        else:
            distinct, codes = _distinct(self._packed(starts, ends, longest))
        texts = b"\0".join(distinct).replace(b'""', b'"').decode().split("\0")
        if len(texts) != len(distinct):
            raise InputError("this is not a text file, or it is damaged.", self._place)
        return RawColumn(texts, codes)

    def _packed(self, starts: Positions, ends: Positions, longest: int) -> NDArray[np.uint8]:
        """A row of bytes for each field, filled up with zeros to whole words."""
        size = max(-(-longest // _WORD), 1) * _WORD
        source = self._bytes if len(self._bytes) >= size else np.resize(self._bytes, size)
        last = len(source) - size
        packed: NDArray[np.uint8] = sliding_window_view(source, size)[np.minimum(starts, last)]
        for at in np.flatnonzero(starts > last).tolist():
            packed[at] = np.roll(packed[at], last - starts[at])
        packed *= np.tri(size + 1, size, -1, np.uint8).take(ends - starts, axis=0)
        return packed


def _distinct(packed: NDArray[np.uint8]) -> tuple[list[bytes], Positions]:
    """The different rows of bytes, and for each row the index of its own among them."""
    first, *others = packed.view(np.uint64).T
    levels, codes = np.unique(first, return_inverse=True)
    for word in others:
        longer = np.flatnonzero(word)
        ranks = np.zeros(len(word), np.intp)
        ranks[longer] = np.unique(word[longer], return_inverse=True)[1] + 1
        levels, codes = np.unique(codes * (len(word) + 1) + ranks, return_inverse=True)
    rows = np.empty(len(levels), np.intp)
    rows[codes] = np.arange(len(codes))
    return packed[rows].view(f"S{packed.shape[1]}").ravel().tolist(), codes
