"""What one row of a schedule sheet means: a container, a call of a macro, or an action."""

from __future__ import annotations

import re
from typing import NamedTuple

from ..names import key
from ..numbers import is_date, is_number, to_number, to_whole
from ..problems import InputError, Problems
from ..sheets.cells import Cell, Cells
from .records import WORLD, Amount, Container, Row, Word, no_parameters

COMMENTS = 3
"""The first column that holds comments."""

_PERIOD = re.compile(r"every ?(?=[-+−$0-9.,])(\S+)( cycles?)?", re.IGNORECASE)
_NEARLY_PERIOD = re.compile(r"every\W*($|[$0-9])", re.IGNORECASE)
_WORD = re.compile(r"[-−] [0-9]\S*|\S+(?: %)?")


class MacroCall(NamedTuple):
    name: Word


def opens_container(cells: Cells) -> bool:
    return 0 in cells and not cells[0].fault and cells[0].text.startswith("#")


def calls_macro(cells: Cells) -> bool:
    return 0 in cells and key(cells[0].text.split()[0]) == "macro"


def parse_row(cells: Cells, problems: Problems) -> Container | MacroCall | Row:
    """The meaning of a row that has something in column A."""
    if opens_container(cells):
        return _container(cells, problems)
    if calls_macro(cells):
        return _macro_call(cells)
    for cell in _comments(cells):
        if _PERIOD.fullmatch(cell.text):
            problems.warn(cell.place, f"{cell} counts only in a # row; here it is a comment.")
    row = _action(cells)
    if (
        row.amount
        and row.amount.value == 0
        and not row.for_world
        and cells.get(1, cells[0]).formula
    ):
        problems.warn(
            row.amount.place,
            "this formula gives probability 0, so nobody acts. If that is not meant, "
            "recalculate the workbook and save it.",
        )
    return row


def _comments(cells: Cells) -> list[Cell]:
    return [cell for column, cell in cells.items() if column >= COMMENTS]


def _counted(cells: Cells) -> list[Cell]:
    """Columns A to C, all of which must be sound."""
    counted = [cell for column, cell in cells.items() if column < COMMENTS]
    faults = Problems()
    for cell in counted:
        if cell.fault:
            faults.error(cell.place, cell.fault)
    faults.stop_on_errors()
    return counted


def _words(cell: Cell) -> list[Cell]:
    """A cell into which several words were typed, as one cell for each."""
    if not isinstance(cell.content, str):
        return [cell]
    return [cell._replace(content=word) for word in _WORD.findall(cell.content)]


def _is_amount(cell: Cell) -> bool:
    return not isinstance(cell.content, str) or cell.text[0] == "$" or is_number(cell.text)


def _amount(cell: Cell, whole: bool = False) -> Amount:
    content = cell.content
    if not isinstance(content, str):
        return Amount(content, cell.place)
    if content.startswith("$"):
        if not content[1:].isidentifier():
            raise InputError(f"{cell} should be $ and a parameter's name.", cell.place)
        return Amount(content[1:], cell.place)
    try:
        return Amount(to_whole(content) if whole else to_number(content), cell.place)
    except ValueError as error:
        form = " A # row reads: #, the first cycle, and the last cycle or end."
        advice = form if whole and not is_number(content) else ""
        raise InputError(f"{error}{advice}", cell.place) from None


def _container(cells: Cells, problems: Problems) -> Container:
    mark, *rest = _counted(cells)
    words = _words(mark._replace(content=mark.text[1:]))
    words += [word for cell in rest for word in _words(cell)]
    comments = _comments(cells)
    if mark.place.column is None:  # a line of text has a cell for each word
        words, comments = words + comments, []
        if len(words) > 2 and not words[2].text.casefold().startswith("every"):
            words, comments = words[:2], [_joined(words[2:])]
        elif len(words) > 4 and is_number(words[3].text.replace("$", "0", 1)[:1]):
            words = words[:4]
    if not words:
        raise InputError("this # row names no cycle. Put one in column B.", mark.place)
    period = _joined(words[2:]) if len(words) > 2 else cells.get(COMMENTS)
    every = _period(period, problems, required=len(words) > 2 and mark.place.column is not None)
    for cell in comments:
        if cell is not period and _PERIOD.fullmatch(cell.text):
            problems.warn(cell.place, f"{cell} counts only in column D; here it is a comment.")
    first = _amount(words[0], whole=True)
    if len(words) == 1:
        last: Amount | None = first
        if every and every.value != 0 and not isinstance(every.value, str):
            problems.warn(
                every.place, "every needs a range: put a last cycle, or end, in column C."
            )
    else:
        last = None if key(words[1].text) == "end" else _amount(words[1], whole=True)
    container = Container(mark.place, first, last, every)
    if container.fixed:
        container.cycles(no_parameters)
    return container


def _joined(words: list[Cell]) -> Cell:
    return words[0]._replace(content=" ".join(word.text for word in words))


def _period(cell: Cell | None, problems: Problems, required: bool) -> Amount | None:
    """The number after `every`. Any other text in column D is a comment."""
    if cell is None or cell.date:
        return None
    text = cell.text if isinstance(cell.value, str) else ""
    if period := _PERIOD.fullmatch(text):
        return _amount(cell._replace(content=period[1]), whole=True)
    if required or _NEARLY_PERIOD.match(text):
        raise InputError(
            f'{cell} is not understood. For a period write, say, "every 4" in column D; '
            "comments go in column E.",
            cell.place,
        )
    if _is_amount(cell) or re.fullmatch(r"every \w+|\w+ ?[$0-9]\w*", text, re.IGNORECASE):
        problems.warn(
            cell.place, f'{cell} is read as a comment. For a period write, say, "every 4".'
        )
    return None


def _macro_call(cells: Cells) -> MacroCall:
    first, *rest = _counted(cells)
    if inside := first.text.partition(" ")[2]:
        rest.insert(0, first._replace(content=inside))
    if not rest:
        raise InputError("this row names no macro. Put a sheet's name in column B.", first.place)
    if len(rest) > 1:
        raise InputError(
            "a macro row holds the sheet's name and nothing else. To run it twice, repeat the "
            "row; comments go in column E.",
            rest[1].place,
        )
    return MacroCall(Word(rest[0].text, rest[0].place))


def _action(cells: Cells) -> Row:
    counted = _counted(cells)
    if len(words := [word for cell in counted for word in _words(cell)]) <= COMMENTS:
        counted = words
    first, *rest = counted
    target = Word(first.text, first.place)
    if not rest or _is_amount(rest[-1]):
        raise InputError(
            f"the row for {first} names no method. A row reads: set, method; or set, number, "
            "method. To make it a comment, move it to column E.",
            counted[-1].place,
        )
    method = Word(rest[-1].text, rest[-1].place)
    if len(rest) == 1:
        return Row(target, method)
    middle = rest[0]
    if key(target.text) == key(WORLD) and middle.text[0].isalpha():
        return Row(target, method, word=Word(middle.text, middle.place))
    if middle.text[0].isalpha() and not is_date(middle.text):
        raise InputError(
            f"{middle} is not a probability or a count, yet {rest[1]} follows it. "
            "A row has one method; comments go in column E.",
            middle.place,
        )
    amount = _amount(middle)
    row = Row(target, method, amount)
    if not row.for_world and not isinstance(amount.value, str) and amount.share(no_parameters) < 0:
        _amount(middle, whole=True)  # -1.000 may be a thousand agents
    return row
