"""`Grid` and `Plane`, as a model's author uses them."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..inputs.names import find, hint, quoted
from ..inputs.schedule.records import ALL
from ..inputs.sheets.table import Table
from ..model.agent import Agent
from ..model.population import Population
from ..model.views import Map
from . import sequential, vectorized
from .cells import Cells, spaces_of
from .geometry import Array, Continuum, Geometry, Lattice, SpaceError, checked_radius, whole_size
from .maps import map_of
from .occupancy import Occupancy
from .vectorized import occupants_at

Member = Agent[Any] | Population[Any]


class Space:
    """What grids and planes share.

    Each method for agents takes a plain agent, as in ``near(self, 2)``, or a population and its
    rows, as in ``near(self, who, 2)``. Plain agents act one after another, and the rows of a
    population all at once. For a population, each other argument may be an array with a value
    for each row, and so is the result.
    """

    slapp_space = True
    _geometry: Geometry
    _capacity: int | None = None
    _occupancy: Occupancy | None = None

    def move(self, member: Member, /, who: Any = None, to: Any = None) -> Any:
        """Move agents to positions that have free capacity.

        Parameters
        ----------
        member : Agent or Population
        who : Rows
            The rows that move. Leave it out for a plain agent.
        to : position
            A value from `cell` or `point`, or another agent's position.

        Returns
        -------
        bool or array of bool
            Whether each agent has arrived. Where too many want one cell, they are chosen at random.
        """
        space = self._occupancy or self._open(member)
        if isinstance(member, Agent):
            return sequential.move(space, member, who if to is None else to)
        return vectorized.move(space, occupants_at(space, member, who, moving=True), to)

    def move_to_empty(self, member: Member, /, who: Any = None) -> Any:
        """Move agents to random empty cells of a grid, or to random points of a plane.

        Parameters
        ----------
        member : Agent or Population
        who : Rows
            The rows that move. Leave it out for a plain agent.

        Returns
        -------
        bool or array of bool
            Whether each agent has moved.
        """
        space = self._occupancy or self._open(member)
        if isinstance(member, Agent):
            return sequential.move_to_empty(space, member)
        return vectorized.move_to_empty(space, occupants_at(space, member, who, moving=True))

    def walk(self, member: Member, /, who: Any = None, distance: Any = 1) -> Any:
        """Let agents take a step in a random direction.

        Parameters
        ----------
        member : Agent or Population
        who : Rows
            The rows that move. Leave it out for a plain agent.
        distance : float, default 1
            The length of the step on a plane, and its greatest length on a grid.

        Returns
        -------
        bool or array of bool
            Whether each agent has moved.
        """
        space = self._occupancy or self._open(member)
        if isinstance(member, Agent):
            return sequential.walk(space, member, distance if who is None else who)
        return vectorized.walk(space, occupants_at(space, member, who, moving=True), distance)

    def near(self, member: Member, /, who: Any = None, radius: Any = None, set: str = ALL) -> Any:
        """Find the other agents within a radius.

        Parameters
        ----------
        member : Agent or Population
        who : Rows
            The rows whose neighbours are wanted. Leave it out for a plain agent.
        radius : float
        set : str, default "all"
            The set to search. With the name of the grid, its cells are found.

        Returns
        -------
        list, or a pair of arrays
            For a plain agent, its neighbours. For a population, one entry for each pair: the
            member's row in the first array, and the neighbour's row in the second.
        """
        space = self._occupancy or self._open(member)
        if not isinstance(member, Agent):
            return vectorized.near(space, occupants_at(space, member, who), radius, set)
        if who is None:
            return sequential.near(space, member, radius, set)
        return sequential.near(space, member, who, radius or set)

    def count_near(
        self, member: Member, /, who: Any = None, radius: Any = None, set: str = ALL
    ) -> Any:
        """Count the other agents within a radius.

        Parameters
        ----------
        member, who, radius, set
            As for `near`.

        Returns
        -------
        int or array of int
        """
        space = self._occupancy or self._open(member)
        if not isinstance(member, Agent):
            return vectorized.count_near(space, occupants_at(space, member, who), radius, set)
        if who is None:
            return sequential.count_near(space, member, radius, set)
        return sequential.count_near(space, member, who, radius or set)

    def nearest(self, member: Member, /, who: Any = None, set: str = ALL) -> Any:
        """Find the nearest other agent of a set. Ties are broken at random.

        Parameters
        ----------
        member, who, set
            As for `near`.

        Returns
        -------
        Agent, row, or array of rows
            Where there is no other agent, None for a plain agent and `NOBODY` for a population.
        """
        space = self._occupancy or self._open(member)
        if isinstance(member, Agent):
            return sequential.nearest(space, member, who or set)
        return vectorized.nearest(space, occupants_at(space, member, who), set)

    def distance(self, member: Member, /, who: Any = None, to: Any = None) -> Any:
        """Measure the distance from agents to positions.

        Parameters
        ----------
        member, who, to
            As for `move`. For a plain agent, `to` may also be another plain agent.

        Returns
        -------
        float or array of float
        """
        space = self._occupancy or self._open(member)
        if isinstance(member, Agent):
            return sequential.distance(space, member, who if to is None else to)
        return vectorized.distance(space, occupants_at(space, member, who), to)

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
        for name in member.world._slapp.registry.sets.spaces:
            spaces_of(member.world).find(name)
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
