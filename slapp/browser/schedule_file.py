"""The saved schedule file: watched for changes, edited by cell, and laid out as a table."""

from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

from ..editing import SetCell, apply_edits, save, why_read_only
from ..inputs.problems import InputError
from ..inputs.project_lookup import bundled, examples
from ..inputs.schedule.reader import main_sheet, schedule_sheets
from ..inputs.source import Source

MOST_ROWS, MOST_COLUMNS, MOST_SHEETS = 500, 12, 40
BUNDLED = "This schedule belongs to SLAPP."


class SavedSchedule:
    def __init__(self, source: Source) -> None:
        assert source.path
        self.path: Path = source.path
        shipped = [*bundled().values(), *examples().values()]
        self.is_bundled = any(self.path.is_relative_to(folder) for folder in shipped)
        self._stamp: object = None
        self._read_at: object = None
        self._show(source)

    def changed(self) -> bool:
        """Whether the file has new content that stayed the same over two checks in a row."""
        before, self._stamp = self._stamp, None
        with suppress(OSError, InputError):  # a save may remove the file for a moment
            status = self.path.stat()
            self._stamp = status.st_mtime_ns, status.st_size, status.st_ino
            if before == self._stamp != self._read_at:
                source, self._read_at = Source.read(self.path), self._stamp
                if source.data != self.source.data:
                    self._show(source)
                    return True
        return False

    def edit(self, sheet: str | None, row: int, column: int, was: str, text: str) -> None:
        """Change one cell, provided that it still holds `was`, the text that the tab showed."""
        if self.table["locked"]:
            raise InputError(self.table["locked"])
        rows = {tab["name"]: tab["rows"] for tab in self.table["sheets"]}.get(sheet, {})
        if was != rows.get(row, {}).get(column, ""):
            raise InputError("This cell has changed since it was shown, so it is left as it is.")
        save(self.source, apply_edits(self.source, [SetCell(sheet, row, column, text)]))
        self._show(Source.read(self.path))

    @property
    def open_elsewhere(self) -> bool:
        locks = (f"~${self.path.name}", f".~lock.{self.path.name}#")
        return any(self.path.with_name(name).exists() for name in locks)

    def _show(self, source: Source) -> None:
        self.source = source
        self.table: dict[str, Any] = {"file": source.shown, "bundled": self.is_bundled}
        self.table |= {"sheets": [], "locked": "It cannot be read."}
        with suppress(InputError):  # the run reports the error
            sheets = schedule_sheets(source)
            main_first = sorted(sheets, key=lambda sheet: sheet is not main_sheet(sheets))
            for sheet in main_first[:MOST_SHEETS]:
                rows = {
                    next(iter(cells.values())).place.row: {
                        column: cell.text for column, cell in cells.items() if column < MOST_COLUMNS
                    }
                    for cells in islice(sheet.rows(), MOST_ROWS + 1)
                }
                cut = len(rows) > MOST_ROWS and bool(rows.popitem())
                self.table["sheets"].append({"name": sheet.place.sheet, "rows": rows, "cut": cut})
            self.table["locked"] = BUNDLED if self.is_bundled else why_read_only(source)
