"""A data table for rules. A column is read, typed and checked when it is first used."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property, partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..names import find, hint, key, quoted
from ..problems import InputError, Place, Problem, Problems, column_letters
from .cells import Cell, Cells, Sheet
from .non_data_rows import warn_of_suspect_rows
from .table import more_rows
from .table_columns import ColumnReader, Doubt, RawColumn, TypedColumn, holds_number
from .table_grid import Grid, grid_of, range_advice
from .table_header import Shape, is_total
from .table_options import VALUE, ReadOptions, column_name, items_of
from .table_periods import (
    PARTS_OF_DATE,
    date_columns,
    given_parts,
    part_of_dates,
    part_of_periods,
    period_headings,
)

_READ_TOGETHER = 50


class _Recipe(NamedTuple):
    """How a column is made from the file's columns at `positions`."""

    positions: Sequence[int]
    make: Callable[[], TypedColumn]
    raw: Callable[[], RawColumn] | None = None
    is_derived: bool = False


class DataTable:
    """A table whose `columns` hold floats, booleans or text. A missing value is NaN or None.

    If the file has periods across its columns, there is a row for each of their cells, and
    `as_stored` is the table with the file's own rows and columns.
    """

    def __init__(
        self, source: Sheet | Grid, options: ReadOptions | None = None, stacked: bool = True
    ) -> None:
        self.options = options or ReadOptions()
        self.grid = source if isinstance(source, Grid) else grid_of(source, self.options)
        self.place = self.grid.place
        self.columns: Mapping[str, NDArray[Any]] = _Columns(self)
        self.places = _Places(self)
        self._raw: dict[int, RawColumn] = {}
        self._recipes: dict[str, _Recipe] = {}
        self._typed: dict[str, TypedColumn] = {}
        self._used: dict[str, None] = {}
        self._warnings: dict[tuple[str, ...], list[Problem]] = {}
        self._periods = period_headings(self.grid, self.options) if stacked else {}
        self._period_columns = list(self._periods)
        for position, heading in self.grid.headings.items():
            if position not in self._periods:
                self._add_heading(position, heading)
        if self._periods:
            self._add_periods()
        else:
            self._add_parts_of_dates()
        for name in items_of(self.options.text) + items_of(self.options.numbers):
            if stacked and not find(column_name(name), self._recipes):
                message = f"there is no column {quoted(name)}. {hint(name, self._recipes)}"
                raise InputError(message, self.place)

    @property
    def is_stacked(self) -> bool:
        return bool(self._periods)

    @cached_property
    def as_stored(self) -> DataTable:
        return DataTable(self.grid, self.options, stacked=False) if self._periods else self

    def with_columns(self, names: Iterable[str]) -> DataTable:
        """The table as stored, if that has all these columns. Otherwise this one."""
        stored = self.as_stored
        return stored if all(find(column_name(n), stored.columns) for n in names) else self

    def is_derived(self, name: str) -> bool:
        """Whether the file has no such heading, as for the year of a date."""
        return self._recipes[name].is_derived

    def prefetch(self, names: Collection[str]) -> None:
        """Read the columns with these keys together, as each pass over a large file takes time."""
        recipes = [recipe for name, recipe in self._recipes.items() if key(name) in names]
        self._fetch([position for recipe in recipes for position in recipe.positions])

    def column(self, name: str) -> NDArray[Any]:
        """Return a column for a formula. Faults raise errors, and doubts become warnings."""
        try:
            values = self._make(name).values
        except Doubt as doubt:
            raise InputError([self._problem(name, doubt, is_fault=True)]) from None
        self._used[name] = None
        return values

    def unchecked(self, name: str) -> NDArray[Any]:
        """Return a column that no formula uses. If it has a fault, return its cells' text."""
        recipe = self._recipes[name]
        if not self._raw.keys() >= set(recipe.positions):  # the others are often wanted next
            unread = [at for at in self.grid.headings if at not in self._raw]
            self._fetch([*recipe.positions, *unread[:_READ_TOGETHER]])
        with suppress(Doubt, InputError):
            return self._make(name).values
        return np.full(len(self.places), None) if recipe.is_derived else self.as_text(name)

    def as_text(self, name: str) -> NDArray[Any]:
        """A column of the file as it is written there, or else with its value labels."""
        recipe = self._recipes[name]
        raw = recipe.raw() if recipe.raw else None
        return (
            ColumnReader(name, raw, self.options, None).as_text().values
            if raw
            else self.column(name)
        )

    def place_of(self, row: int, name: str | None = None) -> Place:
        """The cell of a column in a row. Without a name, the cell by which the row is known."""
        row, period = divmod(int(row), len(self._periods) or 1)
        positions = self._recipes[name].positions if name else ()
        if self._periods and (not positions or positions[0] in self._periods):
            positions = [self._period_columns[period]]
        heading = self.grid.headings[positions[0] if positions else min(self.grid.headings)]
        return heading.place._replace(row=int(self.grid.row_numbers[row]))

    def has_content_of(self, other: DataTable) -> bool:
        if self is other or list(self.columns) != list(other.columns):
            return self is other
        pairs = ((self.unchecked(name), other.unchecked(name)) for name in self.columns)
        return all(repr(a.tolist()) == repr(b.tolist()) for a, b in pairs)

    def missing_column(self, name: str) -> str:
        """The message for a name that no column has."""
        message = f"{self.place.file} has no column {quoted(name)}. {hint(name, self.columns)}"
        return " ".join([message, *(doubt.message for doubt in self.grid.warnings)])

    def as_sheet(self, names: Iterable[str], texts: Collection[str]) -> Sheet:
        """Those of these columns that it has, as cells with their places, for a model's `Table`.

        The columns in `texts` stay as they are written. A period with no value has no row.
        """
        found = {wanted: name for wanted in names if (name := find(wanted, self.columns))}
        self.prefetch(set(map(key, found)))
        arrays = (self.as_text(n) if w in texts else self.column(n) for w, n in found.items())
        header, columns = dict[int, Cell](), [array.tolist() for array in arrays]
        for at, (wanted, name) in enumerate(found.items()):
            column = None if name == VALUE and self._periods else self.place_of(0, name).column
            header[at] = Cell(self.place._replace(row=0, column=column), wanted)
        kept = np.arange(len(self.places))
        if self._periods:
            kept = kept[~np.isnan(self.column(VALUE))]
        rows: list[Cells] = []
        for row in kept.tolist():
            place, values = self.place_of(row), (column[row] for column in columns)
            rows.append({at: _cell(place, value) for at, value in enumerate(values)})
        return Sheet("", self.place, lambda: iter([header, *rows]), is_checked=True)

    def warnings(self) -> list[Problem]:
        """What is in doubt about the table's rows, and about the columns that have been used."""
        if (used := tuple(self._used)) not in self._warnings:
            grid, problems = self.grid, Problems()
            if grid.sheet:
                read = [position for name in used for position in self._recipes[name].positions]
                warn_of_suspect_rows(grid.sheet, grid.headings, grid.sample, read, problems)
            self._warnings[used] = [*grid.warnings, *problems.warnings, *self.column_warnings()]
        stored = vars(self).get("as_stored", self)
        return self._warnings[used] + (stored.warnings() if stored is not self else [])

    def column_warnings(self) -> list[Problem]:
        return [*self._doubts(list(self._used)), *self._gaps(list(self._used))]

    def _doubts(self, used: Sequence[str]) -> Iterator[Problem]:
        """Yield the columns' warnings, merging those that the same options would resolve."""
        alike: dict[object, list[tuple[str, Doubt]]] = {}
        for name in used:
            for doubt in self._typed[name].doubts:
                alike.setdefault(tuple(doubt.options.items()) or doubt, []).append((name, doubt))
        for (name, doubt), *others in alike.values():
            also = f" Likewise in {', '.join(other for other, _ in others)}." if others else ""
            yield self._problem(
                name, Doubt(doubt.rows, doubt.cause + also, doubt.lead, **doubt.options)
            )

    def _gaps(self, used: Sequence[str]) -> Iterator[Problem]:
        """One note of all the marks that stand for missing values."""
        found = [(n, mark, rows) for n in used for mark, rows in self._typed[n].gaps.items()]
        found.sort(key=lambda item: item[2][0])
        for name, _, first in found[:1]:
            marks = " or ".join([*dict.fromkeys(quoted(mark) for _, mark, _ in found)][:4])
            count = sum(len(rows) for _, _, rows in found)
            cells = "1 cell holds" if count == 1 else f"{count:,} cells hold"
            message = f"{cells} {marks}, which is read as missing."
            yield Problem(self.place_of(first[0], name), message)

    def _problem(self, name: str, doubt: Doubt, is_fault: bool = False) -> Problem:
        advice = self.options.advice(doubt.lead, **doubt.options) if doubt.lead else ""
        row = int(doubt.rows[0]) // (len(self._periods) or 1)
        if is_fault and self.grid.sheet and self._is_outside_data(row):
            advice = range_advice(self.grid.sheet, self.options) or advice
        count = more_rows(len(doubt.rows))
        return Problem(self.place_of(int(doubt.rows[0]), name), doubt.cause + count + advice)

    def _is_outside_data(self, row: int) -> bool:
        """Whether a row seems to be a further heading, a note or a total."""
        if row >= len(sample := self.grid.sample):
            return False
        cells, shape = sample[row], Shape(sample)
        texts = {cell.text for cell in cells.values()}
        repeats = not texts.isdisjoint(cell.text for cell in self.grid.headings.values())
        is_first = not any(map(shape.is_data, sample[:row])) and max(map(len, texts)) > 3
        has_numbers = any(holds_number(cell.content) for cell in cells.values())
        is_note = not has_numbers and (repeats or is_first or len(cells) == 1 < shape.width)
        return is_note or (is_total(cells) and row == len(sample) - 1)

    def _make(self, name: str) -> TypedColumn:
        if name not in self._typed:
            column = self._recipes[name].make()
            if column.dashes:
                self._ask_about_dashes(name, column)
            column.values.flags.writeable = False
            self._typed[name] = column
        return self._typed[name]

    def _ask_about_dashes(self, name: str, column: TypedColumn) -> None:
        """Have the user say whether a dash means 0 or a missing value.

        This is an error, except in a plain table. That gets only a warning, because version 1.1
        read its dashes as missing values.
        """
        rows = np.sort(np.concatenate(list(column.dashes.values())))
        cause = f'column "{name}" has a dash, which may mean 0 or a missing value.'
        lead = "For a missing value, write missing in place of zero. For 0"
        doubt = Doubt(rows, cause, lead, **self.options.adding("zero", *column.dashes))
        if self.options.is_declared or self._periods:
            raise doubt
        doubt.cause += " Until you say which, it is read as missing."
        doubt.cause += "" if self.options.file else " Type 0, or empty the cell."
        column.doubts.append(doubt)

    def _fetch(self, positions: Sequence[int]) -> list[RawColumn]:
        if new := sorted(set(positions) - self._raw.keys()):
            self._raw |= zip(new, self.grid.read(new), strict=True)
        return [self._raw[position] for position in positions]

    def _add_typed(
        self, name: str, positions: list[int], raw: Callable[[], RawColumn], **known: bool
    ) -> None:
        def make() -> TypedColumn:
            known["may_be_foreign"] = self.grid.may_be_foreign
            return ColumnReader(name, raw(), self.options, self.grid.mark, **known).read()

        self._add(name, _Recipe(positions, make, raw))

    def _add(self, name: str, recipe: _Recipe) -> None:
        if (twin := find(name, self._recipes)) is not None:
            recipe = recipe._replace(make=partial(self._refuse_twin, twin, recipe.positions))
        self._recipes[twin or name] = recipe

    def _refuse_twin(self, name: str, positions: Sequence[int]) -> TypedColumn:
        advice = range_advice(self.grid.sheet, self.options) if self.grid.sheet else ""
        message = f"a second column is called {name}. Rename one, or read only one of them.{advice}"
        raise InputError(message, self.grid.headings[positions[0]].place)

    def _add_heading(self, position: int, heading: Cell) -> None:
        """Eurostat's first heading, such as `unit,geo\\time`, names several keys."""
        keys = heading.text.partition("\\")[0].split(",") if self._has_joined_keys(position) else []
        for index, text in enumerate(keys or [heading.text]):
            name = column_name(text) or f"column_{column_letters(position)}"
            if name != name.upper() and name.upper() in self._recipes:
                name += "_label"  # the OECD has MEASURE for a code, and Measure for its meaning
            part = (index, len(keys)) if len(keys) > 1 else None
            self._add_typed(name, [position], partial(self._own_column, position, part))

    def _has_joined_keys(self, position: int) -> bool:
        headings = self.grid.headings
        return bool(self._periods) and position == min(headings) and "\\" in headings[position].text

    def _own_column(self, position: int, part: tuple[int, int] | None) -> RawColumn:
        (raw,) = self._fetch([position])
        raw = raw._replace(codes=np.repeat(raw.codes, len(self._periods) or 1))
        if part:
            keys = [raw.text(at).split(",") for at in range(len(raw.contents))]
            if wrong := [at for at, texts in enumerate(keys) if len(texts) != part[1]]:
                cause = f"this cell should hold {part[1]} keys, with commas between them."
                raise InputError(cause, self.place_of(int(np.argmax(raw.codes == wrong[0]))))
            raw = _merged([texts[part[0]] for texts in keys], raw.codes, raw.faults)
        return raw

    def _add_periods(self) -> None:
        periods = list(self._periods.values())
        codes = np.tile(np.arange(len(periods)), len(self.grid.row_numbers))
        for part in given_parts(periods):
            self._add(part, _Recipe([], partial(part_of_periods, part, periods, codes)))
        flags = self._has_joined_keys(min(self.grid.headings))
        self._add_typed(VALUE, self._period_columns, self._values, is_measure=True, has_flags=flags)

    def _values(self) -> RawColumn:
        columns = self._fetch(self._period_columns)
        starts = np.cumsum([0, *(len(raw.contents) for raw in columns)])
        codes = np.column_stack([raw.codes + at for raw, at in zip(columns, starts, strict=False)])
        contents = [content for raw in columns for content in raw.contents]
        faults = {text: fault for raw in columns for text, fault in raw.faults.items()}
        return _merged(contents, codes.ravel(), faults)

    def _add_parts_of_dates(self) -> None:
        """With several columns of dates, the name of each comes first, as in `born_year`."""
        dated = date_columns(self.grid, {n: r.positions[0] for n, r in self._recipes.items()})
        for name, part in product(dated, PARTS_OF_DATE):
            added = part if len(dated) == 1 else f"{name}_{part}"
            if not find(added, self._recipes):
                make = partial(self._part_of_dates, part, name, dated[name])
                self._recipes[added] = _Recipe([dated[name]], make, is_derived=True)

    def _part_of_dates(self, part: str, name: str, position: int) -> TypedColumn:
        return part_of_dates(part, name, self._fetch([position])[0], self.options)


