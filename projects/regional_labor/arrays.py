"""Quick ways with columns. A history has the last few months along its last axis, oldest first."""

from collections.abc import Sized

import numpy as np
from numpy.typing import NDArray

from slapp import Rows

Floats = NDArray[np.float64]


def index(population: Sized, who: Rows) -> Rows | slice:
    """`who`, or a slice if that is everyone. A slice is quicker, and gives a view, not a copy."""
    return slice(None) if len(who) == len(population) else who


def shifted(history: Floats, latest: Floats) -> Floats:
    """The histories with the latest values added and the oldest forgotten."""
    later = np.empty(history.shape)
    later.ravel()[:-1] = history.ravel()[1:]
    later[..., -1] = latest
    return later


def row_sums(table: Floats) -> Floats:
    """`table.sum(axis=1)`, which is several times slower on short rows."""
    sums: Floats = np.einsum("ij->i", table)
    return sums
