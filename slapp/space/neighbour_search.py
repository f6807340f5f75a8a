"""Finds the neighbours of many agents at once, by offsets on grids and a k-d tree on planes."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from ..engine.schema.selection import positions as places_among
from ..model.columns import Rows
from .geometry import Array, Geometry, Lattice

_BLOCK = 2**18  # the number of ranges or pairs that are held in memory at a time
_DENSE = 16  # a table by cell is worthwhile up to this number of entries for each agent
_SLACK = 1 + 1e-9  # the tree rounds differently, so it searches wider and is then checked
_CROWD = 16  # from so many in one position on, it pays to search once for all of them


class Seekers(NamedTuple):
    """The agents whose neighbours are wanted.

    `selves` is each one's own index among the candidates, or -1. `radius` is one value for all, or
    one for each. With `groups`, each agent finds only the candidates of its group.
    """

    positions: Array
    radius: Any
    selves: Rows
    groups: Rows | None = None

    def taken(self, at: Rows | slice) -> Seekers:
        radius = self.radius[at] if np.ndim(self.radius) else self.radius
        groups = None if self.groups is None else self.groups[at]
        return Seekers(self.positions[at], radius, self.selves[at], groups)


class Pairs(NamedTuple):
    """Pairs of a seeker and a neighbour, sorted by seeker. Seekers count from `block`'s start."""

    block: slice
    seekers: Rows
    found: Rows


class Crowds(NamedTuple):
    """Seekers that have the same position, radius and group form a crowd, and share one search.

    `found` lists the candidates in reach of each crowd in turn, and `crowds` gives the crowd of
    each entry. `at` has the indexes of the seekers, and `crowd_of` has their crowds. `selves` is
    each seeker's own index in `found`, or -1 if it is not listed.
    """

    crowds: Rows
    found: Rows
    sizes: Rows
    at: Rows
    crowd_of: Rows
    selves: Rows

    @property
    def others(self) -> Rows:
        """How many neighbours each seeker has."""
        return self.sizes[self.crowd_of] - (self.selves >= 0)


def is_crowded(positions: Array) -> bool:
    """Whether the average agent shares its position with many others."""
    if len(positions) <= _CROWD:
        return False
    counts = np.unique(positions, return_counts=True)[1]
    return bool((counts * counts).sum() > _CROWD * len(positions))


def stretches(starts: Rows, lengths: Rows) -> Rows:
    """Concatenate the ranges of integers that have these starts and lengths."""
    numbers: Rows = (starts - (lengths.cumsum() - lengths)).repeat(lengths)
    numbers += np.arange(len(numbers))
    return numbers


def _blocks(weights: Rows) -> Iterator[slice]:
    ends, start = weights.cumsum(), 0
    while start < len(ends):
        stop = max(start + 1, int(ends.searchsorted(ends[start] - weights[start] + _BLOCK)))
        yield slice(start, stop)
        start = stop


