"""The array of an `int` column, which warns when a value does not fit into it.

numpy silently drops fractions in `column[who] = values`, and wraps around on overflow. This
subclass does exactly what numpy does, and looks at the values that are stored. Its views check
too. `column[who]` and the results of arithmetic are plain arrays, so they cost nothing extra.
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from types import FrameType
from typing import Any

import numpy as np

from ..inputs.problems import Place, warn_once
from .tracebacks import shown_name

LARGEST = 2**53  # a thousandth of the range, so that almost any wrapped value is beyond it
_ENDS = np.iinfo(np.int64).min, np.iinfo(np.int64).max  # which models use for "never"
_SAFE_SCALARS = {int, bool, np.int64, np.bool_}  # their arithmetic raises on overflow
_MASKED_STORES: dict[object, tuple[str, ...]] = {
    np.copyto: ("dst", "src", "casting", "where"),
    np.putmask: ("dst", "where", "values"),
    np.place: ("arr", "mask", "vals"),
    np.fill_diagonal: ("a", "val"),
}
_ARRAY, _as_plain = np.ndarray, np.asarray
_load: Any = np.ndarray.__getitem__
_call_function: Any = np.ndarray.__array_function__


class IntegerArray(np.ndarray[Any, np.dtype[Any]]):
    """`column` is the name that warnings show. See `class_for`."""

    __slots__ = ()
    column = ""

    def __getitem__(self, index: Any) -> Any:
        if type(index) is _ARRAY:  # the result is a copy
            return _as_plain(self)[index]
        return _load(self, index)

    def __setitem__(self, index: Any, values: Any) -> None:
        _as_plain(self)[index] = values
        if type(values) not in _SAFE_SCALARS:
            self._check(values)

    def fill(self, value: Any) -> None:
        super().fill(value)
        self._check(value)

    def put(self, indices: Any, values: Any, mode: Any = "raise") -> None:
        super().put(indices, values, mode)
        self._check(values)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if len(inputs) == 2 and method == "__call__" and not options:  # by far the most frequent
            a, b = inputs
            return ufunc(
                _as_plain(a) if isinstance(a, IntegerArray) else a,
                _as_plain(b) if isinstance(b, IntegerArray) else b,
            )
        operation, operands = getattr(ufunc, method), list(map(_plain, inputs))
        if not options:
            if method == "at" and isinstance(inputs[0], IntegerArray):
                inputs[0]._check_at(ufunc, *operands[1:])
            return operation(*operands)
        targets = options.pop("out", ())
        if "where" in options:
            options["where"] = _plain(options["where"])
        if not targets:
            return operation(*operands, **options)
        if isinstance(targets[0], IntegerArray) and (method != "__call__" or "casting" in options):
            targets[0]._check_result(operation, operands, options)
        results = operation(*operands, out=tuple(map(_plain, targets)), **options)
        for target in targets:
            if isinstance(target, IntegerArray):
                target._check(target)
        if len(targets) == 1:
            return targets[0]
        return tuple(new if old is None else old for old, new in zip(targets, results, strict=True))

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        if options and isinstance(target := options.get("out"), IntegerArray):
            target._check_result(function, arguments, {**options, "out": None})
        result = _call_function(self, function, types, arguments, options)
        if names := _MASKED_STORES.get(function):
            given = dict(zip(names, arguments, strict=False)) | options
            if isinstance(target := given.get(names[0]), IntegerArray):
                values = next(given[n] for n in ("src", "values", "vals", "val") if n in given)
                mask = given.get("where", given.get("mask") if function is np.putmask else None)
                target._check(_selected(values, mask))
        return result

    def __repr__(self) -> str:
        return repr(_plain(self))

    def __reduce_ex__(self, protocol: Any) -> Any:
        """A file in which a model saves a column can be read without SLAPP."""
        return _plain(self).__reduce_ex__(protocol)

    def _check_at(self, ufunc: np.ufunc, index: Any, *values: Any) -> None:
        counts = ufunc in (np.add, np.subtract) and np.asarray(values[0]).dtype.kind in "biu"
        if not counts:
            self._check_result(lambda: ufunc(_plain(self)[index], *values), (), {})

    def _check_result(self, operation: Callable[..., Any], operands: Any, options: Any) -> None:
        """Check what an operation gives before numpy converts it to whole numbers."""
        options = dict(options)
        mask = options.pop("where") if "casting" in options and "where" in options else None
        # An error is left for the operation itself to raise.
        with suppress(TypeError, ValueError, IndexError), np.errstate(all="ignore"):
            self._check(_selected(operation(*operands, **options), mask))

    def _check(self, values: Any) -> None:
        given = _as_plain(values)
        if self.dtype.kind != "i" or not given.size:
            return
        if given.dtype.kind == "i":
            # On small arrays, argmax is several times faster than max.
            low, high = given.item(given.argmin()), given.item(given.argmax())
            if given.ndim and (high > LARGEST or low < -LARGEST):
                large = given[(given > LARGEST) | (given < -LARGEST)]
                if not np.isin(large, _ENDS).all():
                    self._warn("is near or past the limit of whole numbers, where they overflow.")
        elif given.dtype.kind in "fO":
            given = given.astype(float, copy=False)
            if (given != np.trunc(given)).any():
                self._warn("holds whole numbers, so fractions are cut off here.")

    def _warn(self, message: str) -> None:
        frame: FrameType | None = sys._getframe()
        while frame and _module(frame).startswith(("numpy.", __name__, f"{__package__}.columns")):
            frame = frame.f_back
        if frame and not _module(frame).startswith("slapp."):  # rules have checks of their own
            place = Place(shown_name(frame.f_code.co_filename), None, frame.f_lineno)
            advice = "Round or bound them, or use a Column(float)."
            warn_once(_module(frame), f'{place}: "{self.column}" {message} {advice}')


@cache
def class_for(column: str) -> type[IntegerArray]:
    """A class for each name lets numpy make views and copies without calling any Python code."""
    return type(IntegerArray.__name__, (IntegerArray,), {"column": column, "__slots__": ()})


def _module(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__", ""))


def _plain(value: Any) -> Any:
    return _as_plain(value) if isinstance(value, IntegerArray) else value


def _selected(values: Any, mask: Any) -> Any:
    """The values that a mask lets through; all of them if it has another shape."""
    if mask is not None:
        with suppress(ValueError):
            values, mask = np.broadcast_arrays(values, mask)
            return values[mask.astype(bool)]
    return values
