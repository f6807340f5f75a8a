"""Hides the error of binary arithmetic as a spreadsheet does, which works to 15 digits.

In binary, 0.1 + 0.2 is not quite 0.3. Here two numbers are equal if they differ by less than
`TOLERANCE` times their size, unless both are whole, and the difference of equal numbers is 0.
LibreOffice Calc has the same rule. No other value is changed.

What rounding leaves of a difference that should be 0 is called a residue. It has only a few binary
digits, so one quick pass shows that most columns have none.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..engine.schema.selection import Values, positions

TOLERANCE = 2.0**-48
LARGEST_WHOLE = 2.0**53
"""From here on, not every whole number can be stored."""

FEW = 2**12
"""Up to so many values, the time goes to calling numpy, and not to passing over the values."""

_HALF_A_DIGIT = 5e-15  # half a unit of the 15th digit, as a share of the first digit's unit
_HALF = np.dtype(np.uint32)
_FEW_BITS = 2.0**-50
_NO_DECIMALS_LEFT = 2.0**46
_BLOCK = 2**15  # so many values stay in the processor's cache while they are examined


def _is_float(values: Values) -> bool:
    return isinstance(values, float) or bool(np.asarray(values).dtype.kind == "f")


def _is_whole(values: Values) -> Values:
    return (values == np.rint(values)) & (np.abs(values) < LARGEST_WHOLE)


def _blocks(*columns: Values) -> Iterator[list[Values]]:
    """Successive parts of the first column, each with the matching parts of the others."""
    if columns[0].size <= _BLOCK:
        yield list(columns)
        return
    shape = columns[0].shape
    columns = tuple(x if np.shape(x) in (shape, ()) else np.broadcast_to(x, shape) for x in columns)
    for start in range(0, shape[0], _BLOCK):
        yield [x[start : start + _BLOCK] if np.ndim(x) else x for x in columns]


def _has_short_value(values: NDArray[np.float64]) -> bool:
    """Whether the last 32 binary digits of any value are all 0, as those of a residue are."""
    halves = values.ravel().view(_HALF)
    return len(halves) > 0 and not halves.item(halves.argmin())


def _residues(gaps: NDArray[np.float64], sizes: Values, tolerance: float) -> Any:
    """The indices of the gaps that are not 0 but below `tolerance` times their size, or None."""
    if not _has_short_value(gaps):
        return None
    if gaps.size <= FEW:
        tiny = abs(gaps) < tolerance * abs(sizes)
        at = np.logical_and(tiny, gaps).nonzero()
        return at if len(at[0]) else None
    largest = max(float(sizes.max()), -float(sizes.min())) if np.ndim(sizes) else abs(float(sizes))
    bound = tolerance * largest if largest == largest else np.inf
    if gaps.min() >= bound:
        return None
    small = gaps < bound
    small &= gaps > -bound
    small &= gaps != 0
    if not small.any():
        return None
    at = small.nonzero()
    tiny = np.abs(gaps[at]) < tolerance * np.abs(np.broadcast_to(sizes, gaps.shape)[at])
    return tuple(index[tiny] for index in at) if tiny.any() else None


def cancel(result: Values, operand: Values) -> Values:
    """Set the residues in a sum or difference to 0, in place. `operand` is either of its terms."""
    if not isinstance(result, np.ndarray):
        tiny = abs(result) < TOLERANCE * abs(float(operand))
        exact = tiny and _is_whole(result) and _is_whole(float(operand))
        return np.float64(0) if tiny and not exact else result
    if at := _residues(gaps := result if result.ndim else result[None], operand, TOLERANCE):
        if (sizes := abs(tiny := gaps[at])).item(sizes.argmax()) < 1:  # so none is a whole number
            gaps[at] = 0
        else:
            exact = _is_whole(tiny) & _is_whole(np.broadcast_to(operand, gaps.shape)[at] * 1.0)
            gaps[at] = np.where(exact, tiny, 0)
    return result


def compute(operation: np.ufunc, operands: list[Values], out: NDArray[np.float64]) -> None:
    """Call a ufunc in floating point, and leave no residue. `out` may be one of the operands.

    An overflow is raised only once all the values are in place, as numpy does it.
    """
    if operation not in (np.add, np.subtract):
        operation(*operands, out=out, dtype=np.float64)
        return
    overflow = None
    for result, a, b in _blocks(out, *operands):
        try:
            operation(a, b, out=result, dtype=np.float64)
        except FloatingPointError as error:
            overflow = error
        cancel(result, a if operands[1] is out else b)
    if overflow:
        raise overflow


def may_have_residue(totals: NDArray[np.float64]) -> bool:
    """A quick test, for when it would take long to find the sizes that `cancel` needs."""
    if totals.size <= _BLOCK:
        return _has_short_value(totals) and _has_short_value(totals[totals != np.rint(totals)])
    parts = (part for (part,) in _blocks(totals) if _has_short_value(part))
    return any(_has_short_value(part[part != np.rint(part)]) for part in parts)


def _compared(test: np.ufunc, a: Values, b: Values) -> Values:
    """Apply an exact comparison, and correct it where the two sides are equal to 15 digits."""
    holds = test(a, b)
    with np.errstate(all="ignore"):
        if not np.ndim(holds):
            same = cancel(np.subtract(a, b, dtype=np.float64), b) == 0
            return test(0, 0) if same else holds
        for part, x, y in _blocks(holds, a, b):
            if at := _residues(gaps := np.subtract(x, y, dtype=np.float64), y, TOLERANCE):
                part[at] = test(cancel(gaps, y)[at], 0)
    return holds


def less(a: Values, b: Values) -> Values:
    if not (_is_float(b) or _is_float(a)):
        return np.less(a, b)
    if _has_margin(b):
        return a < b - TOLERANCE * abs(float(b))
    if _has_margin(a):
        return a + TOLERANCE * abs(float(a)) < b
    return _compared(np.less, a, b)


def at_most(a: Values, b: Values) -> Values:
    if not (_is_float(b) or _is_float(a)):
        return np.less_equal(a, b)
    if _has_margin(b):
        return a <= b + TOLERANCE * abs(float(b))
    if _has_margin(a):
        return a - TOLERANCE * abs(float(a)) <= b
    return _compared(np.less_equal, a, b)


def equal(a: Values, b: Values) -> Values:
    if not (_is_float(a) or _is_float(b)):
        return np.equal(a, b)
    if _has_margin(a) or _has_margin(b):
        return at_most(a, b) & at_most(b, a)
    return _compared(np.equal, a, b)


def unequal(a: Values, b: Values) -> Values:
    """Whether two values differ within 15 digits. This is false where one is missing."""
    if not (_is_float(a) or _is_float(b)):
        return np.not_equal(a, b)
    return less(a, b) | less(b, a)


def _has_margin(value: Values) -> bool:
    """Whether this is one number, so small that no other whole number is within the tolerance."""
    return not getattr(value, "ndim", 0) and abs(float(value)) < _NO_DECIMALS_LEFT


def snapped(values: Values) -> Values:
    """The values, with those that are whole numbers to 15 digits made exactly whole."""
    if not _is_float(values):
        return values
    result = np.atleast_1d(np.asarray(values, np.float64))
    with np.errstate(all="ignore"):
        if not any(_residues(np.rint(x) - x, x, _HALF_A_DIGIT) for (x,) in _blocks(result)):
            return values
        at = _residues(gaps := np.rint(result) - result, result, _HALF_A_DIGIT)
        size, whole = np.abs(result[at]), np.abs(np.rint(result[at]))
        first_digit = 10.0 ** np.floor(np.log10(np.where(size < whole, whole - 0.5, whole)))
        near = np.abs(gaps[at]) <= np.maximum(_HALF_A_DIGIT * first_digit, _FEW_BITS * size)
    result = result.copy()
    result[at] += gaps[at] * (near & (size < _NO_DECIMALS_LEFT))
    return result if np.ndim(values) else result[0]


def merged(values: NDArray[Any]) -> NDArray[Any]:
    """The values, with those that are equal to 15 digits made identical, for groups and ties."""
    if not _is_float(values) or len(values) < 2:
        return values
    ordered = np.sort(values).astype(np.float64, copy=False)
    with np.errstate(all="ignore"):
        if not _residues(np.diff(ordered), ordered[1:], TOLERANCE):
            return values
    levels, level = np.unique(values, return_inverse=True)
    is_new = np.append(True, ~equal(levels[1:], levels[:-1]))
    starts = np.flatnonzero(is_new)
    middles = (starts + np.append(starts[1:], len(levels))) // 2
    return np.asarray(levels[middles][is_new.cumsum() - 1][level])


def matching(levels: NDArray[Any], wanted: Values) -> NDArray[np.intp]:
    """The position of each wanted key among ascending `levels`, or -1 where none is equal to it."""
    found = positions(levels, wanted := np.atleast_1d(wanted))
    if len(levels) and (_is_float(levels) or _is_float(wanted)) and found.min(initial=0) < 0:
        missed = np.flatnonzero(found < 0)
        keys = wanted[missed]
        above = levels.searchsorted(keys)
        for at in (np.maximum(above - 1, 0), np.minimum(above, len(levels) - 1)):
            same = equal(levels[at], keys)
            found[missed[same]] = at[same]
    return found


def is_short_decimal(values: NDArray[np.float64]) -> Values:
    """Whether each value is equal to a decimal number of at most 10 digits, other than 0."""
    with np.errstate(all="ignore"):
        digits = values * 10.0 ** (9 - np.floor(np.log10(np.abs(values))))
    return equal(digits, np.rint(digits))


def shortened(value: float) -> float:
    """The number as one would type it: 0.3 for 0.30000000000000004."""
    short = float(f"{value:.12g}")
    return short if equal(short, value) else value
