"""Where a noisy curve is 0: bracket each root on some seeds, then estimate it on fresh ones.

The interval holds the positions at which Student's test does not reject a mean of 0. Between
two simulated positions each seed's result is interpolated, so this is Fieller's interval.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .curve import (
    BESIDE_FAILURES,
    TOO_FLAT,
    Curve,
    Simulate,
    Solution,
    fresh_seeds,
    mean_and_margin,
    search_seeds,
)
from .paired import Floats

NO_ROOT, SEVERAL_ROOTS = "no root in the range", "several roots"
NO_CROSSING, JUMP = "does not clearly cross 0", "jumps across 0"
MOST_ROOTS = 4
_PRECISION, _PRECISION_WITHOUT_NOISE = 1e-4, 1e-6
_STEPS = 256  # of the interpolation between two simulated positions
_REFINEMENTS, _NEAR = 3, 0.1
_JUMP = 20  # times the curve's average slope


class _Bracket(NamedTuple):
    """A stretch that may hold a root. A sign is 0 where the stretch reaches the end of the data."""

    left: float
    right: float
    left_sign: int
    right_sign: int

    @property
    def crosses(self) -> bool:
        return self.left_sign * self.right_sign < 0


def _signs(y: Floats) -> np.ndarray:
    """For each row, +1 or -1 where its mean differs from 0 at the 5% level, and otherwise 0."""
    mean, margin = mean_and_margin(y)
    return np.where(np.abs(mean) > margin, np.sign(mean), 0).astype(int)


def _brackets(curve: Curve) -> list[_Bracket]:
    x, signs = curve.x[curve.usable], _signs(curve.y[curve.usable])
    if not len(x):
        return []
    x, signs = np.pad(x, 1, "edge"), np.pad(signs, 1)
    clear = [0, *np.flatnonzero(signs), len(x) - 1]
    return [
        _Bracket(x[a], x[b], signs[a], signs[b])
        for a, b in pairwise(clear)
        if b > a + 1 or signs[a] * signs[b] < 0
    ]


def _narrow(curve: Curve, precision: float) -> None:
    """Close in on each change of sign until noise hides it: false position, or else bisection."""
    bisect = False
    while True:
        mean, signs = mean_and_margin(curve.y)[0], _signs(curve.y)
        at = np.flatnonzero(signs[:-1] * signs[1:] < 0)[:MOST_ROOTS]
        at = at[np.diff(curve.x)[at] > 2 * precision]
        left, right = curve.x[at], curve.x[at + 1]
        middle = (left + right) / 2
        secant = left + (right - left) * mean[at] / (mean[at] - mean[at + 1])
        # A step may be too small to reach another value that the parameter can take.
        steps = () if bisect else (precision, 10 * precision)
        guesses = [*(np.clip(secant, left + step, right - step) for step in steps), middle]
        if (guess := next(filter(curve.add, guesses), None)) is None:
            return
        closest = np.abs(mean_and_margin(curve.y)[0])[np.isin(curve.x, [*map(curve.snap, guess)])]
        before = np.minimum(np.abs(mean[at]), np.abs(mean[at + 1]))
        bisect = not bisect and closest.sum() > before.sum() / 2


def _interpolated(curve: Curve, left: float, right: float) -> tuple[Floats, Floats]:
    """Closely spaced positions between these two, and each seed's results there."""
    within = curve.usable & (curve.x >= left) & (curve.x <= right)
    x, y = curve.x[within], curve.y[within]
    share = np.arange(1, _STEPS)[:, None] / _STEPS
    xs, ys = [x[:1]], [y[:1]]
    for at in range(1, len(x)):
        xs += [x[at - 1] + share[:, 0] * (x[at] - x[at - 1]), x[at : at + 1]]
        ys += [y[at - 1] + share * (y[at] - y[at - 1]), y[at : at + 1]]
    return np.concatenate(xs), np.vstack(ys)


