"""The memory of a population's columns, which is used again when members come and go."""

from __future__ import annotations

from sys import getrefcount
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .columns import Column, Rows

Arrays = dict[str, NDArray[Any]]

_SPARE_SHARE = 8  # a new buffer has room for an eighth more rows
_EMPTIEST = 4  # a buffer that is less than a quarter full is given up


def _references(columns: Arrays, buffers: Arrays, name: str) -> tuple[int, int]:
    return getrefcount(columns[name]), getrefcount(buffers[name])


def _references_if_unshared() -> tuple[int, int]:
    buffers = {"": np.empty(1)}
    return _references({"": buffers[""][:1]}, buffers, "")


_UNSHARED = _references_if_unshared()


class ColumnBuffers:
    """Holds arrays with spare rows, of which the columns are the first rows.

    A buffer is used again only if nothing else refers to its column, or to a view of it. So an
    array that a model has kept never changes, just as if every column were copied each time.
    In the methods, `held` has the present columns by name, and is left as it is.
    """

    def __init__(self) -> None:
        self._buffers: Arrays = {}

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy starts without buffers, since a copied column has memory of its own."""
        return ColumnBuffers, ()

    def extended(
        self, held: Arrays, name: str, column: Column[Any], count: int, values: Any
    ) -> NDArray[Any]:
        """The column with so many more rows, which the caller must fill with `values`."""
        buffer, old = self._unshared(held, name), held[name]
        start, shape = len(old), old.shape[1:]
        if column.ndim > 1 and not start and np.ndim(values) == column.ndim:
            buffer, shape = None, np.shape(values)[1:]
        if buffer is None or len(buffer) < start + count:
            room = start + count + start // _SPARE_SHARE
            buffer = self._buffers[name] = column._array_class((room, *shape), column.dtype)
            if start:
                np.asarray(buffer)[:start] = old
        return buffer[: start + count]

    def compacted(self, held: Arrays, name: str, kept: Rows, unmoved: int) -> NDArray[Any]:
        """The `kept` rows of the column, of which the first `unmoved` stay where they are."""
        buffer, old, count = self._unshared(held, name), held[name], len(kept)
        # Clipping is quicker than the check of the rows, which are all valid.
        if buffer is None or len(buffer) > _EMPTIEST * count:
            shape = (count + count // _SPARE_SHARE, *old.shape[1:])
            buffer = self._buffers[name] = type(old)(shape, old.dtype)
            np.asarray(old).take(kept, 0, np.asarray(buffer)[:count], "clip")
        else:
            plain = np.asarray(buffer)
            plain[unmoved:count] = plain.take(kept[unmoved:], 0, None, "clip")
        return buffer[:count]

    def _unshared(self, held: Arrays, name: str) -> NDArray[Any] | None:
        """The column's buffer, if it has one that nothing else can see."""
        buffers = self._buffers
        is_ours = name in buffers and held[name].base is buffers[name]
        return buffers[name] if is_ours and _references(held, buffers, name) == _UNSHARED else None
