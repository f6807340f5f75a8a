"""Series in formulas: a `record` worked out, and any series read now or in an earlier cycle."""

from __future__ import annotations

from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ..engine.schema.fields import categories_of, rulebook_of
from ..engine.schema.segments import Selection
from ..engine.schema.types import NUMBER, Values, ValueType
from ..engine.state.recorder import Value, flattened
from ..inputs.names import find, key
from ..inputs.numbers import shortest
from ..inputs.problems import InputError, SlappError
from ..inputs.schedule.records import WORLD, Declaration
from ..model.columns import NOBODY
from ..model.series import Series
from ..model.world import World
from .lags import Cycles
from .registry import SIGNATURES
from .scope import Evaluator, Grouping, Scope, TypedExpr, single
from .syntax.tree import Form, Node

MOST_COLUMNS = 1_000


def measure(scope: Scope, record: Declaration, asked_at: Node | None = None) -> Evaluator:
    """The function that gives a record's number, or its numbers by the names of their groups."""
    measures, name = scope.context.measures, key(record.name)
    if name in measures:
        if (known := measures[name]) is None:
            raise scope.fault(
                asked_at or record.formula.tree,
                f"the series {record.name} would depend on itself. For its value in the last "
                f"cycle, write lag({record.name}).",
            )
        return known
    measures[name] = None
    try:
        work = measures[name] = _measure(scope, record)
    except InputError:
        del measures[name]
        raise
    return work


def _measure(scope: Scope, record: Declaration) -> Evaluator:
    tree, groupings = record.formula.tree, list[Grouping]()
    reason = "a record cannot draw: draw in a rule, into a field, and record that"
    own = replace(
        scope, formula=record.formula, set=WORLD, no_draws=reason, groupings=groupings, outer=WORLD
    )
    work, name, counted = own.number(tree), key(record.name), tree.calls("count")

    def plain(value: Any) -> Value:
        if not np.isfinite(value):
            return None
        return int(value) if counted or value.dtype == bool else float(value) + 0.0

    if not groupings:
        return lambda selection: plain(single(work(selection.other(WORLD))))
    kind = groupings[0].kind
    if any(other.kind[:3] != kind[:3] for other in groupings):
        raise own.fault(tree, "each by in one record must give the same kind of groups.")

    def family(selection: Selection) -> dict[str, Value]:
        world = selection.world
        seen = rulebook_of(world).groups_seen.get(name, np.empty(0))
        found = [np.ravel(grouping.keys(selection)) for grouping in groupings]
        keys = np.unique(np.concatenate([seen, *found]))
        keys = keys[keys != NOBODY if kind.is_link else keys == keys]
        if len(keys) > MOST_COLUMNS:
            raise SlappError(
                f"by gives {len(keys):,} groups, and a record may have {MOST_COLUMNS:,}. "
                "Make fewer, as with by floor(age / 10), or take a snapshot."
            )
        groups = Selection(world, (), len(keys), selection.memo)
        groups.keys = selection.memo["groups", name] = keys[:]
        values = groups.spread(work(groups)) if len(keys) else keys
        named = dict(zip(_labels(world, kind, keys), map(plain, values), strict=True))
        return defaultdict(int, named) if tree.calls("count", "sum") else named

    return family


def _labels(world: World[Any], kind: ValueType, keys: Values) -> list[str]:
    if kind.is_word:
        names = categories_of(world).decode(keys).tolist()
    elif kind.name == "truth":
        names = ["true" if own else "false" for own in keys]
    else:
        names = [(kind.words or {}).get(own) or shortest(own) for own in keys.tolist()]
    return [name.replace(" ", "_") for name in names]


def _is_family(node: Node) -> bool:
    if node.form is Form.CALL and SIGNATURES[key(node.text)].takes_set:
        return node.parts[0].clause(Form.BY) is not None
    return any(map(_is_family, node.parts))


def _record_of(scope: Scope, item: Series) -> Declaration | None:
    records = (own for own in scope.context.declarations if own.what == "record")
    return next((own for own in records if own.name == item.name), None)


