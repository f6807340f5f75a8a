"""Colours, titles and value conversion shared by all plots. This does not need matplotlib."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555", "#8C6D31")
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


def in_words(name: str) -> str:
    return name.replace("_", " ")


def as_title(name: str) -> str:
    words = in_words(name)
    return words[:1].upper() + words[1:]
