"""A confidence band that holds a whole path at once."""

from functools import lru_cache

import numpy as np

from .paired import CONFIDENCE, SIGNIFICANCE, TIE, Floats, t_quantile

RESAMPLES = 1_000
FEWEST_FOR_BOOTSTRAP = 10
WIDEST = 2
"""The band is at most so many times as wide as Bonferroni's. A resample that lacks a rare, very
large change has a t without useful bound."""


@lru_cache(maxsize=4)
def _resamples(seeds: int) -> np.ndarray:
    """How often each draws each seed. Always the same, so that a report can be made again."""
    counts = np.random.default_rng(0).multinomial(seeds, np.full(seeds, 1 / seeds), RESAMPLES)
    return counts.astype(np.float32)


def _sums(values: np.ndarray) -> np.ndarray:
    """By resample and cycle. In small products, for which BLAS starts no threads."""
    columns = np.ascontiguousarray(values, np.float32)
    batches = _resamples(len(values)).reshape(-1, 10, len(values))
    return np.asarray(batches @ columns).reshape(RESAMPLES, -1)


def simultaneous_level(paths: Floats) -> float:
    """The level at which Student's intervals in all the cycles hold the path 95% of the time.

    `paths` has a row for each seed and a column for each cycle, with NaN where a seed has no
    value. The level comes from the largest t over the cycles (sup-t), in a studentised bootstrap
    that resamples whole paths. Cycles with too few seeds for that get Bonferroni's correction.
    """
    from scipy.special import stdtr

    present = ~np.isnan(paths)
    count = present.sum(axis=0)
    with np.errstate(all="ignore"):
        deviations = np.where(present, paths - np.nansum(paths, axis=0) / count, 0)
        lengths = np.sqrt((deviations**2).sum(axis=0))
        varies = np.isfinite(lengths) & (lengths > TIE * np.nansum(np.abs(paths), axis=0))
    enough = varies & (count >= FEWEST_FOR_BOOTSTRAP)
    tests = float((varies & ~enough).sum())  # Bonferroni's level for so many is the result
    if enough.any():
        most, scaled = int(count[enough].max()), deviations[:, enough] / lengths[enough]
        n = most if count[enough].min() == len(paths) else _sums(present[:, enough])
        widest = WIDEST * t_quantile(most, SIGNIFICANCE / enough.sum())
        critical = min(_largest_t(_sums(scaled), _sums(scaled**2), n), float(widest))
        tests += max(1.0, SIGNIFICANCE / float(2 * stdtr(most - 1, -critical)))
    return SIGNIFICANCE / max(1.0, tests)


def _largest_t(sums: np.ndarray, squares: np.ndarray, n: np.ndarray | int) -> float:
    """The 95% quantile over the resamples. One whose values are all equal has no t there."""
    sums *= sums
    spread = n * squares - sums
    ratios = np.divide(sums, spread, np.zeros_like(sums), where=spread > 1e-4 * sums)
    return float(np.sqrt(np.quantile((ratios * (n - 1)).max(axis=1), CONFIDENCE)))
