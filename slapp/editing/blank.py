"""The workbook from which a new model starts."""

from pathlib import Path
from tempfile import TemporaryDirectory

from ..inputs.schedule.records import WORLD


def blank_model() -> bytes:
    """An .xlsx workbook with a title, empty rows for declarations, and one `#` row."""
    from ..results.schedule_workbook import Page, write_schedule_book  # openpyxl loads slowly

    page = Page("schedule", [["A new model"], [], [], [], ["#", 1, 100], [], [], []], titles=1)
    with TemporaryDirectory() as folder:
        write_schedule_book(path := Path(folder, "model.xlsx"), [page], {WORLD: []})
        return path.read_bytes()
