"""Statistics of a time series, and the comparison of one series with many simulated runs.

A missing value is NaN. It keeps its place, so that the other values keep their distance in time.
"""

import math
import warnings
from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .paired import SIGNIFICANCE, TIE, Floats, t_quantile

FEWEST_FOR_QUANTILES = 39  # the range of so many runs holds a further run 95% of the time


def _detrended(values: Floats) -> Floats:
    present = np.flatnonzero(np.isfinite(values))
    line = np.polynomial.Polynomial.fit(present, values[present], 1)
    return np.asarray(values - line(np.arange(len(values))))


def hp_cycle(values: Floats, smoothing: float) -> Floats:
    """The values less their Hodrick-Prescott trend. Missing values do not affect the trend."""
    from scipy.linalg import solveh_banded

    present, cycle = np.flatnonzero(np.isfinite(values)), np.full(len(values), np.nan)
    if len(present) < 3:
        return cycle
    span = slice(present[0], present[-1] + 1)
    weights = np.isfinite(values[span])
    # The filter leaves a straight line in the trend, so taking one off first only gains precision.
    rest = _detrended(values)[span]
    if np.abs(rest[weights]).max() <= TIE * np.abs(values[present]).max():
        return values * 0.0
    # The lower bands of D'D, where D takes second differences.
    ones, stencils = np.ones(len(rest) - 2), [[1, 4, 1], [-2, -2, 0], [1, 0, 0]]
    bands = smoothing * np.array([np.convolve(ones, stencil) for stencil in stencils])
    bands[0] += weights
    cycle[span] = rest - solveh_banded(bands, np.where(weights, rest, 0), lower=True)
    return cycle


def autocorrelation(values: Floats, lag: int = 1) -> float:
    """The sample autocorrelation. It is NaN for a constant series, or if no pair is complete."""
    present = values[~np.isnan(values)]
    if len(present) < 3 or np.ptp(present) <= TIE * np.abs(present).max():
        return math.nan
    deviations = values - present.mean()
    products = deviations[lag:] * deviations[:-lag]
    if np.isnan(products).all():
        return math.nan
    return float(np.nansum(products) / np.nansum(deviations**2))


def standard_error(values: Floats, statistic: Callable[[Floats], float]) -> float:
    """From the statistic's spread over overlapping blocks, which allows for autocorrelation."""
    length = max(math.ceil(len(values) / 4), min(3, len(values) - 1))
    starts = slice(None, None, max(1, length // 50))
    blocks = np.array([statistic(block) for block in sliding_window_view(values, length)[starts]])
    blocks = blocks[np.isfinite(blocks)]
    return (
        float(blocks.std() * math.sqrt(length / (len(values) - length))) if len(blocks) > 1 else 0
    )


def long_run_sd(values: Floats) -> float:
    """Of the deviations from a linear trend. It is above their plain sd if they persist."""
    if (count := int(np.isfinite(values).sum())) < 3:
        return 0.0
    with warnings.catch_warnings(action="ignore"):  # a block may have no value
        return math.sqrt(count) * standard_error(_detrended(values), np.nanmean)


def single_run_band(runs: Floats) -> Floats:
    """The low and high ends between which a further run lies 95% of the time.

    `runs` has a row for each run, and no missing value. Too few runs for the quantiles are taken
    to be normal, which gives Student's prediction interval.
    """
    if (count := len(runs)) >= FEWEST_FOR_QUANTILES:
        tails = [SIGNIFICANCE / 2, 1 - SIGNIFICANCE / 2]
        return np.asarray(np.quantile(runs, tails, axis=0, method="weibull"))
    if count < 2:
        return np.full((2, *runs.shape[1:]), np.nan)
    half = t_quantile(count) * runs.std(axis=0, ddof=1) * math.sqrt(1 + 1 / count)
    return np.array([runs.mean(axis=0) - half, runs.mean(axis=0) + half])


def path_p_value(data: Floats, runs: Floats) -> float:
    """A Monte Carlo test of whether the data could be one of the runs.

    Each path's distance is its sum of squared deviations from the mean of all, in standard
    deviations. The data counts as one of them, so the test holds whatever the autocorrelation.
    """
    paths = np.vstack([data, runs])
    varies = np.ptp(runs, axis=0) > TIE * np.abs(runs).max(axis=0)
    paths = paths[:, varies]
    distances = (((paths - paths.mean(axis=0)) / paths.std(axis=0)) ** 2).sum(axis=1)
    return float(np.mean(distances >= distances[0]))
