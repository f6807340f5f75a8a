"""Small array helpers that every part of the model uses."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

import slapp

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.signedinteger[Any]]

# In a collapse, output shrinks by a factor each period, until dividing by it would overflow.
NEGLIGIBLE = 1e-100


def ratio(top: ArrayLike, bottom: ArrayLike, otherwise: ArrayLike = 0.0) -> Floats:
    """`top / bottom`, and `otherwise` where `bottom` is negative or next to nothing."""
    if np.count_nonzero(is_large := np.greater(bottom, NEGLIGIBLE)) < is_large.size:
        bottom = np.where(is_large, bottom, 0.0)
    return slapp.ratio(top, np.asarray(bottom), otherwise)


def stable_order(keys: Ints) -> Ints:
    """The positions by ascending key. numpy sorts 16-bit keys in linear time."""
    if len(keys) and keys.max() - (least := keys.min()) < 2**16:
        keys = (keys - least).astype(np.uint16)
    return np.argsort(keys, kind="stable")


def require_positive(name: str, values: Floats) -> None:
    """Refuse what a rule has written, where the model would divide by it."""
    if (values <= 0).any():
        raise slapp.ModelError(f"{name} must be above 0, and would be {values.min():g}.")


def cross_sum(rows: Ints, columns: Ints, values: Floats, shape: tuple[int, int]) -> Floats:
    """A table in which each value is added to the cell of its row and column."""
    sums = np.bincount(rows * shape[1] + columns, values, shape[0] * shape[1])
    return sums.astype(float).reshape(shape)
