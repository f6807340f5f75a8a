"""Decides which agent gets which cell when many agents move at once."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ..model.columns import Rows
from .geometry import SpaceError
from .neighbour_search import stretches


def winners(origins: Rows, targets: Rows, room: Rows, random: Generator) -> NDArray[np.bool_]:
    """Decide which agents reach their targets, given the free capacity of each cell in `room`.

    A negative cell is off the grid. All agents leave at once, so two can swap. An agent that loses
    the random draw for a cell stays where it was, and so may keep others out of that cell.
    """
    won, going = np.ones(len(targets), bool), origins != targets
    room = room + np.bincount(origins[going & (origins >= 0)], minlength=len(room))
    movers = np.flatnonzero(going & (targets >= 0))
    taken = np.bincount(targets[movers], minlength=len(room))
    if not len(cells := np.flatnonzero(taken > room)):
        return won
    movers = random.permutation(movers)
    queue, first = movers[targets[movers].argsort(kind="stable")], taken.cumsum() - taken
    while len(cells):
        losers = queue[stretches(first[cells] + room[cells], taken[cells] - room[cells])]
        won[losers], taken[cells] = False, room[cells]
        kept = origins[losers][origins[losers] >= 0]
        np.subtract.at(room, kept, 1)
        cells = np.unique(kept[taken[kept] > room[kept]])
    return won


def empty_cells(origins: Rows, counts: Rows, capacity: int | None, random: Generator) -> Rows:
    """Choose a free cell for each agent. `origins` are their present cells, or negative for none.

    Empty cells are used first, and then the free capacity of the others. If that is not enough, the
    agents take, in random order, the cells that the agents before them have left.
    """
    count, new = len(origins), origins < 0
    free = np.flatnonzero(counts == 0)
    free = free[random.choice(len(free), min(count, len(free)), replace=False)]
    if len(free) < count and capacity and capacity > 1:
        places = np.minimum(capacity - np.maximum(counts, 1), count)
        more = random.permutation(np.arange(len(counts)).repeat(places))
        free = np.concatenate([free, more[: count - len(free)]])
    if len(free) == count:
        return free
    frees = ~new if capacity else ~new & (counts[origins.clip(0)] == 1)
    if not len(free) or count - frees.sum() > len(free):
        raise full(len(free), max(1, count - int(frees.sum())), capacity)
    order = np.concatenate([random.permutation(np.flatnonzero(mask)) for mask in (frees, ~frees)])
    left = origins[order[: count - len(free)]]
    cells = np.empty(count, np.intp)
    cells[order] = np.concatenate([free, left])
    return cells


def full(free: int, needed: int, capacity: int | None) -> SpaceError:
    what = "the grid is full" if capacity else "the grid has too few empty cells"
    advice = "" if capacity else " Or let agents share cells: pick any cell at random."
    return SpaceError(
        f"{what}: it has room for {free:,} more, and needs it for {needed:,}. Make it larger, or "
        f"use fewer agents.{advice}"
    )
