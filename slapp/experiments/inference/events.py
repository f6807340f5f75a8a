"""Exact intervals for outcomes that are 0 or 1 in every run."""

from functools import cache

import numpy as np

TAIL = 0.025
_GRID = (np.arange(400) + 0.5) / 400
_HALVINGS = 30


def share_interval(events: int, runs: int) -> tuple[float, float]:
    """The 95% interval of Clopper and Pearson (1934) for the probability of an event."""
    from scipy.special import betaincinv

    low = betaincinv(events, runs - events + 1, TAIL) if events else 0.0
    high = betaincinv(events + 1, runs - events, 1 - TAIL) if events < runs else 1.0
    return float(low), float(high)


def difference_interval(higher: int, lower: int, pairs: int) -> tuple[float, float]:
    """The 95% interval of Fay and Lumbard (2021) for a paired change in a probability.

    `higher` pairs have the event in the second run only, and `lower` in the first only. The
    interval excludes 0 exactly when McNemar's exact test rejects at 5%.
    """
    return _lower_limit(higher, lower, pairs), -_lower_limit(lower, higher, pairs)


@cache
def _lower_limit(higher: int, lower: int, pairs: int) -> float:
    """The change is T(2B - 1), where T is the share of discordant pairs and B that of the higher.

    Each has the beta distribution behind its exact interval, taken on the unfavourable side.
    """
    from scipy.special import betainc, betaincinv

    discordant = higher + lower
    if not higher:
        return -share_interval(discordant, pairs)[1]
    if betainc(higher, lower + 1, 0.5) < TAIL:
        low, high = 0.0, 1.0
        shares = betaincinv(discordant, pairs - discordant + 1, _GRID)
    else:
        low, high, shares = -1.0, 0.0, np.ones(1)
        if discordant < pairs:
            shares = betaincinv(discordant + 1, pairs - discordant, _GRID)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        below = betainc(higher, lower + 1, np.clip((1 + middle / shares) / 2, 0, 1)).mean()
        low, high = (middle, high) if below < TAIL else (low, middle)
    return (low + high) / 2
