"""Excel tables and filters, whose definitions must agree with their cells."""

from xml.etree.ElementTree import Element

from ..inputs.names import quoted
from .package import UnsafeEditError, child, children, descendants, escaped, unsupported
from .references import Box, parse_box
from .row_shift import RowShift

_LONGEST_HEADING = 255


class ExcelTable:
    """A range that was formatted as a table."""

    def __init__(self, root: Element) -> None:
        self.root = root
        self.name = root.get("displayName") or root.get("name", "")
        self._has_header = root.get("headerRowCount") != "0"
        self._has_totals = root.get("totalsRowCount", "0") != "0"
        self._columns = children(child(root, "tableColumns"), "tableColumn")
        self.box = parse_box(root.attrib["ref"])

    def column_headed_by(self, row: int, column: int) -> Element | None:
        """The definition of the column whose heading is this cell. Totals cannot be edited."""
        if not self.box.holds(row, column):
            return None
        if self._has_totals and row == self.box.bottom:
            raise unsupported(f"this cell is in the total row of the table {quoted(self.name)}")
        is_heading = self._has_header and row == self.box.top
        return self._columns[column - self.box.left] if is_heading else None

    def rename(self, column: Element, text: str) -> None:
        if self.root.get("tableType", "worksheet") != "worksheet":
            raise unsupported(f"the table {quoted(self.name)} is linked to outside data")
        if not 0 < len(text) <= _LONGEST_HEADING:
            raise UnsafeEditError(
                f"this cell is a heading of the table {quoted(self.name)}, "
                f"so it needs a text of 1 to {_LONGEST_HEADING} characters."
            )
        column.set("name", escaped(text))

    def check_headings(self) -> None:
        headings = [column.get("name", "").casefold() for column in self._columns]
        if len(set(headings)) < len(headings):
            raise UnsafeEditError(
                f"two columns of the table {quoted(self.name)} would have the same heading. "
                "Choose another one."
            )

    def shift_rows(self, shift: RowShift) -> None:
        what = f"the table {quoted(self.name)}"
        box = _below_same_header(self.box, shift, what, self._has_header)
        if self._has_totals and shift.row(self.box.bottom) != box.bottom:
            raise unsupported(f"{what} would lose its total row")
        if box.bottom - box.top + 1 <= self._has_header + self._has_totals:
            raise UnsafeEditError(f"{what} needs at least one row. Clear its cells instead.")
        self.box = box
        self.root.set("ref", str(box))
        for element in children(self.root, "autoFilter"):
            element.set("ref", str(box.with_rows(box.top, box.bottom - self._has_totals)))
        shift_sorting(self.root, shift)


def shift_filter(sheet: Element, shift: RowShift) -> None:
    for element in children(sheet, "autoFilter"):
        if "ref" in element.attrib:
            box = _below_same_header(parse_box(element.attrib["ref"]), shift, "the filter", True)
            element.set("ref", str(box))


def shift_sorting(root: Element, shift: RowShift) -> None:
    """Adjust the record of how a range was last sorted, or drop it if that range is gone."""
    for parent in (root, *children(root, "autoFilter")):
        for state in children(parent, "sortState"):
            for element in descendants(state, "sortState", "sortCondition"):
                if not (box := parse_box(element.attrib["ref"]).shifted(shift)):
                    parent.remove(state)
                    break
                element.set("ref", str(box))


def _below_same_header(box: Box, shift: RowShift, what: str, has_header: bool) -> Box:
    new = box.shifted(shift)
    if not new:
        raise unsupported(f"{what} would be deleted")
    if has_header and shift.row(box.top) != new.top:
        raise unsupported(f"the headings of {what} must stay in its first row")
    return new
