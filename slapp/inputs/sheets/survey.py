"""A look at a zipped workbook's XML, for what calamine does not tell.

calamine reads error cells and uncalculated formulas as empty, and lays every sheet out as a full
rectangle, which ends the whole process when a stray cell lies far out. The survey finds all three
first.
"""

from __future__ import annotations

import posixpath
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import IO
from xml.parsers import expat
from zipfile import ZipFile

from ..problems import InputError, Place
from .cells import ERROR, UNCALCULATED

MOST_CELLS = 1_000_000
LARGEST_AREA = 12_000_000
LONGEST_GAP = 1_000

Attributes = dict[str, str]
_ADDRESS = re.compile(r"([A-Za-z]{1,3})([0-9]{1,9})")


@dataclass
class Survey:
    """The faults and formulas of one sheet, by row (from 1) and column (from 0)."""

    place: Place
    faults: dict[tuple[int, int], str] = field(default_factory=dict)
    formulas: set[tuple[int, int]] = field(default_factory=set)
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
                "Delete what lies far below or to the right of the rest.",
                self.place._replace(row=row, column=column),
            )


def _parse(
    file: IO[bytes],
    start: Callable[[str, Attributes], None],
    text: Callable[[str], None] | None = None,
) -> None:
    """Call `start` with each element's name, less its prefix, and `text` with what lies between."""

    def refuse_entities(*_: object) -> None:
        raise ValueError("a workbook declares no document type")

    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler = refuse_entities
    parser.StartElementHandler = lambda name, attributes: start(name.rpartition(":")[2], attributes)
    parser.CharacterDataHandler = text
    with file:
        parser.ParseFile(file)


def _bare(attributes: Attributes) -> Attributes:
    return {name.rpartition(":")[2]: value for name, value in attributes.items()}


class ExcelSurveyor:
    """Surveys the sheets of an Office Open XML workbook, transitional or strict."""

    def __init__(self, archive: ZipFile, file: str) -> None:
        self.archive, self.file = archive, file
        self.members = {name.casefold().replace("\\", "/"): name for name in archive.namelist()}
        targets = {
            link["Id"]: posixpath.normpath(posixpath.join("/xl", link["Target"]))[1:]
            for link in self._elements("xl/_rels/workbook.xml.rels", "Relationship")
        }
        self.parts = {
            sheet["name"]: targets[sheet["id"]]
            for sheet in self._elements("xl/workbook.xml", "sheet")
        }
        # Programs that cannot calculate store 0 for every formula and ask for a recalculation.
        self.zero_is_placeholder = any(
            settings.get("fullCalcOnLoad") in ("1", "true")
            for settings in self._elements("xl/workbook.xml", "calcPr")
        )

    def _open(self, part: str) -> IO[bytes]:
        return self.archive.open(self.members[part.casefold()])

    def _elements(self, part: str, wanted: str) -> list[Attributes]:
        found: list[Attributes] = []
        _parse(self._open(part), lambda tag, a: found.append(_bare(a)) if tag == wanted else None)
        return found

    def __call__(self, sheet: str) -> Survey:
        scan = _ExcelScan(Survey(Place(self.file, sheet)), self.zero_is_placeholder)
        _parse(self._open(self.parts[sheet]), scan.start, scan.text)
        scan.close_cell()
        return scan.survey


