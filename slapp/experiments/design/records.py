"""The rows of a sheet of `experiments.xlsx` whose headings are fixed."""

from collections.abc import Sequence
from typing import NamedTuple

from ...inputs.names import hint
from ...inputs.numbers import to_number, to_whole
from ...inputs.problems import InputError, Place, Problems
from ...inputs.sheets.cells import Cell, Sheet
from ...inputs.sheets.layout import warn_of_hidden_cells
from ...inputs.sheets.non_data_rows import REMARKS
from ...inputs.sheets.table import heading_key, mark_of, split_header


class Record(NamedTuple):
    """One row's filled cells, by heading. `mark` is the sheet's decimal mark."""

    cells: dict[str, Cell]
    columns: dict[str, int]
    mark: str | None

    def place(self, heading: str) -> Place:
        place = next(iter(self.cells.values())).place
        return (
            place
            if place.column is None
            else place._replace(column=self.columns.get(heading, place.column))
        )

    def fault(self, heading: str, message: str) -> InputError:
        return InputError(message, self.place(heading))

    def text(self, heading: str, otherwise: str | None = None) -> str:
        if cell := self.cells.get(heading):
            return cell.value if isinstance(cell.value, str) else cell.text
        if otherwise is None:
            raise self.fault(heading, f'this row needs a value in the column "{heading}".')
        return otherwise

    def number(self, heading: str) -> float | None:
        value = self.cells[heading].value if heading in self.cells else None
        try:
            return to_number(value, self.mark) if isinstance(value, str) else value
        except ValueError as error:
            raise self.fault(heading, str(error)) from None

    def cycle(self, heading: str) -> int | None:
        if heading not in self.cells or (
            heading == "to" and self.text(heading).casefold() == "end"
        ):
            return None
        try:
            if (cycle := to_whole(self.cells[heading].value)) > 0:
                return cycle
        except ValueError as error:
            raise self.fault(heading, str(error)) from None
        raise self.fault(heading, "a cycle must be 1 or more.")

    def window(self) -> tuple[int | None, int | None]:
        """The cycles in the columns `from` and `to`."""
        first, last = self.cycle("from"), self.cycle("to")
        if first and last and last < first:
            raise self.fault("to", f"the window runs backward, from cycle {first} to {last}.")
        return first, last


def records_of(
    sheet: Sheet, required: Sequence[str], optional: Sequence[str], problems: Problems
) -> list[Record]:
    header, rows = split_header(sheet, required)
    names = {heading_key(name): name for name in (*required, *optional)}
    columns: dict[str, int] = {}
    for column, cell in header.items():
        if (heading := heading_key(cell.text)) in names:
            columns[names[heading]] = column
        elif heading not in REMARKS:
            advice = hint(cell.text, [*required, *optional, REMARKS[0]])
            problems.error(cell.place, f"this sheet has no column {cell}. {advice}")
    for cell in (cell for cells in rows for column, cell in cells.items() if column not in header):
        problems.error(cell.place, 'this column has no heading. Give it one, such as "comment".')
    rows = [cells for cells in rows if not cells.keys().isdisjoint(columns.values())]
    read = (cells[at] for cells in rows for at in columns.values() if at in cells)
    warn_of_hidden_cells(sheet, read, "delete the row", problems)
    mark = mark_of(sheet, rows)
    return [
        Record({name: cells[at] for name, at in columns.items() if at in cells}, columns, mark)
        for cells in rows
    ]
