"""A project's data tables, each read once."""

from __future__ import annotations

from collections.abc import Mapping

from ..inputs.names import hint, key
from ..inputs.problems import InputError, Place, Problems
from ..inputs.project_files import Files
from ..inputs.sheets import workbook
from ..inputs.sheets.cells import Sheet
from ..inputs.sheets.data_table import DataTable
from ..inputs.sheets.table import Kind, Table


class Tables:
    def __init__(self, files: Files, place: Place) -> None:
        self._files, self._place = files, place
        self._typed: dict[object, Table] = {}
        self._untyped: dict[str, DataTable] = {}

    def _sheet(self, stem: str, reader: str, place: Place | None) -> Sheet:
        if source := self._files.find(stem, workbook.SUFFIXES):
            sheet = workbook.sheet_called(source, stem, doubts := Problems())
            self._files.notes.update(doubts.warnings)
            return sheet
        raise InputError(
            f'{reader} reads a table "{stem}", and there is no {stem}.csv or {stem}.xlsx. '
            + hint(stem, self._files.stems(workbook.SHEET_SUFFIXES)),
            place,
        )

    def typed(self, stem: str, columns: Mapping[str, Kind]) -> Table:
        """For the model's code."""
        wanted = (key(stem), *columns.items())
        if wanted not in self._typed:
            sheet, doubts = self._sheet(stem, "the model", self._place), Problems()
            self._typed[wanted] = Table(sheet, columns, doubts)
            self._files.notes.update(doubts.warnings)
        return self._typed[wanted]

    def untyped(self, stem: str) -> DataTable:
        """For a formula, which gives an error its own place."""
        if key(stem) not in self._untyped:
            sheet, doubts = self._sheet(stem, "this formula", None), Problems()
            self._untyped[key(stem)] = DataTable(sheet, doubts)
            self._files.notes.update(doubts.warnings)
        return self._untyped[key(stem)]

    def __deepcopy__(self, memo: object) -> Tables:
        return self
