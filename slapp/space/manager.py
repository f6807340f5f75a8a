"""The spaces of one run, kept right through set-up, births, deaths and changes of type."""

from __future__ import annotations

from copy import copy
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..inputs.names import find, hint
from ..inputs.problems import InputError, Place
from ..model.agent import Agent
from ..model.columns import NOBODY, Rows
from ..model.population import Population
from .cells import Cells
from .geometry import Array, Lattice, SpaceError
from .grid_and_plane import Grid, Space
from .occupancy import Occupancy, Occupants
from .position import Position, positions_of

if TYPE_CHECKING:
    from ..model.world import World


class Listed(NamedTuple):
    """The positions that an agent list gives. `ends` count the agents up to each of its lines."""

    x: Array
    y: Array | None
    ends: Rows
    lines: list[Place]


class SpaceManager:
    """A space is opened when it is first needed, since the world's `setup` may make it."""

    def __init__(self, world: World[Any]) -> None:
        self.world = world
        self.spaces: dict[str, Space] = {}
        self.occupancies: dict[str, Occupancy] = {}
        self.listed: list[tuple[str, Rows, Listed]] = []  # by type, until their space is open

    def find(self, name: str) -> Occupancy | None:
        if name not in self.occupancies and isinstance(space := vars(self.world).get(name), Space):
            self.open(name, space)
        return self.occupancies.get(name)

    def occupancy(self, name: str) -> Occupancy:
        if (occupancy := self.find(name)) is None:
            made = [
                attribute
                for attribute, value in vars(self.world).items()
                if isinstance(value, Space)
            ]
            advice = f"Make it first thing in its setup: self.{name} = slapp.Grid(width, height)"
            raise InputError(
                f'the world has no space "{name}". {hint(name, made) if made else advice}'
            )
        return occupancy

    def open(self, name: str, space: Space) -> None:
        registry = self.world._registry
        if space._occupancy:
            raise SpaceError(
                f"{name} and {space._occupancy.name} are one space. Make one for each."
            )
        cells = registry.populations[registry.sets.classes[name]]
        assert isinstance(cells, Cells)
        occupancy = Occupancy(self.world, name, space._geometry, space._capacity, cells)
        self.spaces[name], self.occupancies[name], space._occupancy = space, occupancy, occupancy
        if isinstance(space, Grid):
            cells._lay_out(occupancy.lattice)
            while space._layers:
                layer = next(iter(space._layers))
                cells._add_layer(layer, space._layers.pop(layer))
        for agent_type, cls in registry.sets.classes.items():
            for position in (field for field in positions_of(cls) if field.space == name):
                occupancy.stand(agent_type, position.stored)
                if (population := registry.populations.get(cls)) is not None:
                    population._declare_column(position.name, position._on(occupancy.geometry))
        for entry in list(self.listed):
            if positions_of(registry.sets.classes[entry[0]])[0].space == name:
                self.listed = [other for other in self.listed if other is not entry]
                self._place(occupancy, *entry)

    def _place(self, occupancy: Occupancy, agent_type: str, numbers: Rows, listed: Listed) -> None:
        registry, shape = self.world._registry, occupancy.geometry
        population = registry.populations.get(registry.sets.classes[agent_type])
        if population is None:
            rows = np.where(np.isin(numbers, list(registry.members[agent_type])), numbers, NOBODY)
        else:
            rows = population.rows_of(numbers)
        try:
            if listed.y is None and shape.height > isinstance(shape, Lattice):
                raise SpaceError(f"a position in {occupancy.name} needs both x and y.")
            x, y, bounded = listed.x, 0 if listed.y is None else listed.y, copy(shape)
            bounded.wrap = False  # even on a torus, a listed position beyond the edge is a slip
            positions = shape.checked(bounded.at(x, y))
            occupancy.check_room(positions, len(numbers))
        except SpaceError as error:
            line = listed.lines[listed.ends.searchsorted(error.at, "right")]
            raise InputError(f"for agent {numbers[error.at]}, {error}", line) from None
        occupancy.write([Occupants(population, rows[rows != NOBODY])], positions[rows != NOBODY])

    def arriving(
        self, population: Population[Any], count: int, given: dict[str, Any]
    ) -> dict[str, Any]:
        """The values of a population's newborn, with any positions checked."""
        given = dict(given)
        for name, column in population._every_column.items():
            if isinstance(column, Position) and name in given:
                occupancy = self.occupancy(column.space)
                given[name] = occupancy.check_room(given[name], count)
        self.recount()
        return given

    def recount(self) -> None:
        for occupancy in self.occupancies.values():
            occupancy.recount()

    def lift(self, agent: Agent[Any]) -> None:
        for occupancy in self.occupancies.values():
            occupancy.lift(agent)

    def retyping(self, agent: Agent[Any], agent_type: str) -> None:
        """An agent keeps its position if its new type has one too, under whatever name."""
        for name in self.world._registry.sets.spaces:
            occupancy = self.find(name)
            if occupancy and (new := occupancy.stands.get(agent_type)) != occupancy.stands.get(
                agent.type
            ):
                position = occupancy.of(agent)
                if new is None:
                    occupancy.put(agent, None)
                else:
                    setattr(agent, new, position)

    def add_coordinates(
        self, table: dict[str, list[Any]], population: Population[Any] | None, rows: Rows
    ) -> None:
        """In a listing, show each position as its x and y."""
        for occupancy in self.occupancies.values():
            names = dict.fromkeys(
                occupancy.stands.get(agent_type) for agent_type in dict.fromkeys(table["type"])
            )
            positions = occupancy.read([Occupants(population, rows)])
            if population is occupancy.cells and len(rows):
                table["x"], table["y"] = (
                    axis.tolist() for axis in occupancy.geometry.xy(positions)
                )
            for stored in filter(None, names):
                name = stored.removeprefix("_at_")
                held = np.isin(
                    table["type"], [t for t, s in occupancy.stands.items() if s == stored]
                )
                held &= occupancy.geometry.placed(positions)
                table.pop(name, None)
                for axis, values in zip("xy", occupancy.geometry.xy(positions), strict=True):
                    label = f"{name}.{axis}" if find(f"{name}_{axis}", table) else f"{name}_{axis}"
                    table[label] = np.where(held, values.astype(object), np.array(None)).tolist()
