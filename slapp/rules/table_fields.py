"""Makes the columns of the table in `rows(TABLE)` fields of the declared type.

A column that no formula names is not checked. In a large table it is not even read until someone
looks at it, as an export does.
"""

from __future__ import annotations

import re
from collections.abc import Collection
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..engine.schema.fields import Field
from ..engine.schema.selection import Segment, Selection, Values
from ..engine.schema.types import ValueType
from ..engine.state.run_state import RunState
from ..inputs.names import find, key
from ..inputs.problems import Problem
from ..inputs.schedule.records import WORLD, Declaration
from ..inputs.sheets.table_options import VALUE
from ..model.columns import Column
from ..model.metadata import Metadata
from .checker import Checker
from .functions.lookup import column_values, table_named, type_of_column
from .initial_values import declared_of
from .registry import RESERVED

if TYPE_CHECKING:
    from ..inputs.sheets.data_table import DataTable

_MOST_CELLS = 10**6  # of a table whose columns are all copied into its members


class TableField(Field):
    """A column that stays in its table. A member finds its value by the row that it came from."""

    has_gaps = True
    table: DataTable

    def __init__(self, table: DataTable, name: str, item: Declaration) -> None:
        self.table, self.name, self.stored, self.row = table, name, name, _row_column(item)
        self.metadata, self.bounds = Metadata(about=_about(item)), {}

    @cached_property
    def type(self) -> ValueType:  # type: ignore[override]
        return type_of_column(self.table.unchecked(self.name))

    def raw(self, state: RunState, segment: Segment) -> NDArray[Any]:
        rows = vars(state.registry.populations[segment.storage])[self.row][segment.rows]
        values: NDArray[Any] = self.table.unchecked(self.name)[rows]
        values[rows < 0] = {"O": None, "b": False}.get(values.dtype.kind, np.nan)
        return values

    def read(self, state: RunState, segment: Segment) -> NDArray[Any]:
        values = self.raw(state, segment)
        return state.categories.encode(values) if values.dtype == object else values


def table_of_rows(checker: Checker) -> DataTable:
    """Periods such as `Jan 2020` can be fields as they are, unless a formula asks for `value`."""
    table = table_named(checker, checker.formula.tree.parts[0])
    can_be_fields = all(map(_is_name, table.as_stored.columns))
    return table.as_stored if can_be_fields and VALUE not in checker.symbols.names else table


def _is_name(name: str) -> bool:
    return re.match(r"[^\W\d]", name) is not None


def add_table_columns(
    state: RunState,
    checker: Checker,
    item: Declaration,
    members: Segment,
    table: DataTable,
    skipped: Collection[str] = (),
) -> None:
    """Give the members a field for each column of their table.

    `members` are those of the table's rows, in order.
    """
    tree, symbols = item.formula.tree, checker.symbols
    is_small = len(table.places) * len(table.columns) <= _MOST_CELLS
    left = {}
    for name in (name for name in table.columns if name not in skipped):
        is_used = key(name) in symbols.names
        if table.is_derived(name) and _has_other_meaning(checker, item, name):
            continue
        if key(name) in RESERVED or symbols.has_name(item.name, name):
            if is_used:
                raise checker.fault(tree, f"the name {name} is taken. Rename that column.")
        elif is_used and _is_name(name):
            _add_field(state, checker, item, members, name, table.column(name))
        elif is_small and _is_name(name) and not table.is_derived(name):
            _add_field(state, checker, item, members, name, table.unchecked(name)).table = table
        elif _is_name(name):
            left[item.name, key(name)] = TableField(table, name, item)
    if left:
        population = state.registry.populations[members.storage]
        population._declare_column(_row_column(item), Column(int, -1))
        vars(population)[_row_column(item)][members.rows] = np.arange(len(members.rows))
        state.declared_fields.update(left)


def check_columns(state: RunState, names: Collection[str]) -> list[Problem]:
    """Check the columns with these keys that the schedule did not name. Returns the warnings."""
    found: list[Problem] = []
    for (_, name), field in state.declared_fields.items():
        if field.table and name in names and (column := find(name, field.table.columns)):
            field.table.column(column)
            found += field.table.column_warnings()
    return found


def copy_named_columns(state: RunState, checker: Checker, item: Declaration) -> None:
    """After a reload, make an ordinary field of each column that the new formulas name."""
    checker.symbols.problems.warnings |= dict.fromkeys(check_columns(state, checker.symbols.names))
    for (owner, name), field in list(state.declared_fields.items()):
        if owner == item.name and isinstance(field, TableField) and name in checker.symbols.names:
            state.adopt(checker.symbols.state)
            del state.declared_fields[owner, name]
            nobody = Segment(state.registry.sets.classes[owner], np.empty(0, np.intp))
            for members in Selection.of(state, owner).segments or [nobody]:
                _add_field(state, checker, item, members, field.name, field.raw(state, members))


def _has_other_meaning(checker: Checker, item: Declaration, name: str) -> bool:
    """The year of a date gives way to a `year` that the model has."""
    symbols = checker.symbols
    declared = [
        other.name
        for other in symbols.declarations
        if other.owner is None or key(other.owner) in map(key, (item.name, WORLD, "all"))
    ]
    names = [*declared, *symbols.parameter_names(), *(series.name for series in symbols.series)]
    return bool(find(name, names)) or symbols.has_name(WORLD, name)


def _row_column(item: Declaration) -> str:
    return f"_row_in_table_of_{item.name}"


def _about(item: Declaration) -> str:
    return f"From the table {item.formula.tree.parts[0].text}"


def _add_field(
    state: RunState,
    checker: Checker,
    item: Declaration,
    members: Segment,
    name: str,
    column: Values,
) -> Field:
    value_type, values = column_values(checker, column)
    field = declared_of(state).add(item.name, name, value_type, _about(item))
    field.required, field.has_gaps = True, field.has_gaps or bool(np.any(values != values))
    field.write(state, members, values)
    return field
