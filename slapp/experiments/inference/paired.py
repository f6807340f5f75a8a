"""Differences between two treatments, seed by seed."""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .events import difference_interval

Floats = NDArray[np.float64]

CONFIDENCE = 0.95
SIGNIFICANCE = 0.05
POWER = 0.8
TIE = 1e-12
"""A difference below this share of the values is taken to be rounding."""
USUAL_TOLERANCE = 0.05
_FEWEST_FOR_OUTLIERS = 8
_MOST_FOR_EXACT_POWER = 2_000

STUDENT, EVENTS, CONSTANT, EXACT, RATIO = "Student", "events", "constant", "exact", "ratio"
"""The methods: for changes that vary, for 0s and 1s, for a change that is the same in every
pair, for a model without random numbers, and Fieller's."""

RARE = "Rare large changes drive the mean"


class Paired(NamedTuple):
    """B less A, over the seeds for which both have a finite value. What is unknown is None."""

    pairs: int
    paired_difference: float | None = None
    ci_low: float | None = None
    ci_high: float | None = None
    median_difference: float | None = None
    median_low: float | None = None
    median_high: float | None = None
    pairs_higher: int | None = None
    pairs_lower: int | None = None
    effect_size: float | None = None
    p_paired: float | None = None
    p_sign: float | None = None
    p_paired_holm: float | None = None
    p_sign_holm: float | None = None
    runs_needed: int | None = None
    note: str = ""
    method: str = STUDENT
    sd: float | None = None
    """Of the changes."""
    tolerance: float | None = None
    """The size of change that `runs_needed` is for."""

    def noting(self, note: str) -> "Paired":
        return self._replace(note=f"{note} {self.note}".strip())


COLUMNS = Paired._fields[: Paired._fields.index("method")]
"""The fields that the CSV files have."""


def known(value: float) -> float | None:
    return None if math.isnan(value) else float(value)


def differences(a: Floats, b: Floats) -> Floats:
    """NaN where the pair is not complete, and 0 for a tie."""
    with np.errstate(all="ignore"):
        gaps = np.where(np.isfinite(a) & np.isfinite(b), b - a, np.nan)
        return np.where(np.abs(gaps) <= TIE * np.maximum(np.abs(a), np.abs(b)), 0.0, gaps)


def t_quantile(count: NDArray[np.int64] | int, level: float = SIGNIFICANCE) -> Floats:
    """The two-sided critical value of Student's t for a mean of so many values."""
    from scipy.special import stdtrit

    return np.asarray(-stdtrit(np.maximum(count, 2) - 1, level / 2))


@cache
def _left_out(count: int) -> int:
    """How many values at either end lie outside the median's interval; -1 if there is none."""
    from scipy.special import bdtr

    return int(np.count_nonzero(2 * bdtr(np.arange(count), count, 0.5) <= SIGNIFICANCE)) - 1


def _mean_and_sd(values: Floats, count: NDArray[np.int64]) -> tuple[Floats, Floats]:
    mean = np.nansum(values, axis=0) / count
    squares = np.nansum((values - mean) ** 2, axis=0)
    return mean, np.sqrt(squares / np.where(count > 1, count - 1, np.nan))


def are_events(treatments: Sequence[Floats]) -> NDArray[np.bool_]:
    """For each column, whether it has only 0s and 1s, and both of them within some treatment.

    A value that is 1 in every run of a treatment, or 0 in every run, may just as well be a share.
    """
    binary = [((x == 0) | (x == 1) | np.isnan(x)).all(axis=0) for x in treatments]
    varying = [(x == 0).any(axis=0) & (x == 1).any(axis=0) for x in treatments]
    return np.asarray(np.all(binary, axis=0) & np.any(varying, axis=0))


