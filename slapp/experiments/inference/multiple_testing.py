"""Corrections for many tests at once: Holm's adjustment, and the false discovery rate."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .paired import RATIO, SIGNIFICANCE, STUDENT, Floats, Paired, runs_needed


def holm(p_values: Sequence[float | None]) -> list[float | None]:
    """Holm's step-down adjustment. A missing p stays missing and does not count."""
    ranked = sorted((p, index) for index, p in enumerate(p_values) if p is not None)
    adjusted: list[float | None] = [None] * len(p_values)
    highest = 0.0
    for rank, (p, index) in enumerate(ranked):
        adjusted[index] = highest = min(1.0, max(highest, (len(ranked) - rank) * p))
    return adjusted


def as_one_family(results: Sequence[Paired]) -> list[Paired]:
    """Adjust all their tests together. Only Student's method has the sign test as a second one."""
    tests = [p for r in results for p in (r.p_paired, r.p_sign if r.method == STUDENT else None)]
    level, adjusted = SIGNIFICANCE / max(1, len(tests) - tests.count(None)), holm(tests)
    return [
        result._replace(
            p_paired_holm=mean,
            p_sign_holm=sign if result.method in (STUDENT, RATIO) else mean,
            runs_needed=runs_needed(result, level),
        )
        for result, mean, sign in zip(results, adjusted[::2], adjusted[1::2], strict=True)
    ]


def clear_changes(mean: Floats, sd: Floats, count: NDArray[np.int64]) -> NDArray[np.bool_]:
    """Which mean changes differ from 0, by the procedure of Benjamini and Hochberg (1995).

    Each has Student's test, or the exact sign test if it is the same in every pair. A change
    that is always 0, or that rests on fewer than two pairs, is not tested.
    """
    from scipy.special import stdtr

    tested = (count > 1) & ((mean != 0) | (sd > 0))
    mean, sd, count = mean[tested], sd[tested], count[tested]
    with np.errstate(all="ignore"):
        student = 2 * stdtr(count - 1, -np.abs(mean) / sd * np.sqrt(count))
    p = np.where(sd > 1e-9 * np.abs(mean), student, 0.5 ** (count - 1.0))
    ordered = np.sort(p)
    passing = ordered[ordered <= SIGNIFICANCE * np.arange(1, len(p) + 1) / max(1, len(p))]
    clear = np.zeros(len(tested), bool)
    clear[tested] = p <= passing.max(initial=-1)
    return clear
