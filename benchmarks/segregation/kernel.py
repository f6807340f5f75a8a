"""Moves made in turn, each of which the next person sees."""

import numba
import numpy as np


@numba.njit(cache=True)
def relocate(homes, lives, side, radius, wish, random):
    """Changes `homes`, which are in the order of turns, and gives who moved.

    `lives` is the group in each cell, or -1.
    """
    free, moved = np.flatnonzero(lives < 0), np.zeros(len(homes), np.bool_)
    for turn, home in enumerate(homes):
        y, x = divmod(home, side)
        group, alike = lives[home], -1  # it meets itself too
        left, right = max(0, x - radius), min(side, x + radius + 1)
        for row in range(max(0, y - radius), min(side, y + radius + 1)):
            for cell in range(row * side + left, row * side + right):
                alike += lives[np.uint64(cell)] == group  # unsigned, so not checked for a minus
        if alike < wish:
            lot = int(random.random() * len(free))
            homes[turn], free[lot], moved[turn] = free[lot], home, True
            lives[home], lives[homes[turn]] = -1, group
    return moved
