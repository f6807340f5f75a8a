"""Sums and draws by group. A group is a whole number from 0, such as a link; `NOBODY` is none."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from .columns import NOBODY, Rows

Groups = NDArray[np.integer[Any]]


def _totals(groups: Groups, values: NDArray[Any] | None, size: int) -> NDArray[Any]:
    if groups.size and groups.min() < 0:
        grouped = np.flatnonzero(groups != NOBODY)
        groups, values = groups[grouped], None if values is None else values[grouped]
    totals = np.bincount(groups, values, size)
    if len(totals) > size:
        raise ValueError(f"there is a group {len(totals) - 1}, but only {size} groups")
    return totals


def count_by(groups: Groups, size: int) -> NDArray[np.int64]:
    """How many members each of `size` groups has."""
    return _totals(groups, None, size)


def sum_by(groups: Groups, values: NDArray[Any], size: int) -> NDArray[np.float64]:
    """The sum of `values` in each of `size` groups."""
    return _totals(groups, values, size).astype(np.float64, copy=False)


def mean_by(
    groups: Groups, values: NDArray[Any], size: int, empty: float | NDArray[np.float64] = np.nan
) -> NDArray[np.float64]:
    """The mean of `values` in each of `size` groups; `empty` for a group with no member."""
    counts, means = count_by(groups, size), np.full(size, empty, np.float64)
    np.divide(sum_by(groups, values, size), counts, out=means, where=counts > 0)
    return means


def pick_by(groups: Groups, wanted: Groups, random: Generator) -> Rows:
    """The positions of `wanted[g]` random members of each group g, or all if it has fewer.

    They come group by group, and in random order within each.
    """
    if not wanted.any():
        return np.empty(0, np.intp)
    losing = np.append(False, wanted > 0)
    members = np.flatnonzero(losing[np.maximum(groups, -1) + 1])
    own, lots = groups[members], random.random(len(members))
    sizes = np.bincount(own, minlength=len(wanted))
    # The lowest lots win. Only those below a generous bar are sorted, if enough are below it.
    bar = (wanted + 5 * np.sqrt(np.maximum(wanted, 0)) + 5) / np.maximum(sizes, 1)
    low = np.flatnonzero(lots < bar[own])
    low_sizes = np.bincount(own[low], minlength=len(wanted))
    if (low_sizes >= np.minimum(wanted, sizes)).all():
        members, own, lots, sizes = members[low], own[low], lots[low], low_sizes
    order = np.argsort(own + lots / 2)
    own = own[order]
    rank = np.arange(len(order)) - (np.cumsum(sizes) - sizes)[own]
    return members[order[rank < wanted[own]]]
