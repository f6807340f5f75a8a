"""`lookup`, `interpolate` and `rows`: the functions that read a data table."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial, reduce
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...engine.schema.selection import Selection, Values, picked, positions
from ...engine.schema.types import BOOLEAN, CATEGORY, NUMBER, ValueType
from ...inputs.names import find, key, quoted
from ...inputs.problems import InputError
from ...inputs.sheets.table_options import column_name
from ..checker import Checker
from ..conversion import converted
from ..missing_values import both, is_watched, note
from ..precision import at_most, matching, merged
from ..registry import DECLARATION, register
from ..series import group_names
from ..syntax.tree import Form, Node
from ..typed_tree import TypedExpr

if TYPE_CHECKING:
    from ...inputs.sheets.data_table import DataTable

Column = tuple[ValueType, NDArray[Any]]
Positions = NDArray[np.intp]
_BRACKETS = ("<=", "<", ">=", ">")


def table_named(checker: Checker, node: Node) -> DataTable:
    return checker.at(node, checker.symbols.table, checker.name(node, "a table"))


def _table_for(checker: Checker, call: Node) -> DataTable:
    """Find the table that a lookup reads.

    A lookup may name a period's own column, as in `lookup(gdp, "2020Q1", country = c)`.
    """
    source, wanted, *keys = call.parts
    names = (node if node.form is Form.NAMED else node.parts[0] for node in keys)
    return table_named(checker, source).with_columns(node.text for node in (wanted, *names))


def type_of_column(column: NDArray[Any]) -> ValueType:
    return CATEGORY if column.dtype == object else BOOLEAN if column.dtype == bool else NUMBER


def column_values(checker: Checker, column: NDArray[Any]) -> Column:
    values = checker.symbols.state.categories.encode(column) if column.dtype == object else column
    return type_of_column(column), values


def _column(checker: Checker, table: DataTable, name: str, node: Node) -> Column:
    if (found := find(column_name(name), table.columns)) is None:
        raise checker.fault(node, table.missing_column(name))
    return column_values(checker, table.columns[found])


@dataclass(frozen=True)
class Key:
    """One key of a lookup. `sign` compares the table's column, on its left, with a formula.

    `levels` are the column's distinct values in ascending order, negated for > and >=.
    `combinations` are those of this key and the earlier ones that the table has, in ascending
    order. Each is the earlier keys' combination times the number of levels, plus the level.
    """

    name: str
    sign: str
    levels: NDArray[np.float64]
    combinations: NDArray[np.intp]

    def find(self, earlier: Positions, wanted: Values) -> Positions:
        """The combination that each wanted value selects after the earlier keys, or -1."""
        if self.sign != "=":
            return self.below(earlier, -1.0 * wanted if ">" in self.sign else wanted)
        level = matching(self.levels, wanted)
        combined = np.where((earlier >= 0) & (level >= 0), earlier * len(self.levels) + level, -1)
        return positions(self.combinations, combined)

    def below(self, earlier: Positions, wanted: Values) -> Positions:
        """The combination with the highest level up to each wanted value, or -1."""
        levels, wanted = self.levels, np.atleast_1d(np.asarray(wanted, float))
        count = levels.searchsorted(wanted, "right")
        if "=" in self.sign:  # a level that is equal to 15 digits may lie on either side
            count += (count < len(levels)) & at_most(levels.take(count, mode="clip"), wanted)
        else:
            count -= (count > 0) & at_most(wanted, levels.take(count - 1, mode="clip"))
        first = earlier * len(levels)
        at = self.combinations.searchsorted(first + count) - 1
        return np.where((self.combinations[at] >= first) & (wanted == wanted), at, -1)


class Lookup(TypedExpr):
    """The function `lookup`, which finds a value in a table by its keys.

    `values` has an entry for each combination of the last key. A bracket is the last key.
    """

    table: str
    keys: tuple[Key, ...]
    operands: tuple[TypedExpr, ...]
    values: NDArray[Any]

    def evaluate(self, selection: Selection) -> Values:
        wanted = [operand.evaluate(selection) for operand in self.operands]
        earlier = np.zeros(1, np.intp)
        for item, values in zip(self.keys[:-1], wanted, strict=False):
            earlier = item.find(earlier, values)
        at, found = self.find(earlier, wanted[-1])
        if is_watched(selection) and at.min(initial=0) < 0:
            failed = reduce(both, (values == values for values in wanted), at < 0)
            cause = partial(self._no_row, selection, wanted)
            note(selection, failed if len(at) > 1 else failed[0], cause)
        return found[0] if len(found) == 1 else found

    def find(self, earlier: Positions, wanted: Values) -> tuple[Positions, NDArray[Any]]:
        """The rows that the last key selects, with -1 for none, and the results."""
        at = self.keys[-1].find(earlier, wanted)
        return at, picked(self.values, at)

    def _no_row(self, selection: Selection, wanted: list[Values], member: int) -> tuple[str, str]:
        """The cause and the remedy of a lookup that has failed for this member."""
        shown = []
        for item, operand, values in zip(self.keys, self.operands, wanted, strict=True):
            value = selection.broadcast(values)[member : member + 1]
            (text,) = group_names(selection, operand.type, value)
            text = quoted(text) if operand.type.is_category else text
            shown.append(f"{item.name} {item.sign} {text}")
        return self.explain(" and ".join(shown))

    def explain(self, keys: str) -> tuple[str, str]:
        remedy = "Add a row for such values."
        if self.keys[-1].sign == "=":
            remedy = (
                "With =, a lookup needs the exact key. Add the rows, or write <= in its place to "
                "find the bracket in which a number lies."
            )
        return f"because the table {self.table} has no row with {keys}", f"{remedy} Otherwise,"


class Interpolation(Lookup):
    """Interpolates along the last key."""

    def find(self, earlier: Positions, wanted: Values) -> tuple[Positions, NDArray[Any]]:
        axis = self.keys[-1]
        low = axis.below(earlier, wanted)
        rows = np.stack([low, np.minimum(low + 1, len(self.values) - 1)])
        groups, level = np.divmod(axis.combinations[rows], len(axis.levels))
        (x0, x1), (y0, y1) = axis.levels[level], self.values[rows]
        on_row, has_next = at_most(wanted, x0), (groups[0] == groups[1]) & (x1 > x0)
        share = (wanted - x0) / np.where(has_next, x1 - x0, 1)
        found = np.where(on_row, y0, y0 + (y1 - y0) * share)
        at = np.where(on_row | has_next, low, -1)
        return at, np.where(at >= 0, found, np.nan)

    def explain(self, keys: str) -> tuple[str, str]:
        return (
            f"because {keys} lies outside the rows of the table {self.table}",
            f"Add rows, or keep {self.keys[-1].name} within them with min and max. Otherwise,",
        )


class _Condition(NamedTuple):
    """A key as it was written: the table's column, the sign, and the checked formula."""

    name: str
    sign: str
    column_type: ValueType
    column: NDArray[Any]
    operand: TypedExpr

    @property
    def is_number(self) -> bool:
        return self.column_type.is_numeric and not self.column_type.is_boolean


