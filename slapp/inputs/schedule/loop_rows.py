"""The rows that open and close a block: `repeat`, `each` and `end`."""

import re
from collections.abc import Collection, Iterable

from ...rules.syntax.parser import parse
from ...rules.syntax.tree import Form, Formula
from ..names import key
from ..numbers import to_whole
from ..problems import InputError, Problems
from ..sheets.cells import Cell, Cells
from .records import COMMENTS, EACH, END, REPEAT, WORLD, LoopCells, Row, Word
from .rule_rows import split_at_pipes

LOOP_WORDS = (REPEAT, EACH, END)
DEEPEST = 12
_UNTIL = re.compile(r"repeat\s+until\b\s*", re.IGNORECASE)
_FORMS = "Write repeat with a number in column B, or: repeat until CONDITION"


def loop_cells(cells: Cells, sets: Collection[str] = ()) -> Cells | None:
    """Return the cells of a `repeat`, `each` or `end` row, unless a set has that name."""
    if 0 not in cells or cells[0].fault:
        return None
    word = key(cells[0].text.split()[0])
    if word not in LOOP_WORDS or word in sets:
        return None
    if cells[0].spaced:
        return split_at_pipes(cells[0]._replace(content=" ".join(c.text for c in cells.values())))
    return cells


def is_loop_row(cells: Cells, sets: Collection[str] = ()) -> bool:
    """Whether this row opens or closes a block, unlike the title "Each firm sets prices"."""
    found = loop_cells(cells, sets)
    try:
        return bool(found and loop_row(found))
    except InputError:
        return False


def loop_row(cells: Cells) -> Row:
    """The row, without the probability or count in column B of an `each`."""
    first = cells[0]
    word, _, rest = first.text.partition(" ")
    typed = [cells[at].text if at in cells else "" for at in range(COMMENTS)]
    while not typed[-1]:
        typed.pop()
    loop = LoopCells(key(word), tuple(typed))
    shown = Word(" | ".join(filter(None, typed[1:])), first.place)
    row = Row(Word(WORLD, first.place), shown, loop=loop)
    if loop.word == EACH:
        return _each(row, loop, first, cells.get(2))
    if loop.word == REPEAT:
        return row._replace(loop=_repeat(loop, cells))
    if len(typed) > 1 or key(rest) not in ("", REPEAT, EACH):
        raise InputError("end must be alone in its row. Comments go in column E.", first.place)
    return row


def _repeat(loop: LoopCells, cells: Cells) -> LoopCells:
    first, count = cells[0], cells.get(1)
    if 2 in cells:
        message = "a repeat row has nothing in column C. Comments go in column E."
        raise InputError(message, cells[2].place)
    if until := _UNTIL.match(first.text):
        if until.end() == len(first.text):
            raise InputError("the condition goes in column A: repeat until CONDITION", first.place)
        loop = loop._replace(until=parse(first.text, first.place, until.end()))
    elif rest := first.text.partition(" ")[2]:
        if count or key(rest.split()[0]) == "while":
            raise InputError(f"{first} is not understood. {_FORMS}", first.place)
        count = first._replace(content=rest)
    elif count is None:
        raise InputError(f"this row does not say how often to repeat. {_FORMS}", first.place)
    if count and key(count.text.split()[0]) == "until":
        raise InputError("until goes in column A: repeat until CONDITION", count.place)
    return loop._replace(passes=_passes(count) if count else None)


def _passes(cell: Cell) -> Formula:
    if isinstance(cell.content, str) and re.fullmatch(r"[0-9][0-9.,]*", cell.text):
        try:
            to_whole(cell.text)  # 1.000 may be a thousand
        except ValueError as error:
            raise InputError(f"the number of passes must be whole: {error}", cell.place) from None
    return parse(cell.text, cell.place)


def _each(row: Row, loop: LoopCells, first: Cell, order: Cell | None) -> Row:
    if " " not in first.text:
        raise InputError("write the set after each, in column A: each households", first.place)
    whole = parse(first.text, first.place, first.text.index(" "))
    tree = whole.tree
    if tree.form not in (Form.NAME, Form.SET) or key(tree.text) == key(WORLD):
        raise whole.fault(tree, "a set must follow each, as in: each households where age > 65")
    if weight := tree.clause(Form.WEIGHTED):
        raise whole.fault(weight, "every member gets one turn, so an each takes no weights.")
    if others := tuple(part for part in tree.parts if part.form not in (Form.WHERE, Form.BY)):
        if len(others) > 1 or tree.clause(Form.BY):
            raise whole.fault(others[-1], "an each takes only one of by, via and near.")
        loop = loop._replace(
            neighbours=Formula(whole.text, whole.place, tree._replace(parts=others))
        )

    def clause(form: Form) -> Formula | None:
        node = tree.clause(form)
        return Formula(whole.text, whole.place, node) if node else None

    loop = loop._replace(by=clause(Form.BY), order=order and parse(order.text, order.place))
    return row._replace(
        target=Word(tree.text, first.place), condition=clause(Form.WHERE), loop=loop
    )


class OpenLoops:
    """The blocks that are open while one sheet is read."""

    def __init__(self, problems: Problems) -> None:
        self.problems = problems
        self.rows: list[Row] = []

    def take(self, row: Row) -> bool:
        """Note the block that this row opens or closes. Return False if it is a surplus `end`."""
        if row.loop and row.loop.word != END:
            self.rows.append(row)
            if len(self.rows) == DEEPEST + 1:
                message = f"blocks are nested deeper than the limit of {DEEPEST}."
                self.problems.error(row.target.place, message)
        elif row.loop and not self.rows:
            self.problems.error(
                row.target.place,
                "this end closes nothing: no repeat or each is open above it, in this container "
                "and on this sheet. Delete the row.",
            )
            return False
        elif row.loop:
            opening, named = self.rows.pop(), key(row.who.partition(" ")[2])
            if opening.loop and named not in ("", opening.loop.word):
                message = (
                    f"this end closes the {opening.loop.word} in {opening.target.place.address}."
                )
                self.problems.error(row.target.place, message)
        return True

    def close_all(self, before: str) -> Iterable[Row]:
        """Report each block that lacks an `end`, and supply one so that checking can continue."""
        while self.rows:
            row = self.rows.pop()
            message = f"this block has no end. Add a row with end in column A, before {before}."
            self.problems.error(row.target.place, message)
            yield stand_in(Cell(row.target.place, END))


def stand_in(first: Cell) -> Row:
    """Takes the place of a faulty row, so that the rows around it cause no further errors."""
    word = key(first.text.split()[0])
    return Row(Word(WORLD, first.place), Word("", first.place), loop=LoopCells(word, (word,)))
