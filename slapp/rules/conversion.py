"""Conversions between types, above all between categories and the codes that they label."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..engine.schema.selection import Selection, Values, picked, positions
from ..engine.schema.types import CATEGORY, ValueType
from ..engine.state.categories import category_key
from ..inputs.names import hint, quoted
from ..inputs.problems import SlappError
from .syntax.tree import Node
from .typed_tree import Call, Constant, TypedExpr

if TYPE_CHECKING:
    from .checker import Checker


def converted(checker: Checker, value: TypedExpr, wanted: ValueType, node: Node) -> TypedExpr:
    """The value as one of the type that it is compared with or written to."""
    given = value.type
    if wanted.repeats_labels and given.is_category:
        raise checker.fault(
            node, "a category name is not enough here, because several values share each name."
        )
    if wanted.labels and given.is_category:
        return _as_code(checker, value, wanted, node)
    if given.labels and (wanted.is_category or (wanted.labels and wanted.labels != given.labels)):
        return converted(checker, labelled(value), wanted, node)
    if given.is_link and wanted.is_link:
        fits = None in (given.storage, wanted.storage) or given.storage is wanted.storage
    else:
        same = (given.name, given.types) == (wanted.name, wanted.types)
        fits = same or (given.is_numeric and wanted.is_numeric)
    if not fits:
        message = f"{checker.formula.text_of(node)} is {given}, where {wanted} is needed."
        raise checker.fault(node, message + wanted.conversion_advice(given))
    return value


def of_common_type(
    checker: Checker, values: list[TypedExpr], nodes: Sequence[Node]
) -> tuple[ValueType, tuple[TypedExpr, ...]]:
    """Convert values to one type. Labelled codes decide it, since they know all the categories."""
    types = [value.type for value in values]
    labellings = {repr(found.labels) for found in types if found.labels or found.is_category}
    if len(labellings) > 1 and any(found.repeats_labels for found in types):
        for value, node in zip(values, nodes, strict=True):
            if isinstance(value, Constant) and value.text:  # which must be one of the labels
                for found in (found for found in types if found.labels):
                    _as_code(checker, value, found, node)
        values = list(map(labelled, values))
        types = [value.type for value in values]
    common = max(types, key=lambda t: (bool(t.labels), bool(t.storage), not t.is_boolean))
    if common.is_link:
        common = replace(common, types=tuple(dict.fromkeys(n for t in types for n in t.types)))
    pairs = zip(values, nodes, strict=True)
    return common, tuple(converted(checker, value, common, node) for value, node in pairs)


def labelled(value: TypedExpr) -> TypedExpr:
    """The category that each code stands for. A value without labels stays as it is."""
    labels = value.type.labels
    return Call(CATEGORY, partial(_to_labels, labels), (value,)) if labels else value


def _to_labels(labels: Mapping[int, str], selection: Selection, codes: Values) -> Values:
    categories = selection.state.categories.encode(labels.values())
    return picked(categories, positions(np.array(list(labels)), codes))


def _as_code(checker: Checker, value: TypedExpr, wanted: ValueType, node: Node) -> TypedExpr:
    labels, categories = wanted.labels or {}, checker.symbols.state.categories
    categories.seen.update(labels.values())
    if not isinstance(value, Constant) or value.text is None:
        known = categories.encode(labels.values())
        return Call(wanted, partial(_to_codes, wanted, known), (value,))
    codes = {category_key(label): code for code, label in labels.items()}
    if (code := codes.get(category_key(value.text))) is None:
        raise checker.fault(node, _unknown(value.text, labels))
    return Constant(wanted, np.int64(code))


def _to_codes(wanted: ValueType, known: Values, selection: Selection, values: Values) -> Values:
    labels, at = wanted.labels or {}, positions(known, values)
    for stray in selection.state.categories.decode(np.atleast_1d(values)[at < 0][:1]):
        if stray is not None or wanted.is_link:
            raise SlappError(_unknown(str(stray), labels))
    return picked(np.array(list(labels)), at)


def _unknown(category: str, labels: Mapping[int, str]) -> str:
    return (
        f"{quoted(category)} is not one of the categories here. {hint(category, labels.values())}"
    )
