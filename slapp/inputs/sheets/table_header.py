"""Finds the header and the data of a table among the titles and the footnotes of its sheet."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import pairwise, takewhile
from statistics import median_low

from ..problems import column_letters
from .cells import Cell, Cells
from .layout import row_number
from .non_data_rows import FOOTNOTE, SENTENCE
from .periods import period_of
from .table_columns import holds_number, is_gap, without_flag
from .table_options import column_name

TOP_ROWS = 100
"""The header is looked for among so many rows."""
_TOP_ROWS_OF_TEXT = 20
_SOURCE = re.compile(r"(sources?|notes?|fonte|fuente|quelle|nota) ?:|©|[_=-]{3,}$", re.IGNORECASE)


def first_cell(cells: Cells) -> Cell:
    return next(iter(cells.values()))


def is_comment(cells: Cells) -> bool:
    return first_cell(cells).text.startswith("#") and not first_cell(cells).fault


def _is_number(cell: Cell) -> bool:
    return not isinstance(cell.content, str) or holds_number(without_flag(cell.content))


def _is_word(cell: Cell) -> bool:
    return not (_is_number(cell) or is_gap(cell.text))


class Shape:
    """The usual form of a row of data: its width, its first column and its columns of numbers."""

    def __init__(self, rows: Sequence[Cells]) -> None:
        rows = rows[:TOP_ROWS]
        data = [cells for cells in rows if any(map(_is_number, cells.values()))]
        data = [cells for cells in data if len(cells) > 1] or data
        votes = Counter[int]()
        for cells in data:
            votes.update({at: _is_number(cell) - _is_word(cell) for at, cell in cells.items()})
        self.numeric = {column for column, lead in votes.items() if lead > 0}
        if not self.numeric or len(data) < len(rows) / 10:
            data = list(rows[1:_TOP_ROWS_OF_TEXT] or rows)
        self.width = median_low(map(len, data))
        self.left = median_low(map(min, data))

    def _in_numeric(self, cells: Cells) -> list[Cell]:
        return [cell for column, cell in cells.items() if column in self.numeric]

    def is_data(self, cells: Cells) -> bool:
        """Whether most of what it has in the columns of numbers is numbers."""
        found = self._in_numeric(cells)
        is_alone = len(cells) == 1 < self.width
        return not is_alone and sum(map(_is_number, found)) > sum(map(_is_word, found))

    def may_be_header(self, cells: Cells) -> bool:
        """Whether it is wide enough, but for an empty corner, and has no numbers except years."""
        corner = max(min(cells) - self.left, 0) if self.numeric & cells.keys() else 0
        numbers = [cell for cell in cells.values() if holds_number(cell.content)]
        return len(cells) + corner >= self.width and all(period_of(c.text) for c in numbers)

    def names_numbers(self, cells: Cells) -> bool:
        """Whether it has only words, or several periods, above the columns of numbers."""
        found = self._in_numeric(cells)
        periods = [cell.text for cell in found if period_of(cell.text)]
        are_periods = len(set(periods)) == len(periods) > max(1, len(found) / 2)
        return bool(found) and (are_periods or all(map(_is_word, found)))


def header_index(rows: Sequence[Cells]) -> int | None:
    """The position of the row that names the columns. None if the data starts without one."""
    start = len(list(takewhile(is_comment, rows[:-1])))
    if start > 1 and len(rows[0]) > 1 and len(set(map(len, rows[:TOP_ROWS]))) == 1:
        start = 0 if is_comment(rows[-1]) else start  # every row starts with #, as in #1, #2
    shape, found = Shape(rows[start:]), None
    for index, cells in enumerate(rows[start : start + TOP_ROWS], start):
        if found is None:
            if shape.may_be_header(cells) and not is_comment(cells):
                found = index
            elif shape.is_data(cells) and len(cells) >= shape.width:
                break
        elif shape.may_be_header(cells) and _replaces(shape, rows[found], rows[index - 1], cells):
            found = index
        elif shape.is_data(cells):
            break
    if found is None or (found == start and not shape.names_numbers(rows[found])):
        below = start < len(rows) and found is not None and not shape.is_data(rows[start])
        for index in (start - 1, 0) if start else ():
            cells = without_comment_sign(rows[index])
            fits = 0 < len(cells) <= max(map(len, rows[start : start + TOP_ROWS]))
            if fits and shape.may_be_header(cells) and not (below and shape.numeric):
                return index
    return found


def _replaces(shape: Shape, earlier: Cells, above: Cells, cells: Cells) -> bool:
    """Whether a later row is the header, so that the `earlier` one was a title."""
    if not shape.names_numbers(cells) or (shape.is_data(cells) and len(cells) <= len(earlier)):
        return False
    is_apart = row_number(cells) > row_number(above) + 1
    fits_better = len(cells) == shape.width if first_cell(cells).spaced else False
    return is_apart or len(cells) > len(earlier) or (fits_better and len(earlier) != shape.width)


def without_comment_sign(cells: Cells) -> Cells:
    """In text with spaces between its columns, a # before the headings is no column."""
    if first_cell(cells).spaced and first_cell(cells).text == "#":
        return dict(enumerate(list(cells.values())[1:]))
    return cells


