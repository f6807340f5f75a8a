"""The rows and cells in the XML of one worksheet."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from .package import (
    Package,
    append,
    child,
    children,
    escaped,
    is_on,
    new_element,
    unsupported,
)
from .references import Box, address, copied_formula, parse_box, parse_formula
from .row_shift import RowShift

_ROW_FORMAT = ("s", "customFormat", "ht", "customHeight", "outlineLevel", "thickTop", "thickBot")


class Worksheet:
    def __init__(self, package: Package, name: str, part: str) -> None:
        self.package, self.name, self.part = package, name, part
        self.key = name.casefold()
        self.root = package.tree(part)
        data = child(self.root, "sheetData")
        if data is None:
            raise ValueError(f"the sheet {name} has no cells")
        self._data = data
        self._rows: dict[int, Element] = {}
        self._cells: dict[int, dict[int, Element]] = {}
        self._is_edited = False
        self._index()
        self._unshare_formulas()

    def _index(self) -> None:
        """Give every row and cell its address. One that has none follows the one before it."""
        number = 0
        for row in self._data:
            number, column = int(row.get("r", number + 1)), -1
            if number in self._rows:
                raise ValueError(f"the sheet {self.name} has two rows {number}")
            row.set("r", str(number))
            self._rows[number], self._cells[number] = row, {}
            for cell in children(row, "c"):
                column = parse_box(cell.attrib["r"]).left if "r" in cell.attrib else column + 1
                cell.set("r", address(number, column))
                self._cells[number][column] = cell

    def _unshare_formulas(self) -> None:
        """Write out each formula that is stored as a copy of another, so that it can change."""
        shared = [entry for entry in self.formulas() if entry[2].get("t") == "shared"]
        originals = {f.get("si"): (row, column, f.text) for row, column, f in shared if f.text}
        for row, column, formula in shared:
            top, left, text = originals[formula.get("si")]
            if not parse_formula(text).unknown:
                formula.text = copied_formula(text, row - top, column - left)
                for attribute in ("t", "si", "ref"):
                    formula.attrib.pop(attribute, None)

    def formulas(self) -> Iterator[tuple[int, int, Element]]:
        for row, cells in self._cells.items():
            for column, cell in cells.items():
                if (formula := child(cell, "f")) is not None:
                    yield row, column, formula

    def cell(self, row: int, column: int) -> Element | None:
        return self._cells.get(row, {}).get(column)

    def boxes(self, group: str) -> list[tuple[Element, Box]]:
        """The members of a list such as `mergeCells`, each with its cells."""
        members = child(self.root, group)
        return [] if members is None else [(m, parse_box(m.attrib["ref"])) for m in members]

    def style(self, row: int, column: int) -> str | None:
        """A cell's style. An empty position shows the style of its row, or else its column."""
        if (cell := self.cell(row, column)) is not None:
            return cell.get("s")
        if is_on(self._rows.get(row), "customFormat"):
            return self._rows[row].get("s")
        for columns in children(child(self.root, "cols"), "col"):
            if int(columns.attrib["min"]) <= column + 1 <= int(columns.attrib["max"]):
                return columns.get("style")
        return None

    def styles_in(self, rows: range) -> set[str | None]:
        """The styles of the stored cells in these rows."""
        return {c.get("s") for n, cells in self._cells.items() if n in rows for c in cells.values()}

    def write(self, row: int, column: int, value: str | float, style: str | None) -> None:
        cell = self._add_cell(row, column, style)
        if isinstance(value, float):
            append(cell, "v").text = f"{value:.15g}"
        elif value:
            cell.set("t", "inlineStr")
            append(append(cell, "is"), "t").text = escaped(value)

    def _add_cell(self, row: int, column: int, style: str | None) -> Element:
        self._add_row(row).attrib.pop("spans", None)  # only a hint, which may now be wrong
        cell = new_element(self._data, "c", r=address(row, column))
        if style:
            cell.set("s", style)
        self._cells[row][column] = cell
        return cell

    def _add_row(self, row: int) -> Element:
        self._is_edited = True
        if row not in self._rows:
            self._rows[row], self._cells[row] = new_element(self._data, "row", r=str(row)), {}
        return self._rows[row]

    def shift_rows(self, shift: RowShift, template: int | None) -> None:
        """Renumber the rows. Inserted ones get the format of `template`, by its old number."""
        for row, cells in self._cells.items():
            if shift.inserted and not shift.row(row) and any(map(len, cells.values())):
                raise unsupported("the last rows would be pushed off the end of the sheet")
        pattern, styled = self._rows.get(template or 0), self._cells.get(template or 0, {})
        self._rows, self._cells = shift.apply(self._rows), shift.apply(self._cells)
        self._is_edited = True
        if pattern is not None:
            looks = {name: pattern.attrib[name] for name in _ROW_FORMAT if name in pattern.attrib}
            if float(looks.get("ht", 1)) == 0:
                looks = {name: looks[name] for name in looks if name not in ("ht", "customHeight")}
            for row in shift.inserted:
                self._add_row(row).attrib |= looks
                for column, cell in styled.items():
                    self._add_cell(row, column, cell.get("s"))

    def finish(self) -> None:
        """Put the rows and cells into the XML, in order and with their new addresses."""
        if not self._is_edited:
            return
        self._data[:] = [self._rows[number] for number in sorted(self._rows)]
        for number, row in self._rows.items():
            row.set("r", str(number))
            cells = self._cells[number]
            row[:] = [*(cells[column] for column in sorted(cells)), *children(row, "extLst")]
            for column, cell in cells.items():
                cell.set("r", address(number, column))
        rows = [number for number, cells in self._cells.items() if cells] or [1]
        columns = set[int]().union(*self._cells.values()) or {0}
        for dimension in children(self.root, "dimension"):
            dimension.set("ref", str(Box(min(rows), min(columns), max(rows), max(columns))))

    def remove(self, element: Element) -> None:
        """Remove an element, and any list that it leaves empty, since Excel refuses those."""
        path = _path_to(element, self.root, self._data)
        while path:
            parent = path.pop()
            parent.remove(element)
            if len(parent):
                recount(parent)
                return
            element = parent


def recount(parent: Element) -> None:
    if "count" in parent.attrib:
        parent.set("count", str(len(parent)))


def _path_to(wanted: Element, parent: Element, skipped: Element) -> list[Element]:
    """The ancestors of an element, from `parent` down."""
    for element in parent:
        if element is wanted:
            return [parent]
        if element is not skipped and (path := _path_to(wanted, element, skipped)):
            return [parent, *path]
    return []
