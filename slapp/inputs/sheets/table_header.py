"""Finds the header and the data of a table among the titles and the footnotes of its sheet."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import dropwhile, pairwise, takewhile
from statistics import median_high, median_low

from ..names import key
from ..problems import column_letters
from .cells import Cell, Cells
from .layout import row_number
from .non_data_rows import FOOTNOTE, SENTENCE, TOTAL
from .periods import period_of
from .table_columns import holds_number, is_gap, without_flag
from .table_options import column_name

TOP_ROWS = 100
"""The header is looked for among so many rows."""
_TOP_ROWS_OF_TEXT = 20
TIME_HEADINGS = ("time", "timeperiod", "period", "date", "observationdate")
_SOURCE = re.compile(
    r"(sources?|(foot)?notes?|symbol legend|fonte|fuente|quelle|nota) ?:|©|[_=-]{3,}$",
    re.IGNORECASE,
)


def first_cell(cells: Cells) -> Cell:
    return next(iter(cells.values()))


def is_comment(cells: Cells) -> bool:
    cell = first_cell(cells)
    return bool(re.match("#(?![0-9])", cell.text) and not cell.fault) or (
        cell.spaced and cell.text == "%"
    )


def is_total(cells: Cells) -> bool:
    return TOTAL.fullmatch(first_cell(cells).text) is not None


def _is_prose(comment: Cells) -> bool:
    """Whether a comment is a sentence, and not a header that starts with `#` or `# id`."""
    return first_cell(comment).spaced or len(first_cell(comment).text.split()) > 2


def _is_number(cell: Cell) -> bool:
    content = cell.content
    return (
        not isinstance(content, str) or content.isdecimal() or holds_number(without_flag(content))
    )


def _is_word(cell: Cell) -> bool:
    return not (_is_number(cell) or is_gap(cell.text))


class Shape:
    """The usual form of a row of data: its width, its first column and its columns of numbers."""

    def __init__(self, rows: Sequence[Cells]) -> None:
        rows = rows[:TOP_ROWS]
        data: list[Cells] = []
        for cells in rows:
            if len(data) > 1 and len(cells) == 1 and _SOURCE.match(first_cell(cells).text):
                break  # the notes below may be numbered
            data += [cells] if any(map(_is_number, cells.values())) else []
        if median_high(map(len, rows)) > 1 or len(rows[-1]) > 1:
            data = [cells for cells in data if len(cells) > 1]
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
        """Whether this row has more numbers than words in the table's numeric columns."""
        found = self._in_numeric(cells)
        is_alone = len(cells) == 1 < self.width
        return not is_alone and sum(map(_is_number, found)) > sum(map(_is_word, found))

    def may_be_header(self, cells: Cells) -> bool:
        """Whether this row could be the header.

        It must be as wide as the table, apart from an empty corner, and have no numbers except
        years.
        """
        corner = max(min(cells) - self.left, 0) if self.numeric & cells.keys() else 0
        numbers = [cell for cell in cells.values() if holds_number(cell.content)]
        return len(cells) + corner >= self.width and all(period_of(c.text) for c in numbers)

    def has_only_periods(self, cells: Cells) -> bool:
        found = self._in_numeric(cells)
        return len(found) > 1 and all(period_of(cell.text) for cell in found)

    def names_numbers(self, cells: Cells) -> bool:
        """Whether this row has only words, or several periods, in the numeric columns."""
        found = self._in_numeric(cells)
        periods = [cell.text for cell in found if period_of(cell.text)]
        are_periods = len(set(periods)) == len(periods) > max(1, len(found) / 2)
        return bool(found) and (are_periods or all(map(_is_word, found)))


def header_index(rows: Sequence[Cells]) -> int | None:
    """The position of the row that names the columns. None if the data starts without one.

    The last of the comments may be that row, if it is just as wide as the table.
    """
    start = max(len(list(takewhile(is_comment, rows[:-1]))) - 1, 0)
    top = rows[start : start + TOP_ROWS]
    plain = [cells for cells in top if not is_comment(cells)] or top
    shape, found, widest = Shape(plain), None, max(map(max, plain)) + 1
    for index, cells in enumerate(top):
        if is_comment(cells):
            is_last = not any(map(is_comment, top[index + 1 : index + 2]))
            fits = len(without_comment_sign(cells)) <= widest or not _is_prose(cells)
            if found is None and is_last and fits and shape.may_be_header(cells):
                found = index
        elif found is None:
            if shape.may_be_header(cells):
                found = index
            elif shape.is_data(cells) and len(cells) >= shape.width:
                break
        elif shape.may_be_header(cells) and _replaces(shape, top[found], top[index - 1], cells):
            found = index
        elif shape.is_data(cells):
            break
    return None if found is None else start + found


def _replaces(shape: Shape, earlier: Cells, above: Cells, cells: Cells) -> bool:
    """Whether a later row is the header, so that the `earlier` one was a title or a comment."""
    if not shape.names_numbers(cells):
        return False
    if shape.is_data(cells) and len(cells) <= len(earlier) and not is_comment(earlier):
        return False
    is_dated = key(first_cell(cells).text) in TIME_HEADINGS
    is_apart = row_number(cells) > row_number(above) + 1
    fits_better = first_cell(cells).spaced and len(cells) == shape.width != len(earlier)
    return is_apart or is_dated or is_comment(earlier) or len(cells) > len(earlier) or fits_better


