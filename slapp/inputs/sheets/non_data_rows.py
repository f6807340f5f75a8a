"""Warns of table content that is probably not data: totals, footnotes, units and split numbers."""

import math
import re
from collections.abc import Callable, Collection
from contextlib import suppress

from ..numbers import is_number, shortest, thousands_among, to_number, two_readings
from ..problems import Problems
from .cells import Cell, Cells, Sheet
from .layout import row_number, warn_of_hidden_cells

REMARKS = ("comment", "comments", "note", "notes", "remark", "remarks", "description")
"""The headings of columns that hold comments rather than data."""

_SUMS = "total[es]?|totaux|totaal|totalt|sum|summ[ae]|somm[ae]|suma|(?:ins)?gesamt|razem|итого|合计"
TOTAL = re.compile(rf"\W*(grand |sub-? ?)?({_SUMS})\W*", re.IGNORECASE)
_SUMMARY = re.compile(rf"\b({_SUMS}|all|overall|mean|average|avg|media|moyenne)\b", re.IGNORECASE)
FOOTNOTE = re.compile(
    r"(sources?|notes?|n\.?b\.?|fonte|fuente|quelle|nota)( \d+)? ?[:.]|[*†‡©¹²³#]|\(?\w\) |```|---",
    re.IGNORECASE,
)
_UNIT = re.compile(r"\W+|[(\[].*[)\]]")
_LAST_ROWS = 10  # where a footnote's commas may fill every column
SENTENCE = 5  # words
_HEAD, _TAIL = re.compile(r"-?[0-9]{1,3}"), re.compile(r"[0-9]{3}(\.[0-9]+)?")
_DIGITS = re.compile(r"[0-9]+(\.[0-9]+)?")


def warn_of_suspect_data(
    sheet: Sheet, header: Cells, rows: list[Cells], read: Collection[int], problems: Problems
) -> None:
    """Warn of anything in the `read` columns that may not mean what it is read as."""
    warn_of_suspect_rows(sheet, header, rows, read, problems)
    for column in read:
        contents = _contents(rows, column)
        typed = not sheet.commas and all(isinstance(content, str) for content in contents)
        texts = (item if isinstance(item, str) else shortest(item) for item in contents)
        if text := thousands_among(texts, may_be_foreign=typed):
            cell = next(c[column] for c in rows if column in c and c[column].text == text)
            problems.warn(cell.place, f"{cell} is read with decimals. {two_readings(text)}")


def warn_of_suspect_rows(
    sheet: Sheet, header: Cells, rows: list[Cells], read: Collection[int], problems: Problems
) -> None:
    """Warn of rows that are hidden, that may not be data, or in which a comma cuts a number."""
    read = dict.fromkeys(read)
    counted = (cell for cells in rows for column, cell in cells.items() if column in read)
    warn_of_hidden_cells(sheet, counted, "delete the row", problems)
    if not rows:
        return
    if total := _total(rows, header, read):
        problems.warn(
            total.place,
            "this row looks like a total of the others, yet it is read as one more of them. "
            "Delete it; if it is meant, give it another name.",
        )
    for note in _footnotes(header, rows):
        problems.warn(
            note.place,
            f"{note} looks like a footnote, yet it is read as one more row. "
            "Delete it, or move it above the header.",
        )
    first = [cell.text for cell in rows[0].values()]
    if len(rows) > 1 and all(map(_UNIT.fullmatch, first)) and "".join(first).strip(":.…-–"):
        problems.warn(
            next(iter(rows[0].values())).place,
            "this row seems to give units, yet it is read as the first row of values. Delete it.",
        )
    for column in read:
        if sheet.commas and (cut := _cut_number(sheet.commas, header, rows, column)):
            problems.warn(
                cut[column].place,
                f"{cut[column].text},{cut[column + 1].text} is read as two values. If it is one "
                "number, write it with no thousands mark, and with a decimal point.",
            )


def _contents(rows: list[Cells], column: int) -> dict[str | float, None]:
    """The distinct values of a column, in order."""
    return dict.fromkeys([cells[column].content for cells in rows if column in cells])


