"""Differences between two treatments, seed by seed."""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

CONFIDENCE = 0.95
TIE = 1e-12
"""Of the values, the share under which a difference is only rounding."""
USUAL_TOLERANCE = 0.05
_DETECTION = 2.8  # standard errors by which a true difference is found four times in five
_FEWEST_FOR_OUTLIERS = 8


class Paired(NamedTuple):
    """B less A, over the seeds for which both have a finite value. What is unknown is None."""

    pairs: int
    paired_difference: float | None
    ci_low: float | None
    ci_high: float | None
    median_difference: float | None
    median_low: float | None
    median_high: float | None
    pairs_higher: int
    pairs_lower: int
    effect_size: float | None
    p_paired: float | None
    p_sign: float | None
    p_paired_holm: float | None
    p_sign_holm: float | None
    runs_needed: int | None
    note: str


RARE = "Rare large changes drive the mean, and the typical change (the median) leaves them aside."


def known(value: float) -> float | None:
    return None if math.isnan(value) else float(value)


def differences(a: Floats, b: Floats) -> Floats:
    """NaN where the pair is not complete, and 0 for a tie."""
    with np.errstate(all="ignore"):
        gaps = np.where(np.isfinite(a) & np.isfinite(b), b - a, np.nan)
        return np.where(np.abs(gaps) <= TIE * np.maximum(np.abs(a), np.abs(b)), 0.0, gaps)


def t_quantile(count: NDArray[np.int64] | int) -> Floats:
    """For Student's interval of a mean of so many values."""
    from scipy.special import stdtrit

    return np.asarray(stdtrit(np.maximum(count, 2) - 1, (1 + CONFIDENCE) / 2))


@cache
def _left_out(count: int) -> int:
    """How many values at either end lie outside the median's interval; -1 if there is none."""
    from scipy.special import bdtr

    return int(np.count_nonzero(2 * bdtr(np.arange(count), count, 0.5) <= 1 - CONFIDENCE)) - 1


def _mean_and_squares(values: Floats, count: NDArray[np.int64]) -> tuple[Floats, Floats]:
    mean = np.nansum(values, axis=0) / count
    return mean, np.nan_to_num((values - mean) ** 2)


def compare(a: Floats, b: Floats, tolerances: Sequence[float | None] | None = None) -> list[Paired]:
    """For each column. A row is a seed, with NaN for a run that failed or has no value."""
    from scipy.special import bdtr, stdtr

    gaps = differences(a, b)
    count = np.count_nonzero(~np.isnan(gaps), axis=0)
    higher, lower = (gaps > 0).sum(axis=0), (gaps < 0).sum(axis=0)
    given = np.array(tolerances or [None] * a.shape[1], float)
    with np.errstate(all="ignore"):
        freedom = np.where(count > 1, count - 1, np.nan)
        mean, squares = _mean_and_squares(gaps, count)
        level, squares_a = _mean_and_squares(np.where(np.isnan(gaps), np.nan, a), count)
        sd, sd_a = (np.sqrt(each.sum(axis=0) / freedom) for each in (squares, squares_a))
        error = sd / np.sqrt(count)
        p_mean = 2 * stdtr(freedom, -np.where(mean == 0, 0, np.abs(mean) / error))
        p_sign = np.minimum(
            1, 2 * bdtr(np.minimum(higher, lower), np.maximum(higher + lower, 1), 0.5)
        )
        size = np.where(sd_a > TIE * np.abs(level), mean / sd_a, np.nan)
        tolerance = np.where(np.isnan(given), USUAL_TOLERANCE * np.abs(level), given)
        needed, half = np.ceil((_DETECTION * sd / tolerance) ** 2), t_quantile(count) * error
        rare = squares.max(axis=0, initial=0) > squares.sum(axis=0) / 2
        rare &= (count >= _FEWEST_FOR_OUTLIERS) & (sd > 1e3 * TIE * np.abs(level))
    ordered, found = np.sort(gaps, axis=0), []
    for at, n in enumerate(count.tolist()):
        column, out = ordered[:n, at], _left_out(n)
        found.append(
            Paired(
                n,
                known(mean[at]),
                known(mean[at] - half[at]),
                known(mean[at] + half[at]),
                float(column[(n - 1) // 2] / 2 + column[n // 2] / 2) if n else None,
                float(column[out]) if out >= 0 else None,
                float(column[-1 - out]) if out >= 0 else None,
                int(higher[at]),
                int(lower[at]),
                known(size[at]),
                known(p_mean[at]),
                float(p_sign[at]) if n else None,
                None,
                None,
                max(2, int(needed[at])) if needed[at] < 1e15 else None,
                RARE if rare[at] else "",
            )
        )
    return found


def holm(p_values: Sequence[float | None]) -> list[float | None]:
    """Holm's step-down adjustment. A missing p stays missing and does not count."""
    ranked = sorted((p, index) for index, p in enumerate(p_values) if p is not None)
    adjusted: list[float | None] = [None] * len(p_values)
    highest = 0.0
    for rank, (p, index) in enumerate(ranked):
        adjusted[index] = highest = min(1.0, max(highest, (len(ranked) - rank) * p))
    return adjusted


def as_one_family(results: Sequence[Paired]) -> list[Paired]:
    """With both tests of all of them adjusted together."""
    adjusted = holm([p for paired in results for p in (paired.p_paired, paired.p_sign)])
    return [
        paired._replace(p_paired_holm=mean, p_sign_holm=sign)
        for paired, mean, sign in zip(results, adjusted[::2], adjusted[1::2], strict=True)
    ]
