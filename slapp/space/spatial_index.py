"""An index of plain agents by position, which finds an agent's neighbours in constant time."""

from __future__ import annotations

import math
from collections.abc import Iterable
from operator import attrgetter
from typing import Any

from ..model.agent import Agent
from .geometry import Geometry, Lattice, Runs, checked_radius

by_number = attrgetter("number")


class Index:
    """Keeps a bucket of agents for each cell. A plane is cut into about one square for each agent.

    No result depends on the order in which it was filled, so a copy of a run can build its own.
    """

    def __init__(
        self, geometry: Geometry, standing: Iterable[tuple[Agent[Any], Any]], kinds: Iterable[type]
    ) -> None:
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
        self._lone: list[Agent[Any] | None] = [None] * self.lattice.size  # used if _shared is 0
        self._shared = 0  # the number of agents that are not the first in their bucket
        self._truthy = not any(hasattr(cls, n) for cls in kinds for n in ("__bool__", "__len__"))
        self._radius: float | None = None  # the last radius used, whose inner runs are in _runs
        self._runs: Runs = []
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
        self._lone[at] = agent
        self._shared += bool(there)
        self.count += 1

    def drop(self, agent: Agent[Any], position: Any) -> None:
        there = self.buckets[at := self._bucket(position)]
        left = tuple(other for other in there if other is not agent) if len(there) > 1 else ()
        self.buckets[at] = left
        self._lone[at] = left[0] if left else None
        self._shared -= bool(left)
        self.count -= 1

    def around(self, position: Any, radius: float, agent: Agent[Any]) -> list[Agent[Any]]:
        """Return the agents in reach, except `agent`. On a plane, some may be beyond the radius."""
        if self._scales is not None:
            position, reach = self._bucket(position), checked_radius(radius) * self._per_unit
            radius = int(min(reach * (1 + 1e-9), len(self.buckets))) + 1
        if radius != self._radius:
            self._radius, self._runs = radius, self.lattice.inner_runs(radius)
        width, lone, base, runs = self.lattice.width, self._lone, position, self._runs
        x, y = position % width, position // width
        if not (radius <= x < width - radius and radius <= y < self.lattice.height - radius):
            base, runs = 0, self.lattice.runs(position, radius)
        found: list[Any] = []
        if self._shared or not self._truthy or lone[position] is not agent:
            for start, stop in runs:
                found += self.buckets[base + start : base + stop]
            return [other for there in found for other in there if other is not agent]
        lone[position] = None
        for start, stop in runs:
            found += lone[base + start : base + stop]
        lone[position] = agent
        return [*filter(None, found)]
