"""The edits that can be made. Rows count from 1, and columns from 0.

Each edit of a batch sees the result of the edits before it. `sheet` is a sheet's name, or None
for a text file. In a workbook, None is the sheet called `schedule`, or else the first sheet.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from ..inputs.problems import InputError, Place
from ..inputs.sheets.xml_scan import MOST_COLUMNS
from ..inputs.source import tidy

LAST_ROW = 1_048_576
LONGEST_TEXT = 8_000


@dataclass(frozen=True)
class SetCell:
    """Replace a cell's content. An empty text clears it.

    Line breaks and runs of spaces become single spaces, as they do when a schedule is read.
    """

    sheet: str | None
    row: int
    column: int
    text: str


@dataclass(frozen=True)
class InsertRows:
    """Insert empty rows, the first of which gets the number `row`."""

    sheet: str | None
    row: int
    count: int = 1


@dataclass(frozen=True)
class DeleteRows:
    """Delete `count` rows, starting at `row`."""

    sheet: str | None
    row: int
    count: int = 1


@dataclass(frozen=True)
class MoveRows:
    """Move `count` rows, starting at `row`. `to` is the first one's number AFTER the move.

    So `to = row + 1` moves them down by one, `to = row - 1` moves them up by one, and
    `MoveRows(sheet, to, count, row)` moves them back.
    """

    sheet: str | None
    row: int
    count: int
    to: int


@dataclass(frozen=True)
class AddSheet:
    """Add a sheet after the others, with these rows of text. The first row is its header."""

    name: str
    rows: Sequence[Sequence[str]] = ()


RowEdit = InsertRows | DeleteRows | MoveRows
Edit = SetCell | RowEdit | AddSheet


def check_position(edit: SetCell | RowEdit, place: Place) -> None:
    """Refuse an edit that lies outside any sheet."""
    count = 1 if isinstance(edit, SetCell) else edit.count
    starts = (edit.row, edit.to) if isinstance(edit, MoveRows) else (edit.row,)
    if count < 1:
        raise InputError("choose at least one row.", place)
    if min(starts) < 1 or max(starts) + count - 1 > LAST_ROW:
        raise InputError(f"the rows of a sheet are numbered from 1 to {LAST_ROW:,}.", place)
    if isinstance(edit, SetCell) and not 0 <= edit.column < MOST_COLUMNS:
        raise InputError("the columns of a sheet run from A to XFD.", place)


def stored_text(text: str, place: Place) -> str:
    """The text as the schedule's reader will see it."""
    text = tidy(text)
    if len(text) > LONGEST_TEXT:
        raise InputError(f"a cell takes at most {LONGEST_TEXT:,} characters. Shorten it.", place)
    try:
        text.encode()
    except UnicodeError:
        raise InputError("this text has an incomplete character. Type it again.", place) from None
    return text