def _condition(checker: Checker, table: DataTable, node: Node) -> _Condition:
    if node.form is Form.NAMED:
        name, sign, formula = node.first_name, "=", node.parts[0]
    else:
        name, sign, formula = node.parts[0], node.text, node.parts[-1]
        is_mirrored = formula.form is Form.NAME and find(formula.text, table.columns)
        if sign not in _BRACKETS or (is_mirrored and not find(name.text, table.columns)):
            raise checker.fault(
                node,
                "write a column of the table on the left, then one of = <= < >= >, and then a "
                "formula, as in lower <= income. A bracket ends where the next row's begins.",
            )
    column_type, column = _column(checker, table, checker.name(name, "a column"), name)
    if sign != "=" and not column_type.is_numeric:
        raise checker.fault(name, f"{name.text} is {column_type}, and a bracket needs numbers.")
    operand = converted(checker, checker.expression(formula), column_type, formula)
    return _Condition(name.text, sign, column_type, column, operand)


def _indexed(
    checker: Checker, call: Node, table: DataTable, conditions: list[_Condition], rows: Positions
) -> tuple[tuple[Key, ...], Positions]:
    """The keys of these rows of the table, and the rows in the order of their combinations."""
    keys, combination = [], np.zeros(len(rows), np.intp)
    for item in conditions:
        column = item.column[rows].astype(float)
        for row in rows[np.isnan(column)][:1]:
            message = f"this row has no {item.name}, which a lookup needs."
            if item.sign != "=":
                message += " For a bracket with an open end, write a number beyond all values."
            raise InputError(message, table.places[row])
        column = merged(-column if ">" in item.sign else column)
        levels, level = np.unique(column, return_inverse=True)
        known, combination = np.unique(combination * len(levels) + level, return_inverse=True)
        keys.append(Key(item.name, item.sign, levels, known))
    _, firsts = np.unique(combination, return_index=True)
    for at in np.setdiff1d(np.arange(len(rows)), firsts)[:1]:
        first, second = (table.places[rows[n]].row for n in (firsts[combination[at]], at))
        names = " and ".join(item.name for item in conditions)
        raise checker.fault(
            call,
            f"in {table.place.file}, rows {first} and {second} have the same {names}. "
            f"Delete one, or give {key(call.text)} a further key.",
        )
    return tuple(keys), rows[firsts]


