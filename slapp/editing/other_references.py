"""References to cells from outside cells: defined names, charts, links, controls and pivots."""

from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element

from .formulas import shifted_formula
from .package import Package, child, children, descendants, unsupported
from .references import parse_box, parse_formula
from .row_shift import RowShift
from .worksheet import Worksheet

_FORMULA_ELEMENTS = {
    "chart": ("f", "sqref"),
    "chartEx": ("f",),
    "table": ("calculatedColumnFormula", "totalsRowFormula"),
    "vmlDrawing": ("FmlaLink", "FmlaRange", "FmlaPict", "FmlaTxbx"),
}
_FORMULA_ATTRIBUTES = ("textlink", "fmlaLink", "fmlaRange", "fmlaTxbx", "fmlaGroup")


class FormulaSlot(NamedTuple):
    """The text or attribute of an element that holds a formula."""

    element: Element
    attribute: str | None
    home: str | None
    what: str | None = None
    """How to name it, if its cells must not be deleted."""

    @property
    def text(self) -> str:
        return (self.element.get(self.attribute) if self.attribute else self.element.text) or ""

    def shift_rows(self, edited: str, shift: RowShift) -> None:
        new = shifted_formula(self.text, self.home, edited, shift)
        if new.count("#REF!") > self.text.count("#REF!"):
            if self.what:
                raise unsupported(f"{self.what} refers to these rows")
            if self.attribute == "location":
                return  # a link then leads to the row that takes their place
        if new != self.text and self.attribute:
            self.element.set(self.attribute, new)
        elif new != self.text:
            self.element.text = new


def slots_in_parts(package: Package, part: str, home: str) -> Iterator[FormulaSlot]:
    """The formulas in a sheet's tables, charts, shapes and controls."""
    for link in package.links(part):
        if link.kind == "vmlDrawing" and b"Fmla" not in package.read(link.part):
            continue
        if link.kind in (*_FORMULA_ELEMENTS, "drawing", "ctrlProp"):
            root = package.tree(link.part)
            what = "a table's formula" if link.kind == "table" else "a chart, shape or control"
            for element in descendants(root, *_FORMULA_ELEMENTS.get(link.kind, ())):
                yield FormulaSlot(element, None, home, what)
            for element in root.iter():
                for attribute in filter(element.get, _FORMULA_ATTRIBUTES):
                    yield FormulaSlot(element, attribute, home, what)
        if link.kind == "drawing":
            yield from slots_in_parts(package, link.part, home)


def slots_in_sheet(sheet: Worksheet) -> Iterator[FormulaSlot]:
    """The targets of links within the workbook, and the dates of sparklines."""
    for link in children(child(sheet.root, "hyperlinks"), "hyperlink"):
        if "location" in link.attrib and not any(name.endswith(":id") for name in link.attrib):
            yield FormulaSlot(link, "location", sheet.key)
    for extensions in children(sheet.root, "extLst"):
        for group in descendants(extensions, "sparklineGroup"):
            yield from (FormulaSlot(dates, None, sheet.key) for dates in children(group, "f"))


def shift_defined_names(workbook: Element, edited: str, shift: RowShift) -> None:
    """Adjust the names, which include print areas and print titles."""
    for names in children(workbook, "definedNames"):
        for defined in list(names):
            name, old = defined.get("name", ""), defined.text or ""
            is_built_in = name.startswith("_xlnm.")
            relative = [found for found in parse_formula(old).references if found.relative_rows]
            if relative and not is_built_in:
                if any(found.sheet == edited for found in relative):
                    raise unsupported(f'the name "{name}" refers to rows of this sheet without $')
                continue
            what = None if is_built_in else f'the name "{name}"'
            FormulaSlot(defined, None, None, what).shift_rows(edited, shift)
            if (defined.text or "").count("#REF!") > old.count("#REF!"):
                new = parse_formula(defined.text or "")
                defined.text = ",".join(map(str, new.references))
                if not defined.text:
                    names.remove(defined)
                if not len(names):
                    workbook.remove(names)


def shift_pivot_sources(package: Package, workbook: str, edited: str, shift: RowShift) -> None:
    for link in package.links(workbook, "pivotCacheDefinition"):
        for source in descendants(package.tree(link.part), "worksheetSource", "rangeSet"):
            is_outside = any(name.endswith(":id") for name in source.attrib)
            if (
                source.get("sheet", "").casefold() == edited
                and source.get("ref")
                and not is_outside
            ):
                old = parse_box(source.attrib["ref"])
                new = old.shifted(shift)
                if not new or new.top != shift.row(old.top):
                    raise unsupported("a pivot table takes its headings from these rows")
                source.set("ref", str(new))
