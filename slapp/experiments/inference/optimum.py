"""Where a noisy curve is highest: find the region on some seeds, then estimate on fresh ones.

If the curve has one peak, and is clearly higher somewhere to the right of a position, then the
peak lies to the right of that position. The interval rests on this alone, so it also holds for a
curve with a kink or a jump, where a fitted parabola would give a narrow interval that misses.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .curve import (
    BESIDE_FAILURES,
    TOO_FLAT,
    Curve,
    Simulate,
    Solution,
    fresh_seeds,
    gaps,
    mean_and_error,
    search_seeds,
)
from .paired import CONFIDENCE, Floats

SEVERAL_PEAKS = "several peaks"
CONFIRMED_POINTS = 7
_PRECISION, _PRECISION_WITHOUT_NOISE = 1e-3, 1e-4
_DRAWS = 4000
_INSIDE = 1e-9  # an interval stops just short of a position that is ruled out


def _is_beaten(row: Floats, others: Floats, level: float = (1 + CONFIDENCE) / 2) -> bool:
    """Dunnett's one-sided test of whether any of the others has a higher mean, seed by seed."""
    from scipy.special import ndtr, stdtrit

    if np.isnan(row).all():
        return bool((~np.isnan(others)).any())
    differences = gaps(row, others)
    mean, error, count = mean_and_error(differences)

    def rejects(level: float) -> bool:
        return bool((mean > stdtrit(np.maximum(count - 1, 1), level) * error).any())

    if (unadjusted := rejects(level)) == rejects(1 - (1 - level) / len(others)):
        return unadjusted  # Dunnett's critical value lies between these two
    centred = np.nan_to_num(differences - mean[:, None])
    directions = centred / np.maximum(np.linalg.norm(centred, axis=1, keepdims=True), 1e-300)
    highest = (directions @ np.random.default_rng(0).normal(size=(len(row), _DRAWS))).max(axis=0)
    return rejects(float(ndtr(np.quantile(highest, level))))


def _candidates(curve: Curve) -> tuple[int, int]:
    """The first and last rows that are not ruled out by a higher row further in."""
    y, first, last = curve.y, 0, len(curve.x) - 1
    while first < last and _is_beaten(y[first], y[first + 1 :]):
        first += 1
    while last > first and _is_beaten(y[last], y[:last]):
        last -= 1
    return first, last


def _enclosing(curve: Curve) -> slice:
    """The candidates, with the row on either side that is ruled out."""
    first, last = _candidates(curve)
    return slice(max(first - 1, 0), last + 2)


def _zoom(curve: Curve, enough: int, precision: float) -> bool:
    """Halve the gaps that may hold the peak, unless enough rows are candidates already."""
    first, last = _candidates(curve)
    x = curve.x[_enclosing(curve)]
    if last - first + 1 >= enough:  # only a wide gap at an end still adds much to the interval
        ends = [x[:2], x[-2:]]
        return curve.add(e.mean() for e in ends if np.ptp(e) > max(np.ptp(x) / 2, precision))
    return curve.add(((x[:-1] + x[1:]) / 2)[np.diff(x) > precision])


def _peak(x: Floats, y: Floats) -> float:
    """The top of a parabola if one fits, and otherwise the best position."""
    mean = mean_and_error(y)[0]
    x, y, mean = (values[~np.isnan(mean)] for values in (x, y, mean))
    best, y = float(x[mean.argmax()]), y[:, ~np.isnan(y).any(axis=0)]
    if len(x) < 3 or y.shape[1] < 2:
        return best
    z, y = (x - best) / np.ptp(x), y - y.mean(axis=0)
    bends, slopes, _ = coefficients = np.linalg.pinv(np.vander(z, 3)) @ y
    misfit, error, _ = mean_and_error(y - np.vander(z, 3) @ coefficients)
    fits = (misfit**2).sum() <= 4 * (error**2).sum() + 1e-12 * np.ptp(mean) ** 2
    bend, slope = bends.mean(), slopes.mean()
    if fits and bend < 0 and z[0] < -slope / (2 * bend) < z[-1]:
        return float(best - slope / (2 * bend) * np.ptp(x))
    return best


def _has_valley(y: Floats) -> bool:
    """Whether some row is clearly lower than one on its left and one on its right."""
    y = y[~np.isnan(y).all(axis=1)]
    level = 1 - (1 - CONFIDENCE) / 2 / max(1, len(y))
    return any(
        _is_beaten(y[at], y[:at], level) and _is_beaten(y[at], y[at + 1 :], level)
        for at in range(1, len(y) - 1)
    )


def _search(search: Curve) -> Floats:
    """Returns the positions to confirm."""
    y = search.y[search.usable]
    alike = search.drop_seeds_if_alike(gaps(y[:1], y))
    precision = _PRECISION_WITHOUT_NOISE if alike else _PRECISION
    # A narrow peak may be higher than it looks on the first grid.
    for _ in range(3 if _has_valley(search.y) else 0):
        mean = np.pad(np.nan_to_num(mean_and_error(search.y)[0], nan=-np.inf), 1, "edge")
        tops = (mean[1:-1] >= mean[:-2]) & (mean[1:-1] >= mean[2:]) & search.usable
        search.add(((search.x[:-1] + search.x[1:]) / 2)[tops[:-1] | tops[1:]])
    while _zoom(search, 3, precision):
        pass
    x = search.x[_enclosing(search)]
    return x if alike and len(x) <= CONFIRMED_POINTS else np.linspace(x[0], x[-1], CONFIRMED_POINTS)


def find_maximum(simulate: Simulate, snap: Callable[[float], float], runs: int) -> list[Solution]:
    """One solution, or none if no position gave results."""
    search = Curve(simulate, snap, search_seeds(runs))
    search.scan()
    if not search.usable.any():
        return []
    positions = _search(search)
    curve = Curve(simulate, snap, fresh_seeds(runs))
    curve.add(positions)
    if not curve.usable.any():
        return []
    step = max(float(np.ptp(positions)) / 3, _PRECISION_WITHOUT_NOISE)
    while True:
        first, last = _candidates(curve)
        if not curve.widen(first == 0, last == len(curve.x) - 1, step):
            break
        step *= 2
    if first == last:
        _zoom(curve, 2, _PRECISION)
    rows = _enclosing(curve)
    x, y = curve.x[rows], curve.y[rows]
    first, last = _candidates(curve)
    from_first, to_last = first == 0, last == len(curve.x) - 1
    if from_first and to_last and not _has_valley(y):
        return [Solution(None, curve.first, curve.last, (TOO_FLAT,))]
    estimate = _peak(x, y)
    notes = {
        curve.bound_note(estimate): from_first or to_last,
        SEVERAL_PEAKS: _has_valley(search.y) or _has_valley(y),
        TOO_FLAT: curve.x[last] - curve.x[first] > 0.5 and not _has_valley(y),
        BESIDE_FAILURES: not curve.usable[rows].all(),
    }
    found = tuple(note for note, applies in notes.items() if applies)
    low, high = x[0] + (0 if from_first else _INSIDE), x[-1] - (0 if to_last else _INSIDE)
    return [Solution(estimate, float(low), float(high), found)]
