"""Handles merged, hidden and struck-out cells, where a sheet looks different from its data."""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator

from ..problems import Place, Problems, column_letters
from .cells import Cell, Cells, Sheet

_MOST_NAMED = 8


def row_number(cells: Cells) -> int:
    return next(iter(cells.values())).place.row or 0


def unmerged(
    sheet: Sheet, rows: Iterable[Cells], counted: Container[int], across: bool = False
) -> Iterator[Cells]:
    """Copy a merged cell's value into each row that it covers, and with `across` each column.

    A row with no cell of its own in the `counted` columns is just the lower part of a tall row.
    """
    waiting = sorted(sheet.layout().merged, key=lambda area: -area.rows.start)
    if not waiting:
        yield from rows
        return
    stored = {row_number(cells): cells for cells in sheet.rows()}
    areas = []
    for cells in rows:
        row = row_number(cells)
        while waiting and waiting[-1].rows.start <= row:
            areas.append(waiting.pop())
        areas = [area for area in areas if row in area.rows]
        shown = {
            column: cell
            for column, cell in cells.items()
            if not any(area.covers(row, column) for area in areas)
        }
        if any(column in counted for column in shown):
            alone = len(shown) == 1 and all(area.rows.start == row for area in areas)
            for area in areas:
                if first := stored.get(area.rows.start, {}).get(area.columns.start):
                    for column in area.columns if across and not alone else area.columns[:1]:
                        if column in counted:
                            at = first.place._replace(row=row, column=column)
                            shown[column] = first._replace(place=at)
        if shown:
            yield dict(sorted(shown.items()))


def warn_of_hidden_cells(
    sheet: Sheet, read: Iterable[Cell], remedy: str, problems: Problems
) -> None:
    """Warn of cells that are `read` although they are hidden or struck out.

    `remedy` tells the user how to leave a row out.
    """
    layout = sheet.layout()
    if layout.hidden:
        advice = "Unhide it, or delete it if it is not meant."
        problems.warn(sheet.place, f"this sheet is hidden, yet it is read. {advice}")
    if not (layout.hidden_rows or layout.hidden_columns or layout.struck):
        return
    found: defaultdict[str, dict[str, Place]] = defaultdict(dict)
    for place in (cell.place for cell in read):
        row, column = place.row or 0, place.column or 0
        if row in layout.hidden_rows:
            found["row"].setdefault(str(row), place)
        if column in layout.hidden_columns:
            found["column"].setdefault(column_letters(column), place)
        if (row, column) in layout.struck:
            found["cell"].setdefault(f"{column_letters(column)}{row}", place)
    messages = {
        "row": f"is hidden or filtered out, yet it counts.{{}} Show it, or {remedy}.",
        "column": "is hidden, yet it counts.{} Show it, or delete what is not meant.",
        "cell": f"has struck-out text, yet it counts.{{}} Remove the strikethrough, or {remedy}.",
    }
    for what, places in found.items():
        first, *others = places
        more = ", ..." if len(others) > _MOST_NAMED else "."
        also = f" Likewise {', '.join(others[:_MOST_NAMED])}{more}" if others else ""
        problems.warn(places[first], f"this {what} {messages[what].format(also)}")