class _ExcelScan:
    def __init__(self, survey: Survey, zero_is_placeholder: bool) -> None:
        self.survey, self.zero_is_placeholder = survey, zero_is_placeholder
        self.row, self.column = 0, -1
        self.address: str | None = None
        self.steps = 0  # cells since the last one that had an address
        self.tag = self.kind = self.value = ""
        self.filled = self.formula = self.has_value = False

    def start(self, tag: str, attributes: Attributes) -> None:
        self.tag = tag
        if tag == "c":
            self.close_cell()
            self.kind = attributes.get("t", "n")
            self.filled = self.kind == "e"
            if "r" in attributes:
                self.address, self.steps = attributes["r"], 0
            else:
                self.steps += 1
        elif tag == "row":
            self.close_cell()
            self.row = int(attributes.get("r", self.row + 1))
            self.address, self.steps = None, 0
        elif tag in ("v", "is"):
            self.filled = self.has_value = True
        elif tag == "f" and self.kind:
            self.filled = self.formula = True
        elif tag == "extLst":
            self.close_cell()

    def text(self, text: str) -> None:
        if self.tag == "v" and len(self.value) < 100:
            self.value += text.strip()

    def close_cell(self) -> None:
        if self.filled:
            where = self._position()
            self.survey.count(*where)
            if self.kind == "e":
                self.survey.faults[where] = ERROR.format(self.value or "value")
            elif self.formula:
                self.survey.formulas.add(where)
                if not self._calculated():
                    self.survey.faults[where] = UNCALCULATED
        self.kind = self.value = ""
        self.filled = self.formula = self.has_value = False

    def _calculated(self) -> bool:
        if self.zero_is_placeholder and self.value in ("0", ""):
            return False
        return self.has_value and (bool(self.value) or self.kind in ("str", "inlineStr"))

    def _position(self) -> tuple[int, int]:
        if self.address is None:
            return self.row, self.steps - 1
        if not (address := _ADDRESS.fullmatch(self.address)):
            raise ValueError(f"no cell is called {self.address[:20]}")
        column = 0
        for letter in address[1].upper():
            column = column * 26 + ord(letter) - ord("A") + 1
        return int(address[2]), column - 1 + self.steps


class OpenDocumentSurveyor:
    """Surveys an OpenDocument workbook, all at once, since calamine reads it all at once."""

    def __init__(self, archive: ZipFile, file: str) -> None:
        self.file = file
        self.surveys: dict[str, Survey] = {}
        self.survey = Survey(Place(file))
        self.row = self.rows = self.column = 0
        self.error: tuple[int, int] | None = None
        self.untyped: list[tuple[int, int]] = []
        _parse(archive.open("content.xml"), self._start, self._text)

    def __call__(self, sheet: str) -> Survey:
        return self.surveys[sheet]

    def _start(self, tag: str, attributes: Attributes) -> None:
        if tag == "table":
            name = _bare(attributes).get("name", "")
            self.survey = self.surveys[name] = Survey(Place(self.file, name))
            self.row, self.rows = 1, 0
        elif tag == "table-row":
            self.row, self.column = self.row + self.rows, 0
            self.rows = _repeats(attributes, "number-rows-repeated")
        elif tag in ("table-cell", "covered-table-cell"):
            self._cell(attributes)
        elif tag == "p":  # a formula whose result is an empty text has no type, but has this
            for where in self.untyped:
                self.survey.faults.pop(where, None)
        elif tag == "s" and _repeats(attributes, "c") > LONGEST_GAP:
            raise ValueError("a cell holds an enormous run of spaces")

    def _cell(self, attributes: Attributes) -> None:
        first = self.column
        self.column += _repeats(attributes, "number-columns-repeated")
        self.error, self.untyped = None, []
        kinds = {value for name, value in attributes.items() if name.endswith(":value-type")}
        bare = _bare(attributes)
        formula = "formula" in bare
        if not (kinds or formula or any(name.endswith("value") for name in bare)):
            return
        cells = self.rows * (self.column - first)
        self.survey.count(self.row + self.rows - 1, self.column - 1, cells)
        if not formula and "error" not in kinds:
            return
        for row in range(self.row, self.row + self.rows):
            for column in range(first, self.column):
                self.survey.formulas.add((row, column))
                if "error" in kinds:
                    self.survey.faults[row, column] = ERROR.format("value")
                    self.error = row, column
                elif not kinds:
                    self.survey.faults[row, column] = UNCALCULATED
                    self.untyped.append((row, column))

    def _text(self, text: str) -> None:
        if self.error and text.strip():
            self.survey.faults[self.error] = ERROR.format(text.strip()[:20])
            self.error = None


def _repeats(attributes: Attributes, name: str) -> int:
    count = int(_bare(attributes).get(name, 1))
    if not 1 <= count <= LARGEST_AREA:
        raise ValueError(f"{name} is {count}")
    return count
