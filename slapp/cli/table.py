"""`slapp table`: shows how a data file is read."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..inputs.numbers import shortest
from ..inputs.problems import InputError, Problem
from ..inputs.sheets import workbook
from ..inputs.sheets.data_table import DataTable
from ..inputs.sheets.table_files import open_table, unpacked
from ..inputs.sheets.table_options import ReadOptions, column_name, gives_row, option_fault
from ..inputs.source import Source

_FIRST_VALUES = 4
_LONGEST_VALUE = 24
_MOST_DOUBTS = 8
_TYPES = {"f": "number", "b": "true/false", "O": "category"}


def show_table(path: Path, given: dict[str, str]) -> None:
    """`given` are options of `read`. A table that cannot be read at all raises `InputError`."""
    source = Source.read(path)
    stem = path.name.removesuffix(".gz").rpartition(".")[0] or path.name
    is_found = path.suffix.lower() in workbook.TABLE_SUFFIXES and stem[:1].isalpha()
    is_found = is_found and column_name(stem) == stem and not given
    options = ReadOptions(stem, path.name, not is_found)._replace(**given)  # type: ignore[arg-type]
    for fault in filter(None, (option_fault(options, option) for option in given)):
        raise InputError(fault)
    if workbook.is_workbook(content := unpacked(source)) and path.suffix.lower() != ".zip":
        print("Sheets: " + ", ".join(sheet.name for sheet in workbook.read_workbook(content)))
    table = open_table(source, options)
    rows = table.grid.row_numbers
    where = f", from rows {rows[0]} to {rows[-1]} of the file" if table.grid.sheet else ""
    noun = "row" if len(table.places) == 1 else "rows"
    print(f"{table.place}: {len(table.places):,} {noun}{where}")
    if table.is_stacked:
        print("The periods across its columns become rows.")
    faults = _print_columns(table)
    doubts = list(dict.fromkeys([*source.encoding_warnings(), *faults, *table.warnings()]))
    for doubt in doubts[:_MOST_DOUBTS]:
        print(f"\n{doubt}")
    if len(doubts) > _MOST_DOUBTS:
        print(f"\n... and {len(doubts) - _MOST_DOUBTS} more.")
    if is_found and not doubts:
        print(f"\nRules can use it as {stem}, with no declaration.")
    elif not any(gives_row(doubt) for doubt in doubts):
        print(f"\nThis row reads it as shown:\n    {options.row()}")


def _print_columns(table: DataTable) -> list[Problem]:
    """Returns the faults of the columns that cannot be used, one for each remedy."""
    lines, faults = [("column", "type", "missing", "first values")], dict[str, Problem]()
    for name in table.columns:
        values = table.unchecked(name)
        try:
            kind = _TYPES[table.column(name).dtype.kind]
        except InputError as error:
            if table.is_derived(name) and not gives_row(error):
                continue
            kind = "not usable"
            faults.setdefault(str(error).rpartition("\n")[2], error.problems[0])
        absent = np.equal(values, np.array(None)) if values.dtype == object else values != values
        lines.append((name, kind, f"{np.count_nonzero(absent):,}", _first_values(values[~absent])))
    name_width, type_width, count_width = (max(len(line[at]) for line in lines) for at in range(3))
    print()
    for name, kind, missing, first in lines:
        print(f"{name:{name_width}}  {kind:{type_width}}  {missing:>{count_width}}  {first}")
    return list(faults.values())


def _first_values(values: NDArray[Any]) -> str:
    """The first few different ones."""
    first = list(dict.fromkeys(values[:10_000].tolist()))
    texts = [shortest(v) if isinstance(v, float) else str(v) for v in first[:_FIRST_VALUES]]
    texts = [text.lower() if values.dtype == bool else text for text in texts]
    texts = [t if len(t) <= _LONGEST_VALUE else t[: _LONGEST_VALUE - 3] + "..." for t in texts]
    shown = "".join(sign if sign.isprintable() else "?" for sign in ", ".join(texts))
    return shown + (", ..." if len(first) > _FIRST_VALUES else "")