def _cell(place: Place, value: str | float | None) -> Cell:
    if value is None or value != value:
        return Cell(place, "")
    return Cell(place, value if isinstance(value, str) else float(value))


def _merged(
    contents: Sequence[str | float], codes: NDArray[np.intp], faults: Mapping[str, str]
) -> RawColumn:
    """A column in which equal contents have one code."""
    distinct: dict[str | float, int] = {}
    recoded = np.array([distinct.setdefault(item, len(distinct)) for item in contents], np.intp)
    return RawColumn(list(distinct), recoded[codes], faults)


class _Columns(Mapping[str, NDArray[Any]]):
    def __init__(self, table: DataTable) -> None:
        self._table = table

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self._table.column(name)

    def __contains__(self, name: object) -> bool:
        return name in self._table._recipes

    def __iter__(self) -> Iterator[str]:
        return iter(self._table._recipes)

    def __len__(self) -> int:
        return len(self._table._recipes)


class _Places:
    """The place of each row, made when it is asked for."""

    def __init__(self, table: DataTable) -> None:
        self._table = table

    def __len__(self) -> int:
        return len(self._table.grid.row_numbers) * (len(self._table._periods) or 1)

    def __getitem__(self, row: int | np.integer[Any]) -> Place:
        return self._table.place_of(range(len(self))[row])
