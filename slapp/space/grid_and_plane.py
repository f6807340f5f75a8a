"""`Grid` and `Plane`, as a model's author uses them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..inputs.names import find, hint, quoted
from ..inputs.sheets.table import Table
from ..model.agent import Agent
from ..model.population import Population
from ..model.views import Map
from . import sequential, vectorized
from .cells import Cells
from .geometry import Array, Continuum, Geometry, Lattice, SpaceError, checked_radius, whole_size
from .maps import map_of
from .occupancy import Occupancy

Member = Agent[Any] | Population[Any]


def _verb(
    alone: Callable[..., Any], together: Callable[..., Any], about: str
) -> Callable[..., Any]:
    """One method for a plain agent, and for a population followed by its rows."""
    moving = together in (vectorized.move, vectorized.move_to_empty, vectorized.walk)

    def verb(self: Space, member: Member, /, *arguments: Any, **named: Any) -> Any:
        occupancy = self._occupancy or self._open(member)
        if isinstance(member, Agent):
            if len(arguments) == 1 and not named:  # the usual call, which is quicker so
                return alone(occupancy, member, arguments[0])
            return alone(occupancy, member, *arguments, **named)
        agents = vectorized.occupants_at(
            occupancy, member, arguments[0] if arguments else None, moving
        )
        return together(occupancy, agents, *arguments[1:], **named)

    verb.__name__, verb.__doc__ = alone.__name__, about
    return verb


class Space:
    """What grids and planes share. Each verb takes a plain agent, or a population and its rows."""

    slapp_space = True
    _geometry: Geometry
    _capacity: int | None = None
    _occupancy: Occupancy | None = None

    move = _verb(
        sequential.move, vectorized.move, "Go to a position, if it has room. Gives who did."
    )
    move_to_empty = _verb(
        sequential.move_to_empty,
        vectorized.move_to_empty,
        "Go to a random empty cell, or any point.",
    )
    walk = _verb(sequential.walk, vectorized.walk, "Take a random step, of `distance` or else 1.")
    near = _verb(
        sequential.near, vectorized.near, "The others within `radius`, of `set` or else all."
    )
    count_near = _verb(sequential.count_near, vectorized.count_near, "How many `near` would find.")
    nearest = _verb(
        sequential.nearest, vectorized.nearest, "The nearest other of `set`, ties by lot."
    )
    distance = _verb(sequential.distance, vectorized.distance, "How far it is `to` a position.")

    @property
    def width(self) -> Any:
        return self._geometry.width

    @property
    def height(self) -> Any:
        return self._geometry.height

    def xy(self, position: Any) -> tuple[Any, Any]:
        """The x and the y of one position, or of an array of them."""
        return self._geometry.xy(self._geometry.checked(position))

    def map(self, title: str = "", layer: str | None = None, color: str | None = None) -> Map:
        """For a view: this layer, and the agents coloured by this field or else by type."""
        return map_of(self._opened(), title, layer, color)

    def _open(self, member: Member) -> Occupancy:
        registry = member.world._registry
        for name in registry.sets.spaces:
            registry.space_manager.find(name)
        return self._opened()

    def _opened(self) -> Occupancy:
        if self._occupancy is None:
            raise SpaceError(
                "this is not the space that the world holds under a name which a Position gives "
                "or the world's class annotates. Make each space once, in the world's setup."
            )
        return self._occupancy


class Grid(Space):
    """Cells in rows and columns. `capacity` is the most agents that one cell holds."""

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
        self._layers: dict[str, Array] = {}  # until the run has taken the grid in

    @property
    def size(self) -> int:
        """The number of cells."""
        return self._geometry.size

    @property
    def nbytes(self) -> int:
        """The memory of the layers that no population holds."""
        return sum(layer.nbytes for layer in self._layers.values())

    def cell(self, x: ArrayLike, y: ArrayLike) -> Any:
        """The number of the cell in this column and row, or an array of them."""
        return self._geometry.checked(self._geometry.at(x, y))

    def layer(self, name: str, values: ArrayLike | Table | None = None) -> Array:
        """The array of this name, with a value for each cell. It is made in set-up, with zeros.

        `values` fill it: one for all, one a cell, or a table with the columns x, y and `name`.
        """
        occupancy = self._occupancy
        layers = vars(occupancy.cells) if occupancy else self._layers
        names = [
            item
            for item in (occupancy.cells._every_column if occupancy else layers)
            if item[0] != "_"
        ]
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
        """For each cell, the sum of a layer, or of any array by cell, over the others in reach."""
        values = self.layer(layer) if isinstance(layer, str) else self._by_cell("", layer)
        values = np.full(self.size, values, np.result_type(values, np.int64))
        return self._geometry.sum_around(values, checked_radius(radius))

    def occupancy(self, cell: int | None = None) -> Any:
        """How many agents stand in this cell; with none, a new array of that for every cell."""
        if cell is None:
            return self._opened().counts()
        return (self._occupancy or self._opened()).occupants(self._geometry.checked(cell))


class Plane(Space):
    """A rectangle in which agents stand anywhere. With no `height`, a line or a circle."""

    def __init__(self, width: float, height: float | None = None, wrap: bool = False) -> None:
        self._geometry = Continuum(width, height or 0, wrap)

    def point(self, x: ArrayLike, y: ArrayLike = 0) -> Any:
        """The position with this x and y, or an array of them."""
        return self._geometry.checked(self._geometry.at(x, y))
