"""What one row of a schedule sheet means: a container, a macro, a declaration or an action."""

import re
from collections.abc import Collection
from typing import NamedTuple

from ...rules.syntax.parser import is_assignment, parse
from ..names import key
from ..numbers import is_date, is_number, mistaken_rise, to_number, to_whole
from ..problems import InputError, Problems
from ..sheets.cells import Cell, Cells
from . import loop_rows, rule_rows
from .records import (
    COMMENTS,
    EACH,
    WORLD,
    Amount,
    Container,
    Declaration,
    Placement,
    Row,
    Word,
    no_parameters,
)

_PERIOD = re.compile(r"every ?(?=[-+−$0-9.,])(\S+)( cycles?)?", re.IGNORECASE)
_NEARLY_PERIOD = re.compile(r"every\W*($|[$0-9])", re.IGNORECASE)
_WORD = re.compile(r"[-−] [0-9]\S*|\S+(?: %)?")
_ONLY_IN_EACH = {
    EACH: "A block starts with the word each: each SET",
    "by": "Select by a link with a condition, as in: SET where LINK = it",
    "via": "To act on a member's neighbours, open a block inside its each: each SET via NETWORK",
}


class MacroCall(NamedTuple):
    name: Word


Entry = Container | MacroCall | Declaration | Row | Placement


def opens_container(cells: Cells) -> bool:
    return 0 in cells and not cells[0].fault and cells[0].text.startswith("#")


def calls_macro(cells: Cells) -> bool:
    return 0 in cells and key(cells[0].text.split()[0]) == "macro"


def parse_row(cells: Cells, problems: Problems, model_sets: Collection[str] = ()) -> Entry:
    """The meaning of a row that has something in column A. `model_sets` are keys of names."""
    rule_rows.refuse_leading_equals(cells)
    if rule_rows.declares(cells, model_sets):
        return rule_rows.declaration(cells)
    if loop := loop_rows.loop_cells(cells, model_sets):
        return _loop(loop)
    if max(cells) >= COMMENTS:
        rule_rows.warn_of_stray_formulas(cells, problems)
    if opens_container(cells):
        return _container(cells, problems)
    if calls_macro(cells):
        return _macro_call(cells)
    for cell in _comments(cells):
        if _PERIOD.fullmatch(cell.text):
            problems.warn(cell.place, f"{cell} counts only in a # row; here it is a comment.")
    _refuse_world_value_as_set(cells)
    if cells[0].spaced:
        _refuse_formula_in_words(cells)
    counted = _value_first(counted_cells(cells), cells.get(COMMENTS))
    row = _rule(counted) if rule_rows.is_rule(counted) else _action(counted)
    if row.amount and row.for_world:
        for word in (word for cell in counted[1:] for word in _words(cell)):
            if rise := mistaken_rise(word.content):
                problems.warn(word.place, f"{rise} For a rise, write a rule: NAME *= 1.05")
    elif row.amount and row.amount.value == 0 and cells.get(1, cells[0]).formula:
        problems.warn(
            row.amount.place,
            "this formula gives probability 0, so nobody acts. If that is not meant, "
            "recalculate the workbook and save it.",
        )
    return row


def _comments(cells: Cells) -> list[Cell]:
    return [cell for column, cell in cells.items() if column >= COMMENTS]


def cells_that_count(cells: Cells) -> list[Cell]:
    """Columns A to C, and a container's period."""
    return [
        cell
        for column, cell in cells.items()
        if column < COMMENTS or (column == COMMENTS and _PERIOD.fullmatch(cell.text))
    ]


def counted_cells(cells: Cells) -> list[Cell]:
    """Columns A to C, none of which may be faulty."""
    counted = [cell for column, cell in cells.items() if column < COMMENTS]
    faults = Problems()
    for cell in counted:
        if cell.fault:
            advice = "" if cell.date else " If a rule is meant: a rule does not start with =."
            faults.error(cell.place, cell.fault + advice)
    faults.stop_on_errors()
    return counted


def _words(cell: Cell) -> list[Cell]:
    """A cell into which several words were typed, as one cell for each."""
    if not isinstance(cell.content, str):
        return [cell]
    return [cell._replace(content=word) for word in _WORD.findall(cell.content)]


def _is_amount(cell: Cell) -> bool:
    return not isinstance(cell.content, str) or cell.text[0] == "$" or is_number(cell.text)


def _is_several(cell: Cell) -> bool:
    """Whether these are the values of one parameter, as in `0.5/0.5/0.5`."""
    parts = re.split(
        r" ?[/;] ?|, ?" if "[" in cell.text else r" ?[/;] ?|, ", cell.text.strip("[]() ")
    )
    return len(parts) > 1 and all(map(is_number, parts))


