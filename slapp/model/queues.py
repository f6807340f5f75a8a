"""Random draws by a queue of agents, which take from one pool or add to it in turn."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from .columns import Rows


def pick_in_turn(
    pool: Rows, released: Rows, wanted: NDArray[np.int64], random: Generator
) -> tuple[Rows, NDArray[np.int64]]:
    """Let a queue draw members from a pool at random, or add members to it, one turn after another.

    A typical use is a labour market in which firms hire and dismiss in turn, so that a firm can
    hire a worker whom an earlier firm has just dismissed.

    Parameters
    ----------
    pool : Rows
        The members that are in the pool at the start.
    released : Rows
        The members that the negative turns add to the pool, in the order in which they are added.
    wanted : array of int
        For each turn, the number of members to take. If the pool has fewer, the turn takes them
        all. A negative number adds that many of `released` instead, and later turns can take them.
    random : numpy.random.Generator
        The source of random numbers. In a model, pass ``self.random``.

    Returns
    -------
    taken : Rows
        The members that were taken, turn by turn.
    allowed : array of int
        The values of `wanted`, reduced to what the pool had at each turn.

    Examples
    --------
    The first firm wants two workers and finds only worker 7. The second dismisses worker 3, whom
    the third then hires.

    >>> import numpy as np
    >>> unemployed, dismissed, wanted = np.array([7]), np.array([3]), np.array([2, -1, 1])
    >>> hired, allowed = slapp.pick_in_turn(unemployed, dismissed, wanted, np.random.default_rng(1))
    >>> hired.tolist(), allowed.tolist()
    ([7, 3], [1, -1, 1])
    """
    # Members are ordered by when they enter the pool. A turn draws from those who entered before.
    entered = len(pool) + np.maximum(-wanted, 0).cumsum()
    due = entered[-1] - len(pool) if len(wanted) else 0
    if due != len(released):
        raise ValueError(f"the turns release {due} members, but {len(released)} are listed")
    balance = len(pool) - wanted.cumsum()
    unmet = np.maximum.accumulate(np.maximum(-balance, 0))  # the cumulative unmet demand
    allowed = wanted - unmet
    allowed[1:] += unmet[:-1]
    drawn = draw_in_turn(entered.repeat(np.maximum(allowed, 0)), random)
    return np.concatenate([pool, released])[drawn], allowed


def draw_in_turn(limits: NDArray[np.int64], random: Generator) -> Rows:
    """Draw j takes, at random, one of the first `limits[j]` positions that no earlier draw took.

    This is the shuffle of Fisher and Yates, in which draw j swaps place j with a random later
    place. Instead of making the swaps one by one, it works out what each draw would have found.
    """
    count = len(limits)
    draws = np.arange(count)
    places = draws + (random.random(count) * (limits - draws)).astype(np.intp)
    # Follow the swaps backwards, to find which item is at place j when draw j is made.
    origin = draws.copy()
    onward = ((places > draws) & (places < count)).nonzero()[0]
    moving = places[onward]
    origin[moving] = 0
    np.maximum.at(origin, moving, onward)
    while len(moving):
        before = origin[moving]
        origin[moving] = earlier = origin[before]
        moving = moving[(earlier != before).nonzero()[0]]
    # A draw gets the item that started at its place, unless an earlier draw swapped another in.
    halves = places.astype(np.uint16), (places >> 16).astype(np.uint16)  # 16 bits sort fastest
    order = np.lexsort(halves)
    by_place = places[order]
    again = (by_place[1:] == by_place[:-1]).nonzero()[0]
    places[order[again + 1]] = origin[order[again]]
    return places
