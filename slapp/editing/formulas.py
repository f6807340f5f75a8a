"""Keeps spreadsheet formulas pointing at the same cells, and finds whose saved values go stale."""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element

from .package import child, children, is_on, unsupported
from .references import WHOLE_SHEET, Box, Reference, address, parse_box, parse_formula
from .row_shift import RowShift
from .tables import ExcelTable
from .worksheet import Worksheet

_READS_BEYOND_ITS_RANGES = {"OFFSET", "SUMIF", "AVERAGEIF", "LOOKUP", "ANCHORARRAY"}
_READS_POSITIONS = {"ROW", "CELL", "FORMULATEXT"}
_READS_ANYTHING = {"INDIRECT", "EVALUATE"}

Position = tuple[str, int, int]
"""A sheet's key, a row and a column."""


def shifted_formula(text: str, home: str | None, edited: str, shift: RowShift) -> str:
    """A formula of the sheet `home`, after rows have changed in the sheet `edited`."""
    formula = parse_formula(text)
    for part in formula.unknown:
        spans_sheets = ":" in part.rpartition("!")[0]
        if home == edited or spans_sheets or edited in text.casefold().replace("''", "'"):
            raise unsupported(f"the formula ={text[:80]} cannot be adjusted to the new rows")

    def shifted(reference: Reference) -> Reference:
        return reference.shifted(shift) if (reference.sheet or home) == edited else reference

    if all(shifted(reference) == reference for reference in formula.references):
        return text
    return formula.rewritten(shifted)


class Inputs(NamedTuple):
    """The cells that a formula may read, by sheet, and the functions that it calls."""

    boxes: list[tuple[str, Box]]
    functions: set[str]
    has_named_formula: bool = False