def _value_first(counted: list[Cell], beyond: Cell | None = None) -> list[Cell]:
    """`WorldState, income, 2` is another way to write `WorldState, 2, income`."""
    if len(counted) != COMMENTS or key(counted[0].text.split()[0]) != key(WORLD):
        return counted
    world, name, value = counted
    is_value = _is_amount(value) or _is_several(value) or key(value.text) in ("true", "false")
    if not (is_value and name.text.isidentifier()) or rule_rows.is_action(value):
        return counted
    if beyond and beyond.place.sheet is None and beyond.text.split()[0].isdecimal():
        raise InputError(
            f"{value} is followed by {beyond}. If they are one number, write it with no "
            "thousands mark, and with a decimal point; comments go in column E.",
            value.place,
        )
    return [world, value, name]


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
    mark, *rest = counted_cells(cells)
    conditional = rule_rows.condition_in(mark)
    condition = parse(mark.text, mark.place, conditional[1]) if conditional else None
    words = [] if condition else _words(mark._replace(content=mark.text[1:]))
    words += [word for cell in rest for word in _words(cell)]
    comments = _comments(cells)
    if mark.spaced:
        _refuse_formula_in_words(cells)
        words, comments = words + comments, []
        if len(words) > 2 and not words[2].text.casefold().startswith("every"):
            words, comments = words[:2], [_joined(words[2:])]
        elif len(words) > 4 and is_number(words[3].text.replace("$", "0", 1)[:1]):
            words = words[:4]
    if not words:
        advice = "Put one in column B."
        if condition:
            advice = "To test the condition in every cycle, put 1 in column B and end in column C."
        raise InputError(f"this # row names no cycle. {advice}", mark.place)
    period = _joined(words[2:]) if len(words) > 2 else cells.get(COMMENTS)
    every = _period(period, problems, required=len(words) > 2 and not mark.spaced)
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
    container = Container(mark.place, first, last, every, condition)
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
            f'{cell} is not understood. For a period, write for example "every 4" in column D; '
            "comments go in column E.",
            cell.place,
        )
    if _is_amount(cell) or re.fullmatch(r"every \w+|\w+ ?[$0-9]\w*", text, re.IGNORECASE):
        problems.warn(
            cell.place, f'{cell} is read as a comment. For a period, write for example "every 4".'
        )
    return None


def _macro_call(cells: Cells) -> MacroCall:
    first, *rest = counted_cells(cells)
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


def _refuse_world_value_as_set(cells: Cells) -> None:
    """`WorldState.spent += 1` is the action of a rule, and the row still needs a set."""
    owner, dot, _ = cells[0].text.partition(".")
    if dot and key(owner) == key(WORLD):
        raise InputError(
            f"a row starts with who acts, and the rule follows in the next cell. To add once, "
            f"write {WORLD} | NAME += 1. To add for each agent, write SET | {WORLD}.NAME += 1",
            cells[0].place,
        )


def _refuse_formula_in_words(cells: Cells) -> None:
    """A line of text is split at its spaces, which would cut a formula to pieces."""
    words = [cell.text for cell in cells.values()]
    line = cells[0]._replace(content=" ".join(words))
    for_world = key(words[0]) == key(WORLD) and len(words) > 2 and words[2].isidentifier()
    cut = not for_world and any("=" in word or "(" in word for word in words[1:COMMENTS])
    if (rule_rows.condition_in(line) and len(words) > COMMENTS) or (cut and words[0][0] != "#"):
        raise InputError(
            "in a text file, | separates the cells of a rule: households where age > 65 | cash += "
            "1",
            line.place,
        )


def _rule(counted: list[Cell]) -> Row:
    first, *middle, last = counted
    conditional = rule_rows.condition_in(first)
    target = first._replace(content=conditional[0]) if conditional else first
    row = Row(Word(target.text, first.place), Word(last.text, last.place))
    if _is_amount(last) and not rule_rows.is_action(last):
        raise _no_method(first, last)
    if middle and rule_rows.is_formula(middle[0]) and not (row.for_world and _is_call(last)):
        row = row._replace(share=rule_rows.share_of(middle[0]))
    elif middle:
        row = _with_amount(row, middle[0], last, row.for_world and _is_call(last))
    if conditional:
        row = row._replace(condition=parse(first.text, first.place, conditional[1]))
    return rule_rows.action_of(row, last)


def _loop(cells: Cells) -> Row:
    first, *rest = counted_cells(cells)
    for cell in rest if key(first.text.split()[0]) == EACH else ():
        if is_assignment(cell.text) and (cell is cells.get(1) or re.search("[-+*/]=", cell.text)):
            message = (
                'an each row holds no rule. Put the rule in the next row, with "it" in column A.'
            )
            raise InputError(message, cell.place)
    row = loop_rows.loop_row(cells)
    if not (row.loop and row.loop.word == EACH and (middle := cells.get(1))):
        return row
    if rule_rows.is_formula(middle):
        return row._replace(share=rule_rows.share_of(middle))
    return row._replace(amount=_with_amount(row, middle, middle, False).amount)


def _is_call(action: Cell) -> bool:
    return not rule_rows.is_action(action) and key(action.text) != "stop"


def _no_method(first: Cell, last: Cell) -> InputError:
    return InputError(
        f"the row for {first} names no method. A row reads: set, method; or set, number, method. "
        "A rule can take the place of the method. To make the row a comment, move it to column E.",
        last.place,
    )


def _action(counted: list[Cell]) -> Row:
    if len(words := [word for cell in counted for word in _words(cell)]) <= COMMENTS:
        counted = _value_first(words)
    first, *rest = counted
    target = Word(first.text, first.place)
    if not rest or _is_amount(rest[-1]):
        raise _no_method(first, counted[-1])
    row = Row(target, Word(rest[-1].text, rest[-1].place))
    return _with_amount(row, rest[0], rest[1], row.for_world) if len(rest) > 1 else row


def _with_amount(row: Row, middle: Cell, last: Cell, is_value: bool) -> Row:
    """The row with its column B: a value for the world, or else a probability or a count."""
    if is_value and (middle.text[0].isalpha() or _is_several(middle)):
        return row._replace(word=Word(middle.text, middle.place))
    if advice := _ONLY_IN_EACH.get(key(middle.text)):
        raise InputError(f"{middle} is not allowed here. {advice}", middle.place)
    if middle.text[0].isalpha() and not is_date(middle.text):
        raise InputError(
            f"{middle} is not a probability or a count, yet {last} follows it. "
            "A row has one method; comments go in column E.",
            middle.place,
        )
    amount = _amount(middle)
    if not is_value and not isinstance(amount.value, str) and amount.share(no_parameters) < 0:
        _amount(middle, whole=True)  # -1.000 may be a thousand agents
    return Row(row.target, row.method, amount)
