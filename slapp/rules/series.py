"""Series in formulas: a `record`, and any series read now or in an earlier cycle."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from ..engine.schema.selection import Selection, Values
from ..engine.schema.types import NUMBER, ValueType
from ..engine.state.recorder import GroupFigures, Recorder, Value, figure_of_absent, flattened
from ..inputs.names import find, key
from ..inputs.numbers import shortest
from ..inputs.problems import InputError, SlappError
from ..inputs.schedule.records import WORLD, Declaration
from ..model.columns import NOBODY
from ..model.series import Series
from .lags import lag_length
from .missing_values import note, noted, pass_on
from .precision import matching, merged, shortened
from .syntax.parser import takes_set
from .syntax.tree import Form, Node
from .typed_tree import TypedExpr, TypedNode, evaluate_once

if TYPE_CHECKING:
    from .checker import Checker

MOST_COLUMNS = 1_000
_NO_MEMBERS = 1e300  # the key of a further group, whose figure is that of any group still to come


class Grouping(TypedNode):
    """The `by` of a record: a set, and the key of each member's group."""

    set: str
    key: TypedExpr


class Record(TypedNode):
    """Gives one number, or a number for each group if it has `groupings`."""

    name: str
    value: TypedExpr
    groupings: tuple[Grouping, ...]
    syntax: Node

    def measure(self, selection: Selection) -> Value | dict[str, Value]:
        if not self.groupings:
            return self._plain(evaluate_once(self.value, selection))
        key_type = self.groupings[0].key.type
        found = [np.ravel(by.key.evaluate(selection.of_set(by.set))) for by in self.groupings]
        earlier = selection.state.recorded_groups.get(self.name, np.empty(0))
        keys = np.unique(merged(np.unique(np.concatenate(found))))
        keys = keys[keys != NOBODY if key_type.is_link else keys == keys]
        new = keys[matching(earlier, keys) < 0].tolist()
        keys = np.union1d(earlier, new if len(new) > MOST_COLUMNS else list(map(shortened, new)))
        if len(keys) > MOST_COLUMNS:
            raise SlappError(
                f"by gives {len(keys):,} groups, and a record may have {MOST_COLUMNS:,}. "
                "Make fewer, as with by floor(age / 10), or take a snapshot."
            )
        selection.memo["groups", self.name] = keys
        groups = selection.of_segments(size=len(keys) + 1)
        groups.group_keys = np.append(keys, _NO_MEMBERS)
        groups.needed = groups.group_keys != _NO_MEMBERS
        *values, of_empty = map(self._plain, groups.broadcast(self.value.evaluate(groups)))
        named = zip(group_labels(selection, key_type, keys), values, strict=True)
        of_empty = 0 if self.syntax.calls("sum") else of_empty  # as stored runs have it, not 0.0
        return GroupFigures(named, of_empty, _is_zero_if_empty(self.syntax))

    def _plain(self, value: Any) -> Value:
        if not np.isfinite(value):
            return None
        counts = self.syntax.calls("count") and not self.syntax.parts[0].clause(Form.WEIGHTED)
        return int(value) if value.dtype == bool or counts else float(value) + 0.0


def _is_zero_if_empty(node: Node) -> bool:
    """Whether this is a count or a sum by group, or that times or over a value for all groups."""
    if node.form is Form.ARITHMETIC and {*node.text.split()} <= {"*", "/"}:
        signs = ["*", *node.text.split()]
        by_group = [
            (s, part) for s, part in zip(signs, node.parts, strict=True) if _is_family(part)
        ]
        return all(sign == "*" and _is_zero_if_empty(part) for sign, part in by_group)
    if node.form is Form.ARITHMETIC and node.text != "^":
        return all(_is_family(part) and _is_zero_if_empty(part) for part in node.parts)
    return node.calls("count", "sum")


def group_names(selection: Selection, key_type: ValueType, keys: Values) -> list[str]:
    """Keys as the user knows them."""
    if key_type.is_category:
        return list(selection.state.categories.decode(keys).tolist())
    if key_type.is_boolean:
        return ["true" if value else "false" for value in keys]
    return [(key_type.labels or {}).get(value) or shortest(value) for value in keys.tolist()]


def group_labels(selection: Selection, key_type: ValueType, keys: Values) -> list[str]:
    return [name.replace(" ", "_") for name in group_names(selection, key_type, keys)]


def check_record(checker: Checker, item: Declaration, asked_at: Node | None = None) -> Record:
    """Check a record. This is done once, however many formulas read it."""
    records, name, tree = checker.symbols.records, key(item.name), item.formula.tree
    if name in records:
        if (known := records[name]) is None:
            raise checker.fault(
                asked_at or tree,
                f"the series {item.name} would depend on itself. For its value in the last "
                f"cycle, write lag({item.name}).",
            )
        return known
    records[name], groupings = None, list[Grouping]()
    inner = type(checker)(checker.symbols, item.formula, groupings=groupings)
    try:
        reason = (
            "a record cannot draw random numbers. Let a rule draw them into a field, and record "
            "that field"
        )
        value = inner.without_draws(reason).number(tree)
        if not all(by.key.type.has_values_of(groupings[0].key.type) for by in groupings):
            raise inner.fault(tree, "each by in one record must give the same kind of groups.")
    except InputError:
        del records[name]
        raise
    record = records[name] = Record(name, value, tuple(groupings), tree)
    return record


