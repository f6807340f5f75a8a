"""Keeps the spaces of one run up to date through set-up, births, deaths and changes of type."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..engine.state.agent_registry import AgentBatch, Extension
from ..inputs.names import find, hint
from ..inputs.problems import InputError, Place
from ..model.agent import Agent
from ..model.columns import NOBODY, Rows
from ..model.population import Population
from .base import Space
from .cells import Cells
from .geometry import Array, Lattice, SpaceError
from .grid import Grid
from .occupancy import Occupancy, Occupants
from .position import Position, positions_of

if TYPE_CHECKING:
    from ..model.world import World


class Listed(NamedTuple):
    """The positions from an agent list. `ends` is the cumulative count of agents at each line."""

    x: Array
    y: Array | None
    ends: Rows
    lines: list[Place]


class SpaceManager(Extension):
    """Holds a run's spaces, and opens each on first use, since the world's `setup` may make it."""

    def __init__(self, world: World[Any]) -> None:
        self.world, self.registry = world, world._slapp.registry
        self.occupancies: dict[str, Occupancy] = {}
        self._waiting: list[tuple[str, Rows, Listed]] = []  # by type, until their space is open

    def find(self, name: str) -> Occupancy | None:
        if name not in self.occupancies and isinstance(given := vars(self.world).get(name), Space):
            self.open(name, given)
        return self.occupancies.get(name)

    def occupancy(self, name: str) -> Occupancy:
        if (space := self.find(name)) is None:
            made = [n for n, value in vars(self.world).items() if isinstance(value, Space)]
            advice = f"Create it at the start of its setup: self.{name} = slapp.Grid(width, height)"
            raise InputError(
                f'the world has no space "{name}". {hint(name, made) if made else advice}'
            )
        return space

    def open(self, name: str, given: Space) -> None:
        registry = self.registry
        if given._occupancy:
            raise SpaceError(
                f"{name} and {given._occupancy.name} are one space. Make one for each."
            )
        cells = registry.populations[registry.sets.classes[name]]
        assert isinstance(cells, Cells)
        space = Occupancy(self.world, name, given._geometry, given._capacity, cells)
        self.occupancies[name] = given._occupancy = space
        if isinstance(given, Grid):
            cells._lay_out(space.lattice)
            while given._layers:
                layer = next(iter(given._layers))
                cells._add_layer(layer, given._layers.pop(layer))
        for agent_type, cls in registry.sets.classes.items():
            for position in (field for field in positions_of(cls) if field.space == name):
                space.stand(agent_type, position.stored)
                if (population := registry.populations.get(cls)) is not None:
                    population._declare_column(position.name, position._on(space.geometry))
        for entry in list(self._waiting):
            if positions_of(registry.sets.classes[entry[0]])[0].space == name:
                self._waiting = [other for other in self._waiting if other is not entry]
                self._place(space, *entry)

    def _place(self, space: Occupancy, agent_type: str, numbers: Rows, listed: Listed) -> None:
        registry, shape = self.registry, space.geometry
        population = registry.populations.get(registry.sets.classes[agent_type])
        if population is None:
            rows = np.where(np.isin(numbers, list(registry.members[agent_type])), numbers, NOBODY)
        else:
            rows = population.rows_of(numbers)
        try:
            if listed.y is None and shape.height > isinstance(shape, Lattice):
                raise SpaceError(f"a position in {space.name} needs both x and y.")
            x, y, bounded = listed.x, 0 if listed.y is None else listed.y, copy(shape)
            bounded.wrap = False  # a listed position beyond the edge is an error, even on a torus
            positions = shape.checked(bounded.at(x, y))
            space.check_room(positions, len(numbers))
        except SpaceError as error:
            line = listed.lines[listed.ends.searchsorted(error.at, "right")]
            raise InputError(f"for agent {numbers[error.at]}, {error}", line) from None
        space.write([Occupants(population, rows[rows != NOBODY])], positions[rows != NOBODY])

    def listed(self, batches: Sequence[AgentBatch]) -> None:
        self._waiting = [(b.type, b.numbers, b.positions) for b in batches if b.positions]

    def adding(self, population: Population[Any], count: int, columns: dict[str, Any]) -> None:
        for name, column in population._every_column.items():
            if isinstance(column, Position) and name in columns:
                columns[name] = self.occupancy(column.space).check_room(columns[name], count)
        self.changed()

    def changed(self) -> None:
        for space in self.occupancies.values():
            space.recount()

    def removing(self, agent: Agent[Any]) -> None:
        for space in self.occupancies.values():
            space.lift(agent)

    def retyping(self, agent: Agent[Any], agent_type: str) -> None:
        """Let an agent keep its position if its new type has a position field, of any name."""
        for space in filter(None, map(self.find, self.registry.sets.spaces)):
            if (new := space.stands.get(agent_type)) != space.stands.get(agent.type):
                if new is None:
                    space.put(agent, None)
                else:
                    setattr(agent, new, space.of(agent))

    def replacing(self, population: Population[Any] | None, rows: Rows) -> None:
        """Take these agents out of their cells, so that the copies that replace them have room."""
        for space in self.occupancies.values():
            space.write([Occupants(population, rows)], np.full(len(rows), space.geometry.nowhere))

    def add_to_listing(self, table: Any, population: Population[Any] | None, rows: Rows) -> None:
        """Show each position as its x and y."""
        for space in self.occupancies.values():
            positions = space.read([Occupants(population, rows)])
            if population is space.cells and len(rows):
                table["x"], table["y"] = (axis.tolist() for axis in space.geometry.xy(positions))
            for stored in filter(None, dict.fromkeys(map(space.stands.get, table["type"]))):
                held = np.isin(table["type"], [t for t, s in space.stands.items() if s == stored])
                held &= space.geometry.placed(positions)
                table.pop(name := stored.removeprefix("_at_"), None)
                for axis, values in zip("xy", space.geometry.xy(positions), strict=True):
                    label = f"{name}.{axis}" if find(f"{name}_{axis}", table) else f"{name}_{axis}"
                    table[label] = np.where(held, values.astype(object), np.array(None)).tolist()

    def parts(self) -> list[object]:
        return [self, *self.occupancies.values()]
