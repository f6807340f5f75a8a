"""Sums and draws by group. A group is a whole number from 0, such as a link; `NOBODY` is none."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from .columns import NOBODY, Rows

Groups = NDArray[np.integer[Any]]


def _totals(groups: Groups, values: NDArray[Any] | None, size: int) -> NDArray[Any]:
    try:
        totals = np.bincount(groups, values, size)
    except ValueError:  # a negative group, which is all right if it is NOBODY
        if values is not None and len(values) != len(groups):
            raise ValueError(f"there are {len(values)} values for {len(groups)} members") from None
        grouped = (groups != NOBODY).nonzero()[0]
        totals = np.bincount(groups[grouped], None if values is None else values[grouped], size)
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


def pick_by(groups: Groups, wanted: Groups, random: Generator, of: Groups | None = None) -> Rows:
    """The positions of `wanted[g]` random members of each group g, or all if it has fewer.

    They come group by group, and in random order within each. Where only a few of many groups
    draw, list them in `of`, and give `wanted` for those alone.
    """
    drawing = np.flatnonzero(wanted > 0)
    if not len(drawing):
        return np.empty(0, np.intp)
    # Number the groups that draw from 1, and leave 0 for all others. Small numbers are quick.
    named = drawing if of is None else of[drawing]
    labels = np.zeros(named.max() + 3, np.min_scalar_type(len(drawing)))
    labels[named + 1] = np.arange(1, len(drawing) + 1)
    labelled = labels.take(groups + 1, mode="clip")
    members = np.flatnonzero(labelled > 0)
    own, lots = labelled[members].astype(np.intp), random.random(len(members))
    sizes = np.bincount(own, minlength=len(drawing) + 1)
    counts = np.minimum(np.append(0, wanted[drawing]), sizes)
    # The lowest lots win. Only those below a generous bar are sorted, if enough are below it.
    bar = (counts + 4 * np.sqrt(counts) + 4) / np.maximum(sizes, 1)
    low = np.flatnonzero(lots < bar[own])
    low_sizes = np.bincount(own[low], minlength=len(sizes))
    if (low_sizes >= counts).all():
        members, own, lots, sizes = members[low], own[low], lots[low], low_sizes
    passed_over = sizes - counts
    winners = np.repeat(passed_over.cumsum() - passed_over, counts) + np.arange(counts.sum())
    picked: Rows = members[np.argsort(own + lots / 2)[winners]]
    return picked
