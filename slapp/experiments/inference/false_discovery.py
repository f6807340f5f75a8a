"""Many tests at once, with the false discovery rate controlled."""

import numpy as np
from numpy.typing import NDArray

from .paired import SIGNIFICANCE, Floats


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
