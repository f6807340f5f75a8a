"""The cylinder of figure 2: each age group is a ring, cut into arcs of equal length."""

from typing import NamedTuple

import numpy as np

from .equations import Floats, Ints
from .parameters import Parameters
from .tables import HIGHEST_AGE

NO_NETWORK = 0  # where the newborn wait; the networks are numbered from 1


class Networks(NamedTuple):
    arcs: Ints  # by age: the networks of its age group
    first: Ints  # by age: the number of the first of them
    total: int  # NO_NETWORK included

    @classmethod
    def cut(cls, ages: Ints, given: Parameters) -> "Networks":
        """Arcs that hold about `network_size` of these people each."""
        group = np.searchsorted(given.age_group_starts, np.arange(HIGHEST_AGE + 1), "right") - 1
        sizes = np.bincount(group[ages], minlength=len(given.age_group_starts))
        arcs = np.maximum(np.rint(sizes / given.network_size), 1).astype(np.int64)
        return cls(arcs[group], (1 + arcs.cumsum() - arcs)[group], 1 + int(arcs.sum()))

    def of(self, age: Ints, angle: Floats) -> Ints:
        """The network of each person."""
        arcs = self.arcs.take(age, mode="clip")
        arc = np.minimum((angle * arcs).astype(np.int64), arcs - 1)
        return self.first.take(age, mode="clip") + arc


def midpoint(one: Floats, other: Floats) -> Floats:
    """The middle of the shorter arc between two angles."""
    way = other - one
    return (one + (way - np.rint(way)) / 2) % 1