def without_comment_sign(cells: Cells) -> Cells:
    """In text with spaces between its columns, a # before the headings is not a column."""
    if first_cell(cells).spaced and first_cell(cells).text in ("#", "%"):
        return dict(enumerate(list(cells.values())[1:]))
    return cells


def data_start(rows: Sequence[Cells]) -> int:
    """How many rows below the header describe the columns, with their units, codes or sources.

    They have words or years above the numbers. Their first cell is empty, or is not a period
    although those of the data are.
    """
    shape, top = Shape(rows), rows[:TOP_ROWS]
    keys = [cells[shape.left].text if shape.left in cells else "" for cells in top]
    start = next((at for at, text in enumerate(keys) if period_of(text)), len(top))
    if start > len(top) - 2 or not all(map(period_of, keys[start : start + 2])):
        start = next((at for at, text in enumerate(keys) if text), 0)
        if start == 1 and shape.has_only_periods(top[0]) and not shape.has_only_periods(top[1]):
            return 1
        start = 0 if any(map(shape.is_data, top[:start])) else start
    above = (cells[at] for cells in top[:start] for at in shape.numeric - {shape.left} & {*cells})
    return start if any(map(_is_word, above)) else 0


def joined_headings(upper: Cells, lower: Cells, numeric: Collection[int]) -> Cells | None:
    """Two rows of headings as one, such as `Men 2019`, if an upper one spans several columns.

    Each span must start with the same lower heading. Otherwise it is unclear where they begin.
    """
    columns = [column for column in lower if column in numeric and column >= min(upper)]
    spans: dict[str, list[int]] = {}
    for column in columns:
        spans.setdefault(upper[max(at for at in upper if at <= column)].text, []).append(column)
    long = [span for span in spans.values() if len(span) > 1]
    is_clear = all(span[0] in upper and span[-1] - span[0] < len(span) for span in long)
    if not is_clear or len({lower[span[0]].text for span in long}) != 1:
        return None
    joined = dict(upper)
    for text, span in spans.items():
        for column in span:
            words = sorted([text, lower[column].text], key=lambda word: word[0].isdigit())
            joined[column] = lower[column]._replace(content=" ".join(words))
    return dict(sorted(joined.items()))


def footnotes_start(header: Collection[int], rows: Sequence[Cells]) -> tuple[int, bool]:
    """Return the position of the first footnote below the data, and whether that is certain."""
    shape, end = Shape(rows), len(rows)
    while end > 1 and _may_be_note(shape, header, rows[end - 1]):
        end -= 1
    apart = None
    has_marks = any(
        _is_marked(cell.text) for cells in rows[:end][:TOP_ROWS] for cell in cells.values()
    )
    for index in range(end, len(rows)):
        (column, cell), *_ = rows[index].items()
        if apart is None and row_number(rows[index]) > row_number(rows[index - 1]) + 1:
            apart = index
        text = " ".join(cell.text for cell in rows[index].values())
        if _SOURCE.match(text) and not _SOURCE.match(first_cell(rows[0]).text):
            return apart or index, True
        is_alone = len(rows[index]) == 1 or cell.spaced
        is_marked = _is_marked(text) and bool(apart or (is_alone and not has_marks))
        is_prose = len(text.split()) >= SENTENCE and shape.numeric
        is_misplaced = (
            column in shape.numeric
            and _is_word(cell)
            and " " in cell.text
            and not cell.text[0].isdigit()
        )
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
    rows = list(dropwhile(is_comment, rows)) or rows
    shape = Shape(rows[-TOP_ROWS:] if len(rows) > 2 * TOP_ROWS else rows)
    blocks: list[list[int]] = [[]]
    for index, cells in enumerate(rows):
        is_headings = not blocks[-1] and shape.may_be_header(cells) and _is_word(first_cell(cells))
        is_headings &= not all(map(shape.may_be_header, rows[index + 1 : index + 3]))
        has_words = any(_is_word(cells[at]) for at in shape.numeric & cells.keys())
        if (shape.is_data(cells) and not is_headings) or (blocks[-1] and not has_words):
            blocks[-1].append(index)
        elif blocks[-1]:
            blocks.append([])
    block = max(blocks, key=len) or list(range(len(rows)))
    while len(block) > 1 and (len(end := rows[block[-1]]) == 1 < shape.width or is_total(end)):
        block.pop()
    used = sorted({column for index in block for column in rows[index]})
    right = next((a for a, b in pairwise(used) if b > a + 1), used[-1])
    columns, top = range(used[0], right + 1), rows[block[0]]
    above = rows[: block[0]]
    headings = [_names(cells, columns) for cells in above]
    names = ""
    if above and all(headings[-1]) and row_number(above[-1]) == row_number(top) - 1:
        top = above[-1]
    else:
        best = max(headings, key=lambda row: sum(map(bool, row)), default=[""] * len(columns))
        named = zip(best, map(column_letters, columns), strict=True)
        names = ", ".join(name or f"column_{letter}" for name, letter in named)
    first, last = column_letters(columns[0]), column_letters(columns[-1])
    area = f"{first}{row_number(top)}:{last}{row_number(rows[block[-1]])}"
    is_whole = names and not above and block[-1] == len(rows) - 1 and right == used[-1]
    return {"cells": "" if is_whole else area, "columns": names}


def _names(cells: Cells, columns: range) -> list[str]:
    """The names that a row would give these columns. One that it has twice is left empty."""
    names = [column_name(cells[column].text) if column in cells else "" for column in columns]
    return [name if names.count(name) == 1 else "" for name in names]
