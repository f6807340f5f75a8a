"""`lookup`: a value from the row of a data table that has the given keys."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...engine.schema.fields import categories_of
from ...engine.schema.segments import Selection
from ...engine.schema.types import NUMBER, TRUTH, WORD, Values, ValueType, picked, positions
from ...inputs.names import find, hint, quoted
from ...inputs.problems import InputError
from ...inputs.sheets.data_table import DataTable
from ..scope import Scope, TypedExpr
from ..syntax.tree import Node


def table_named(scope: Scope, node: Node) -> DataTable:
    table: DataTable = scope.at(node, scope.context.read_table, scope.name(node, "a table"))
    return table


def column_values(scope: Scope, column: NDArray[Any]) -> tuple[ValueType, NDArray[Any]]:
    if column.dtype == object:
        return WORD, categories_of(scope.symbols.world).encode(column)
    return TRUTH if column.dtype == bool else NUMBER, column


def _column(
    scope: Scope, table: DataTable, name: str, node: Node
) -> tuple[ValueType, NDArray[Any]]:
    if (found := find(name.replace(" ", "_"), table.columns)) is None:
        advice = hint(name, table.columns)
        raise scope.fault(node, f"{table.place.file} has no column {quoted(name)}. {advice}")
    return column_values(scope, table.columns[found])


def lookup(scope: Scope, call: Node) -> TypedExpr:
    """Each key in turn narrows the rows down; `steps` number the combinations met so far."""
    source, wanted, *keys = call.parts
    table = table_named(scope, source)
    kind, values = _column(scope, table, scope.name(wanted, "a column"), wanted)
    steps, combination = [], np.zeros(len(values), np.intp)
    for node in keys:
        name = node._replace(end=node.start + len(node.text))
        own_kind, column = _column(scope, table, node.text, name)
        for row in np.flatnonzero(column != column)[:1]:
            raise InputError(
                f"this row has no {node.text}, which a lookup needs.", table.places[row]
            )
        work = scope.converted(scope.term(node.parts[0]), own_kind, node.parts[0]).of
        levels, level = np.unique(column.astype(float), return_inverse=True)
        combinations, combination = np.unique(
            combination * len(levels) + level, return_inverse=True
        )
        steps.append((work, levels, combinations))
    _, rows = np.unique(combination, return_index=True)
    for row in np.setdiff1d(np.arange(len(values)), rows)[:1]:
        twin, names = table.places[rows[combination[row]]], " and ".join(n.text for n in keys)
        raise scope.fault(
            call,
            f"in {table.place.file}, rows {twin.row} and {table.places[row].row} have the same "
            f"{names}. Delete one, or give lookup a further key.",
        )
    values = values[rows]

    def worked_out(selection: Selection) -> Values:
        at = np.zeros(1, np.intp)
        for work, levels, combinations in steps:
            level = positions(levels, work(selection))
            known = (at >= 0) & (level >= 0)
            at = positions(combinations, np.where(known, at * len(levels) + level, -1))
        found = picked(values, at)
        return found[0] if len(found) == 1 else found

    return TypedExpr(kind, worked_out)
