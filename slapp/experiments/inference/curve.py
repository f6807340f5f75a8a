"""An outcome as a function of one parameter, on common seeds. Positions run from 0 to 1."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from .paired import Floats, t_quantile

SCAN_POINTS = 9
FRESH_SEEDS_FROM = 10_000_001
_BORDER_STEPS = 3
_ROUNDING = 1e-10

AT_A_BOUND, TOO_FLAT = "at a bound", "too flat to tell"
MAYBE_AT_A_BOUND = "may be at a bound"
BESIDE_FAILURES = "next to values without results"

Simulate = Callable[[Sequence[float], range], Floats]
"""Returns a row for each position and a column for each seed, with NaN for a missing result."""


class Solution(NamedTuple):
    """An estimate and its 95% interval, as positions. What is not known is None."""

    estimate: float | None
    low: float | None
    high: float | None
    notes: tuple[str, ...] = ()


def search_seeds(runs: int) -> range:
    """The search only has to find the region, so it uses fewer seeds than the confirmation."""
    return range(1, 1 + max(min(runs, 4), math.ceil(0.4 * runs)))


def fresh_seeds(runs: int) -> range:
    return range(FRESH_SEEDS_FROM, FRESH_SEEDS_FROM + runs)


def mean_and_error(values: Floats) -> tuple[Floats, Floats, Floats]:
    """Each row's mean, its standard error and the number of values. NaN is left out."""
    count = np.count_nonzero(~np.isnan(values), axis=-1)
    with np.errstate(all="ignore"):
        mean = np.nansum(values, axis=-1) / count
        squares = np.nansum((values - mean[..., None]) ** 2, axis=-1)
        return mean, np.sqrt(squares / (count - 1) / count), count


def mean_and_margin(values: Floats) -> tuple[Floats, Floats]:
    """Each row's mean, and half the width of its 95% interval."""
    mean, error, count = mean_and_error(values)
    return mean, error * t_quantile(count.astype(np.int64))


def gaps(a: Floats, b: Floats) -> Floats:
    """`b - a`, and 0 where that is only rounding error."""
    return np.where(np.abs(b - a) <= _ROUNDING * np.maximum(np.abs(a), np.abs(b)), 0.0, b - a)


class Curve:
    """The results so far: `y` has a row for each position in `x`, which is sorted.

    `snap` returns the nearest position that the parameter can take.
    """

    def __init__(self, simulate: Simulate, snap: Callable[[float], float], seeds: range) -> None:
        self.simulate, self.snap, self.seeds = simulate, snap, seeds
        self.first, self.last = snap(0.0), snap(1.0)
        self.x: Floats = np.empty(0)
        self.y: Floats = np.empty((0, len(seeds)))

    def add(self, positions: Iterable[float]) -> bool:
        """Simulate the positions that are new, and return whether there were any."""
        snapped = {self.snap(min(1.0, max(0.0, float(position)))) for position in positions}
        new = sorted(snapped - set(self.x.tolist()))
        if not new:
            return False
        y = self.simulate(new, self.seeds)
        y = np.where(np.isfinite(y), y, np.nan)
        y[np.count_nonzero(~np.isnan(y), axis=1) < max(2, len(self.seeds) / 2)] = np.nan
        order = np.argsort(x := np.append(self.x, new))
        self.x, self.y = x[order], np.vstack([self.y, y])[order]
        return True

    @property
    def usable(self) -> np.ndarray:
        """Where at least half of the seeds gave a result."""
        return np.asarray(~np.isnan(self.y).all(axis=1))

    def scan(self, for_roots: bool = False) -> None:
        """Cover the range, and look more closely where results begin to be missing.

        A root may also hide beside a value at which the policy does exactly nothing.
        """
        self.add(np.linspace(0, 1, SCAN_POINTS))
        for _ in range(_BORDER_STEPS):
            kind = self.usable + 2 * for_roots * (np.nan_to_num(self.y) == 0).all(axis=1)
            self.add((self.x[at] + self.x[at + 1]) / 2 for at in np.flatnonzero(np.diff(kind)))

    def drop_seeds_if_alike(self, values: Floats) -> bool:
        """Go on with two seeds if these values are the same for all seeds, and say if they are."""
        if alike := not gaps(values[:, :1], values).any():
            self.seeds, self.y = self.seeds[:2], self.y[:, :2]
        return alike

    def bound_note(self, estimate: float) -> str:
        """The note for an interval that reaches an end of the range."""
        at_the_end = self.snap(estimate) in (self.first, self.last)
        return AT_A_BOUND if at_the_end else MAYBE_AT_A_BOUND

    def widen(self, left: bool, right: bool, step: float) -> bool:
        """Add a position beyond one end or both, and return whether the range allowed it."""
        while (left and self.x[0] > self.first) or (right and self.x[-1] < self.last):
            ends = [(left, self.x[0] - step), (right, self.x[-1] + step)]
            if self.add(position for wanted, position in ends if wanted):
                return True
            step *= 2  # whole numbers lie further apart than this
        return False