def _number(cell: Cell | None) -> float | None:
    if cell and isinstance(cell.content, str):
        with suppress(ValueError):
            return to_number(cell.content, "," if "," in cell.content else ".")
        return None
    return float(cell.content) if cell else None


def _total(rows: list[Cells], header: Cells, read: Collection[int]) -> Cell | None:
    """A row that is called a total, or a last row whose name or formulas agree with its sums."""
    for column in {min(header), *read}:
        if column in read and _number(rows[0].get(column)) is not None:
            continue  # text among numbers is refused
        names = set(map(str, _contents(rows, column)))
        totals = set(filter(TOTAL.fullmatch, names))
        if totals and totals != names:
            return next(c[column] for c in rows if column in c and c[column].text in totals)
    *above, last = rows
    numbers = {column: n for column, cell in last.items() if (n := _number(cell))}
    named = any(_SUMMARY.search(cell.text) for cell in last.values())
    computed = any(cell.formula for cell in last.values())
    if len(above) < 2 or not (named or computed or len(numbers) > 1):
        return None
    agreeing = 0
    for column, value in numbers.items():
        before = above[-1].get(column)
        is_marked = named or (last[column].formula and not (before and before.formula))
        if not is_marked and sum(_number(cells.get(column)) or 0 for cells in above[-2:]) > value:
            continue  # avoids adding up a long column when this is clearly not its sum
        parts = [n for cells in above if (n := _number(cells.get(column))) is not None]
        if len(set(parts)) > 1:
            adds_up = math.isclose(sum(parts), value, rel_tol=1e-6)
            averages = math.isclose(sum(parts) / len(parts), value, rel_tol=1e-3)
            if is_marked and (adds_up or averages):
                return next(iter(last.values()))
            agreeing += adds_up and sum(map(bool, parts)) > 2
    return next(iter(last.values())) if agreeing == len(numbers) > 1 else None


def _footnotes(header: Cells, rows: list[Cells]) -> list[Cell]:
    """Find rows of text alone that are marked as notes, or are long or set apart at the end."""
    end = len(rows)
    while end > 1 and len(rows[end - 1]) == 1 < len(header):
        end -= 1
    notes, apart = [], False
    for index, cells in enumerate(rows):
        if len(cells) == len(header) and index < len(rows) - _LAST_ROWS:
            continue
        first = next(iter(cells.values()))
        prose = False
        if index >= end:
            apart = apart or row_number(cells) > row_number(rows[index - 1]) + 1
            prose = len(first.text.split()) >= (2 if apart else SENTENCE) or ": " in first.text
        if (prose or FOOTNOTE.match(first.text)) and not any(map(_number, cells.values())):
            notes.append(first)
    return notes if len(notes) < len(rows) else []


def _cut_number(
    commas: Callable[[], dict[int, int]], header: Cells, rows: list[Cells], column: int
) -> Cells | None:
    """A row in which the comma after this column seems to belong to its number."""
    after = column + 1
    if after not in header or not any(map(_HEAD.fullmatch, map(str, _contents(rows, column)))):
        return None
    different = [str(content) for content in _contents(rows, after)]
    remarks = header[after].text.casefold() in (*REMARKS, "source")
    tails = set(filter(_DIGITS.fullmatch, different))
    if len(tails) == len(different) and not remarks:
        tails = set(filter(_TAIL.fullmatch, tails))
    pairs = [
        cells
        for cells in (rows if tails else ())
        if after in cells and cells[after].content in tails
        if column in cells and _HEAD.fullmatch(cells[column].text)
    ]
    if not pairs:
        return None
    numeric = {text for text in different if text in tails or is_number(text)}
    texts = [cells[after].text for cells in rows if after in cells]
    numbers = [text for text in texts if text in numeric]
    among_words = len(numbers) == len(pairs) <= len(texts) - len(numbers)
    padded = len(numbers) > 1 and len(set(map(len, numeric))) == 1
    fields = commas()
    for cells in pairs:
        tail = cells[after].text
        overlong = fields[row_number(cells)] > fields[row_number(header)]
        if _TAIL.fullmatch(tail):
            if remarks or among_words or overlong or (tail[0] == "0" and not padded):
                return cells
        elif cells[column].text in ("0", "-0") and (remarks or among_words):
            return cells
    return None
