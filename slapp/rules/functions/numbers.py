"""Functions of numbers, which work on each member's values alone."""

from collections.abc import Callable

import numpy as np

from ...engine.schema.selection import Selection, Values
from ...engine.schema.types import NUMBER
from ...inputs.names import find
from ..arithmetic import Arithmetic, call_safely, finite
from ..checker import Checker
from ..precision import LARGEST_WHOLE, equal, snapped
from ..registry import F, function_of, register
from ..syntax.tree import Form, Node
from ..typed_tree import Call, TypedExpr


def number_function(signature: str, description: str = "") -> Callable[[F], F]:
    """Register plain numpy code, or a ufunc. Its arguments are floats or arrays of floats."""
    return register(signature, "number", description, check=_check)


def _check(checker: Checker, call: Node) -> TypedExpr:
    function = function_of(call.text).implementation
    assert function
    if call.calls("min", "max") and call.parts[0].form in (Form.NAME, Form.SET):
        _refuse_set(checker, call, "lowest" if call.calls("min") else "highest")
    operands = tuple(map(checker.number, call.parts))
    if isinstance(function, np.ufunc):
        return Arithmetic(NUMBER, (function,) * max(1, len(operands) - 1), operands)
    return Call(NUMBER, lambda _, *values: call_safely(function, [], *values), operands)


def _refuse_set(checker: Checker, call: Node, instead: str) -> None:
    """Refuse `min` or `max` of a set, and name the function to use instead.

    `max(firms, profit)` is meant to go over the set, even where a series is called `firms`.
    """
    first, symbols = call.parts[0].text, checker.symbols
    if (set_name := find(first, symbols.sets.names)) and not symbols.ref(checker.types, first):
        names = (node.text for node in call.parts[-1].walk() if node.form is Form.NAME)
        if any(symbols.ref(symbols.types_of(set_name), name) for name in names):
            raise checker.fault(call, f"over a set, write {instead}({set_name}, formula).")


number_function("min(a, b, ...)", "The smallest of the arguments.")(np.minimum)
number_function("max(a, b, ...)", "The largest of the arguments.")(np.maximum)
number_function("abs(x)", "The absolute value.")(np.absolute)
number_function("sqrt(x)", "The square root.")(np.sqrt)
number_function("exp(x)", "The exponential function.")(np.exp)
number_function("ln(x)", "The natural logarithm.")(np.log)
number_function("log10(x)", "The logarithm to base 10.")(np.log10)
number_function("sin(x)", "The sine of an angle in radians.")(np.sin)
number_function("cos(x)", "The cosine of an angle in radians.")(np.cos)


@number_function("floor(x)")
def floor(values: Values) -> Values:
    """The value rounded down to a whole number."""
    return np.floor(snapped(values))


@number_function("ceil(x)")
def ceil(values: Values) -> Values:
    """The value rounded up to a whole number."""
    return np.ceil(snapped(values))


def _check_mod(checker: Checker, call: Node) -> Call:
    inexact = checker.run_warning(
        call,
        "this remainder is unreliable, because whole numbers are exact only up to 2^53, which is "
        "about 9e15. Keep the first argument smaller.",
    )

    def evaluate(selection: Selection, values: Values, divisor: Values) -> Values:
        selection.warn((values > LARGEST_WHOLE) | (values < -LARGEST_WHOLE), inexact)
        return call_safely(mod, [], values, divisor)

    return Call(NUMBER, evaluate, tuple(map(checker.number, call.parts)))


@register("mod(x, divisor)", "number", check=_check_mod, per_branch=True)
def mod(values: Values, divisor: Values) -> Values:
    """The remainder, which has the sign of the divisor."""
    values, divisor = snapped(values), snapped(divisor)
    remainders, fractional = np.mod(values, divisor), divisor != np.rint(divisor)
    if not np.any(fractional):
        return remainders
    multiple = equal(np.rint(values / divisor) * divisor, values)
    return np.where(fractional & multiple, 0.0, remainders)[()]


@number_function("round(x, [digits])")
def round_half_up(values: Values, digits: Values = 0.0) -> Values:
    """The value rounded as in a spreadsheet. Negative digits round to tens, hundreds and so on."""
    with np.errstate(all="ignore"):
        digits, size = np.trunc(snapped(digits)), np.abs(values)
        scale = 10.0 ** np.minimum(np.abs(digits), 308)
        scaled = np.where(digits < 0, size / scale, size * scale)
        whole = floor(scaled + 0.5)
        rounded = np.where(digits < 0, whole * scale, whole / scale)
        return finite(np.copysign(np.where(scaled >= 2.0**52, size, rounded), values)) + 0.0
