"""The shock of eqs. 1.8 and 1.16, by which bids and asks move too."""

import numpy as np
from numpy.typing import NDArray


def shocked(value: float | NDArray[np.float64], shock: NDArray[np.float64]) -> NDArray[np.float64]:
    """Multiply by 1 + shock; for a negative shock, divide by 1 + its size."""
    factor: NDArray[np.float64] = 1 + np.abs(shock)
    return np.where(shock >= 0, value * factor, value / factor)
