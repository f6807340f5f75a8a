"""The types of positions: a link to a cell of a grid, and a point on a plane.

What they add to formulas is in `rules/`, which only a run with rules loads.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..engine.schema.types import LinkType, ValueType
from ..model.columns import Column
from .geometry import Lattice

if TYPE_CHECKING:
    from ..engine.state.run_state import RunState
    from .occupancy import Occupancy


class PositionType(ValueType):
    """The type of a position. Its `types` holds the name of the space."""

    is_position = True
    noun = ""

    def __str__(self) -> str:
        return f"a {self.noun} of {self.types[0]}"

    def number_advice(self, text: str) -> str:
        return f" For a number, write {text}.x or {text}.y."

    def conversion_advice(self, given: ValueType) -> str:
        return f" Write {self.noun}({self.types[0]}, x, y)."

    @property
    def hook(self) -> Any:
        from .rules.position_fields import PositionHook

        return PositionHook(self.types[0])


class CellType(PositionType, LinkType):
    noun = "cell"


class PointType(PositionType):
    """The type of a position on a plane, which is stored as x + y * 1j."""

    name = noun = "point"
    missing, is_scalar = complex(np.nan, np.nan), False

    def column(self) -> Column[Any]:
        column = Column(float, np.nan)
        column.dtype, column.default = np.dtype(complex), self.missing
        return column

    def from_objects(self, state: RunState, items: list[Any]) -> NDArray[Any]:
        return np.array([np.nan if point is None else point for point in items], complex)

    def to_objects(self, state: RunState, values: NDArray[Any]) -> list[Any]:
        return [point if point == point else None for point in values.astype(complex).tolist()]

    def to_table(self, state: RunState, values: NDArray[Any]) -> NDArray[Any]:
        return np.where(values == values, values.astype(str).astype(object), np.array(None))


def position_type(space: Occupancy) -> PositionType:
    if isinstance(space.geometry, Lattice):
        return CellType(None, type(space.cells), (space.name,))
    return PointType(types=(space.name,))
