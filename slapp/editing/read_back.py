"""Checks an edited file with the reader that schedules use."""

import re
from collections.abc import Iterable

from ..inputs.names import key
from ..inputs.problems import InputError, Place
from ..inputs.schedule.policy_reader import EXPERIMENT_SHEETS, policy_sheets
from ..inputs.schedule.reader import main_sheet, schedule_sheets
from ..inputs.schedule.records import COMMENTS
from ..inputs.schedule.rows import calls_macro
from ..inputs.schedule.rule_rows import piped
from ..inputs.sheets.cells import Cells, Sheet
from ..inputs.sheets.layout import row_number
from ..inputs.source import Source

Grid = dict[int, dict[int, str | None]]
"""The texts of a sheet by row and column. None is a formula or an error, whose text may change."""


def texts_of(cells: Cells) -> dict[int, str | None]:
    return {column: None if cell.formula else cell.text for column, cell in cells.items()}


def grid_of(sheet: Sheet) -> Grid:
    return {row_number(cells): texts_of(piped(cells)) for cells in sheet.rows()}


def first_difference(expected: Grid, found: Grid) -> tuple[int, int] | None:
    for row in sorted(expected.keys() | found.keys()):
        wanted, got = expected.get(row, {}), found.get(row, {})
        for column in sorted(wanted.keys() | got.keys()) if wanted != got else ():
            if (wanted.get(column) or "") != (got.get(column) or ""):
                return row, column
    return None


def refuse_if_read(source: Source, uncalculated: Iterable[Place]) -> None:
    """Refuse an edit after which the model would need a formula that has lost its value."""
    sheets = schedule_sheets(source)
    with_rows = [main_sheet(sheets), main_sheet(policy_sheets(source))]  # it may be either
    mentioned = set(EXPERIMENT_SHEETS)
    for sheet in with_rows:  # the list grows by each macro that is found
        for cells in (cells for cells in sheet.rows() if 0 in cells):
            text = " ".join(cell.text for column, cell in cells.items() if column < COMMENTS)
            if calls_macro(cells):
                called = key(text.partition(" ")[2])
                with_rows += [s for s in sheets if key(s.name) == called and s not in with_rows]
            else:
                mentioned.update(map(key, re.findall(r"\w+", text)))
    for place in uncalculated:
        if any(sheet.place.sheet == place.sheet for sheet in with_rows):
            is_read = (place.column or 0) <= COMMENTS
        else:
            is_read = key(place.sheet or "") in mentioned
        if is_read:
            raise InputError(
                "the model reads this formula, and the edit may change its value, which only a "
                "spreadsheet program can calculate. Make the change there, or type a value in "
                "place of the formula.",
                place,
            )
