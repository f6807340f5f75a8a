"""`Grid`, a space of cells, with its layers."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..inputs.names import find, hint, quoted
from ..inputs.sheets.table import Table
from .base import Space
from .cells import Cells
from .geometry import Array, Lattice, SpaceError, checked_radius, whole_size


class Grid(Space):
    """A space of cells in rows and columns, with at most 10 million cells.

    A position on a grid is a cell's number, and a distance is a number of steps. See `Space` for
    the methods that move agents and find their neighbours.

    Parameters
    ----------
    width, height : int
        The number of columns and the number of rows.
    wrap : bool, default False
        Whether opposite edges are joined, so that the grid is a torus.
    neighbours : {8, 4}, default 8
        The number of cells that are one step from a cell. With 4, there are no diagonal steps.
    capacity : int, optional
        The most agents that one cell holds, of all types together. By default there is no limit.

    Examples
    --------
    >>> city = slapp.Grid(10, 5, wrap=True, capacity=1)
    >>> city.width, city.height, city.size
    (10, 5, 50)
    """

    _geometry: Lattice

    def __init__(
        self,
        width: int,
        height: int,
        wrap: bool = False,
        neighbours: int = 8,
        capacity: int | None = None,
    ) -> None:
        self._geometry = Lattice(width, height, wrap, neighbours)
        self._capacity = None if capacity is None else min(whole_size(capacity, "capacity"), 2**40)
        self._layers: dict[str, Array] = {}  # holds the layers until the grid is part of a run

    @property
    def size(self) -> int:
        """The number of cells."""
        return self._geometry.size

    @property
    def nbytes(self) -> int:
        """The bytes used by layers that are not yet stored in the run's population of cells."""
        return sum(layer.nbytes for layer in self._layers.values())

    def cell(self, x: ArrayLike, y: ArrayLike) -> Any:
        """Convert coordinates to the number of a cell.

        Parameters
        ----------
        x, y : int or array_like of int
            The column and the row, counted from 0. Beyond an edge they wrap round if the grid
            wraps, and are an error otherwise.

        Returns
        -------
        int or array of int
            The cell's number, ``y * width + x``, which is a position and an index into a layer.

        Examples
        --------
        >>> slapp.Grid(10, 5).cell(3, 2)
        23
        >>> slapp.Grid(10, 5, wrap=True).cell([-1, 10], 0)
        array([9, 0])
        """
        return self._geometry.checked(self._geometry.at(x, y))

    def layer(self, name: str, values: ArrayLike | Table | None = None) -> Array:
        """Get, create or fill a layer, which is a named array with a value for each cell.

        Create layers during set-up. After that, an unknown name without `values` is an error.

        Parameters
        ----------
        name : str
            The name of the layer, which rules can use too.
        values : array_like or Table, optional
            The values to fill it with: one for all cells, one for each cell (flat, or indexed
            ``[y, x]``), or a table with the columns x, y and `name`. Cells that a table leaves out
            get 0. Without values, a new layer has zeros and an existing one is unchanged.

        Returns
        -------
        array
            The layer itself, indexed by cell number, so that writing to it changes the grid. A new
            layer holds floats, unless `values` are true/false values.

        Examples
        --------
        >>> grid = slapp.Grid(3, 2)
        >>> grass = grid.layer("grass", 1.0)
        >>> grass[grid.cell(1, 0)] = 0
        >>> grid.layer("grass").tolist()
        [1.0, 0.0, 1.0, 1.0, 1.0, 1.0]
        """
        occupancy = self._occupancy
        layers = vars(occupancy.cells) if occupancy else self._layers
        known = occupancy.cells._every_column if occupancy else layers
        names = [item for item in known if item[0] != "_"]
        given = None if values is None else self._by_cell(name, values)
        if found := name if name in layers else find(name, names):
            layer: Array = layers[found]
            if given is not None:
                np.copyto(layer, given)
            return layer
        if given is None and occupancy and occupancy.world.cycle:
            raise SpaceError(f"there is no layer {quoted(name)}. {hint(name, names)}")
        if not name[:1].isalpha() or name in ("x", "y", "number", "world") or hasattr(Cells, name):
            raise SpaceError(f"a layer cannot be called {quoted(name)}. Choose another name.")
        layer = np.zeros(self.size, bool if given is not None and given.dtype == bool else float)
        np.copyto(layer, False if given is None else given)
        if occupancy:
            occupancy.cells._add_layer(name, layer)
        else:
            self._layers[name] = layer
        return layer

    def _by_cell(self, name: str, values: ArrayLike | Table) -> Array:
        if not isinstance(values, Table):
            given = np.asarray(values)
            if given.shape not in ((), (self.size,), (self.height, self.width)):
                raise SpaceError(
                    f"a layer has {self.size} values, or {self.height} rows of {self.width}, and "
                    f"these have the shape {given.shape}."
                )
            return given.ravel() if given.ndim else given
        for axis, side in (("x", self.width), ("y", self.height)):
            message = f"{axis} must be a whole number from 0 to {side - 1}."
            values.require(np.isin(values[axis], np.arange(side)), axis, message)
        cells = self.cell(values["x"], values["y"])
        values.require(np.bincount(cells)[cells] == 1, "x", "this cell is listed twice.")
        given = np.zeros(self.size, values[name].dtype)
        given[cells] = values[name]
        return given

    def sum_around(self, layer: str | ArrayLike, radius: float = 1) -> Array:
        """For each cell, add up the values of the other cells within a radius.

        Parameters
        ----------
        layer : str or array_like
            The name of a layer, or any array with a value for each cell.
        radius : float, default 1
            The greatest number of steps to a cell that is included.

        Returns
        -------
        array
            The sum for each cell, without the cell's own value.

        Examples
        --------
        >>> slapp.Grid(4, 1).sum_around([1, 2, 3, 4])
        array([2, 4, 6, 3])
        """
        values = self.layer(layer) if isinstance(layer, str) else self._by_cell("", layer)
        values = np.full(self.size, values, np.result_type(values, np.int64))
        return self._geometry.sum_around(values, checked_radius(radius))

    def occupancy(self, cell: int | None = None) -> Any:
        """Count the agents in one cell, or in every cell.

        Parameters
        ----------
        cell : int, optional
            The number of a cell. By default, all cells are counted.

        Returns
        -------
        int or array of int
            The number of agents in the cell, or a new array with that number for every cell.

        Examples
        --------
        In the project from the example of `Space`:

        >>> farm = slapp.Simulation("pasture").world
        >>> farm.meadow.occupancy(farm.meadow.cell(1, 1))
        1
        >>> farm.meadow.occupancy()[:7]
        array([1, 0, 0, 0, 0, 0, 1])
        """
        if cell is None:
            return self._opened().counts()
        return (self._occupancy or self._opened()).occupants(self._geometry.checked(cell))