@register("lookup(TABLE, COLUMN, KEY = formula, ...)", "any", compares=True)
def _lookup(checker: Checker, call: Node) -> Lookup:
    """The column's value in the row that has these keys, or missing if there is no such row. One
    key may be a bracket: `lower <= income` selects the row with the highest such `lower`.
    """
    source, wanted, *nodes = call.parts
    table = _table_for(checker, call)
    result_type, values = _column(checker, table, checker.name(wanted, "a column"), wanted)
    conditions = [_condition(checker, table, node) for node in nodes]
    for node in [node for node in nodes if node.form is not Form.NAMED][1:]:
        raise checker.fault(
            node,
            "a lookup takes one bracket, which ends where the next row's begins. Delete this "
            "key, or make it exact, as in age = 10 * floor(age / 10).",
        )
    conditions.sort(key=lambda item: item.sign != "=")
    keys, rows = _indexed(checker, call, table, conditions, np.arange(len(values)))
    operands = tuple(item.operand for item in conditions)
    return Lookup(result_type, source.text, keys, operands, values[rows])


@register("interpolate(TABLE, COLUMN, KEY = formula, ...)", NUMBER.name)
def _interpolate(checker: Checker, call: Node) -> Interpolation:
    """The column's value on the straight line between the two nearest rows, or missing outside the
    rows. It interpolates along the last key that holds numbers, and any other key must match.
    """
    source, wanted, *nodes = call.parts
    table = _table_for(checker, call)
    result_type, values = _column(checker, table, checker.name(wanted, "a column"), wanted)
    if not result_type.is_numeric:
        message = f"{wanted.text} is {result_type}, which cannot be interpolated. Use lookup."
        raise checker.fault(wanted, message)
    if not len(rows := np.flatnonzero(values == values)):
        raise checker.fault(wanted, f"in {table.place.file}, the column {wanted.text} is empty.")
    conditions = [_condition(checker, table, node) for node in nodes]
    conditions.sort(key=lambda item: item.is_number)
    if not conditions[-1].is_number:
        raise checker.fault(call, "interpolate needs a key that holds numbers. Use lookup.")
    keys, rows = _indexed(checker, call, table, conditions, rows)
    operands = tuple(item.operand for item in conditions)
    return Interpolation(NUMBER, source.text, keys, operands, values[rows].astype(float))


@register("rows(TABLE, [TYPE.KEY], [TYPE.KEY], [directed = false])", DECLARATION)
def _rows(checker: Checker, call: Node) -> None:
    """In an agents row: one member for each row of the table, whose columns become its fields.
    In a network row: one tie for each row, between the members that have the keys in it.
    """
    raise checker.fault(call, "rows gives no value. It can only be used after agents | TYPE =.")


@register("read(FILE, [OPTION = text], ...)", DECLARATION)
def _read(checker: Checker, call: Node) -> None:
    """In a table row: the data in a file. The options are sheet, cells, columns, zero, missing,
    decimal, dates, text and numbers."""
    raise checker.fault(call, "read gives no value. It can only be used after table | NAME =.")
