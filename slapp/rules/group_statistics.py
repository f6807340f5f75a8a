"""Statistics of a set's values, none of which is missing: for the whole set, or for each group."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..engine.schema.selection import Values
from ..model.columns import Rows
from .precision import (
    TOLERANCE,
    cancel,
    equal,
    is_short_decimal,
    less,
    may_have_residue,
    merged,
    snapped,
)

Floats = NDArray[np.float64]
_FEW, _PROBED = 16, 1024


class GroupedValues(NamedTuple):
    """The values of a set's members, with their groups and weights.

    `groups` gives each value's group, from 0 to `width`. With None, all are in one. With `weights`,
    each value counts that many times.
    """

    values: NDArray[Any]
    groups: Rows | None
    width: int
    weights: Floats | None = None

    def take(self, at: Rows) -> GroupedValues:
        groups = None if self.groups is None else self.groups[at]
        weights = None if self.weights is None else self.weights[at]
        return GroupedValues(self.values[at], groups, self.width, weights)

    def counted(self) -> GroupedValues:
        """Leave out the values whose weight is 0."""
        if self.weights is None or self.weights.all():
            return self
        return self.take(np.flatnonzero(self.weights))

    def weighted(self, values: NDArray[Any]) -> NDArray[Any]:
        return values if self.weights is None else values * self.weights

    def sizes(self) -> NDArray[np.intp]:
        if self.groups is None:
            return np.array([len(self.values)])
        return np.bincount(self.groups, minlength=self.width)

    def totals(self, values: NDArray[Any]) -> Floats:
        """Add up each group. A total is 0 if its positive and negative parts are equal."""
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
        floats = self._replace(values=self.values.astype(np.float64, copy=False))
        if self.groups is None and self.weights is None:
            return self._replace(values=np.sort(floats.values))
        return floats.take(self.order(floats.values))

    def order(self, *keys: NDArray[Any]) -> Rows:
        """The positions by group, and within each by the last key, then by the one before it."""
        return np.lexsort(keys if self.groups is None else (*keys, self.groups))

    def split_weights(self) -> tuple[Floats, Floats, Floats]:
        """Each group's unit, and each weight as a whole number of units and a fraction of one.

        The whole numbers add up exactly. So the error of a sum does not grow with its length, and
        the weights above a member and below it add up to the total.
        """
        assert self.weights is not None
        units = np.ldexp(1.0, np.maximum(np.frexp(self._sums(self.weights))[1] - 52, -1000))
        return units, *np.modf(self.weights / self.of_each(units))[::-1]

    def cumulative(self) -> Floats:
        """For values that are in the order of their groups: the weight up to and with each."""
        if self.weights is None:
            return np.asarray(np.arange(1.0, len(self.values) + 1) - self.of_each(self.starts()))
        units, wholes, fractions = self.split_weights()
        sums, first = np.zeros(len(wholes)), self.of_each(self.starts())
        for part in (wholes.astype(np.int64), fractions):  # an overflow cancels out
            running = np.append(0, part.cumsum())
            sums += running[1:] - running[first]
        return np.asarray(sums * self.of_each(units))


def _repeats_fractions(values: NDArray[Any]) -> bool:
    """Adding one fraction many times rounds in the same direction, so that the errors pile up."""
    if values.dtype.kind != "f" or len(values) < _FEW:
        return False
    (first := values[:_PROBED].copy()).sort()
    repeated = first[1:][first[1:] == first[:-1]]
    return len(repeated) > 0 and bool(np.count_nonzero(repeated != np.rint(repeated)))


def count(sample: GroupedValues) -> Values:
    if sample.weights is None:
        return sample.sizes()
    units, wholes, fractions = sample.split_weights()
    return (sample._sums(wholes) + sample._sums(fractions)) * units


def total(sample: GroupedValues) -> Floats:
    return sample.totals(sample.weighted(sample.values))


def mean(sample: GroupedValues) -> Floats:
    return np.asarray(total(sample) / count(sample))


def sd(sample: GroupedValues) -> Floats:
    means = sample.of_each(mean(sample))
    gaps = cancel(sample.values - means, means)
    gaps *= gaps
    squares, sizes = sample.totals(sample.weighted(gaps)), sample.sizes()
    if sample.weights is not None:
        squares *= sizes / count(sample)
    return np.sqrt(squares / np.maximum(sizes - 1, 0))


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
    """Interpolates between the two nearest values, unless they have weights."""
    values, sizes = sample.values.astype(np.float64, copy=False), sample.sizes()
    if not (len(values) and 0 <= share <= 1):
        return np.full(sample.width, np.nan)
    if sample.weights is not None:
        ordered = sample.in_order()
        too_low = less(ordered.cumulative(), ordered.of_each(share * count(sample)))
        at = sample.starts() + np.minimum(ordered._sums(too_low).astype(np.intp), sizes - 1)
        return np.where(sizes > 0, ordered.values.take(at, mode="clip"), np.nan)
    place = share * np.maximum(sizes - 1, 0)
    below, above = (sample.starts() + f(place).astype(np.intp) for f in (np.floor, np.ceil))
    if sample.groups is None:  # numpy is several times quicker with one position than with two
        values = np.partition(values, below[0])
        values[above[0]] = values[above[0] :].min()
    else:
        values = sample.in_order().values
    low, high = values.take(below, mode="clip"), values.take(above, mode="clip")
    return np.where(sizes > 0, low + (high - low) * (place % 1), np.nan)


def gini(sample: GroupedValues) -> Floats:
    """The i-th lowest of n values is above i - 1 others, and below n - i."""
    ordered, sizes = sample.in_order(), count(sample)
    if ordered.weights is None:
        balance = np.arange(1.0, 2 * len(sample.values), 2)
        balance -= ordered.of_each(2 * sample.starts() + sizes)
        balance *= ordered.values
    else:  # measured from the lowest value, so that equal values give exactly 0
        balance = 2 * ordered.cumulative() - ordered.weights - ordered.of_each(sizes)
        balance *= ordered.weighted(ordered.values - ordered.of_each(lowest(sample)))
    return np.asarray(ordered.totals(balance) / (sizes * total(sample)))


def ranks(sample: GroupedValues, numbers: NDArray[np.int64]) -> Floats:
    """Each value's place in its group, from 1 for the highest. Ties are broken by number."""
    order = sample.order(numbers, -merged(sample.values).astype(np.float64))
    places = np.empty(len(order))
    places[order] = sample.take(order).cumulative()
    return places


