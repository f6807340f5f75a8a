"""A confidence band that holds a whole path at once."""

from functools import lru_cache

import numpy as np

from .paired import CONFIDENCE, SIGNIFICANCE, TIE, Floats

RESAMPLES = 1_000
FEWEST_FOR_BOOTSTRAP = 10


@lru_cache(maxsize=4)
def _signs(seeds: int) -> np.ndarray:
    """Always the same, so that a report can be made again to the last digit."""
    return np.random.default_rng(0).choice(np.array([-1, 1], np.float32), (RESAMPLES, seeds))


def simultaneous_level(paths: Floats) -> float:
    """The level at which Student's intervals in all the cycles hold the path 95% of the time.

    `paths` has a row for each seed and a column for each cycle, with NaN where a seed has no
    value. The level comes from the largest t over the cycles (sup-t), in a studentised bootstrap
    that flips the sign of each seed's whole deviation from the mean path. Cycles with too few
    seeds for that get Bonferroni's correction.
    """
    from scipy.special import stdtr

    present = ~np.isnan(paths)
    count = present.sum(axis=0)
    with np.errstate(all="ignore"):
        deviations = np.where(present, paths - np.nansum(paths, axis=0) / count, 0)
        lengths = np.sqrt((deviations**2).sum(axis=0))
        varies = np.isfinite(lengths) & (lengths > TIE * np.nansum(np.abs(paths), axis=0))
    enough = varies & (count >= FEWEST_FOR_BOOTSTRAP)
    tests = float((varies & ~enough).sum())  # as many independent tests would need the same level
    if enough.any():
        n = count[enough]
        # With deviations of length 1, a resample's t depends only on its signed sum.
        scaled = np.ascontiguousarray(deviations[:, enough] / lengths[enough], np.float32)
        sums = np.einsum("rs,sc->rc", _signs(len(paths)), scaled)  # BLAS would start threads
        sums *= sums
        if n.min() == n.max():
            sums, n = sums.max(axis=1, keepdims=True), n[:1]
        squared_t = (sums * (n - 1) / np.maximum(n - sums, 1e-6)).max(axis=1)
        level = 2 * stdtr(n.max() - 1, -np.sqrt(np.quantile(squared_t, CONFIDENCE)))
        tests += float(np.clip(SIGNIFICANCE / max(level, 1e-300), 1, enough.sum()))
    return SIGNIFICANCE / max(1.0, tests)
