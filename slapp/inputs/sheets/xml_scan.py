"""Scans a zipped workbook's XML for what calamine does not report.

calamine reads error cells and uncalculated formulas as empty. It also allocates every sheet as a
full rectangle, which kills the process if a stray cell lies far out. The scan finds these cases
first. It also records which cells are merged, hidden or struck out.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import IO
from xml.parsers import expat

from ..problems import InputError, Place
from .cells import Layout

MOST_CELLS = 1_000_000
LARGEST_AREA = 12_000_000
MOST_COLUMNS = 16_384

Attributes = dict[str, str]


@dataclass
class SheetScan:
    """The faults and formulas of one sheet, by row (from 1) and column (from 0)."""

    place: Place
    faults: dict[tuple[int, int], str] = field(default_factory=dict)
    formulas: set[tuple[int, int]] = field(default_factory=set)
    layout: Layout = field(default_factory=Layout)
    cells: int = 0
    height: int = 0
    width: int = 0

    def count(self, row: int, column: int, cells: int = 1) -> None:
        """Note filled cells that reach as far as this row and column."""
        self.cells += cells
        self.height, self.width = max(self.height, row), max(self.width, column + 1)
        if self.cells > MOST_CELLS:
            raise InputError(
                f"the sheet has more than the limit of {MOST_CELLS:,} filled cells (a schedule "
                "may have 100,000 rows). Use ranges of cycles, or keep a large table as CSV.",
                self.place,
            )
        if self.height * self.width > LARGEST_AREA:
            raise InputError(
                f"with this cell the sheet spans more than the limit of {LARGEST_AREA:,} cells. "
                "Delete any cells far below or to the right of the rest.",
                self.place._replace(row=row, column=column),
            )


def parse_xml(
    file: IO[bytes],
    start: Callable[[str, Attributes], None],
    text: Callable[[str], None] | None = None,
) -> None:
    """Call `start` with each element's unprefixed name, and `text` with character data."""

    def refuse_entities(*_: object) -> None:
        raise ValueError("a workbook declares no document type")

    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler = refuse_entities
    parser.StartElementHandler = lambda name, attributes: start(name.rpartition(":")[2], attributes)
    parser.CharacterDataHandler = text
    with file:
        parser.ParseFile(file)


def unprefixed(attributes: Attributes) -> Attributes:
    return {name.rpartition(":")[2]: value for name, value in attributes.items()}
