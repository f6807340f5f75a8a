"""Statistics of a set's values, none of which is missing: for the whole set, or for each group."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.columns import Rows
from .precision import TOLERANCE, cancel, equal, is_short_decimal, may_have_residue, merged

Floats = NDArray[np.float64]
_FEW, _PROBED = 16, 1024


class GroupedValues(NamedTuple):
    """`groups` gives each value's group, from 0 to `width`. With None, all are in one."""

    values: NDArray[Any]
    groups: Rows | None
    width: int

    def sizes(self) -> NDArray[np.intp]:
        if self.groups is None:
            return np.array([len(self.values)])
        return np.bincount(self.groups, minlength=self.width)

    def totals(self, values: NDArray[Any]) -> Floats:
        """A total is 0 where its positive and negative parts are equal."""
        totals = self._sums(values)
        if self.groups is not None and _repeats_fractions(values):
            totals = self._without_drift(values, self.groups, totals)
        if may_have_residue(totals):
            cancel(totals, self._sums(np.maximum(values, 0)))
        return totals

    def _without_drift(self, values: Floats, groups: Rows, totals: Floats) -> Floats:
        """Correct a total where its error would show: it is a short decimal, or of equal values."""
        sizes, one_of_each = np.maximum(self.sizes(), 1), np.zeros(self.width)
        one_of_each[groups], means = values, totals / sizes
        better = means * sizes + self._sums(values - means[groups])
        shows = is_short_decimal(better) | equal(better, one_of_each * sizes)
        return np.where(
            shows & (abs(better - totals) > TOLERANCE / 4 * abs(totals)), better, totals
        )

    def _sums(self, values: NDArray[Any]) -> Floats:
        if self.groups is None:
            return np.array([values.sum(dtype=np.float64)])
        return np.bincount(self.groups, values, self.width).astype(np.float64, copy=False)

    def of_each(self, figures: NDArray[Any]) -> NDArray[Any]:
        """For each value, the figure of its group."""
        return figures if self.groups is None else figures[self.groups]

    def starts(self) -> NDArray[np.intp]:
        """Where each group begins once the values are in order."""
        sizes = self.sizes()
        return np.asarray(sizes.cumsum() - sizes)

    def in_order(self) -> GroupedValues:
        """By group, and within each from the lowest."""
        values = self.values.astype(np.float64, copy=False)
        if self.groups is None:
            return self._replace(values=np.sort(values))
        order = np.lexsort((values, self.groups))
        return GroupedValues(values[order], self.groups[order], self.width)


def _repeats_fractions(values: NDArray[Any]) -> bool:
    """Adding one fraction many times rounds in the same direction, so that the errors pile up."""
    if values.dtype.kind != "f" or len(values) < _FEW:
        return False
    first = np.sort(values[:_PROBED])
    return bool(np.any((first[1:] == first[:-1]) & (first[1:] != np.rint(first[1:]))))


def total(sample: GroupedValues) -> Floats:
    return sample.totals(sample.values)


def mean(sample: GroupedValues) -> Floats:
    return total(sample) / sample.sizes()


def sd(sample: GroupedValues) -> Floats:
    means = sample.of_each(mean(sample))
    gaps = cancel(sample.values - means, means)
    gaps *= gaps
    return np.sqrt(sample.totals(gaps) / np.maximum(sample.sizes() - 1, 0))


def _extreme(sample: GroupedValues, function: np.ufunc, start: float) -> Floats:
    values, figures = sample.values.astype(np.float64, copy=False), np.full(sample.width, start)
    if sample.groups is None:
        figures[0] = function.reduce(values, initial=start)
    else:
        function.at(figures, sample.groups, values)
    return figures


def lowest(sample: GroupedValues) -> Floats:
    return _extreme(sample, np.minimum, np.inf)


def highest(sample: GroupedValues) -> Floats:
    return _extreme(sample, np.maximum, -np.inf)


def quantile(sample: GroupedValues, share: float = 0.5) -> Floats:
    """Interpolates between the two nearest values."""
    values, sizes = sample.values.astype(np.float64, copy=False), sample.sizes()
    if not (len(values) and 0 <= share <= 1):
        return np.full(sample.width, np.nan)
    place = share * np.maximum(sizes - 1, 0)
    below, above = (sample.starts() + f(place).astype(np.intp) for f in (np.floor, np.ceil))
    if sample.groups is None:
        values = np.partition(values, [below[0], above[0]])
    else:
        values = sample.in_order().values
    low, high = values.take(below, mode="clip"), values.take(above, mode="clip")
    return np.where(sizes > 0, low + (high - low) * (place % 1), np.nan)


def gini(sample: GroupedValues) -> Floats:
    """The i-th lowest of n values is above i - 1 others, and below n - i."""
    ordered, sizes = sample.in_order(), sample.sizes()
    weights = np.arange(1.0, 2 * len(sample.values), 2)
    weights -= ordered.of_each(2 * sample.starts() + sizes)
    weights *= ordered.values
    return ordered.totals(weights) / (sizes * total(sample))


def ranks(sample: GroupedValues, numbers: NDArray[np.int64]) -> Floats:
    """Each value's place in its group, from 1 for the highest. Ties go by number."""
    keys = [numbers, -merged(sample.values).astype(np.float64)]
    order = np.lexsort(keys if sample.groups is None else [*keys, sample.groups])
    places = np.empty(len(order))
    places[order] = np.arange(1, len(order) + 1)
    places -= sample.of_each(sample.starts())
    return places


def leaders(sample: GroupedValues) -> GroupedValues:
    """As weights: 1 for each that has the highest value in its group, and 0 for the rest."""
    return sample._replace(values=equal(sample.values, sample.of_each(highest(sample))))


def first_leaders(sample: GroupedValues, numbers: NDArray[np.int64]) -> GroupedValues:
    """Like `leaders`, but a tie goes to the lowest number."""
    return leaders(sample._replace(values=np.where(leaders(sample).values, -numbers, -np.inf)))


def by_weight(sample: GroupedValues, groups: Rows, draws: Floats) -> Rows:
    """For each uniform draw, a position in its group, with a chance in proportion to its value."""
    order = np.flatnonzero(sample.values > 0)
    if not len(order):
        return np.full(len(draws), -1)
    group_of = np.zeros(len(order), np.intp) if sample.groups is None else sample.groups[order]
    by_group = np.argsort(group_of, kind="stable")
    order, group_of = order[by_group], group_of[by_group]
    weights = GroupedValues(sample.values[order].astype(np.float64), group_of, sample.width)
    shares = (weights.values / weights.of_each(total(weights))).cumsum()
    first, size = weights.starts()[groups], weights.sizes()[groups]
    before = np.concatenate([[0.0], shares])[first]
    found = np.clip(shares.searchsorted(before + draws, "right"), first, first + size - 1)
    return np.where((groups >= 0) & (size > 0), order.take(found, mode="clip"), -1)
