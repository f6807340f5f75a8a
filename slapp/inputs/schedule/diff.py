"""What tells two versions of a schedule apart, in a few words."""

from functools import lru_cache

from ..names import quoted
from ..source import Source
from .reader import schedule_sheets
from .records import COMMENTS


@lru_cache(maxsize=32)  # the page asks for each frame that it draws
def first_edit(source: Source, other: Source) -> str:
    """The first cell in which a valid schedule differs from another; empty if only comments do."""
    ours, theirs = _cells(source), _cells(other)
    for at in sorted(ours | theirs):
        if ours.get(at) != theirs.get(at):
            text, word = (ours[at], "with") if at in ours else (theirs[at], "without")
            return f"{word} {quoted(text)[1:-1]} in row {at[1]}"
    return ""


def _cells(source: Source) -> dict[tuple[int, int, int], str]:
    return {
        (number, cell.place.row or 0, column): cell.text
        for number, sheet in enumerate(schedule_sheets(source))
        for cells in sheet.rows()
        for column, cell in cells.items()
        if column < COMMENTS
    }