def compare(
    a: Floats,
    b: Floats,
    tolerances: Sequence[float | None] | None = None,
    events: Sequence[bool] | None = None,
    random: bool = True,
) -> list[Paired]:
    """Compare each column. A row is a seed, with NaN for a run that failed or has no value.

    `events` marks the columns of 0s and 1s. `random` is false if neither model draws a number.
    """
    from scipy.special import bdtr, stdtr

    gaps = differences(a, b)
    paired = ~np.isnan(gaps)
    count, higher, lower = paired.sum(axis=0), (gaps > 0).sum(axis=0), (gaps < 0).sum(axis=0)
    given = np.array(tolerances or [None] * a.shape[1], float)
    with np.errstate(all="ignore"):
        mean, sd = _mean_and_sd(gaps, count)
        level, sd_a = _mean_and_sd(np.where(paired, a, np.nan), count)
        largest = np.maximum(np.abs(a), np.abs(b)).max(axis=0, initial=0, where=paired)
        constant = (count > 1) & (sd <= TIE * largest)
        error = sd / np.sqrt(count)
        p_mean, half = 2 * stdtr(count - 1, -np.abs(mean) / error), t_quantile(count) * error
        p_sign = 2 * bdtr(np.minimum(higher, lower), np.maximum(higher + lower, 1), 0.5)
        size = np.where(sd_a > TIE * np.abs(level), mean / sd_a, np.nan)
        tolerance = np.where(np.isnan(given), USUAL_TOLERANCE * np.abs(level), given)
    ordered, found = np.sort(gaps, axis=0), []
    for at, n in enumerate(count.tolist()):
        column, out, up, down = ordered[:n, at], _left_out(n), int(higher[at]), int(lower[at])
        if not n:
            found.append(Paired(0, pairs_higher=0, pairs_lower=0))
            continue
        median, sign = float(column[(n - 1) // 2] / 2 + column[n // 2] / 2), min(1.0, p_sign[at])
        low, high, p, method, note = math.nan, math.nan, sign, STUDENT, ""
        if not random:
            low, high, p, method = mean[at], mean[at], float(mean[at] == 0), EXACT
        elif events and events[at]:
            (low, high), method = difference_interval(up, down, n), EVENTS
        elif constant[at]:
            method = CONSTANT
        else:
            low, high, p = mean[at] - half[at], mean[at] + half[at], p_mean[at]
            note = _rare_changes(column, median)
        result = Paired(n, known(mean[at]), known(low), known(high), median)._replace(
            median_low=float(column[out]) if out >= 0 else None,
            median_high=float(column[-1 - out]) if out >= 0 else None,
            pairs_higher=up,
            pairs_lower=down,
            effect_size=known(size[at]),
            p_paired=known(p),
            p_sign=float(sign),
            note=note,
            method=method,
            sd=known(sd[at]),
            tolerance=known(tolerance[at]),
        )
        found.append(result._replace(runs_needed=runs_needed(result, SIGNIFICANCE)))
    return found


def _rare_changes(gaps: Floats, median: float) -> str:
    """A note if the pairs far from the median hold most of the squared deviations.

    Far is 5 robust standard deviations, and more with few pairs, where that scale is uncertain.
    """
    if len(gaps) < _FEWEST_FOR_OUTLIERS:
        return ""
    distance = np.abs(gaps - median)
    if not (largest := distance.max()):
        return ""
    far = distance > (5 + 30 / len(gaps)) * 1.4826 * np.median(distance)
    squares = (distance / largest) ** 2
    if squares[far].sum() <= squares.sum() / 2:
        return ""
    above = int((gaps[far] > median).sum())
    return (
        f"{RARE}, so its interval may be too narrow. Pairs far from the median: "
        f"{above:,} above it and {int(far.sum()) - above:,} below it, of {len(gaps):,}."
    )


def runs_needed(result: Paired, level: float) -> int | None:
    """The fewest pairs with which a t-test at this level finds one tolerance with `POWER`."""
    from scipy.special import nctdtr, ndtri

    if result.method != STUDENT or not (result.sd and result.tolerance):
        return None
    size, z = result.tolerance / result.sd, -float(ndtri(level / 2))
    if not size > 1e-7:
        return None
    runs = max(2, math.floor(((z + float(ndtri(POWER))) / size) ** 2))
    if runs > _MOST_FOR_EXACT_POWER:
        return runs + 1 + math.ceil(z**2 / 2)
    while nctdtr(runs - 1, size * math.sqrt(runs), t_quantile(runs, level)) > 1 - POWER:
        runs += 1
    return runs
