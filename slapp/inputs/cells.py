"""What every kind of spreadsheet is read into."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from .names import quoted
from .numbers import shortest
from .problems import InputError, Place

DATE = (
    "the spreadsheet has turned this cell into a date or time ({}). "
    "Set the cell's format to Number, and type the number again."
)
ERROR = "this cell holds the error {}. Mend its formula, or type a value."
UNCALCULATED = (
    "this formula has no saved value. Open the workbook in a spreadsheet program, "
    "recalculate it and save it, or type the value."
)


class Cell(NamedTuple):
    """A cell that is not empty. A `fault` says why its value cannot be trusted."""

    place: Place
    content: str | float
    fault: str | None = None
    formula: bool = False
    date: bool = False

    @property
    def value(self) -> str | float:
        """The content, for a reader that relies on it."""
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


@dataclass(frozen=True)
class Sheet:
    """A sheet whose rows are read only when they are asked for. Empty rows are left out."""

    name: str
    place: Place
    rows: Callable[[], Iterator[Cells]]