def tiles(sample: GroupedValues, parts: float) -> Floats:
    """Each value's quantile group, by the share of its group that has a lower value."""
    values = merged(sample.values).astype(np.float64)
    ordered = sample._replace(values=values).take(order := sample.order(values))
    at, below = np.arange(len(order)), np.empty(len(order))
    is_first = at == ordered.of_each(sample.starts())
    before = np.where(is_first, 0, np.roll(ordered.cumulative(), 1))
    starts_run = is_first | (ordered.values != np.roll(ordered.values, 1))
    below[order] = before[np.maximum.accumulate(np.where(starts_run, at, 0))]
    with np.errstate(all="ignore"):
        shares = snapped(parts * below / sample.of_each(count(sample)))
    return np.asarray(np.minimum(1 + np.floor(shares), parts))


def leaders(sample: GroupedValues) -> GroupedValues:
    """Give the weight 1 to each highest value in a group, and 0 to the rest."""
    return sample._replace(values=equal(sample.values, sample.of_each(highest(sample))))


def with_chances(sample: GroupedValues, *criteria: NDArray[Any]) -> GroupedValues:
    """What `by_weight` needs: the values times their weights.

    With `criteria`, only those that are highest by the first have a chance, and of them only those
    that are highest by the next.
    """
    chances = sample.values
    leading = None if sample.weights is None else sample.weights > 0
    for criterion in criteria:
        values = criterion if leading is None else np.where(leading, criterion, -np.inf)
        highest_ones = leaders(sample._replace(values=values)).values
        chances = leading = highest_ones if leading is None else leading & highest_ones
    return GroupedValues(sample.weighted(chances), sample.groups, sample.width)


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
