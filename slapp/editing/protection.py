"""What the protection of a sheet forbids."""

from .edits import DeleteRows, InsertRows, RowEdit
from .package import UnsafeEditError, child, children, is_on
from .references import parse_box
from .styles import Styles
from .worksheet import Worksheet

_REMEDY = "Unprotect the sheet in a spreadsheet program."


def check_cell_unlocked(sheet: Worksheet, styles: Styles, row: int, column: int) -> None:
    if not is_on(child(sheet.root, "sheetProtection"), "sheet"):
        return
    for allowed in children(child(sheet.root, "protectedRanges"), "protectedRange"):
        is_open = not len(allowed) and allowed.attrib.keys() <= {"name", "sqref"}  # no password
        boxes = map(parse_box, allowed.get("sqref", "").split())
        if is_open and any(box.holds(row, column) for box in boxes):
            return
    if styles.is_locked(sheet.style(row, column)):
        raise UnsafeEditError(f"this cell is locked, and the sheet is protected. {_REMEDY}")


def check_rows_unlocked(sheet: Worksheet, styles: Styles, edit: RowEdit) -> None:
    protection = child(sheet.root, "sheetProtection")
    if not is_on(protection, "sheet"):
        return
    inserts, deletes = not isinstance(edit, DeleteRows), not isinstance(edit, InsertRows)
    if (inserts and is_on(protection, "insertRows", True)) or (
        deletes and is_on(protection, "deleteRows", True)
    ):
        raise UnsafeEditError(f"the sheet is protected against this change of rows. {_REMEDY}")
    rows = range(edit.row, edit.row + edit.count)
    if deletes and any(map(styles.is_locked, sheet.styles_in(rows))):
        raise UnsafeEditError(f"these rows have locked cells in a protected sheet. {_REMEDY}")
