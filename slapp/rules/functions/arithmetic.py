"""Signs and functions of numbers. Whatever has no finite answer is missing."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial, reduce

import numpy as np

from ...engine.schema.types import Values

_NUDGE = 1 + 2.0**-50  # 2.675 is stored as a little less, and a spreadsheet still rounds it up
_NO_DIGITS_LEFT = 2.0**46


def _is_spare(values: Values) -> bool:
    return isinstance(values, np.ndarray) and values.base is None and values.dtype == np.float64


def apply(function: np.ufunc, *operands: Values) -> Values:
    """In floating point, and in the memory of an operand that nobody else holds."""
    if np.ndarray not in map(type, operands):
        try:
            return function(*operands, dtype=np.float64)
        except FloatingPointError:
            return np.float64(np.nan)
    shape = np.broadcast(*operands).shape
    out = next((x for x in operands if _is_spare(x) and x.shape == shape), None)
    if out is None:
        out = np.empty(shape)
    try:
        function(*operands, out=out, dtype=np.float64)
    except FloatingPointError:  # raised once all the values are in place
        out[np.isinf(out)] = np.nan
    return out if shape else out[()]


def finite(values: Values) -> Values:
    return np.where(np.isfinite(values), values, np.nan)


def power(base: Values, exponent: Values) -> Values:
    """numpy gives 1 for a missing value to the power of 0, and for 1 to a missing power."""
    if np.ndim(exponent) == 0 and exponent == 2:
        return apply(np.square, base)
    if np.ndim(exponent) == 0 and abs(exponent) > 0:
        return apply(np.power, base, exponent)
    missing = np.isnan(base) | np.isnan(exponent)
    return np.where(missing, np.nan, apply(np.power, base, exponent))


def round_half_up(values: Values, digits: Values = 0.0) -> Values:
    """A half goes away from zero. `digits` may be negative, for tens and hundreds."""
    with np.errstate(all="ignore"):
        digits, size = np.trunc(np.asarray(digits, float)), np.abs(np.asarray(values, float))
        scale = 10.0 ** np.minimum(np.abs(digits), 308)
        scaled = np.where(digits < 0, size / scale, size * scale)
        whole = np.floor(scaled * np.where(scaled < _NO_DIGITS_LEFT, _NUDGE, 1) + 0.5)
        rounded = np.where(digits < 0, whole * scale, whole / scale)
        return finite(np.copysign(np.where(scaled >= 2.0**52, size, rounded), values)) + 0.0


def unequal(a: Values, b: Values) -> Values:
    """False, like every comparison, where a value is missing."""
    if np.asarray(a).dtype.kind != "f" and np.asarray(b).dtype.kind != "f":
        return a != b
    return (a < b) | (a > b)


def _folded(function: np.ufunc, *operands: Values) -> Values:
    return reduce(partial(apply, function), operands)


SIGNS: dict[str, Callable[[Values, Values], Values]] = {
    "+": partial(apply, np.add),
    "-": partial(apply, np.subtract),
    "*": partial(apply, np.multiply),
    "/": partial(apply, np.divide),
    "^": power,
}
COMPARISONS: dict[str, Callable[[Values, Values], Values]] = {
    "=": np.equal,
    "<>": unequal,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
}
FUNCTIONS: dict[str, Callable[..., Values]] = {
    "min": partial(_folded, np.minimum),
    "max": partial(_folded, np.maximum),
    "abs": partial(apply, np.absolute),
    "sqrt": partial(apply, np.sqrt),
    "exp": partial(apply, np.exp),
    "ln": partial(apply, np.log),
    "log10": partial(apply, np.log10),
    "sin": partial(apply, np.sin),
    "cos": partial(apply, np.cos),
    "floor": partial(apply, np.floor),
    "ceil": partial(apply, np.ceil),
    "mod": partial(apply, np.mod),
    "round": round_half_up,
}
