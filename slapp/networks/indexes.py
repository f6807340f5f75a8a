"""Sorted copies of a network's ties, for finding one tie or one agent's neighbours quickly."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.columns import NOBODY, Rows

LARGEST_ROW = 2**31 - 1
"""Two rows up to this fit in one integer. Only the numbers of plain agents can be larger."""


def pair_keys(first: Rows, second: Rows, wide: bool) -> NDArray[Any]:
    """One key for each pair of rows. The keys sort by the first row, and then by the second."""
    return first + 1j * second if wide else (first << 32) | second


class PairIndex(NamedTuple):
    """The ties' keys in ascending order, and the row of each tie. It is never changed in place."""

    keys: NDArray[Any]
    rows: Rows

    @classmethod
    def of(cls, keys: NDArray[Any], rows: Rows) -> PairIndex:
        order = keys.argsort(kind="stable")
        return cls(keys[order], rows[order])

    def find(self, keys: NDArray[Any]) -> Rows:
        if not len(self.keys):
            return np.full(len(keys), NOBODY)
        at = self.keys.searchsorted(keys)
        found = self.keys.take(at, mode="clip") == keys
        return np.where(found, self.rows.take(at, mode="clip"), NOBODY)

    def with_ties(self, keys: NDArray[Any], rows: Rows) -> PairIndex:
        new = PairIndex.of(keys, rows)
        at = self.keys.searchsorted(new.keys)
        return PairIndex(np.insert(self.keys, at, new.keys), np.insert(self.rows, at, new.rows))

    def renumbered(self, moved: Rows) -> PairIndex:
        """Return the index after ties have moved to other rows.

        `moved` has the new row of each tie, or `NOBODY` for one that has been removed.
        """
        kept = (rows := moved[self.rows]) != NOBODY
        return PairIndex(self.keys[kept], rows[kept])


@dataclass(frozen=True)
class Adjacency:
    """Each agent's neighbours in ascending order, as a compressed sparse row matrix.

    The neighbours of the agent in row `i` are ``neighbours[starts[i]:starts[i + 1]]``. The rows of
    plain agents are their numbers, so there `i` is a position in `owners`.
    """

    starts: Rows
    neighbours: Rows
    owners: Rows | None

    @classmethod
    def of(cls, first: Rows, second: Rows, is_plain: bool, wide: bool) -> Adjacency:
        keys = pair_keys(first, second, wide)
        keys.sort()
        neighbours = keys.imag.astype(np.intp) if wide else np.bitwise_and(keys, LARGEST_ROW, keys)
        owners, sizes = (
            np.unique(first, return_counts=True) if is_plain else (None, np.bincount(first))
        )
        starts = np.concatenate([[0], sizes, [0]]).cumsum()  # the last is for those with no ties
        return cls(starts, neighbours, owners)

    @cached_property
    def tied(self) -> Rows:
        """For each of the `neighbours`, the `i` whose neighbour it is."""
        return np.arange(len(self.starts) - 1).repeat(np.diff(self.starts))

    def spans(self, rows: Rows) -> tuple[Rows, Rows]:
        """Where the neighbours of each of these agents start, and how many there are."""
        at = np.minimum(rows if self.owners is None else self._slots(rows), len(self.starts) - 2)
        first = self.starts.take(at)
        return first, self.starts[1:].take(at) - first

    def _slots(self, numbers: Rows) -> Rows:
        assert self.owners is not None
        at = self.owners.searchsorted(numbers)
        return np.where(np.append(self.owners, NOBODY)[at] == numbers, at, len(self.owners))

    def gathered(self, first: Rows, sizes: Rows) -> Rows:
        """The neighbours in these spans, one span after another."""
        ends = sizes.cumsum()
        at = np.repeat(first - ends + sizes, sizes)
        at += np.arange(len(at))
        return self.neighbours.take(at)
