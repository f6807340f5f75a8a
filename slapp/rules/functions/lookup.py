"""`lookup` and `rows`: the functions that read a data table."""

from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...engine.schema.selection import Selection, Values, picked, positions
from ...engine.schema.types import BOOLEAN, CATEGORY, NUMBER, ValueType
from ...inputs.names import find, hint, quoted
from ...inputs.problems import InputError
from ...inputs.sheets.data_table import DataTable
from ..checker import Checker
from ..conversion import converted
from ..missing_values import both, is_watched, note
from ..precision import matching, merged
from ..registry import DECLARATION, register
from ..series import group_names
from ..syntax.tree import Node
from ..typed_tree import Call

Column = tuple[ValueType, NDArray[Any]]


def table_named(checker: Checker, node: Node) -> DataTable:
    return checker.at(node, checker.symbols.table, checker.name(node, "a table"))


def column_values(checker: Checker, column: NDArray[Any]) -> Column:
    if column.dtype == object:
        return CATEGORY, checker.symbols.state.categories.encode(column)
    return BOOLEAN if column.dtype == bool else NUMBER, column


def _column(checker: Checker, table: DataTable, name: str, node: Node) -> Column:
    if (found := find(name.replace(" ", "_"), table.columns)) is None:
        advice = hint(name, table.columns)
        raise checker.fault(node, f"{table.place.file} has no column {quoted(name)}. {advice}")
    return column_values(checker, table.columns[found])


@register("lookup(TABLE, COLUMN, KEY = formula, ...)", "any")
def _lookup(checker: Checker, call: Node) -> Call:
    """The column's value in the row that has these keys. It is missing if there is no such row."""
    source, wanted, *keys = call.parts
    table = table_named(checker, source)
    result_type, values = _column(checker, table, checker.name(wanted, "a column"), wanted)
    operands, steps, combination = [], [], np.zeros(len(values), np.intp)
    for node in keys:
        key_type, column = _column(checker, table, node.text, node.first_name)
        for row in np.flatnonzero(column != column)[:1]:
            message = f"this row has no {node.text}, which a lookup needs."
            raise InputError(message, table.places[row])
        (formula,) = node.parts
        operands.append(converted(checker, checker.expression(formula), key_type, formula))
        levels, level = np.unique(merged(column.astype(float)), return_inverse=True)
        known, combination = np.unique(combination * len(levels) + level, return_inverse=True)
        steps.append((levels, known))
    _, rows = np.unique(combination, return_index=True)
    for row in np.setdiff1d(np.arange(len(values)), rows)[:1]:
        twin, names = table.places[rows[combination[row]]], " and ".join(n.text for n in keys)
        raise checker.fault(
            call,
            f"in {table.place.file}, rows {twin.row} and {table.places[row].row} have the same "
            f"{names}. Delete one, or give lookup a further key.",
        )
    named = [(node.text, operand.type) for node, operand in zip(keys, operands, strict=True)]
    explain = partial(_no_row, source.text, named)
    return Call(result_type, partial(_find_rows, values[rows], steps, explain), tuple(operands))


def _find_rows(
    values: Values,
    steps: list[Any],
    explain: Callable[..., Any],
    selection: Selection,
    *keys: Values,
) -> Values:
    """Each key narrows the rows down. A step has its levels, and the combinations met so far."""
    at = np.zeros(1, np.intp)
    for wanted, (levels, combinations) in zip(keys, steps, strict=True):
        level = matching(levels, wanted)
        at = positions(
            combinations, np.where((at >= 0) & (level >= 0), at * len(levels) + level, -1)
        )
    if is_watched(selection) and at.min(initial=0) < 0:
        failed = reduce(both, (wanted == wanted for wanted in keys), at < 0)
        note(selection, failed if len(at) > 1 else failed[0], partial(explain, selection, keys))
    found = picked(values, at)
    return found[0] if len(found) == 1 else found


def _no_row(
    table: str, named: list[tuple[str, ValueType]], selection: Selection, keys: Values, member: int
) -> tuple[str, str]:
    """The cause and the remedy of a lookup that has failed for this member."""
    shown = []
    for (name, key_type), values in zip(named, keys, strict=True):
        value = selection.broadcast(values)[member : member + 1]
        (text,) = group_names(selection, key_type, value)
        shown.append(f"{name} = {quoted(text) if key_type.is_category else text}")
    return (
        f"because the table {table} has no row with {' and '.join(shown)}",
        "A lookup needs the exact key, and does not find brackets. Add the rows, or compute a key "
        "that has one, as with min(age, 100) or 10 * floor(age / 10). Otherwise,",
    )


@register("rows(TABLE, [TYPE.KEY], [TYPE.KEY], [directed = false])", DECLARATION)
def _rows(checker: Checker, call: Node) -> None:
    """In an agents row: one member for each row of the table, whose columns become its fields.
    In a network row: one tie for each row, between the members that have the keys in it.
    """
    raise checker.fault(call, "rows gives no value. It stands after agents | TYPE =.")
