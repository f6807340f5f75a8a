"""Arithmetic on whole columns. Whatever has no finite answer is missing.

This is the only place where the memory of an intermediate result is used again.
"""

from collections.abc import Callable
from contextvars import ContextVar
from sys import getrefcount
from typing import Any

import numpy as np

from ..engine.schema.selection import Selection, Values
from .precision import FEW, cancel, compute
from .typed_tree import TypedExpr

OPERATORS: dict[str, np.ufunc] = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}

_SUMS = (np.add, np.subtract)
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
    """If a result has been too large in the formula that is being evaluated: what to do."""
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


def apply(operation: np.ufunc, operands: list[Values]) -> Values:
    """Compute in floating point. An array to which only this list refers takes the result.

    Nothing else can read such an array, so no caller has to know that this may happen.
    """
    if getattr(operands[0], "size", 1) <= FEW and getattr(operands[-1], "size", 1) <= FEW:
        try:
            value = operation(*operands, dtype=np.float64)
        except FloatingPointError:
            pass  # below, each value that has overflowed is made missing
        else:
            return cancel(value, operands[1]) if operation in _SUMS else value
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

    def evaluate(self, selection: Selection) -> Values:
        values = [self.operands[0].evaluate(selection)]
        for at, operation in enumerate(self.operations, 1):
            if at < len(self.operands):
                values.append(self.operands[at].evaluate(selection))
            values = [apply(operation, values)]
        return values[0]


def call_safely(function: Callable[..., Values], first: list[Values], *numbers: Values) -> Values:
    """Call plain numpy code with read-only floats. A result that overflows is missing."""
    arguments, overflows = [np.asarray(x, np.float64).view() for x in numbers], []
    for array in arguments:
        array.flags.writeable = False
    with np.errstate(divide="call", over="call", call=lambda *flags: overflows.append(flags)):
        values = function(*first, *[x if x.ndim else x[()] for x in arguments])
    for cause, _ in overflows:
        _note(cause, "")
    return finite(values) if overflows and values.dtype != bool else values
