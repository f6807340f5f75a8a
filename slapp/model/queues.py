"""A queue whose members draw from one pool, or add to it, each in its turn."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from .columns import Rows


def pick_in_turn(
    pool: Rows, released: Rows, wanted: NDArray[np.int64], random: Generator
) -> tuple[Rows, NDArray[np.int64]]:
    """At turn t, take `wanted[t]` random members of the pool, or all that it then has.

    A negative `wanted[t]` puts that many of `released` into the pool instead, in their order, and
    later turns can take them. Gives the taken, turn by turn, and `wanted` as the pool allowed it.
    """
    # Line everyone up as they enter the pool. A turn draws from those who have entered by then.
    entered = len(pool) + np.maximum(-wanted, 0).cumsum()
    due = entered[-1] - len(pool) if len(wanted) else 0
    if due != len(released):
        raise ValueError(f"the turns release {due} members, but {len(released)} are listed")
    balance = len(pool) - wanted.cumsum()
    unmet = np.maximum.accumulate(np.maximum(-balance, 0))  # wishes so far left unfilled
    allowed = wanted - unmet
    allowed[1:] += unmet[:-1]
    drawn = draw_in_turn(np.repeat(entered, np.maximum(allowed, 0)), random)
    return np.concatenate([pool, released])[drawn], allowed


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
