"""Histories of the last few months, oldest first along the last axis."""

import numpy as np
from numpy.typing import NDArray

from slapp import Rows

Floats = NDArray[np.float64]


def remember(history: Floats, who: Rows | tuple[slice, Rows], latest: Floats) -> None:
    """Add the latest values to these histories, and forget their oldest."""
    kept = history[who]
    kept[..., :-1] = kept[..., 1:]
    kept[..., -1] = latest
    history[who] = kept
