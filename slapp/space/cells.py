"""A grid's cells as a population, whose columns are the layers."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..model.columns import NOBODY, Column, Rows
from ..model.metadata import closed, noted
from ..model.population import Declared
from ..model.world import World
from .geometry import Array, Lattice
from .value_types import CellType

if TYPE_CHECKING:
    from .manager import SpaceManager

_KINDS = {"f": float, "i": int, "b": bool}
_FIXED = "The cells of a grid are fixed. Mark some with a true/false layer."


class Cells(Declared):
    """The population of a grid's cells. They are not in `all`, and a cell's number is its row."""

    _holds_agents, _link_type = False, CellType
    _lattice: Lattice

    def __init__(self, world: World[Any], types: list[str]) -> None:
        from .manager import SpaceManager

        super().__init__(world, types)
        self._slapp_registry.extensions.setdefault("spaces", SpaceManager(world))

    def _lay_out(self, lattice: Lattice) -> None:
        self._lattice = lattice
        self._replace({}, np.arange(lattice.size))
        self._codes = np.zeros(lattice.size, np.int16)

    def _add_layer(self, name: str, values: Array) -> None:
        cls = _KINDS[values.dtype.kind]
        self._declare_column(name, Column(cls, cls()))
        vars(self)[name] = values

    def belongs(self, who: Rows | slice, set_name: str) -> NDArray[np.bool_]:
        name = self._slapp_registry.sets.named(set_name)
        return np.full(self._codes[who].shape, name in self._types)

    def rows_of(self, numbers: ArrayLike) -> Rows:
        cells = np.asarray(numbers)
        return np.where((cells >= 0) & (cells < len(self)), cells, NOBODY)


def spaces_of(world: World[Any]) -> SpaceManager:
    return cast("SpaceManager", world._slapp.registry.extensions["spaces"])


def _coordinate(axis: int, about: str) -> property:
    @noted(about=about, closed="To move an agent, set its position: cell(SPACE, x, y).")
    def read(cells: Cells) -> Any:
        return cells._lattice.coordinates[axis] if len(cells) else np.empty(0, np.int64)

    return property(read)


def cells_class(space: str) -> type:
    """Make a class for one space's cells, since a run has only one population of each class."""
    members = {
        "__module__": "slapp",  # so that its attributes are treated as fields of the model
        "x": _coordinate(0, "The cell's column, from 0"),
        "y": _coordinate(1, "The cell's row, from 0"),
    }
    return closed(remove=_FIXED, become=_FIXED, create=_FIXED)(type(space, (Cells,), members))
