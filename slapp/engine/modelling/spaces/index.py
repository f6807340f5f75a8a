"""Which plain agents stand where, so that one of them can look around in constant time."""

from __future__ import annotations

import math
from collections.abc import Iterable
from operator import attrgetter
from typing import Any

from ..agent import Agent
from .geometry import Geometry, Lattice

by_number = attrgetter("number")


class Index:
    """A bucket for each cell. A plane is cut into squares for this, about one to an agent.

    No answer depends on the way in which it was filled, so a copy of a run can build its own.
    """

    def __init__(self, geometry: Geometry, standing: Iterable[tuple[Agent[Any], Any]]) -> None:
        standing = list(standing)
        self.count, self._scales = 0, None
        if isinstance(geometry, Lattice):
            self.lattice = geometry
        else:
            squares = min(len(standing) + 16, 10**6)
            across = (
                math.sqrt(squares * geometry.width / geometry.height) if geometry.height else 1e9
            )
            columns = max(1, int(min(across, squares)))
            self.lattice = Lattice(
                columns, squares // columns if geometry.height else 1, geometry.wrap
            )
            self._scales = columns / geometry.width, self.lattice.height / (geometry.height or 1)
            self._per_unit = max(self._scales) if geometry.height else self._scales[0]
        self.buckets: list[tuple[Agent[Any], ...]] = [()] * self.lattice.size
        for agent, position in standing:
            self.add(agent, position)

    @property
    def outgrown(self) -> bool:
        return self._scales is not None and self.count > 16 * len(self.buckets)

    def _bucket(self, position: Any) -> int:
        if self._scales is None:
            cell: int = position
            return cell
        x = min(int(position.real * self._scales[0]), self.lattice.width - 1)
        y = min(int(position.imag * self._scales[1]), self.lattice.height - 1)
        return y * self.lattice.width + x

    def add(self, agent: Agent[Any], position: Any) -> None:
        there = self.buckets[at := self._bucket(position)]
        self.buckets[at] = tuple(sorted((*there, agent), key=by_number)) if there else (agent,)
        self.count += 1

    def drop(self, agent: Agent[Any], position: Any) -> None:
        there = self.buckets[at := self._bucket(position)]
        place = there.index(agent)
        self.buckets[at] = there[:place] + there[place + 1 :]
        self.count -= 1

    def around(self, position: Any, radius: float) -> list[Agent[Any]]:
        """Those within reach; on a plane, some more."""
        if self._scales is not None:
            position = self._bucket(position)
            radius = int(min(radius * self._per_unit * (1 + 1e-9), len(self.buckets))) + 1
        found: list[Agent[Any]] = []
        buckets = self.buckets
        for start, stop in self.lattice.runs(position, radius):
            for bucket in buckets[start:stop]:
                found += bucket
        return found