class CellFormulas:
    """The formulas in the cells of a workbook."""

    def __init__(
        self,
        sheets: list[Worksheet],
        sheet_keys: Iterable[str],
        tables: list[tuple[str, ExcelTable]],
        workbook: Element,
    ) -> None:
        self._sheets, self._keys, self._tables = sheets, list(sheet_keys), tables
        self._workbook = workbook
        self._stale: set[Element] = set()
        self._written: list[Position] = []

    def __iter__(self) -> Iterator[tuple[Worksheet, int, int, Element]]:
        return ((sheet, *entry) for sheet in self._sheets for entry in sheet.formulas())

    def note_written(self, position: Position) -> None:
        self._written.append(position)

    def shift_rows(self, edited: str, shift: RowShift) -> None:
        """Adjust every formula. This comes before the rows, names and tables are changed."""
        self._spread()
        for sheet, row, column, formula in self:
            new_row = shift.row(row) if sheet.key == edited else row
            where = f'the formula in {address(row, column)} of the sheet "{sheet.name}"'
            if sheet.key == edited and "ref" in formula.attrib:
                _shift_array(formula, shift, where)
            if new_row is None:
                continue
            if self._changes_value(formula, sheet.key, (row, new_row), edited, shift):
                self._stale.add(formula)
            if old := formula.text:
                formula.text = shifted_formula(old, sheet.key, edited, shift)
                if formula.text.count("#REF!") > old.count("#REF!"):
                    raise unsupported(f"{where} refers to these rows")

    def _changes_value(
        self, formula: Element, home: str, rows: tuple[int, int], edited: str, shift: RowShift
    ) -> bool:
        inputs, (row, new_row) = self._inputs(formula.text, home), rows
        if inputs.functions & _READS_POSITIONS and new_row != row:
            return True
        for box in (box for sheet, box in inputs.boxes if sheet == edited):
            distance = shift.distance(box.top, box.bottom)
            if distance is None or (distance and inputs.functions & _READS_POSITIONS):
                return True
        may_intersect = parse_formula(formula.text or "").may_intersect or inputs.has_named_formula
        for sheet, box in inputs.boxes if may_intersect else ():
            # Where one value is expected, a range gives its cell in the formula's own row.
            top = shift.nearest(box.top) if sheet == edited else box.top
            offsets, height = {row - box.top, new_row - top}, box.bottom - box.top
            if height and len(offsets) > 1 and any(0 <= offset <= height for offset in offsets):
                return True
        return False

    def _inputs(self, text: str | None, home: str, within: frozenset[str] = frozenset()) -> Inputs:
        """What a formula reads. `within` holds the defined names that have led to it."""
        formula = parse_formula(text or "")
        boxes, functions = [], set(formula.functions)
        has_named_formula = bool(within) and len(formula.parts) > 1
        if not text or formula.unknown or functions & _READS_ANYTHING:
            return Inputs([(sheet, WHOLE_SHEET) for sheet in self._keys], functions)
        for reference in formula.references:
            depends_on_caller = within and reference.copied(1, 1) != reference
            box = WHOLE_SHEET if depends_on_caller else reference.box
            boxes.append((reference.sheet or home, box))
        for sheet, table in self._tables:
            if table.name.casefold() in formula.names or ("" in formula.names and sheet == home):
                boxes.append((sheet, table.box))
        for defined in children(child(self._workbook, "definedNames"), "definedName"):
            if (name := defined.get("name", "").casefold()) in formula.names - within:
                inner = self._inputs(defined.text, home, within | {name})
                boxes += inner.boxes
                functions |= inner.functions
                has_named_formula |= inner.has_named_formula
        if functions & _READS_BEYOND_ITS_RANGES:
            boxes = [(sheet, WHOLE_SHEET) for sheet, _ in boxes]
        return Inputs(boxes, functions, has_named_formula)

    def _spread(self) -> None:
        """Mark each formula that reads a written cell or a stale formula, directly or not."""
        changed: defaultdict[str, defaultdict[int, list[int]]]
        changed = defaultdict(lambda: defaultdict(list))
        for key, row, column in self._written:
            insort(changed[key][column], row)
        self._written = []
        if not (changed or self._stale):
            return
        waiting = [(*entry, self._inputs(entry[3].text, entry[0].key).boxes) for entry in self]
        while True:
            current = []
            for entry in waiting:
                sheet, row, column, formula, boxes = entry
                if formula in self._stale or any(_meets(box, changed[key]) for key, box in boxes):
                    self._stale.add(formula)
                    insort(changed[sheet.key][column], row)
                else:
                    current.append(entry)
            if len(current) == len(waiting):
                return
            waiting = current[::-1]  # so that a chain in either direction takes one pass

    def drop_stale_values(self) -> list[tuple[Worksheet, int, int]]:
        """Remove the saved values that may now be wrong, and return their cells."""
        self._spread()
        settings, dropped = child(self._workbook, "calcPr"), []
        placeholders = ("", "0") if is_on(settings, "fullCalcOnLoad") else ("",)
        for sheet, row, column, formula in self:
            cell = sheet.cell(row, column)
            if cell is None or formula not in self._stale:
                continue
            saved = children(cell, "v", "is")
            is_text = cell.get("t") in ("str", "inlineStr")
            if not (saved and (is_text or (saved[0].text or "") not in placeholders)):
                continue  # it has never been calculated
            if formula.get("t") != "shared" and ":" in str(parse_box(formula.get("ref", "A1"))):
                raise unsupported(
                    f'the array formula in {formula.get("ref")} of the sheet "{sheet.name}" '
                    "depends on these cells"
                )
            cell[:] = [formula]
            cell.attrib = {
                name: cell.attrib[name] for name in cell.attrib if name not in ("t", "vm")
            }
            formula.set("ca", "1")
            dropped.append((sheet, row, column))
        if dropped and settings is not None:
            # Excel then calculates on opening. `fullCalcOnLoad` would make every saved 0 suspect.
            settings.set("calcId", "0")
        return dropped


def _meets(box: Box, rows_by_column: dict[int, list[int]]) -> bool:
    return any(
        box.left <= column <= box.right
        and bisect_left(rows, box.top) < bisect_left(rows, box.bottom + 1)
        for column, rows in rows_by_column.items()
    )


def _shift_array(formula: Element, shift: RowShift, where: str) -> None:
    box = parse_box(formula.attrib["ref"])
    distance = shift.distance(box.top, box.bottom)
    if formula.get("t") != "array":
        raise unsupported(f"{where} cannot be adjusted to the new rows")
    if distance is not None:
        formula.set("ref", str(box.with_rows(box.top + distance, box.bottom + distance)))
    elif shift.pieces(box.top, box.bottom):
        raise unsupported(f"{where} fills the cells {box}, which must stay together")
