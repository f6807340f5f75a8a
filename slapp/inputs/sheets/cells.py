"""The cells and sheets into which every spreadsheet format is read, and their error messages."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from ..names import quoted
from ..numbers import shortest
from ..problems import InputError, Place
from ..source import tidy

DATE = (
    "the spreadsheet has turned this cell into a date or time ({}). "
    "Set the cell's format to Number, and type the number again."
)
ERROR = "this cell holds the error {}. Correct its formula, or type a value."
ERROR_TEXT = re.compile(r"#[A-ZÀ-Ý¡¿][A-ZÀ-Ý/0_ ]*[!?]|#N/?[ADV]|#NOME|Err:\d{3}")
UNCALCULATED = (
    "this formula has no saved value. Open the workbook in a spreadsheet program, "
    "recalculate it and save it, or type the value."
)
PROTECTED = "the workbook is protected by a password. Save a copy without one."


class Cell(NamedTuple):
    """A cell that is not empty. A `fault` says why its value cannot be trusted."""

    place: Place
    content: str | float
    fault: str | None = None
    formula: bool = False
    date: bool = False
    spaced: bool = False
    """Whether this is one word of a line of text, which has no columns."""

    @property
    def value(self) -> str | float:
        """The content. Raises `InputError` if the cell has a fault."""
        if self.fault:
            raise InputError(self.fault, self.place)
        return self.content

    @property
    def text(self) -> str:
        return self.content if isinstance(self.content, str) else shortest(self.content)

    def __str__(self) -> str:
        return quoted(self.text)


Cells = dict[int, Cell]
"""The cells of one row that are not empty, by column from 0, in order."""


class Area(NamedTuple):
    """Merged cells, which show the value of the first."""

    rows: range
    columns: range

    def covers(self, row: int, column: int) -> bool:
        """Whether this cell is hidden beneath the first cell of the area."""
        inside = row in self.rows and column in self.columns
        return inside and (row, column) != (self.rows.start, self.columns.start)


@dataclass
class Layout:
    """A sheet's hidden, struck-out and merged cells. Rows count from 1, columns from 0."""

    hidden: bool = False
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    struck: set[tuple[int, int]] = field(default_factory=set)
    merged: list[Area] = field(default_factory=list)


@dataclass(frozen=True)
class Sheet:
    """A sheet whose rows are read only when they are asked for. Empty rows are left out."""

    name: str
    place: Place
    rows: Callable[[], Iterator[Cells]]
    decimal_mark: str = "."
    """The expected decimal mark. Semicolons between cells suggest decimal commas."""
    layout: Callable[[], Layout] = Layout
    commas: Callable[[], dict[int, int]] | None = None
    """For comma-separated text: the number of fields in each row, including empty ones."""
    is_checked: bool = False
    """Whether it holds the values of a `DataTable`, which has its own warnings."""


def damaged(cause: str) -> str:
    return f"the workbook is damaged ({cause}). Open it in a spreadsheet program and save it again."


@contextmanager
def any_damage_reported(place: Place) -> Iterator[None]:
    """Report any exception as a damaged file. Libraries can even raise a Rust panic."""
    try:
        yield
    except (InputError, KeyboardInterrupt, GeneratorExit):
        raise
    except BaseException as error:
        cause = tidy(str(error))[:100] or type(error).__name__
        locked = "password" in cause.lower() or "encrypted" in cause.lower()
        raise InputError(PROTECTED if locked else damaged(cause), place) from None


def stored_cell(place: Place, value: object, formula: bool = False) -> Cell | None:
    if isinstance(value, str):
        text = tidy(value)
        return Cell(place, text, None, formula) if text else None
    if isinstance(value, bool):
        return Cell(place, str(value).lower(), None, formula)
    if isinstance(value, int | float):
        if not math.isfinite(value):
            return Cell(place, str(value), ERROR.format(value), formula)
        return Cell(place, float(value), None, formula)
    return Cell(place, str(value), DATE.format(value), formula, date=True)
