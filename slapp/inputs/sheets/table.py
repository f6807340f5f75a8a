"""Tables with a header row: a model's data, and the treatments of an experiment."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from types import NoneType, UnionType
from typing import Any, NoReturn, Self, get_args

import numpy as np
from numpy.typing import NDArray

from ..names import find, hint, key
from ..numbers import convert, decimal_mark
from ..problems import InputError, Place, Problem, Problems
from .cells import Cell, Cells, Sheet
from .layout import unmerged
from .non_data_rows import REMARKS, warn_of_suspect_data

Kind = type | UnionType
"""A column's type. `float | None` is a column that a table may leave out."""
SURPLUS = (
    "this row has more values than the header has columns. "
    "Look for a decimal comma or a stray separator."
)


def _plain(kind: Kind) -> type:
    (plain,) = {kind} if isinstance(kind, type) else set(get_args(kind)) - {NoneType}
    return plain


def heading_key(text: str) -> str:
    return key(text.replace(" ", ""))


def split_header(sheet: Sheet, required: Sequence[str]) -> tuple[Cells, list[Cells]]:
    """Return the first row that names all the `required` columns, and the rows below it."""
    rows = list(sheet.rows())
    wanted = {heading_key(name) for name in required}

    def matches(cells: Cells) -> int:
        return len(wanted & {heading_key(cell.text) for cell in cells.values()})

    if not rows:
        raise InputError(f"this is empty. It needs the columns {', '.join(required)}.", sheet.place)
    top = max(range(len(rows)), key=lambda row: (matches(rows[row]), -row))
    header, problems = next(unmerged(sheet, rows[top : top + 1], rows[top]), rows[top]), Problems()
    seen: dict[str, Cell] = {}
    for cell in header.values():
        if seen.setdefault(heading_key(cell.text), cell) is not cell:
            problems.error(cell.place, f"a second column is called {cell}. Rename or delete one.")
    for name in required:
        if heading_key(name) not in seen:
            near = hint(name, [cell.text for cell in header.values()])
            advice = near.replace("Did you mean", "Is it").replace("Choose from", "It has")
            place = next(iter(header.values())).place
            problems.error(place, f'the header row has no column "{name}". {advice}')
    problems.stop_on_errors()
    counted = [column for column, cell in header.items() if heading_key(cell.text) not in REMARKS]
    return header, list(unmerged(sheet, rows[top + 1 :], counted or header, across=True))


def mark_of(sheet: Sheet, rows: Iterable[Cells]) -> str | None:
    contents = {cell.content for cells in rows for cell in cells.values()}
    return decimal_mark((text for text in contents if isinstance(text, str)), sheet.decimal_mark)


def more_rows(count: int) -> str:
    """The sentence that says how many rows besides the first have the same fault."""
    others = "1 more row has" if count == 2 else f"{count - 1:,} more rows have"
    return f" {others} the same problem." if count > 1 else ""


def _refuse_surplus(header: Cells, rows: Iterable[Cells], problems: Problems) -> None:
    if long := [cells for cells in rows if max(cells) > max(header)]:
        problems.error(long[0][max(long[0])].place, SURPLUS + more_rows(len(long)))


