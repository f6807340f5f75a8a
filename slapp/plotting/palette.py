"""Colours, dashes and value conversion shared by all plots. This does not need matplotlib."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555", "#8C6D31")
# They tell lines apart in grey. There is one fewer than colours, so that pairs repeat only late.
_DASHES = ((), (4, 2), (1, 1.5), (5, 1.5, 1, 1.5), (9, 2), (2, 4), (6, 1.5, 1, 1.5, 1, 1.5))
MOST_IN_LEGEND = 12
_LARGEST = 1e300


def drawable(values: Any) -> NDArray[np.float64]:
    """Convert to floats, with NaN for values that are missing or too large for any axis."""
    try:
        floats = np.array(values, float)
    except OverflowError:
        floats = np.array([v if v is None or abs(v) < _LARGEST else None for v in values], float)
    return np.where(np.abs(floats) < _LARGEST, floats, np.nan)


def color(index: int) -> str:
    return COLORS[index % len(COLORS)]


def dashes(index: int) -> tuple[float, ...]:
    """The lengths of a line's dashes and gaps, in line widths. The first line is solid."""
    return _DASHES[index % len(_DASHES)]