def _columns_now(scope: Scope, item: Series, node: Node) -> Evaluator:
    """The function that gives a series' columns as they would be recorded at this moment."""
    record = _record_of(scope, item)
    work = measure(scope, record, node) if record else None

    def columns(selection: Selection) -> dict[str, Value]:
        memo, streams = selection.memo, selection.world._streams
        if item not in memo:
            running, streams.name = streams.name, "looking"
            try:
                value = work(selection) if work else item.measure(selection.world)
            finally:
                streams.name = running
            memo[item] = flattened(item.name, value)
        found: dict[str, Value] = memo[item]
        return found

    return columns


def _tried(scope: Scope, item: Series, node: Node) -> list[str] | None:
    """The series' columns, as far as they can be known before the run."""
    record = _record_of(scope, item)
    if record and not _is_family(record.formula.tree):
        return [item.name]
    if record and scope.context.measures.get(key(item.name), True) is None:
        return None
    columns = _columns_now(scope, item, node)
    try:
        return list(columns(Selection.of(scope.symbols.world, WORLD)))
    except Exception:  # a series need not have a value before the first cycle
        return None


def series_with(scope: Scope, node: Node, surely: bool = False) -> Series | None:
    """The series that has a column of this name, or, unless `surely`, may come to have one."""
    name = key(node.text)
    near = [item for item in scope.context.series if name.startswith(key(item.name))]
    tried = [(item, _tried(scope, item, node)) for item in sorted(near, key=lambda x: -len(x.name))]
    for item, columns in tried:
        if find(name, columns or ([] if columns is not None else [item.name])):
            return item
    for item, columns in () if surely else tried:
        if key(item.name) == name:
            example = f"such as {', '.join(columns[:4])}" if columns else f"as {item.name}_NAME"
            raise scope.fault(node, f"{item.name} is a family of series. Name one, {example}.")
        grows = columns is None or not columns or _record_of(scope, item)
        if grows and columns != [item.name] and node.text[len(item.name) :].startswith("_"):
            if columns:
                scope.warn(node, f"at the start, {item.name} has only {', '.join(columns[:12])}.")
            return item
    return None


def refuse_taken_name(scope: Scope, record: Declaration) -> None:
    """A record may have the name of a value of the world only if that is what it records."""
    name, tree = record.name, record.formula.tree
    if scope.symbols.field(WORLD, name) and not record.mirrors:
        raise record.fault(f"the world has a value {name} already. Choose another name.")
    for item in scope.context.series:
        near = item.name != name and key(name).startswith(key(item.name))
        if near and (column := find(name, _tried(scope, item, tree) or [])):
            raise record.fault(
                f"the series {item.name} has a column {column}, and underscores do not count. "
                "Choose another name."
            )


def columns_of(scope: Scope, item: Series) -> list[str]:
    """As far as they can be known now."""
    with suppress(InputError):
        return _tried(scope, item, scope.formula.tree) or [item.name]
    return [item.name]


def series_names(scope: Scope) -> list[str]:
    """For a hint. No record is checked for it, since the fault may lie in that very record."""
    return [
        name
        for item in scope.context.series
        for name in ([item.name] if _record_of(scope, item) else columns_of(scope, item))
    ]


def _number(value: Value) -> np.float64:
    return np.float64(np.nan if value is None else value)


def series_now(scope: Scope, item: Series, node: Node) -> TypedExpr:
    columns, name = _columns_now(scope, item, node), node.text

    def now(selection: Selection) -> Values:
        own = columns(selection)
        if (found := find(name, own)) is None and key(name) == key(item.name):
            raise SlappError(f"{item.name} is a family of series: {', '.join(list(own)[:4])}.")
        return _number(own.get(found))

    return TypedExpr(NUMBER, now)


def series_earlier(name: str, cycles: Cycles) -> TypedExpr:
    def earlier(selection: Selection) -> Values:
        world = selection.world
        recorder, cycle = rulebook_of(world).recorder, world.cycle - cycles(world)
        row = recorder.rows[cycle - 1] if 1 <= cycle <= len(recorder.rows) else ()
        values = dict(zip(recorder.columns, row, strict=False))
        return _number(values.get(find(name, values) or ""))

    return TypedExpr(NUMBER, earlier)
