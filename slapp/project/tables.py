"""A project's data tables, each read once."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from itertools import filterfalse
from pathlib import PurePosixPath
from typing import TYPE_CHECKING

import numpy as np

from ..inputs.names import find, hint, key, quoted
from ..inputs.problems import InputError, Place, Problems
from ..inputs.project_files import Files
from ..inputs.schedule.records import Declaration, Schedule
from ..inputs.sheets import workbook
from ..inputs.sheets.table import Kind, Table
from ..inputs.sheets.table_options import (
    ReadOptions,
    declared_options,
    gives_row,
    spelling,
    unreadable_format,
)
from ..inputs.source import Source, shown_path

if TYPE_CHECKING:
    from ..inputs.sheets.data_table import DataTable

_NO_DATA = (".py", ".toml", ".txtx", ".md", ".png")


class Tables:
    def __init__(self, files: Files, place: Place) -> None:
        self._files, self._place = files, place
        self._typed: dict[object, Table] = {}
        self._untyped: dict[object, tuple[Source, DataTable]] = {}

    def typed(
        self, stem: str, columns: Mapping[str, Kind], schedule: Schedule | None = None
    ) -> Table:
        """For the model's code. A `table` row of the schedule replaces the file of that name."""
        item = schedule.declared_tables.get(key(stem)) if schedule else None
        if item and item.policy:
            raise item.fault(
                f"a policy cannot replace the model's table {stem}, as that would change the "
                "control too. Declare it in the model's schedule, or put it into a scenario."
            )
        wanted = (key(stem), item and item.formula.text, *columns.items())
        if wanted not in self._typed:
            self._typed[wanted] = (
                self._from_data(self._declared(item, schedule), columns)
                if item
                else self._from_file(stem, columns)
            )
        return self._typed[wanted]

    def untyped(self, stem: str, schedule: Schedule | None = None) -> DataTable:
        """For a formula of this schedule, which gives an error its own place.

        It is a `table` row, a sheet of the workbook, a policy's file, or else a project's file.
        """
        if schedule and (item := schedule.declared_tables.get(key(stem))):
            return self._declared(item, schedule)
        if schedule and (table := schedule.table(stem)):
            return table
        brought = (policy.table_file(stem) for policy in schedule.policies) if schedule else ()
        source = next(filter(None, brought), None) or self._source(stem, "this formula", None)
        return self._opened(source, ReadOptions(stem, source.name))

    def _opened(self, source: Source, options: ReadOptions) -> DataTable:
        from ..inputs.sheets.table_files import open_table

        wanted = source.shown, options._replace(name=key(options.name))
        if wanted not in self._untyped or self._untyped[wanted][0] != source:
            self._untyped[wanted] = source, open_table(source, options)
        return self._untyped[wanted][1]

    def _from_file(self, stem: str, columns: Mapping[str, Kind]) -> Table:
        """A file with just these headings is read as it is, and any other as rules read it."""
        source, doubts, fault = self._source(stem, "the model", self._place), Problems(), None
        if columns and source.suffix in workbook.SUFFIXES:
            try:
                table = Table(workbook.sheet_called(source, stem, doubts), columns, doubts)
            except InputError as error:
                fault = error
            else:
                self._files.notes.update(doubts.warnings)
                return table
        try:
            return self._from_data(self._opened(source, ReadOptions(stem, source.name)), columns)
        except InputError as error:
            raise (error if gives_row(error) or not fault else fault) from None

    def _from_data(self, data: DataTable, columns: Mapping[str, Kind]) -> Table:
        if not columns:
            return self._whole(data.as_stored)
        required = [name for name, kind in columns.items() if isinstance(kind, type)]
        data = data.with_columns(required)
        for name in (name for name in required if not find(name, data.columns)):
            raise InputError(f"the model reads this table. {data.missing_column(name)}", data.place)
        texts = [name for name, kind in columns.items() if kind in (str, str | None)]
        table = Table(data.as_sheet(columns, texts), columns)
        self._files.notes.update(dict.fromkeys(data.warnings()))
        return table

    def _whole(self, data: DataTable) -> Table:
        """All the file's columns. The model decides what the rows are, so totals get no warning."""
        columns = {}
        for name in filterfalse(data.is_derived, data.columns):
            with suppress(InputError):
                data.column(name)  # so that its doubts become warnings
            values = data.unchecked(name)
            if values.dtype == object:
                values = np.array([text or "" for text in values], str)
                values.flags.writeable = False
            columns[name] = values, data.place_of(0, name).column
        self._files.notes.update(dict.fromkeys([*data.grid.warnings, *data.column_warnings()]))
        rows = list(map(data.place_of, range(len(data.places))))
        return Table._of_arrays(data.place, columns, rows)

    def _declared(self, item: Declaration, schedule: Schedule | None) -> DataTable:
        """The file is beside the policy that has the row, or else among the project's files."""
        options = declared_options(item.name, item.formula)
        name = spelling(PurePosixPath(options.file).name)
        beside = (
            file
            for policy in (schedule.policies if schedule else ())
            if any(row.formula is item.formula for row in policy.content.schedule.declarations)
            for file in policy.tables
            if spelling(PurePosixPath(file.name).name) == name
        )
        if source := next(beside, None) or self._files.named(options.file):
            return self._opened(source, options)
        advice = hint(options.file, [path.name for path in self._files.on_disk()])
        message = f"there is no file {quoted(options.file)} in the project's folder. {advice}"
        raise item.formula.fault(item.formula.tree.parts[0], message)

    def _source(self, stem: str, reader: str, place: Place | None) -> Source:
        if source := self._files.find(stem, workbook.TABLE_SUFFIXES):
            return source
        for path in self._files.on_disk():
            if key(path.name.partition(".")[0]) == key(stem) and path.suffix not in _NO_DATA:
                cause = unreadable_format(path.name) or "this file is read only with a declaration."
                if not unreadable_format(path.name):
                    cause += ReadOptions(stem, path.name).advice("To read it")
                message = f'{reader} reads a table "{stem}", but {cause}'
                raise InputError(message, Place(shown_path(path)))
        suffixes = [suffix for suffix in workbook.TABLE_SUFFIXES if suffix != ".txt"]
        raise InputError(
            f'{reader} reads a table "{stem}", and there is no {stem}.csv or {stem}.xlsx. '
            + hint(stem, self._files.stems(suffixes)),
            place,
        )

    def __deepcopy__(self, memo: object) -> Tables:
        return self
