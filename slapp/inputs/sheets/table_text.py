"""Reads a table's text as a sheet: with any delimiter, or with spaces between its columns."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path

import numpy as np

from ..problems import Place
from ..source import Source, tidy
from .cells import Cells, Sheet
from .delimited import delimiter_of, read_text_sheet, records, text_cell
from .table_header import TOP_ROWS

SAMPLE_BYTES = 200_000
_WORD = re.compile(r'"([^"]*)"(?!\S)|(\S+(?: %)?)')


def text_sheet(source: Source) -> Sheet:
    text = source.text()
    if delimiter := delimiter_in(text[:SAMPLE_BYTES], source.suffix):
        return read_text_sheet(source, delimiter)
    rows = list(_spaced_rows(text.split("\n"), source.shown))
    return Sheet(Path(source.name).stem, source.place, lambda: iter(rows))


def delimiter_in(sample: str, suffix: str) -> str | None:
    """The character between the columns, or None for spaces. Comments do not count."""
    lines = [line for line in sample.split("\n")[: 2 * TOP_ROWS] if line.strip()]
    lines = [line for line in lines if not re.fullmatch(r"#[^;\t]*", line)] or lines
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


def words_of(line: str) -> list[str]:
    return [quoted or bare for quoted, bare in _WORD.findall(tidy(line))]


def _spaced_rows(lines: list[str], file: str) -> Iterator[Cells]:
    numbered = enumerate(lines, 1)
    for is_comment, group in groupby(numbered, lambda item: item[1].strip()[:1] in ("", "#", "%")):
        numbers, block = zip(*group, strict=True)
        split = [words_of(line) for line in block]
        aligned = None if is_comment or len(set(map(len, split))) == 1 else _aligned(block)
        for number, words in zip(numbers, aligned or split, strict=True):
            if cells := cells_of(words, Place(file, None, number), spaced=not aligned):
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
    fits = split[0] == words_of(block[0]) or split[0] == re.split(r"\s{2,}", lines[0].strip())
    return split if fits and len(spans) > 1 else None


def cells_of(fields: Sequence[str], line: Place, spaced: bool = False) -> Cells:
    return {
        column: text_cell(line if spaced else line._replace(column=column), text, spaced)
        for column, field in enumerate(fields)
        if (text := tidy(field))
    }