def footnotes_start(header: Collection[int], rows: Sequence[Cells]) -> tuple[int, bool]:
    """The position of the first footnote below the data, and whether there is no doubt of it."""
    shape, end = Shape(rows), len(rows)
    while end > 1 and _may_be_note(shape, header, rows[end - 1]):
        end -= 1
    apart = None
    for index in range(end, len(rows)):
        (column, cell), *_ = rows[index].items()
        if apart is None and row_number(rows[index]) > row_number(rows[index - 1]) + 1:
            apart = index
        text = " ".join(cell.text for cell in rows[index].values())
        if _SOURCE.match(text) and not _SOURCE.match(first_cell(rows[0]).text):
            return apart or index, True
        is_marked = _is_marked(text) and not _is_marked(first_cell(rows[0]).text)
        is_prose = len(text.split()) >= SENTENCE and shape.numeric
        is_misplaced = column in shape.numeric and " " in cell.text and not cell.text[0].isdigit()
        if (is_marked and shape.numeric) or is_misplaced or (apart and is_prose):
            return apart or index, apart is not None
    return len(rows), True


def _is_marked(text: str) -> bool:
    return bool(FOOTNOTE.match(text)) or ": " in text


def _may_be_note(shape: Shape, header: Collection[int], cells: Cells) -> bool:
    if not shape.numeric:
        return len(cells) == 1 < len(header)
    numeric = [cell for column, cell in cells.items() if column in shape.numeric]
    if first_cell(cells).spaced or len(cells) < len(header):
        return not shape.is_data(cells) and not (numeric and all(map(_is_number, numeric)))
    return all(map(_is_word, numeric))


def likeliest_range(rows: Sequence[Cells]) -> dict[str, str]:
    """The options `cells` and, if it has no headings, `columns`, for the longest block of data."""
    shape = Shape(rows[-TOP_ROWS:] if len(rows) > 2 * TOP_ROWS else rows)
    blocks: list[list[int]] = [[]]
    for index, cells in enumerate(rows):
        is_headings = not blocks[-1] and shape.may_be_header(cells) and shape.names_numbers(cells)
        has_words = any(_is_word(cells[at]) for at in shape.numeric & cells.keys())
        if (shape.is_data(cells) and not is_headings) or (blocks[-1] and not has_words):
            blocks[-1].append(index)
        elif blocks[-1]:
            blocks.append([])
    block = max(blocks, key=len) or list(range(len(rows)))
    while len(block) > 1 and len(rows[block[-1]]) == 1 < shape.width:
        block.pop()
    used = sorted({column for index in block for column in rows[index]})
    right = next((a for a, b in pairwise(used) if b > a + 1), used[-1])
    columns, top = range(used[0], right + 1), rows[block[0]]
    above = [_names(cells, columns) for cells in rows[: block[0]] if not is_comment(cells)]
    names = ""
    if above and above[-1] and row_number(rows[block[0] - 1]) == row_number(top) - 1:
        top = rows[block[0] - 1]
    else:
        letters = [f"column_{column_letters(column)}" for column in columns]
        names = ", ".join(next(filter(None, above), letters))
    first, last = column_letters(columns[0]), column_letters(columns[-1])
    cells_option = f"{first}{row_number(top)}:{last}{row_number(rows[block[-1]])}"
    return {"cells": cells_option, "columns": names}


def _names(cells: Cells, columns: range) -> list[str]:
    """The names that a row would give these columns, if it has a different one for each."""
    names = [column_name(cells[column].text) if column in cells else "" for column in columns]
    return names if all(names) and len(set(names)) == len(names) else []
