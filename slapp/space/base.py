"""`Space`, the base class with the methods that move agents and find their neighbours."""

from __future__ import annotations

from typing import Any

from ..inputs.schedule.records import ALL
from ..model.agent import Agent
from ..model.population import Population
from ..model.views import Map
from . import sequential, vectorized
from .cells import spaces_of
from .geometry import Geometry, SpaceError
from .maps import map_of
from .occupancy import Occupancy
from .vectorized import occupants_at

Member = Agent[Any] | Population[Any]


class Space:
    r"""The base class of `Grid` and `Plane`, with the methods that move agents and find neighbours.

    The world makes a space in its `setup`, and an agent's `Position` field names it. Each method
    for agents takes a plain agent, as in ``near(self, 2)``, or a population and its rows, as in
    ``near(self, who, 2)``. Plain agents act one after another, and the rows of a population all at
    once. For a population, a position, a radius or a distance may be an array with a value for each
    row, and so is the result.

    Examples
    --------
    This writes a small project, which the examples of the methods use too. Each line of its agent
    lists has an agent's number, its x and its y.

    >>> from pathlib import Path
    >>> model = '''
    ... import slapp
    ... class Sheep(slapp.Agent):
    ...     place = slapp.Position("meadow")
    ...     def wander(self):
    ...         self.world.meadow.walk(self)
    ... class Hens(slapp.Population):
    ...     place = slapp.Position("meadow")
    ... class Farm(slapp.World):
    ...     meadow: slapp.Grid
    ...     hens: Hens
    ...     def setup(self):
    ...         self.meadow = slapp.Grid(5, 5, capacity=1)
    ...         self.meadow.layer("grass", 1.0)
    ... '''
    >>> files = {
    ...     "model.py": model,
    ...     "agTypeFile.txt": "sheep hens",
    ...     "sheep.txt": "1 0 0\n2 1 1\n3 4 4",
    ...     "hens.txt": "11 0 4\n12 1 4",
    ...     "schedule.txt": "# 1 end\nsheep wander",
    ... }
    >>> Path("pasture").mkdir(exist_ok=True)
    >>> for name, text in files.items():
    ...     _ = Path("pasture", name).write_text(text)
    >>> farm = slapp.Simulation("pasture").world
    >>> farm.meadow.xy(farm.agent(2).place)
    (1, 1)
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
            The plain agent that moves, or the population whose rows move.
        who : Rows
            The rows that move. Leave it out for a plain agent.
        to : position
            A value from `Grid.cell` or `Plane.point`, or another agent's position.

        Returns
        -------
        bool or array of bool
            Whether each agent has arrived. Where too many want one cell, those who get it are
            chosen at random, and the others stay where they were.

        Examples
        --------
        In the project from the example of `Space`:

        >>> farm = slapp.Simulation("pasture").world
        >>> farm.meadow.move(farm.agent(1), farm.meadow.cell(1, 1))  # sheep 2 is there
        False
        >>> farm.meadow.move(farm.hens, farm.hens.rows(), farm.meadow.cell([2, 4], 4)).tolist()
        [True, False]
        """
        space = self._occupancy or self._open(member)
        if isinstance(member, Agent):
            return sequential.move(space, member, who if to is None else to)
        return vectorized.move(space, occupants_at(space, member, who, moving=True), to)

    def move_to_empty(self, member: Member, /, who: Any = None) -> Any:
        """Move agents to random empty cells of a grid, or to random points of a plane.

        If the empty cells are too few, agents take the free capacity of other cells, and then the
        cells that other moving agents leave. If there is still no room, an error is raised.

        Parameters
        ----------
        member : Agent or Population
            The plain agent that moves, or the population whose rows move.
        who : Rows
            The rows that move. Leave it out for a plain agent.

        Returns
        -------
        bool or array of bool
            Whether each agent has moved.

        Examples
        --------
        In the project from the example of `Space`:

        >>> farm = slapp.Simulation("pasture").world
        >>> farm.meadow.move_to_empty(farm.agent(1))
        True
        """
        space = self._occupancy or self._open(member)
        if isinstance(member, Agent):
            return sequential.move_to_empty(space, member)
        return vectorized.move_to_empty(space, occupants_at(space, member, who, moving=True))

    def walk(self, member: Member, /, who: Any = None, distance: Any = 1) -> Any:
        """Let agents take a step in a random direction.

        On a grid, an agent goes to another cell within reach that has free capacity. On a plane
        that does not wrap, an agent stays where it is if its step would cross the edge.

        Parameters
        ----------
        member : Agent or Population
            The plain agent that moves, or the population whose rows move.
        who : Rows
            The rows that move. Leave it out for a plain agent.
        distance : float, default 1
            The length of the step on a plane, and its greatest length on a grid.

        Returns
        -------
        bool or array of bool
            Whether each agent has moved.

        Examples
        --------
        In the project from the example of `Space`:

        >>> farm = slapp.Simulation("pasture").world
        >>> farm.meadow.walk(farm.agent(1))
        True
        >>> farm.meadow.distance(farm.agent(1), farm.meadow.cell(0, 0))
        1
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
            The plain agent, or the population, whose neighbours are wanted.
        who : Rows
            The rows whose neighbours are wanted. Leave it out for a plain agent.
        radius : float
            The greatest distance at which an agent is found.
        set : str, default "all"
            The set to search. Its members in the space must all be plain agents, or all be in one
            population. With the name of the grid, its cells are found.

        Returns
        -------
        list, or a pair of arrays
            For a plain agent, its neighbours. For a population, one entry for each pair: the
            member's row in the first array, and the neighbour's row in the second. The members of a
            population are always given as rows, and a population finds plain agents as numbers.

        Examples
        --------
        In the project from the example of `Space`:

        >>> farm = slapp.Simulation("pasture").world
        >>> farm.meadow.near(farm.agent(1), 1, "sheep")
        [<sheep 2>]
        >>> farm.meadow.near(farm.hens, farm.hens.rows(), 1, "hens")
        (array([0, 1]), array([1, 0]))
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
            As for `near`, except that the set may mix plain agents and populations.

        Returns
        -------
        int or array of int
            The number of neighbours of each agent.

        Examples
        --------
        In the project from the example of `Space`:

        >>> farm = slapp.Simulation("pasture").world
        >>> farm.meadow.count_near(farm.agent(2), 3)
        4
        >>> farm.meadow.count_near(farm.hens, farm.hens.rows(), 3, "sheep")
        array([1, 2])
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
            The nearest agent, given as by `near`. Where there is no other agent, the result is None
            for a plain agent and `NOBODY` for a population.

        Examples
        --------
        In the project from the example of `Space`:

        >>> farm = slapp.Simulation("pasture").world
        >>> farm.meadow.nearest(farm.agent(3), "sheep")
        <sheep 2>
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
        number or array of numbers
            The number of steps on a grid, and the length of a straight line on a plane. In a space
            that wraps, it is measured the shortest way round.

        Examples
        --------
        In the project from the example of `Space`:

        >>> farm = slapp.Simulation("pasture").world
        >>> farm.meadow.distance(farm.agent(1), farm.agent(3))
        4
        >>> farm.meadow.distance(farm.hens, farm.hens.rows(), farm.agent(3).place)
        array([4, 3])
        """
        space = self._occupancy or self._open(member)
        if isinstance(member, Agent):
            return sequential.distance(space, member, who if to is None else to)
        return vectorized.distance(space, occupants_at(space, member, who), to)

    @property
    def width(self) -> Any:
        """The size of the space along x, which for a grid is the number of its columns."""
        return self._geometry.width

    @property
    def height(self) -> Any:
        """The size of the space along y, which is the number of a grid's rows, and 0 for a line."""
        return self._geometry.height

    def xy(self, position: Any) -> tuple[Any, Any]:
        """Convert positions to coordinates.

        Parameters
        ----------
        position : position or array of positions
            A cell's number on a grid, or a point on a plane.

        Returns
        -------
        x, y : number or array
            The coordinates, counted from 0.

        Examples
        --------
        >>> slapp.Grid(10, 5).xy(23)
        (3, 2)
        """
        return self._geometry.xy(self._geometry.checked(position))

    def map(self, title: str = "", layer: str | None = None, color: str | None = None) -> Map:
        """Make a map of the space and its agents, for a `view` to return.

        Parameters
        ----------
        title : str, optional
            The title of the figure. By default it is the name of the space.
        layer : str, optional
            The layer of a grid to draw behind the agents.
        color : str, optional
            The field by which the agents are coloured. By default they are coloured by type.

        Returns
        -------
        Map
            The space as it is now.

        Examples
        --------
        In the project from the example of `Space`:

        >>> farm = slapp.Simulation("pasture").world
        >>> picture = farm.meadow.map("The farm", layer="grass")
        >>> picture.layer.shape, [group.label for group in picture.dots]
        ((5, 5), ['sheep', 'hens'])
        """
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
