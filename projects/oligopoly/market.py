"""The shock of eqs. 1.8 and 1.16, and the queue of firms in the labour market."""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from slapp import Rows


def shocked(value: float, shock: NDArray[np.float64]) -> NDArray[np.float64]:
    """Multiply by 1 + shock; for a negative shock, divide by 1 + its size."""
    factor: NDArray[np.float64] = 1 + np.abs(shock)
    return np.where(shock >= 0, value * factor, value / factor)


def draw_hires(
    jobless: Rows, fired: Rows, wanted: NDArray[np.int64], random: Generator
) -> tuple[Rows, NDArray[np.int64]]:
    """Let each firm in turn add those it fires to the pool, or hire from the pool at random.

    `wanted` is each firm's change of staff, and `fired` lists the dismissed in the firms' order.
    Gives the hired in the firms' order, and the changes that the pool allowed.
    """
    pool: list[int] = jobless.tolist()
    waiting: list[int] = fired.tolist()
    lots = iter(random.random(min(wanted[wanted > 0].sum(), len(pool) + len(waiting))).tolist())
    hired, changes, released = [], [], 0
    for change in wanted.tolist():
        size = len(pool)
        if change < 0:
            pool += waiting[released : released - change]
            released -= change
        else:
            change = min(change, size)
            for left, lot in zip(range(size, size - change, -1), lots, strict=False):
                drawn = int(lot * left)
                hired.append(pool[drawn])
                pool[drawn] = pool[left - 1]
            del pool[size - change :]
        changes.append(change)
    return np.array(hired, np.intp), np.array(changes, np.int64)
