"""Commands that edit the rows of the model's schedule or of a policy.

Each names the `revision` of the file that the user saw, so that it never lands on another row.
"""

from typing import Annotated

from pydantic import Field

from ...editing import DeleteRows, MoveRows
from ...inputs.problems import InputError
from ..controller import Controller, Reply, command
from ..files.document import MOST_COLUMNS, Document, new_rows

RowNumber = Annotated[int, Field(ge=1, le=100_000)]
Texts = dict[Annotated[int, Field(ge=0, lt=MOST_COLUMNS)], str]
CHANGED = "The file has changed since you began, so nothing was written."


def _seen(page: Controller, file: str, revision: int) -> Document:
    page.opened.check_files(at_once=True)
    if (document := page.opened.document(file)).revision != revision:
        raise InputError(CHANGED)
    return document


@command
def edit_row(
    page: Controller, file: str, revision: int, sheet: str, row: RowNumber, was: Texts, cells: Texts
) -> None:
    """`was` has the texts that the row showed. Another tab may have changed them."""
    document = _seen(page, file, revision)
    if was != document.texts(sheet, row):
        raise InputError(CHANGED)
    if edits := document.row_edits(sheet, row, cells):
        page.opened.edit(f"the edit of row {row}", file, edits, moves_rows=False)


@command
def insert_rows(
    page: Controller,
    file: str,
    revision: int,
    sheet: str,
    row: RowNumber,
    rows: Annotated[list[Texts], Field(min_length=1)],
) -> None:
    _seen(page, file, revision).sheet(sheet)
    label = "the new row" if len(rows) == 1 else "the new rows"
    page.opened.edit(label, file, new_rows(sheet, row, rows))


@command
def delete_row(page: Controller, file: str, revision: int, sheet: str, row: RowNumber) -> None:
    _seen(page, file, revision).sheet(sheet)
    page.opened.edit(f"the deletion of row {row}", file, [DeleteRows(sheet or None, row)])


@command
def move_row(
    page: Controller, file: str, revision: int, sheet: str, row: RowNumber, to: RowNumber
) -> None:
    _seen(page, file, revision).sheet(sheet)
    page.opened.edit(f"the move of row {row}", file, [MoveRows(sheet or None, row, 1, to)])


@command
def undo(page: Controller) -> None:
    page.opened.undo()


@command
def redo(page: Controller) -> None:
    page.opened.redo()


@command
def propose_place(page: Controller, who: str, what: str) -> Reply:
    """The place that the model declares for the field which this rule writes."""
    places = page.view.places
    if places and (place := places.proposal(who, what)):
        position = places.position(*place.split())
        return {"place": place, "gap": position and position.rows_above}
    return {"place": None}