class SeriesValue(TypedExpr):
    """A column of a series: as it would be recorded at this moment, or `lag` cycles ago."""

    series: Series
    column: str
    measure: Callable[[Selection], Any] | None  # for a record; the model measures its own series
    lag: TypedExpr | None = None

    def columns(self, selection: Selection) -> dict[str, Value]:
        series, state = self.series, selection.state
        if series not in selection.memo:
            value, notes = noted(self.measure or (lambda _: state.measure(series)), selection)
            selection.memo[series] = flattened(series.name, value), figure_of_absent(value), notes
        found: dict[str, Value] = selection.memo[series][0]
        return found

    def evaluate(self, selection: Selection) -> Values:
        state, name = selection.state, self.series.name
        if self.lag:
            cycle = state.world.cycle - lag_length(self.lag, state)
            value = self._recorded(state.recorder, cycle)
        else:
            columns, cycle = self.columns(selection), state.world.cycle
            _, absent, notes = selection.memo[self.series]
            if (found := find(self.column, columns)) is None and key(self.column) == key(name):
                raise SlappError(f"{name} is a family of series: {', '.join(list(columns)[:4])}.")
            value = columns.get(found or "", absent)
            pass_on(selection, notes)
        if value is None or value != value:  # a series may take some cycles to get its first value
            note(selection, not self.measure and self._recorded(state.recorder, cycle - 1) is None)
        return np.float64(np.nan if value is None else value)

    def _recorded(self, recorder: Recorder, cycle: int) -> Value:
        if not 1 <= cycle <= len(recorder.rows):
            return None
        columns = dict(zip(recorder.columns, recorder.rows[cycle - 1], strict=False))
        absent = recorder.absent_figure(self.series, cycle - 1)
        return columns.get(find(self.column, columns) or "", absent)


def series_value(
    checker: Checker, series: Series, node: Node, lag: TypedExpr | None = None
) -> SeriesValue:
    item = None if lag else _declaration_of(checker, series)
    measure = check_record(checker, item, node).measure if item else None
    return SeriesValue(NUMBER, series, node.text, measure, lag)


def _is_family(node: Node) -> bool:
    if takes_set(node):
        return node.parts[0].clause(Form.BY) is not None
    return any(map(_is_family, node.parts))


def _declaration_of(checker: Checker, series: Series) -> Declaration | None:
    records = (item for item in checker.symbols.declarations if item.what == "record")
    return next((item for item in records if item.name == series.name), None)


def _known_columns(checker: Checker, series: Series, node: Node) -> list[str] | None:
    """The series' columns, as far as they can be known before the run."""
    item = _declaration_of(checker, series)
    if item and not _is_family(item.formula.tree):
        return [series.name]
    if item and checker.symbols.records.get(key(series.name), True) is None:
        return None
    with suppress(Exception):  # it may need rows further down, or have no value before cycle 1
        value = series_value(checker, series, node)
        return list(value.columns(Selection.of(checker.symbols.state, WORLD)))
    return None


def series_with(checker: Checker, node: Node, surely: bool = False) -> Series | None:
    """The series that has a column of this name, or, unless `surely`, may come to have one."""
    name = key(node.text)
    near = [series for series in checker.symbols.series if name.startswith(key(series.name))]
    near.sort(key=lambda series: -len(series.name))
    tried = [(series, _known_columns(checker, series, node)) for series in near]
    for series, columns in tried:
        if find(name, [series.name] if columns is None else columns):
            return series
    for series, columns in () if surely else tried:
        if key(series.name) == name:
            example = f"such as {', '.join(columns[:4])}" if columns else f"as {series.name}_NAME"
            raise checker.fault(node, f"{series.name} is a family of series. Name one, {example}.")
        grows = not columns or _declaration_of(checker, series)
        if grows and columns != [series.name] and node.text[len(series.name) :].startswith("_"):
            if columns and not _is_quoted(checker, node.text[len(series.name) :]):
                known = ", ".join(columns[:12])
                checker.warn(node, f"at the start, {series.name} has only {known}.")
            return series
    return None


def _is_quoted(checker: Checker, group: str) -> bool:
    """Whether a formula of the schedule has this category, so that it may come to have members."""
    schedule = checker.symbols.state.aesop.script.schedule
    nodes = (
        (node for formula in schedule.formulas for node in formula.tree.walk()) if schedule else ()
    )
    words = (node.text.replace(" ", "_") for node in nodes if node.form is Form.WORD)
    return key(group) in map(key, words)


def refuse_taken_name(checker: Checker, record: Declaration) -> None:
    """Refuse a record that has the name of a value of the world, unless it records that value."""
    name, tree = record.name, record.formula.tree
    if checker.symbols.field(WORLD, name) and not record.mirrors:
        raise record.fault(f"the world has a value {name} already. Choose another name.")
    for series in checker.symbols.series:
        near = series.name != name and key(name).startswith(key(series.name))
        if near and (column := find(name, _known_columns(checker, series, tree) or [])):
            raise record.fault(
                f"the series {series.name} has a column {column}, and underscores do not count. "
                "Choose another name."
            )


def columns_of(checker: Checker, series: Series) -> list[str]:
    with suppress(InputError):
        return _known_columns(checker, series, checker.formula.tree) or [series.name]
    return [series.name]


def series_names(checker: Checker) -> list[str]:
    """List the names of the series, for a hint.

    No record is checked for it, since the fault may lie in that very record.
    """
    return [
        name
        for series in checker.symbols.series
        for name in (
            [series.name] if _declaration_of(checker, series) else columns_of(checker, series)
        )
    ]
