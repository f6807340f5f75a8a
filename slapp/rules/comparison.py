"""Comparisons, such as `18 <= age < 65`. A comparison with a missing value is false."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from typing import TYPE_CHECKING

import numpy as np

from ..engine.schema.selection import Selection, Values
from ..engine.schema.types import BOOLEAN
from .conversion import of_common_type
from .likely_mistakes import warn_of_self_comparison
from .missing_values import IN_COMPARISON, watched
from .precision import at_most, equal, less, unequal
from .syntax.tree import Node
from .typed_tree import TypedExpr

if TYPE_CHECKING:
    from .checker import Checker


_TESTS: dict[str, Callable[[Values, Values], Values]] = {
    **{"=": equal, "<>": unequal, "<": less, "<=": at_most},
    **{">": lambda a, b: less(b, a), ">=": lambda a, b: at_most(b, a)},
}


class Comparison(TypedExpr):
    signs: tuple[str, ...]
    operands: tuple[TypedExpr, ...]

    def evaluate(self, selection: Selection) -> Values:
        if len(self.operands) == 2:
            left, right = self.operands
            return _TESTS[self.signs[0]](left.evaluate(selection), right.evaluate(selection))
        values = [operand.evaluate(selection) for operand in self.operands]
        tests = [_TESTS[sign](values[at], values[at + 1]) for at, sign in enumerate(self.signs)]
        return reduce(np.logical_and, tests)


def check_comparison(checker: Checker, node: Node) -> Comparison:
    signs, operands = tuple(node.text.split()), [checker.expression(part) for part in node.parts]
    warn_of_self_comparison(checker, node, operands)
    first, last = operands[0].type, operands[-1].type
    classes = [{checker.symbols.sets.classes[name] for name in end.types} for end in (first, last)]
    if all(classes) and classes[0].isdisjoint(classes[1]) and not (first.labels and last.labels):
        text = checker.formula.text_of(node.parts[-1])  # such links are equal only while empty
        raise checker.fault(node.parts[-1], f"{text} is {last}, where {first} is needed.")
    common, alike = of_common_type(checker, operands, node.parts)
    if not common.is_numeric and not {*signs} <= {"=", "<>"}:
        advice = " To put agents in order, compare their numbers." if common.is_link else ""
        raise checker.fault(node, f"{common} can only be compared by = or <>.{advice}")
    pairs = zip(alike, node.parts, strict=True)
    return Comparison(BOOLEAN, signs, tuple(watched(checker, *x, IN_COMPARISON) for x in pairs))
