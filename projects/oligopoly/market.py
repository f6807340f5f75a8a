"""The shock of eqs. 1.8 and 1.16, and the queue of firms in the labour market."""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from slapp import Rows, pick_in_turn


def shocked(value: float | NDArray[np.float64], shock: NDArray[np.float64]) -> NDArray[np.float64]:
    """Multiply by 1 + shock; for a negative shock, divide by 1 + its size."""
    factor: NDArray[np.float64] = 1 + np.abs(shock)
    return np.where(shock >= 0, value * factor, value / factor)


def draw_hires(
    jobless: Rows, fired: Rows, wanted: NDArray[np.int64], random: Generator
) -> tuple[Rows, NDArray[np.int64]]:
    """Let each firm in turn add those it fires to the jobless, or hire among them at random.

    `wanted` is each firm's change of staff, and `fired` lists the dismissed in the firms' order.
    Gives the hired in the firms' order, and the changes that could be made.
    """
    return pick_in_turn(jobless, fired, wanted, random)