def _invert(curve: Curve, left: float = 0.0, right: float = 1.0) -> Solution:
    """The mean curve's root, and the first and last positions that the test does not reject."""
    x, y = _interpolated(curve, left, right)
    mean, signs = mean_and_margin(y)[0], _signs(y)
    at = np.flatnonzero(mean[:-1] * mean[1:] < 0)
    roots = x[at] + (x[at + 1] - x[at]) * mean[at] / (mean[at] - mean[at + 1])
    roots = np.sort(np.append(roots, x[mean == 0]))
    possible = np.append(x[signs == 0], roots)
    if not len(possible):
        return Solution(None, None, None)
    estimate = roots[len(roots) // 2] if len(roots) else x[np.nanargmin(np.abs(mean))]
    return Solution(float(estimate), float(possible.min()), float(possible.max()))


def _confirm(curve: Curve, search: Curve, bracket: _Bracket, precision: float) -> Solution | None:
    """Estimate one root on the fresh seeds of `curve`. None if they show that there is none."""
    guess = _invert(search, bracket.left, bracket.right)
    low, high = (bracket.left if end is None else end for end in guess[1:3])
    step = max(precision, (high - low) / 2)
    curve.add(np.linspace(low - precision, high + precision, 5 if step > 0.25 else 2))
    while True:
        signs, usable = _signs(curve.y), curve.usable
        left = bool(usable[0] and bracket.left_sign and signs[0] != bracket.left_sign)
        right = bool(usable[-1] and bracket.right_sign and signs[-1] != bracket.right_sign)
        if not curve.widen(left, right, step):
            break
        step *= 2
    _narrow(curve, precision)
    if not curve.usable.any() or _invert(curve).estimate is None:
        return None
    # Interpolation misses a kink, so simulate where the answer depends on it, and invert again.
    estimate, low, high = (end or 0.0 for end in _invert(curve)[:3])
    for _ in range(_REFINEMENTS):
        near = max(precision, _NEAR * (high - low))
        if not curve.add(at for at in (low, estimate, high) if np.abs(curve.x - at).min() > near):
            break
        estimate, low, high = (end or 0.0 for end in _invert(curve)[:3])
    return _with_notes(estimate, low, high, curve, search)


def _with_notes(estimate: float, low: float, high: float, curve: Curve, search: Curve) -> Solution:
    x, signs = curve.x[curve.usable], _signs(curve.y[curve.usable])
    mean, notes = mean_and_margin(curve.y[curve.usable])[0], []
    changes = np.count_nonzero(np.diff(signs[signs != 0]))
    searched = search.x[search.usable]
    if not changes and low <= searched[0] and high >= searched[-1]:
        return Solution(None, curve.first, curve.last, (TOO_FLAT,))
    for at in np.flatnonzero(signs[:-1] * signs[1:] < 0):
        # No simulated position is a root here, so all that is known is the bracket.
        low, high = min(low, x[at]), max(high, x[at + 1])
        slope = np.ptp(mean_and_margin(search.y[search.usable])[0])
        if abs(mean[at + 1] - mean[at]) > _JUMP * slope * (x[at + 1] - x[at]):
            notes.append(JUMP)
    if low <= curve.first or high >= curve.last:
        notes.append(curve.bound_note(estimate))
    elif not changes:
        notes.append(NO_CROSSING)
    if changes > 1:
        notes.append(SEVERAL_ROOTS)
    elif high - low > 0.5:
        notes.append(TOO_FLAT)
    missing = np.append(curve.x[~curve.usable], search.x[~search.usable])
    before, after = x[x < low].max(initial=0), x[x > high].min(initial=1)
    if ((missing >= before) & (missing <= after)).any():
        notes.append(BESIDE_FAILURES)
    return Solution(estimate, float(low), float(high), tuple(dict.fromkeys(notes)))


def find_roots(simulate: Simulate, snap: Callable[[float], float], runs: int) -> list[Solution]:
    """One solution for each root, the clear ones first. Empty if no position gave results."""
    search = Curve(simulate, snap, search_seeds(runs))
    search.scan(for_roots=True)
    if not search.usable.any():
        return []
    alike = search.drop_seeds_if_alike(search.y[search.usable])
    precision = _PRECISION_WITHOUT_NOISE if alike else _PRECISION
    _narrow(search, precision)
    brackets = sorted(_brackets(search), key=lambda bracket: not bracket.crosses)
    if not brackets:  # the fresh seeds still check the position that came closest
        mean = mean_and_margin(search.y)[0]
        at = int(np.nanargmin(np.abs(mean)))
        brackets = [_Bracket(search.x[at], search.x[at], *[int(np.sign(mean[at]))] * 2)]
    roots: list[Solution] = []
    for bracket in brackets[:MOST_ROOTS]:
        root = _confirm(Curve(simulate, snap, fresh_seeds(runs)), search, bracket, precision)
        if root:
            roots = _merged(roots, root)
    if not roots:
        return [Solution(None, None, None, (NO_ROOT,))]
    if len(roots) > 1:
        return [r._replace(notes=tuple(dict.fromkeys((SEVERAL_ROOTS, *r.notes)))) for r in roots]
    return roots


def _merged(roots: list[Solution], new: Solution) -> list[Solution]:
    """Add a root. One whose interval overlaps another's only widens that interval."""
    for at, root in enumerate(roots):
        low, high, new_low, new_high = (end or 0.0 for end in (*root[1:3], *new[1:3]))
        if new_low <= high and low <= new_high:
            joined = root._replace(low=min(low, new_low), high=max(high, new_high))
            return [*roots[:at], new if new.estimate is None else joined, *roots[at + 1 :]]
    return [*roots, new]
