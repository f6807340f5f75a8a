"""Arithmetic on whole columns. Whatever has no finite answer is missing.

This is the only place where the memory of an intermediate result is used again.
"""

import operator
from collections.abc import Callable
from contextvars import ContextVar
from functools import cached_property
from itertools import zip_longest
from sys import getrefcount
from typing import Any

import numpy as np

from ..engine.schema.fields import FLOAT64
from ..engine.schema.selection import Selection, Values
from .precision import FEW, cancel, compute
from .typed_tree import TypedExpr

OPERATORS: dict[str, np.ufunc] = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}

_SUMS = (np.add, np.subtract)
_ON_NUMBERS: dict[np.ufunc, Callable[[Any, Any], Any]] = {  # for single numbers, these are quicker
    np.add: operator.add,
    np.subtract: operator.sub,
    np.multiply: operator.mul,
    np.divide: operator.truediv,
}
_NUMBER = np.float64
_overflowed: ContextVar[list[str]] = ContextVar("the operations that have overflowed")


class lenient_arithmetic:
    """What has no answer is NaN. What would be infinite raises, so that it can be made NaN.

    Every rule enters this, so it is a class, which is quicker than a generator.
    """

    def __enter__(self) -> None:
        self._token = _overflowed.set([])
        self._errors = np.errstate(invalid="ignore", under="ignore", divide="raise", over="raise")
        self._errors.__enter__()

    def __exit__(self, *error: Any) -> None:
        self._errors.__exit__(*error)
        _overflowed.reset(self._token)


def _note(error: object, operation: str) -> None:
    if str(error).startswith("overflow") and not (noted := _overflowed.get([])):
        noted.append(operation)


def overflow_advice() -> str | None:
    """Advice for the user, if a result has overflowed in the present formula."""
    if not (noted := _overflowed.get([])):
        return None
    cause = "a number in the formula became too large (above 1e308)."
    if noted[0] != "exp":
        return f"{cause} Use smaller units, or look for a value that grows without limit."
    return (
        f"{cause} exp(x) overflows where x is above 709. In a share such as exp(x) / sum(SET, "
        "exp(x)), subtract highest(SET, x) from x in both places: the share stays the same. "
        "Elsewhere write exp(min(x, 700))."
    )


def finite(values: Values) -> Values:
    return np.where(np.isfinite(values), values, np.nan)


def _references(operands: list[Values], at: int) -> int:
    return getrefcount(operands[at])


_ONLY_IN_THE_LIST = _references([np.empty(1)], 0)


def _apply_to_few(operation: np.ufunc, a: Values, b: Values = None) -> Values:
    """The result, or None if there are many values or one of them overflows."""
    try:
        if type(a) is type(b) is _NUMBER and operation in _ON_NUMBERS:
            value = _ON_NUMBERS[operation](a, b)
        elif getattr(a, "size", 1) > FEW or getattr(b, "size", 1) > FEW:
            return None
        elif b is None:
            return operation(a, dtype=FLOAT64)
        else:
            value = operation(a, b, dtype=FLOAT64)
    except FloatingPointError:
        return None
    return cancel(value, b) if operation in _SUMS else value


def apply(operation: np.ufunc, operands: list[Values]) -> Values:
    """Compute in floating point. An array to which only this list refers takes the result.

    Nothing else can read such an array, so no caller has to know that this may happen.
    """
    if (value := _apply_to_few(operation, *operands)) is not None:
        return value
    unshared = [at for at in range(len(operands)) if _references(operands, at) == _ONLY_IN_THE_LIST]
    shape = np.broadcast(*operands).shape
    spare = (operands[at] for at in unshared if _can_hold(operands[at], shape))
    if (result := next(spare, None)) is None:
        result = np.empty(shape)
    try:
        compute(operation, operands, result)
    except FloatingPointError as error:  # raised once all the values are in place
        _note(error, operation.__name__)
        result[np.isinf(result)] = np.nan
    return result if shape else result[()]


def _can_hold(x: Values, shape: tuple[int, ...]) -> bool:
    whole = type(x) is np.ndarray and x.base is None and x.flags.writeable
    return whole and x.shape == shape and x.dtype == np.float64


class Arithmetic(TypedExpr):
    """Operations applied from the left, each with one more operand. Or one, with one operand."""

    operations: tuple[np.ufunc, ...]
    operands: tuple[TypedExpr, ...]

    @cached_property
    def _steps(self) -> list[tuple[np.ufunc, TypedExpr | None]]:
        return list(zip_longest(self.operations, self.operands[1:]))

    def evaluate(self, selection: Selection) -> Values:
        result = self.operands[0].evaluate(selection)
        for operation, operand in self._steps:
            other = operand and operand.evaluate(selection)
            if (value := _apply_to_few(operation, result, other)) is None:
                operands = [result, other] if operand else [result]
                del result, other  # so that their memory can be used again
                value = apply(operation, operands)
            result, value = value, None
        return result


def _read_only(values: Values) -> Values:
    array = np.asarray(values, np.float64).view()
    array.setflags(write=False)
    return array if array.ndim else array[()]


def call_safely(function: Callable[..., Values], first: list[Values], *numbers: Values) -> Values:
    """Call plain numpy code with read-only floats. A result that overflows is missing."""
    arguments, overflows = [x if type(x) is _NUMBER else _read_only(x) for x in numbers], []
    with np.errstate(divide="call", over="call", call=lambda *flags: overflows.append(flags)):
        values = function(*first, *arguments)
    for cause, _ in overflows:
        _note(cause, "")
    return finite(values) if overflows and values.dtype != bool else values