class Search:
    """A search among candidates, which all have positions. `groups` are numbers from 0."""

    def __init__(self, geometry: Geometry, positions: Array, groups: Rows | None = None) -> None:
        self.geometry, self.positions, self.groups = geometry, positions, groups

    def pairs(self, seekers: Seekers) -> Iterator[Pairs]:
        """Yield each seeker with each neighbour, in an order that depends only on the positions."""
        search = self._on_grid if isinstance(self.geometry, Lattice) else self._on_plane
        for block, seeker, found in search(seekers) if len(self.positions) else ():
            other = found != seekers.selves[block][seeker]
            yield Pairs(block, seeker[other], found[other])

    def crowds(self, seekers: Seekers) -> Iterator[Crowds]:
        """Yield the same neighbours in the same order as `pairs`, but once for each crowd."""
        radius, count = seekers.radius, len(self.positions)
        radius = self.geometry.steps(radius) if isinstance(self.geometry, Lattice) else radius
        keys = [key for key in (seekers.positions, radius, seekers.groups) if key is not None]
        keys = [key for key in keys if np.ndim(key)]
        order = np.lexsort(keys)
        is_first = np.append(True, np.any([np.diff(key[order]) != 0 for key in keys], axis=0))
        crowd_of, bounds = is_first.cumsum() - 1, np.append(np.flatnonzero(is_first), len(order))
        leaders = seekers.taken(order[is_first])._replace(selves=np.full(len(bounds) - 1, -1))
        for block, crowds, found in self.pairs(leaders):
            members = slice(bounds[block.start], bounds[block.stop])
            at, theirs = order[members], crowd_of[members] - block.start
            wanted = np.where(seekers.selves[at] >= 0, theirs * count + seekers.selves[at], -1)
            sizes = np.bincount(crowds, minlength=block.stop - block.start)
            yield Crowds(
                crowds, found, sizes, at, theirs, places_among(crowds * count + found, wanted)
            )

    def count(self, seekers: Seekers) -> Rows:
        grid, counts = self.geometry, np.zeros(len(seekers.positions), np.intp)
        if not isinstance(grid, Lattice) and is_crowded(seekers.positions):
            for crowds in self.crowds(seekers):
                counts[crowds.at] = crowds.others
            return counts
        if not (isinstance(grid, Lattice) and len(self.positions) and len(counts)):
            for block, seeker, _ in self.pairs(seekers):
                counts[block] = np.bincount(seeker, minlength=block.stop - block.start)
            return counts
        if not np.ndim(seekers.radius) and (table := self._table(seekers)) is not None:
            layers = table.astype(np.int32).reshape(-1, grid.size)
            around = np.concatenate(
                [layer + grid.sum_around(layer, seekers.radius) for layer in layers]
            )
            counts += around[self._keys(seekers.positions, seekers.groups)]
        else:
            for block, starts, ends in self._runs(seekers):
                counts[block] = (ends - starts).sum(axis=1)
        itself = seekers.selves >= 0
        if self.groups is not None:
            itself &= self.groups[seekers.selves] == seekers.groups
        return counts - itself

    def pick(self, seekers: Seekers, random: Generator) -> Rows:
        """Draw a random neighbour for each seeker, or give -1 if it has none."""
        lots, picked = random.random(len(seekers.positions)), np.full(len(seekers.positions), -1)
        if is_crowded(seekers.positions):
            for crowds in self.crowds(seekers):
                starts, others = (
                    (crowds.sizes.cumsum() - crowds.sizes)[crowds.crowd_of],
                    crowds.others,
                )
                drawn = starts + (lots[crowds.at] * others).astype(np.intp)
                drawn += (crowds.selves >= 0) & (drawn >= crowds.selves)
                picked[crowds.at[others > 0]] = crowds.found[drawn[others > 0]]
            return picked
        for block, seeker, found in self.pairs(seekers):
            sizes = np.bincount(seeker, minlength=block.stop - block.start)
            drawn = sizes.cumsum() - sizes + (lots[block] * sizes).astype(np.intp)
            picked[block][sizes > 0] = found[drawn[sizes > 0]]
        return picked

    def nearest(self, seekers: Seekers, random: Generator) -> Rows:
        """Find each seeker's nearest candidate of any group, or -1. Ties are broken at random."""
        if not (len(self.positions) and len(seekers.positions)):
            return np.full(len(seekers.positions), -1)
        if is_crowded(self.positions):
            return self._nearest_in_crowds(seekers, random)
        gaps, found = self._tree.query(self._points(seekers.positions), 3, p=self.geometry.power)
        gaps[found == seekers.selves[:, None]] = np.inf
        order = gaps.argsort(axis=1)
        gaps, found = (np.take_along_axis(array, order, 1) for array in (gaps, found))
        best: Rows = np.where(np.isfinite(gaps[:, 0]), found[:, 0], -1)
        tied = np.flatnonzero((best >= 0) & (gaps[:, 1] <= gaps[:, 0] * _SLACK))
        radius = self.geometry.distance(seekers.positions[tied], self.positions[best[tied]])
        radius = self.geometry.widened(radius, seekers.positions[tied])
        best[tied] = self.pick(seekers.taken(tied)._replace(radius=radius), random)
        return best

    def _nearest_in_crowds(self, seekers: Seekers, random: Generator) -> Rows:
        """A tree cannot split candidates in one position, so search among the distinct ones."""
        spots, spot_of, counts = np.unique(self.positions, return_inverse=True, return_counts=True)
        shape, here, selves = self.geometry, seekers.positions, seekers.selves
        gaps, found = Search(shape, spots)._tree.query(self._points(here), 3, p=shape.power)
        home = np.where(selves >= 0, spot_of[selves], -1)
        others = np.append(counts, 0)[found] - (found == home[:, None])
        gaps[others == 0] = np.inf
        order = gaps.argsort(axis=1)
        gaps, found, others = (np.take_along_axis(x, order, 1) for x in (gaps, found, others))
        able, spot = others[:, 0] > 0, np.minimum(found[:, 0], len(spots) - 1)
        totals = np.bincount(spot_of, np.arange(len(spot_of))).astype(np.intp)
        best: Rows = np.where(
            able, totals[spot] - np.where(spot == home, selves, 0), -1
        )  # if alone
        several = gaps[:, 1] <= gaps[:, 0] * _SLACK
        tied = np.flatnonzero(able & (several | (others[:, 0] > 1)))
        centres = np.where(several, here, spots[spot])[tied]
        radius = shape.widened(shape.distance(centres, spots[spot[tied]]), centres)
        best[tied] = self.pick(Seekers(centres, radius, selves[tied]), random)
        return best

    def _keys(self, cells: Rows, groups: Rows | None) -> Rows:
        """Combine cell and group into one key, as if each group had a separate grid."""
        return cells if groups is None else cells + groups * self._cells

    @property
    def _cells(self) -> int:
        return int(self.geometry.width * self.geometry.height)

    def _table(self, seekers: Seekers) -> Rows | None:
        """Count the candidates for each key, or return None if the table would be too sparse."""
        most = max(
            0 if groups is None else groups.max() for groups in (self.groups, seekers.groups)
        )
        size = self._cells * (1 + int(most))
        if size > _DENSE * len(seekers.positions) or most > _DENSE:
            return None
        return np.bincount(self._keys(self.positions, self.groups), minlength=size)

    @cached_property
    def _order(self) -> Rows:
        return self._keys(self.positions, self.groups).argsort(kind="stable")

    def _runs(self, seekers: Seekers) -> Iterator[tuple[slice, Rows, Rows]]:
        """Yield the ranges of cells in reach as ranges of the candidates, sorted by their keys."""
        grid, count = self.geometry, len(seekers.positions)
        assert isinstance(grid, Lattice)
        if not count:
            return
        before: Callable[[Rows], Rows]
        if (table := self._table(seekers)) is None:
            before = self._keys(self.positions, self.groups)[self._order].searchsorted
        else:
            before = np.concatenate([[0], table.cumsum()]).take
        step = max(1, _BLOCK // len(grid.lines(int(grid.steps(np.max(seekers.radius))))))
        for start in range(0, count, step):
            some = seekers.taken(block := slice(start, min(start + step, count)))
            groups = None if some.groups is None else some.groups[:, None]
            starts, ends = grid.spans(some.positions, grid.steps(some.radius))
            yield block, before(self._keys(starts, groups)), before(self._keys(ends, groups))

    def _on_grid(self, seekers: Seekers) -> Iterator[Pairs]:
        for outer, starts, ends in self._runs(seekers):
            lengths = ends - starts
            sizes = lengths.sum(axis=1)
            for block in _blocks(sizes):
                found = self._order[stretches(starts[block].ravel(), lengths[block].ravel())]
                seeker = np.arange(block.stop - block.start).repeat(sizes[block])
                yield Pairs(
                    slice(outer.start + block.start, outer.start + block.stop), seeker, found
                )

    def _points(self, positions: Array) -> Array:
        return np.column_stack(self.geometry.xy(positions)[: 2 if self.geometry.height else 1])

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import cKDTree

        shape, points = self.geometry, self._points(self.positions)
        sides = np.array([shape.width, shape.height][: points.shape[1]], float)
        return cKDTree(points, boxsize=sides if shape.wrap else None)

    def _on_plane(self, seekers: Seekers) -> Iterator[Pairs]:
        shape, points = self.geometry, self._points(seekers.positions)
        across = shape.width + shape.height
        radius = np.broadcast_to(np.minimum(seekers.radius, across), len(points))
        wider = radius + across * (_SLACK - 1)
        sizes = self._tree.query_ball_point(points, wider, return_length=True)
        for block in _blocks(sizes + 1):
            lists = self._tree.query_ball_point(points[block], wider[block], return_sorted=True)
            found = np.fromiter(chain.from_iterable(lists), np.intp)
            seeker = np.arange(len(lists)).repeat(sizes[block])
            gaps = shape.distance(seekers.positions[block][seeker], self.positions[found])
            near = gaps <= radius[block][seeker]
            if self.groups is not None and seekers.groups is not None:
                near &= self.groups[found] == seekers.groups[block][seeker]
            yield Pairs(block, seeker[near], found[near])
