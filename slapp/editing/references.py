"""Addresses of cells, and the references in a spreadsheet formula."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from ..inputs.problems import column_letters
from ..inputs.sheets.xml_scan import MOST_COLUMNS
from .edits import LAST_ROW
from .row_shift import RowShift

_CORNER = re.compile(r"(?:(\$?)([A-Za-z]{1,3}))?(?:(\$?)([0-9]{1,7}))?")
_QUALIFIED = re.compile(r"(?:('(?:[^']|'')+'|[^'!\[]+|\[\d+\][^'!]*)!)?(.*)", re.DOTALL)
_NAME = re.compile(r"([\w.\\?]*)(\[.*\])?", re.DOTALL)
_OTHER_WORKBOOK = re.compile(r"\[[1-9][0-9]*\]")
_AGGREGATES = ("SUM", "SUMPRODUCT", "AVERAGE", "MEDIAN", "MIN", "MAX", "COUNT", "COUNTA", "STDEV")
_RANGE_ARGUMENTS = (("VLOOKUP", 1), ("HLOOKUP", 1), ("MATCH", 1), ("INDEX", 0), ("COUNTIF", 0))


class Box(NamedTuple):
    """A rectangle of cells, with both ends included. Rows count from 1, columns from 0."""

    top: int
    left: int
    bottom: int
    right: int

    def __str__(self) -> str:
        first, last = address(self.top, self.left), address(self.bottom, self.right)
        return first if first == last else f"{first}:{last}"

    def holds(self, row: int, column: int) -> bool:
        return self.top <= row <= self.bottom and self.left <= column <= self.right

    def with_rows(self, top: int, bottom: int) -> "Box":
        return Box(top, self.left, bottom, self.right)

    def shifted(self, shift: RowShift) -> "Box | None":
        rows = shift.span(self.top, self.bottom)
        return self.with_rows(*rows) if rows else None


WHOLE_SHEET = Box(1, 0, LAST_ROW, MOST_COLUMNS - 1)


class Corner(NamedTuple):
    """One end of a reference. A whole column has no row, and a whole row has no column."""

    row: int | None
    column: int | None
    row_mark: str
    column_mark: str

    def __str__(self) -> str:
        column = "" if self.column is None else self.column_mark + column_letters(self.column)
        return column + ("" if self.row is None else f"{self.row_mark}{self.row}")

    def copied(self, down: int, across: int) -> "Corner":
        """This corner in a copy of the formula. References wrap around the edges of a sheet."""
        row, column = self.row, self.column
        if row is not None and not self.row_mark:
            row = (row - 1 + down) % LAST_ROW + 1
        if column is not None and not self.column_mark:
            column = (column + across) % MOST_COLUMNS
        return self._replace(row=row, column=column)


class Reference(NamedTuple):
    """A cell or range in a formula. `sheet` is in lower case, and `prefix` is as written."""

    prefix: str
    sheet: str | None
    corners: tuple[Corner, ...]

    def __str__(self) -> str:
        return self.prefix + (":".join(map(str, self.corners)) or "#REF!")

    @property
    def box(self) -> Box:
        rows = [c.row for c in self.corners if c.row is not None] or [1, LAST_ROW]
        columns = [c.column for c in self.corners if c.column is not None] or [0, MOST_COLUMNS - 1]
        return Box(min(rows), min(columns), max(rows), max(columns))

    @property
    def relative_rows(self) -> list[int]:
        return [c.row for c in self.corners if c.row is not None and not c.row_mark]

    def copied(self, down: int, across: int) -> "Reference":
        return self._replace(corners=tuple(c.copied(down, across) for c in self.corners))

    def shifted(self, shift: RowShift) -> "Reference":
        """The reference to the same cells after an edit. It has no corners if they are gone."""
        first, last = self.corners[0].row, self.corners[-1].row
        if first is None or last is None:
            return self
        rows = sorted(shift.span(min(first, last), max(first, last)) or (), reverse=first > last)
        moved = (c._replace(row=row) for c, row in zip(self.corners, rows, strict=False))
        return self._replace(corners=tuple(moved))


@dataclass
class ParsedFormula:
    """A formula as text between references, and what else it depends on."""

    parts: list[str | Reference] = field(default_factory=list)
    names: set[str] = field(default_factory=set)
    """The defined names and tables that it uses. An empty name is the table around the cell."""
    functions: set[str] = field(default_factory=set)
    unknown: list[str] = field(default_factory=list)
    """Whatever may refer to cells in a way that is not understood, such as `Jan:Dec!B2`."""
    may_intersect: bool = False
    """Whether a range may be used where one value is expected, giving its cell in the same row."""

    @property
    def references(self) -> list[Reference]:
        return [part for part in self.parts if isinstance(part, Reference)]

    def rewritten(self, change: Callable[[Reference], Reference]) -> str:
        return "".join(p if isinstance(p, str) else str(change(p)) for p in self.parts)


@lru_cache(maxsize=4096)
def parse_formula(text: str) -> ParsedFormula:
    from openpyxl.formula.tokenizer import Token, Tokenizer, TokenizerError  # it loads slowly

    formula = ParsedFormula()
    try:
        tokens = Tokenizer("=" + text).items
    except (TokenizerError, IndexError):
        return ParsedFormula([text], unknown=[text])
    calls = [("", 0)]  # the functions that are open, each with the number of its current argument
    for at, token in enumerate(tokens):
        part: str | Reference = token.value
        if token.subtype == Token.OPEN:
            calls.append((token.value[:-1].upper(), 0))
        elif token.subtype == Token.CLOSE:
            calls.pop()
        elif token.type == Token.SEP:
            calls[-1] = calls[-1][0], calls[-1][1] + 1
        if (token.type, token.subtype) == (Token.OPERAND, Token.RANGE):
            part = _operand(token.value, formula)
            is_one_row = isinstance(part, Reference) and part.box.top == part.box.bottom
            is_argument = all(
                t.type in (Token.FUNC, Token.SEP) for t in tokens[at - 1 : at + 2 : 2]
            )
            takes_range = calls[-1][0] in _AGGREGATES or calls[-1] in _RANGE_ARGUMENTS
            formula.may_intersect |= not (is_one_row or (is_argument and takes_range))
        elif (token.type, token.subtype) == (Token.FUNC, Token.OPEN):
            name = token.value[:-1]
            formula.functions.add(name.rpartition(".")[2].upper())
            formula.names.add(name.casefold())  # a defined name can be a function
            if ":" in name:
                formula.unknown.append(name)
        formula.parts.append(part)
    return formula


def _operand(text: str, formula: ParsedFormula) -> str | Reference:
    qualified = _QUALIFIED.fullmatch(text)
    assert qualified
    sheet, rest = qualified.groups()
    if sheet:
        sheet = (sheet[1:-1].replace("''", "'") if sheet[0] == "'" else sheet).casefold()
    if rest == "#REF!" or _OTHER_WORKBOOK.match(sheet or ""):
        return text
    if ":" in (sheet or ""):
        formula.unknown.append(text)
    elif corners := _corners(rest):
        return Reference(text.removesuffix(rest), sheet, corners)
    elif name := _NAME.fullmatch(rest):
        formula.names.add(name[1].casefold())
    else:
        formula.unknown.append(text)
    return text


def _corners(text: str) -> tuple[Corner, ...]:
    corners = []
    for end in text.split(":"):
        if not (end and (found := _CORNER.fullmatch(end))):
            return ()
        row = int(found[4]) if found[4] else None
        column = _column_number(found[2]) if found[2] else None
        if row == 0 or (row or 0) > LAST_ROW or (column or 0) >= MOST_COLUMNS:
            return ()
        corners.append(Corner(row, column, found[3] or "", found[1] or ""))
    shapes = {(corner.row is None, corner.column is None) for corner in corners}
    is_range = len(corners) == 2 and len(shapes) == 1
    return tuple(corners) if is_range or (len(corners), shapes) == (1, {(False, False)}) else ()


def copied_formula(text: str, down: int, across: int) -> str:
    """The formula as it reads when it is copied to another cell."""
    if not (down or across):
        return text
    return parse_formula(text).rewritten(lambda reference: reference.copied(down, across))


def address(row: int, column: int) -> str:
    return f"{column_letters(column)}{row}"


def parse_box(text: str) -> Box:
    if not (corners := _corners(text)):
        raise ValueError(f"no cells are called {text[:20]}")
    return Reference("", None, corners).box


def joined(boxes: Iterable[Box]) -> list[Box]:
    """The same cells from top to bottom, with boxes joined where one continues another."""
    result: list[Box] = []
    for box in sorted(boxes, key=lambda box: (box.left, box.right, box.top)):
        last = result[-1] if result else None
        if last and (last.left, last.right) == (box.left, box.right) and box.top <= last.bottom + 1:
            result[-1] = last.with_rows(last.top, max(last.bottom, box.bottom))
        else:
            result.append(box)
    return sorted(result)


def _column_number(letters: str) -> int:
    from openpyxl.utils import column_index_from_string

    return column_index_from_string(letters.upper()) - 1
