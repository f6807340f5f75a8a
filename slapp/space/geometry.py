"""The shapes of spaces. A position is one value: a cell's number, or the point x + y * 1j."""

from __future__ import annotations

import math
from functools import cached_property, lru_cache
from numbers import Real
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ..inputs.problems import SlappError
from ..model.columns import NOBODY, Rows
from ..rules.precision import TOLERANCE, snapped

MOST_CELLS = 10_000_000

Array = NDArray[Any]
Runs = list[tuple[int, int]]
"""Ranges of consecutive cells, each given by its first number and the number after its last."""


class SpaceError(SlappError):
    """An operation that a space cannot carry out. `at` is the index of the failing agent."""

    def __init__(self, message: str, at: int = 0) -> None:
        super().__init__(message)
        self.at = at


def refuse(faulty: Any, message: str, *values: Any) -> None:
    """Raise an error for the first `faulty` entry. Each `{}` is filled from one of `values`."""
    if np.any(faulty):
        at = int(np.argmax(faulty))
        shown = (np.broadcast_to(each, np.shape(faulty)).flat[at] for each in values)
        raise SpaceError(message.format(*(f"{value:.15g}" for value in shown)), at)


def checked_radius(radius: Any) -> Any:
    refuse(~(np.asarray(radius) >= 0), "a radius is 0 or more, and this is {}.", radius)
    return radius


def whole_size(value: Any, what: str) -> int:
    if not (isinstance(value, Real) and 1 <= float(value) < math.inf and value % 1 == 0):
        shown = f"{float(value):.15g}" if isinstance(value, Real) else repr(value)
        raise SpaceError(f"the {what} of a grid is a whole number, 1 or more, and not {shown}.")
    return int(float(value))


class Geometry:
    """The shape of a space. It is immutable, so the copies of a run share it.

    `power` is the p of the p-norm that measures distances.
    """

    width: Any
    height: Any
    wrap: bool
    power: float
    nowhere: Any
    dtype: type

    def xy(self, positions: Any) -> tuple[Any, Any]:
        raise NotImplementedError

    def at(self, x: Any, y: Any) -> Any:
        raise NotImplementedError

    def checked(self, positions: Any) -> Any:
        raise NotImplementedError

    def placed(self, positions: Array) -> NDArray[np.bool_]:
        raise NotImplementedError

    def widened(self, radius: Any, positions: Array) -> Any:
        """A radius around these positions that includes those whom only rounding puts outside."""
        raise NotImplementedError

    def distance(self, a: Any, b: Any) -> Any:
        (ax, ay), (bx, by) = self.xy(a), self.xy(b)
        dx, dy = abs(ax - bx), abs(ay - by)
        if self.wrap:
            dx, dy = np.minimum(dx, self.width - dx), np.minimum(dy, self.height - dy)
        if self.power == 2:
            return np.sqrt(dx * dx + dy * dy)
        return dx + dy if self.power == 1 else np.maximum(dx, dy)

    def __deepcopy__(self, memo: dict[Any, Any]) -> Self:
        return self


