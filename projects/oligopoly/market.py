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
    balance = len(jobless) - wanted.cumsum()
    unmet = np.maximum.accumulate(np.maximum(-balance, 0))  # vacancies so far left unfilled
    allowed = wanted.copy()
    allowed[0] -= unmet[0]
    allowed[1:] -= unmet[1:] - unmet[:-1]
    # Line everyone up as they enter the pool. A hire is drawn from those who have entered by then.
    entered = len(jobless) + np.maximum(-wanted, 0).cumsum()
    drawn = draw_in_turn(np.repeat(entered, np.maximum(allowed, 0)), random)
    return np.concatenate([jobless, fired])[drawn], allowed


def draw_in_turn(limits: NDArray[np.int64], random: Generator) -> Rows:
    """Draw j takes, at random, one of the first `limits[j]` positions that no earlier draw took.

    This is the shuffle of Fisher and Yates, in which draw j swaps place j with a random later
    place. Instead of making the swaps one by one, it works out what each draw would have found.
    """
    count = len(limits)
    draws = np.arange(count)
    places = draws + (random.random(count) * (limits - draws)).astype(np.intp)
    # Where the item came from that lies at place j when draw j is made: follow the swaps back.
    origin = draws.copy()
    onward = np.flatnonzero((places > draws) & (places < count))
    moving = places[onward]
    origin[moving] = 0
    np.maximum.at(origin, moving, onward)
    while len(moving):
        before = origin[moving]
        origin[moving] = earlier = origin[before]
        moving = moving[np.flatnonzero(earlier != before)]
    # A draw finds the place's own item, unless an earlier draw left another there.
    halves = places.astype(np.uint16), (places >> 16).astype(np.uint16)  # 16 bits sort fastest
    order = np.lexsort(halves)
    by_place = places[order]
    again = np.flatnonzero(by_place[1:] == by_place[:-1])
    places[order[again + 1]] = origin[order[again]]
    return places
