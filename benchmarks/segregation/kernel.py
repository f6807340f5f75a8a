"""Moves made in turn, each of which the next person sees."""

import numba
import numpy as np


@numba.njit(cache=True)
def relocate(turns, homes, groups, free, side, radius, wish, random):
    """Changes `homes` and the `free` cells, and gives the number of people who stayed."""
    lives, stayed = np.full(side * side, -1, np.int8), 0
    for person in range(len(homes)):
        lives[homes[person]] = groups[person]
    for person in turns:
        home, group, alike = homes[person], groups[person], -1  # it meets itself too
        y, x = divmod(home, side)
        for row in range(max(0, y - radius), min(side, y + radius + 1)):
            for column in range(max(0, x - radius), min(side, x + radius + 1)):
                alike += lives[row * side + column] == group
        if alike >= wish:
            stayed += 1
        else:
            lot = int(random.random() * len(free))
            homes[person], free[lot] = free[lot], home
            lives[home], lives[homes[person]] = -1, group
    return stayed
