"""Evaluates a formula for a large set in one compiled pass, in place of one pass for each sign.

The compiled loop does plain arithmetic, which gives numpy's bits. It stops at the first part of the
set in which any value needs more than that, because it is missing, or nearly equal to another. The
ordinary evaluator then does the work. So compiling never changes a result.
"""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

from ..engine.schema.fields import ColumnField
from ..engine.schema.selection import Selection, Values
from . import checker
from .arithmetic import Arithmetic
from .comparison import Comparison
from .compiling import Compilation
from .functions.logic import If, Logic
from .missing_values import Watched
from .named_formulas import Named
from .precision import TOLERANCE
from .typed_tree import Call, Constant, Read, TypedExpr

_SAVED = 6e-10  # seconds, for each member and each operation
_COMPILING = 0.6  # seconds
_MOST_OPERATIONS = 200
_PLAIN = {"multiply": "{} * {}", "divide": "{} / {}", "negative": "-{}", "absolute": "abs({})"}
_PLAIN |= {"square": "{0} * {0}", "sqrt": "math.sqrt({})"}
_SUMS = {"add": "+", "subtract": "-"}
_EXTREMES = {"minimum": "<=", "maximum": ">="}
_SIGNS = {"=": "==", "<>": "!="}
_MODULE = """\
import math
import numba
import numpy as np


@numba.njit(cache=True, error_model="numpy")
def compiled(out, {arguments}):
    part = np.empty(2048, out.dtype)
    for start in range(0, len(out), len(part)):
        stop, is_plain = min(start + len(part), len(out)), True
        {parts}
        for at in range(stop - start):
            {lines}
            part[at] = {value}
            is_plain &= {is_plain}
        if not is_plain:
            return start
        written = out[start:stop]
        for at in range(stop - start):
            written[at] = part[at]
    return len(out)
"""


class _NotFusable(Exception):
    pass


class _Term(NamedTuple):
    """Two variables: a value, and whether all that has led to it was plain."""

    value: str
    is_plain: str


class _Writer:
    """Writes one line for each operation, with no branch, so that the loop can be vectorised."""

    def __init__(self) -> None:
        self.lines: list[str] = []
        self.leaves: list[TypedExpr] = []

    def let(self, value: str, parts: list[_Term], *checks: str, finite: bool = True) -> _Term:
        if len(self.lines) >= _MOST_OPERATIONS:
            raise _NotFusable
        term = _Term(f"x{len(self.lines)}", f"p{len(self.lines)}")
        tests = [part.is_plain for part in parts] + [f"({c.format(term.value)})" for c in checks]
        tests += [f"(abs({term.value}) < math.inf)"] if finite else []
        self.lines.append(f"{term.value} = {value}; {term.is_plain} = {' & '.join(tests)}")
        return term

    def term(self, node: TypedExpr) -> _Term:
        if isinstance(node, Watched | Named):
            return self.term(node.value)
        if isinstance(node, Constant) or (isinstance(node, Read) and _is_stored(node)):
            if not (node.type.is_numeric or node.type.is_category):
                raise _NotFusable
            self.leaves.append(node)
            at = len(self.leaves) - 1
            return self.let(f"1.0 * b{at}[at]" if _is_column(node) else f"a{at}", [])
        terms = [self.term(operand) for operand in getattr(node, "operands", ())]
        if isinstance(node, Arithmetic):
            result = terms[0]
            for at, operation in enumerate(node.operations, 1):
                result = self.operation(operation.__name__, [result, *terms[at : at + 1]])
            return result
        if isinstance(node, Comparison):
            pairs = zip(node.signs, terms, terms[1:], strict=False)
            return self.joined([self.comparison(*pair) for pair in pairs], " & ")
        if isinstance(node, Logic):
            return self.joined(terms, " & " if node.needs_all else " | ")
        if isinstance(node, If):
            test, a, b = terms
            plain = f"{a.is_plain} if {test.value} else {b.is_plain}"
            return self.let(f"1.0 * ({a.value} if {test.value} else {b.value})", [test], plain)
        if isinstance(node, Call) and node.implementation is checker.holds:
            return self.let(f"{terms[0].value} != 0", terms, finite=False)
        if node.function and node.function.name == "not":
            return self.let(f"not {terms[0].value}", terms, finite=False)
        raise _NotFusable

    def joined(self, terms: list[_Term], sign: str) -> _Term:
        return self.let(sign.join(term.value for term in terms), terms, finite=False)

    def operation(self, name: str, terms: list[_Term]) -> _Term:
        a, b = (f"(1.0 * {term.value})" for term in (terms[0], terms[-1]))
        if name in _PLAIN:
            return self.let(_PLAIN[name].format(a, b), terms)
        if name in _SUMS:
            return self.let(f"{a} {_SUMS[name]} {b}", terms, _is_no_residue("{0}", b))
        if name in _EXTREMES:  # numpy may give either of 0.0 and -0.0
            same_sign = f"({a} != {b}) | (math.copysign(1.0, {a}) == math.copysign(1.0, {b}))"
            return self.let(f"{a} if {a} {_EXTREMES[name]} {b} else {b}", terms, same_sign)
        raise _NotFusable

    def comparison(self, sign: str, a: _Term, b: _Term) -> _Term:
        is_clear = _is_no_residue(f"(1.0 * {a.value} - {b.value})", f"1.0 * {b.value}")
        test = f"{a.value} {_SIGNS.get(sign, sign)} {b.value}"
        return self.let(test, [a, b], is_clear, finite=False)


def _is_no_residue(gap: str, size: str) -> str:
    return f"({gap} == 0) | (abs({gap}) > {2 * TOLERANCE!r} * abs({size}))"


def _is_stored(read: Read) -> bool:
    """Whether reading it has no effect, and depends on no other member."""
    fields = read.ref.by_type.values()
    if (
        read.link
        or read.lag
        or any(field.is_property or field.width is not None for field in fields)
    ):
        return False
    return read.of_world or all(type(field) is ColumnField for field in fields)


def _is_column(leaf: TypedExpr) -> bool:
    return isinstance(leaf, Read) and not leaf.of_world


class Fused:
    """A formula whose value for each member depends only on its own fields and on the world."""

    def __init__(self, formula: TypedExpr) -> None:
        writer = _Writer()
        value, is_plain = writer.term(formula)
        self.leaves, self.operations = writer.leaves, len(writer.lines) - len(writer.leaves)
        columns = [at for at, leaf in enumerate(self.leaves) if _is_column(leaf)]
        if not columns or self.operations < 2:  # numpy does one operation as quickly
            raise _NotFusable
        self.compilation = _compilation(
            _MODULE.format(
                arguments=", ".join(f"a{at}" for at in range(len(self.leaves))),
                parts="; ".join(f"b{at} = a{at}[start:stop]" for at in columns),
                lines="\n            ".join(writer.lines),
                value=value,
                is_plain=is_plain,
            )
        )

    def write(self, selection: Selection, out: Values) -> int:
        """Write the values of the first members, and return for how many that was possible."""
        saving = _SAVED * selection.size * self.operations
        if not (compiled := self.compilation.if_worthwhile(selection.state, lambda: saving)):
            self.compilation.lost += saving
            return 0
        leaves = [leaf.evaluate(selection) for leaf in self.leaves]
        return compiled(out, *[x if x.ndim else float(x) for x in leaves])


@lru_cache(maxsize=256)
def _compilation(text: str) -> Compilation:
    return Compilation(lambda: text, _COMPILING)


def fused(formula: TypedExpr) -> Fused | None:
    try:
        return Fused(formula)
    except _NotFusable:
        return None