class Table:
    r"""A data table, as `World.table` returns it.

    ``table["age"]`` is a column as a read-only numpy array, ``len(table)`` is the number of rows,
    ``"age" in table`` says whether a column was read, and ``list(table)`` has their names. The
    methods check the data, and report each error with its place in the file. SLAPP creates the
    table, so a model never passes the parameters below.

    Parameters
    ----------
    sheet : Sheet
        The cells of the file.
    wanted : mapping of str to type
        The type of each column to read.
    doubts : Problems, optional
        Collects the warnings about rows that may not be data.

    Examples
    --------
    This writes a small project, which the examples of the methods use too.

    >>> from pathlib import Path
    >>> model = '''
    ... import slapp
    ... class Country(slapp.World):
    ...     def setup(self):
    ...         self.towns = self.table("towns", region=str, people=int, area=float | None)
    ...     def count_people(self):
    ...         self.people = self.towns["people"].sum()
    ... '''
    >>> files = {
    ...     "model.py": model,
    ...     "towns.csv": "region,people\nSouth,500\nNorth,80\nSouth,1200",
    ...     "schedule.txt": "# 1 end\nWorldState count_people",
    ... }
    >>> Path("census").mkdir(exist_ok=True)
    >>> for name, text in files.items():
    ...     _ = Path("census", name).write_text(text)
    >>> towns = slapp.Simulation("census").world.towns
    >>> towns["people"].tolist(), len(towns), "area" in towns
    ([500, 80, 1200], 3, False)
    """

    def __init__(
        self, sheet: Sheet, wanted: Mapping[str, Kind], doubts: Problems | None = None
    ) -> None:
        required = [name for name, kind in wanted.items() if isinstance(kind, type)]
        header, rows = split_header(sheet, required)
        by_key = {heading_key(cell.text): column for column, cell in header.items()}
        kinds = {name: _plain(kind) for name, kind in wanted.items() if heading_key(name) in by_key}
        self._place = sheet.place
        positions = {name: by_key[heading_key(name)] for name in kinds}
        self._positions = {name: header[column].place.column for name, column in positions.items()}
        rows = [cells for cells in rows if not cells.keys().isdisjoint(positions.values())]
        self._starts = [next(iter(cells.values())).place for cells in rows]
        self._columns: dict[str, NDArray[Any]] = {}
        problems, mark = Problems(), mark_of(sheet, rows)
        if not rows:
            problems.error(sheet.place, "the table has no rows below its header.")
        if sheet.place.sheet is None:
            _refuse_surplus(header, rows, problems)
        for name, kind in kinds.items():
            values, faults = [], dict[bool, list[Problem]]()
            for row, cells in enumerate(rows):
                try:
                    values.append(self._value(cells.get(positions[name]), row, name, kind, mark))
                except InputError as error:
                    faults.setdefault(positions[name] in cells, []).extend(error.problems)
            for alike in faults.values():
                problems.error(alike[0].place, alike[0].message + more_rows(len(alike)))
            self._columns[name] = np.array(values, dtype=kind)
            self._columns[name].flags.writeable = False
        problems.stop_on_errors()
        if doubts and not sheet.is_checked:
            warn_of_suspect_data(sheet, header, rows, positions.values(), doubts)

    def _value(
        self, cell: Cell | None, row: int, name: str, kind: type, mark: str | None
    ) -> object:
        if cell is None or cell.content == "":
            self.refuse(f'column "{name}" is empty here. Fill it in, or delete the row.', row, name)
        try:
            return convert(cell.value, kind, mark)
        except ValueError as error:
            self.refuse(f'in column "{name}", {error}', row, name)

    @classmethod
    def _of_arrays(
        cls, place: Place, columns: Mapping[str, tuple[NDArray[Any], int | None]], rows: list[Place]
    ) -> Self:
        """A table of columns that are read already, each with its position in the file."""
        table = cls.__new__(cls)
        table._place, table._starts = place, rows
        table._columns = {name: values for name, (values, _) in columns.items()}
        table._positions = {name: position for name, (_, position) in columns.items()}
        return table

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._starts)

    def __contains__(self, column: str) -> bool:
        return column in self._columns

    def __getitem__(self, column: str) -> NDArray[Any]:
        return self._columns[column]

    def codes(self, column: str, names: Sequence[str]) -> NDArray[np.intp]:
        """Convert a column of texts to numeric codes.

        Parameters
        ----------
        column : str
            The name of a column that was read as `str`.
        names : sequence of str
            The texts that are allowed. Letter case is ignored when they are compared.

        Returns
        -------
        array of int
            For each row, the position of its text in `names`, counted from 0.

        Raises
        ------
        InputError
            If the column has any other text. The error names every such cell.

        Examples
        --------
        In the project from the example of `Table`:

        >>> towns = slapp.Simulation("census").world.towns
        >>> towns.codes("region", ["north", "south"])
        array([1, 0, 1])
        """
        names, problems = [str(name) for name in names], Problems()
        spelled = [name.replace(" ", "_") for name in names]
        codes = np.zeros(len(self), np.intp)
        for row, text in enumerate(self[column].tolist()):
            if (name := find(text.replace(" ", "_"), spelled)) is None:
                message = f'"{text}" is not known in column "{column}". {hint(text, names)}'
                problems.error(self._at(row, column), message)
            else:
                codes[row] = spelled.index(name)
        problems.stop_on_errors()
        return codes

    def require(self, holds: NDArray[np.bool_], column: str, message: str) -> None:
        """Check that a condition holds in every row.

        Parameters
        ----------
        holds : array of bool
            For each row, whether it is valid.
        column : str
            The column whose cell is named in the error.
        message : str
            What is wrong with such a cell, and how to correct it.

        Raises
        ------
        InputError
            If `holds` is false for any row. The error names every such cell.

        Examples
        --------
        In the project from the example of `Table`:

        >>> towns = slapp.Simulation("census").world.towns
        >>> try:
        ...     towns.require(towns["people"] >= 100, "people", "a town needs 100 people.")
        ... except slapp.InputError as error:
        ...     print(error)
        census...towns.csv, cell B3: a town needs 100 people.
        """
        problems = Problems()
        for row in np.flatnonzero(~holds).tolist():
            problems.error(self._at(row, column), message)
        problems.stop_on_errors()

    def refuse(self, message: str, row: int | None = None, column: str | None = None) -> NoReturn:
        """Raise an error that names the table or one of its cells.

        During set-up, this stops the run before its first cycle.

        Parameters
        ----------
        message : str
            What is wrong, and how to correct it.
        row : int, optional
            The row of data, counted from 0. Without it, the error names the whole table.
        column : str, optional
            The column of the cell in that row.

        Raises
        ------
        InputError
            Always.

        Examples
        --------
        In the project from the example of `Table`:

        >>> towns = slapp.Simulation("census").world.towns
        >>> try:
        ...     towns.refuse("the first town must be in the north.", 0, "region")
        ... except slapp.InputError as error:
        ...     print(error)
        census...towns.csv, cell A2: the first town must be in the north.
        """
        raise InputError(message, self._at(row, column)) from None

    def _at(self, row: int | None, column: str | None) -> Place:
        if row is None:
            return self._place
        start = self._starts[row]
        if column is None or start.column is None or self._positions.get(column) is None:
            return start
        return start._replace(column=self._positions[column])