class Lattice(Geometry):
    """The geometry of a grid. Cells are numbered row by row, and a distance counts steps."""

    width: int
    height: int
    nowhere, dtype = NOBODY, np.int64

    def __init__(self, width: int, height: int, wrap: bool, neighbours: int = 8) -> None:
        self.width, self.height = whole_size(width, "width"), whole_size(height, "height")
        self.size, self.wrap = self.width * self.height, bool(wrap)
        if self.size > MOST_CELLS:
            raise SpaceError(f"this grid has {self.size:,} cells, and the limit is {MOST_CELLS:,}.")
        if neighbours not in (4, 8):
            raise SpaceError(f"a cell has 4 or 8 neighbours, not {neighbours}.")
        self.power = 1 if neighbours == 4 else math.inf

    @cached_property
    def coordinates(self) -> tuple[Array, Array]:
        """The x and the y of every cell."""
        x, y = self.xy(np.arange(self.size))
        x.flags.writeable = y.flags.writeable = False
        return x, y

    def xy(self, positions: Any) -> tuple[Any, Any]:
        y = positions // self.width
        return positions - y * self.width, y

    def at(self, x: Any, y: Any) -> Any:
        x, y = np.asarray(x), np.asarray(y)
        if x.dtype.kind == "f" or y.dtype.kind == "f":
            whole = (np.floor(x) == x) & (np.floor(y) == y) & np.isfinite(x) & np.isfinite(y)
            refuse(~whole, "a cell has whole numbers for x and y, and these are ({}, {}).", x, y)
        if self.wrap:
            x, y = x % self.width, y % self.height
        else:
            message = (
                f"({{}}, {{}}) is outside the grid, where x runs from 0 to {self.width - 1} and y "
                f"from 0 to {self.height - 1}."
            )
            refuse((x < 0) | (x >= self.width) | (y < 0) | (y >= self.height), message, x, y)
        return y.astype(np.int64) * self.width + x.astype(np.int64)

    def checked(self, positions: Any) -> Any:
        if type(positions) is int and 0 <= positions < self.size:
            return positions
        cells = np.asarray(NOBODY if positions is None else positions)
        if isinstance(positions, tuple) or (cells.size and cells.dtype.kind not in "iu"):
            raise SpaceError("a position on a grid is a cell's number, as cell(x, y) gives it.")
        refuse(cells == NOBODY, "this agent has no position yet. Move it to one first.")
        message = f"there is no cell {{}}: the grid has the cells 0 to {self.size - 1}."
        refuse((cells < 0) | (cells >= self.size), message, cells)
        return cells.astype(np.int64, copy=False) if cells.ndim else int(cells)

    def placed(self, positions: Array) -> NDArray[np.bool_]:
        return positions >= 0

    def widened(self, radius: Any, positions: Array) -> Any:
        return snapped(radius)

    def steps(self, radius: Any) -> Any:
        return np.minimum(radius, self.width + self.height).astype(np.int64)

    def _reach(self, steps: Any, side: int) -> tuple[Any, Any]:
        """Return how far to look backwards and forwards along an axis without repeating a cell."""
        back, forth = ((side - 1) // 2, side // 2) if self.wrap else (side - 1, side - 1)
        return np.minimum(steps, back), np.minimum(steps, forth)

    def lines(self, steps: int) -> range:
        """Return the offsets in y that are within this number of steps."""
        back, forth = self._reach(steps, self.height)
        return range(-back, forth + 1)

    def spans(self, cells: Rows, steps: Any) -> tuple[Rows, Rows]:
        """Return the starts and ends of the ranges of cells in reach, with a row for each cell."""
        x, y = self.xy(cells[:, None])
        steps = steps[:, None] if np.ndim(steps) else steps
        dy = np.array(self.lines(int(np.max(steps))))
        back, forth = self._reach(steps - abs(dy) * (self.power == 1), self.width)
        first, last, y, seen = x - back, x + forth + 1, y + dy, abs(dy) <= steps
        shifts: list[Any] = [0]
        if self.wrap:  # a range that crosses one edge continues at the opposite edge
            y, shifts = y % self.height, [0, np.where(first < 0, self.width, -self.width)]
        seen = seen & (y >= 0) & (y < self.height)
        starts, ends = (
            np.hstack([(y * self.width + (end + s).clip(0, self.width)) * seen for s in shifts])
            for end in (first, last)
        )
        return starts, ends

    def runs(self, cell: int, radius: float) -> Runs:
        """Return the ranges of cells within `radius` of one cell."""
        width, height = self.width, self.height
        y, x = divmod(cell, width)
        found = []
        for dy, back, on in _pattern(self, radius):
            if self.wrap or 0 <= y + dy < height:
                start, first, last = (y + dy) % height * width, x - back, x + on
                found.append((start + max(first, 0), start + min(last, width)))
                if self.wrap and first < 0:
                    found.append((start + first + width, start + width))
                elif self.wrap and last > width:
                    found.append((start, start + last - width))
        return found

    def inner_runs(self, radius: float) -> Runs:
        """Return `runs` as offsets from a cell that is at least `radius` from every edge."""
        lines = _pattern(self, radius)
        return [(dy * self.width - back, dy * self.width + on) for dy, back, on in lines]

    def sum_around(self, values: Array, radius: float) -> Array:
        """Sum each cell's neighbours by adding shifted copies, as subtracting would lose digits."""
        steps, layer = int(self.steps(radius)), values.reshape(self.height, self.width)
        if layer.dtype.kind == "i":  # sums are several times faster in a narrow integer type
            most = max(int(layer.max()), -int(layer.min()), 1) * (2 * steps + 1) ** 2
            layer = layer.astype(np.min_scalar_type(-min(most + 1, 2**63)))
        total, sides, reached = np.zeros_like(layer), np.zeros_like(layer), 0
        back, forth = self._reach(steps, self.width)
        for dy in sorted(self.lines(steps), key=abs, reverse=True):
            while reached < min(steps - abs(dy) * (self.power == 1), forth):
                reached += 1
                for dx in (reached, -reached) if reached <= back else (reached,):
                    self._add_shifted(sides.T, layer.T, dx)
            self._add_shifted(total, sides + layer if dy else sides, dy)
        return total.ravel().astype(values.dtype, copy=False)

    def _add_shifted(self, total: Array, values: Array, shift: int) -> None:
        cut = shift % len(total)
        if self.wrap or shift >= 0:
            total[: len(total) - cut] += values[cut:]
        if self.wrap or shift < 0:
            total[len(total) - cut :] += values[:cut]


@lru_cache(maxsize=64)
def _pattern(lattice: Lattice, radius: float) -> list[tuple[int, int, int]]:
    """For each grid row in reach, return its offset in y and how far it extends left and right."""
    steps = int(lattice.steps(checked_radius(radius)))
    return [
        (dy, int(back), int(forth) + 1)
        for dy in lattice.lines(steps)
        for back, forth in [lattice._reach(steps - abs(dy) * (lattice.power == 1), lattice.width)]
    ]


class Continuum(Geometry):
    """The geometry of a plane: a rectangle or a torus, or with the height 0 a line or a circle."""

    width: float
    height: float
    power, nowhere, dtype = 2, complex(math.nan, math.nan), np.complex128

    def __init__(self, width: float, height: float, wrap: bool) -> None:
        if not (0 < width < math.inf and 0 <= height < math.inf):
            raise SpaceError(f"a plane cannot have the sides {width} and {height}.")
        self.width, self.height, self.wrap = float(width), float(height), bool(wrap)

    def xy(self, positions: Any) -> tuple[Any, Any]:
        return positions.real, positions.imag

    def widened(self, radius: Any, positions: Array) -> Any:
        coordinates = self.width + self.height if self.wrap else abs(positions)
        return radius + TOLERANCE * (radius + coordinates)

    def holds(self, x: Any, y: Any) -> Any:
        return (x >= 0) & (x <= self.width) & (y >= 0) & (y <= self.height)

    def at(self, x: Any, y: Any) -> Any:
        x, y = np.asarray(x, float), np.asarray(y, float)
        refuse(~(np.isfinite(x) & np.isfinite(y)), "({}, {}) is not a valid position.", x, y)
        if self.wrap:  # twice, since -1e-17 % 150 is 150
            x = x % self.width % self.width
            y = y % self.height % self.height if self.height else y
        message = (
            f"({{}}, {{}}) is outside the plane, where x runs from 0 to {self.width:g} and y "
            + (f"from 0 to {self.height:g}." if self.height else "is 0.")
        )
        refuse(~self.holds(x, y), message, x, y)
        return x + 1j * y

    def checked(self, positions: Any) -> Any:
        if type(positions) is complex:
            x, y = positions.real, positions.imag
            if 0 <= x < self.width and (0 <= y < self.height or y == 0):
                return positions
        points = np.asarray(self.nowhere if positions is None else positions)
        real = points.size and points.dtype.kind != "c"
        if isinstance(positions, tuple) or (real and self.height):
            raise SpaceError("a position on a plane is a point, as point(x, y) gives it.")
        refuse(np.isnan(points), "this agent has no position yet. Move it to one first.")
        points = self.at(points.real, points.imag)
        return points if points.ndim else complex(points)

    def placed(self, positions: Array) -> NDArray[np.bool_]:
        return ~np.isnan(positions)
